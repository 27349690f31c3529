import { concat, NO_BYTES } from '../../base/bytes.js';
import { type DirectoryEntry, type FileStat, versionOf } from '../../fs/file-system.js';
import { basename, join } from '../../fs/path.js';
import { PathMap } from '../../fs/path-map.js';
import { appended, type Entry, type ReadableTree, storedPart, type Tree } from '../../fs/tree.js';
import type { JournalRecord } from './format.js';

/** A change that the store does not have yet. */
export interface Pending {
  entry: Entry | null;
  /** The store's version of the path when we first changed it. Any other version is somebody else's work... */
  base: string;
  /** ...unless a checkpoint was interrupted while it wrote this. */
  attempt?: { entry: Entry | null; replaces?: number };
}

type Steps = JournalRecord['steps'];
/** For each path that was changed, what it had before. */
type Undo = Map<string, Pending | undefined>;

/** The store as it will be once the journal is written to it. */
export class Overlay implements Tree {
  pending = new PathMap<Pending>();
  #operation: Undo = new Map();
  #batch: Undo = new Map();

  constructor(private readonly store: ReadableTree) {}

  stat(path: string): FileStat | null | Promise<FileStat | null> {
    const pending = this.pending.get(path);
    return pending ? pending.entry : this.store.stat(path);
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    const entries = await this.untouchedChildren(path);
    for (const child of this.pending.childrenOf(path)) {
      const type = this.pending.get(child)?.entry?.type;
      if (type) entries.push({ name: basename(child), type });
    }
    return entries;
  }

  async isEmpty(path: string): Promise<boolean> {
    for (const child of this.pending.childrenOf(path)) if (this.pending.get(child)?.entry) return false;
    return (await this.untouchedChildren(path)).length === 0;
  }

  /** What the store has in a directory and we have not changed. */
  async untouchedChildren(path: string): Promise<DirectoryEntry[]> {
    if ((await this.store.stat(path))?.type !== 'dir') return [];
    return (await this.store.list(path)).filter(({ name }) => !this.pending.get(join(path, name)));
  }

  async read(path: string, start: number, end: number): Promise<Uint8Array> {
    const entry = this.pending.get(path)?.entry;
    if (!entry) return this.store.read(path, start, end);
    const split = storedPart(entry);
    const tail = entry.data.subarray(Math.max(0, start - split), Math.max(0, end - split));
    if (start >= split) return tail;
    const headEnd = Math.min(end, split);
    return concat([(await this.store.read(path, start, headEnd)).subarray(0, headEnd - start), tail]);
  }

  async put(path: string, entry: Entry | null): Promise<void> {
    const old = this.pending.get(path);
    const base = old?.base ?? versionOf(await this.store.stat(path));
    // Made and removed again, like most lockfiles: the store need never hear of it.
    const vanished = !entry && base === '' && !old?.attempt;
    this.set(path, vanished ? undefined : { entry, base, attempt: old?.attempt });
  }

  /** Changes a path as part of the current operation. `undefined` leaves it to the store. */
  set(path: string, pending: Pending | undefined): void {
    if (!this.#operation.has(path)) this.#operation.set(path, this.pending.get(path));
    this.pending.set(path, pending);
  }

  /** Adds the current operation to the batch, or takes it back. */
  endOperation(keep: boolean): void {
    if (this.#operation.size === 0) return;
    if (!keep) this.#restore(this.#operation);
    else for (const [path, before] of this.#operation) if (!this.#batch.has(path)) this.#batch.set(path, before);
    this.#operation = new Map();
  }

  /** The batch's net effect, for the journal. */
  steps(): Steps {
    const steps: Steps = [];
    for (const [path, before] of this.#batch) {
      const after = this.pending.get(path);
      if (after === before) continue;
      if (!after) steps.push({ op: 'settle', path });
      else if (!after.entry) steps.push({ op: 'remove', path, base: after.base });
      else if (before?.entry?.type === 'file' && before.entry.ino === after.entry.ino) {
        const data = after.entry.data.subarray(before.entry.data.length);
        steps.push({ op: 'append', path, mtimeMs: after.entry.mtimeMs, data });
      } else steps.push({ op: 'put', path, base: after.base, ...after.entry });
    }
    return steps;
  }

  /** Keeps the batch, now that it is stored, or takes it back. */
  endBatch(keep: boolean): void {
    if (this.#batch.size === 0) return;
    if (!keep) this.#restore(this.#batch);
    this.#batch = new Map();
  }

  /** Applies steps that are in the journal already. */
  replay(steps: Steps): void {
    for (const step of steps) this.pending.set(step.path, after(step, this.pending.get(step.path)));
  }

  clear(): void {
    this.pending = new PathMap();
  }

  #restore(undo: Undo): void {
    for (const [path, before] of undo) this.pending.set(path, before);
  }
}

function after(step: Steps[number], before: Pending | undefined): Pending | undefined {
  const data = step.data ?? NO_BYTES;
  switch (step.op) {
    case 'put': {
      const { type, size, mode, mtimeMs, ino, base } = step;
      return { ...before, base, entry: { type, size, mode, mtimeMs, ino, data } };
    }
    case 'remove':
      return { ...before, base: step.base, entry: null };
    case 'append':
      return before?.entry ? { ...before, entry: appended(before.entry, data, step.mtimeMs) } : before;
    case 'attempt':
      return before && { ...before, base: step.base, attempt: { entry: before.entry, replaces: step.replaces } };
    case 'settle':
      return undefined;
  }
}
