import { concat } from '../../base/bytes.js';
import { type DirectoryEntry, type FileStat, stampOf } from '../../fs/file-system.js';
import { basename, join } from '../../fs/path.js';
import { PathMap } from '../../fs/path-map.js';
import { type Entry, type ReadableTree, storedPart, type Tree } from '../../fs/tree.js';
import type { FileEvent } from '../volume.js';
import { callsIn, type JournalRecord } from './format.js';
import { afterStep, isExtension, type Pending, stepBetween } from './pending.js';

/** For each path that was changed, what it had before. */
type Undo = Map<string, Pending | undefined>;

/** A batch that was taken back, in a form that can be made again after a checkpoint. */
export interface Shelved {
  entries: Map<string, Entry | null>;
  needs: number[];
}

/**
 * The store as it will be once the journal is written to it.
 *
 * An operation that changes something is a *call*, and is numbered from the journal's start. The overlay notes which
 * earlier calls each one *needs*: those whose changes it saw. Operations end up in a *batch*, which is one record.
 */
export class Overlay implements Tree {
  pending = new PathMap<Pending>();
  #operation: Undo = new Map();
  #needs = new Set<number>();
  #batch: Undo = new Map();
  /** Which of the batch's calls last changed each of its paths. */
  #lastWriters = new Map<string, number>();
  /** What each call of the batch needs. */
  #batchCalls: number[][] = [];
  #storedCalls = 0;

  constructor(private readonly store: ReadableTree) {}

  get hasBatch(): boolean {
    return this.#batchCalls.length > 0;
  }

  stat(path: string): FileStat | null | Promise<FileStat | null> {
    const pending = this.#see(path);
    return pending ? pending.entry : this.store.stat(path);
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    const entries = await this.untouchedChildren(path);
    for (const child of this.pending.childrenOf(path)) {
      const type = this.#see(child)?.entry?.type;
      if (type) entries.push({ name: basename(child), type });
    }
    return entries;
  }

  async isEmpty(path: string): Promise<boolean> {
    for (const child of this.pending.childrenOf(path)) if (this.pending.get(child)?.entry) return false;
    return (await this.list(path)).length === 0;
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

  measure(path: string): Promise<number> | undefined {
    return this.pending.get(path) ? undefined : this.store.measure?.(path);
  }

  async put(path: string, entry: Entry | null): Promise<void> {
    const old = this.pending.get(path);
    const base = old?.base ?? stampOf(await this.store.stat(path));
    // Made and removed again, like most lockfiles: the store need never hear of it.
    if (!entry && base === '' && !old?.attempt) return this.set(path, undefined);
    const staged = isExtension(old?.entry, entry) ? old?.staged : undefined;
    this.set(path, { entry, base, sum: old?.sum, attempt: old?.attempt, staged });
  }

  /** Changes a path as part of the current operation. `undefined` leaves it to the store. */
  set(path: string, pending: Pending | undefined): void {
    if (!this.#operation.has(path)) this.#operation.set(path, this.#see(path));
    if (pending) pending.call = this.#storedCalls + this.#batchCalls.length;
    this.pending.set(path, pending);
  }

  beginOperation(): void {
    this.#needs.clear();
  }

  /** Adds the current operation to the batch, or takes it back. False if it only read. */
  endOperation(keep: boolean): boolean {
    if (this.#operation.size === 0) return false;
    if (keep) this.#addToBatch();
    else this.#restore(this.#operation);
    this.#operation = new Map();
    return true;
  }

  /** The batch's changes to paths that the journal had left alone so far. */
  firstChanges(): [string, Pending][] {
    const first: [string, Pending][] = [];
    for (const [path, before] of this.#batch) {
      const after = before ? undefined : this.pending.get(path);
      if (after) first.push([path, after]);
    }
    return first;
  }

  /** The batch's net effect, for watchers. */
  fileEvents(): FileEvent[] {
    const events: FileEvent[] = [];
    for (const [path, before] of this.#batch) {
      const after = this.pending.get(path);
      const existed = before ? before.entry : after?.base;
      if (after === before || !(existed || after?.entry)) continue;
      events.push({ path, type: !existed ? 'create' : after?.entry ? 'change' : 'delete' });
    }
    return events;
  }

  /** The batch's net effect, for the journal. */
  record(commit: boolean): JournalRecord {
    const steps: JournalRecord['steps'] = [];
    for (const [path, before] of this.#batch) {
      const after = this.pending.get(path);
      if (after !== before) steps.push(stepBetween(path, before, after, this.#lastWriters.get(path) || undefined));
    }
    return { commit, calls: this.#batchCalls, steps };
  }

  /** Keeps the batch, now that it is stored, or takes it back. */
  endBatch(keep: boolean): void {
    if (keep) this.#storedCalls += this.#batchCalls.length;
    else this.#restore(this.#batch);
    this.#batch = new Map();
    this.#lastWriters = new Map();
    this.#batchCalls = [];
  }

  shelveBatch(): Shelved {
    const changed = [...this.#batch].filter(([path, before]) => this.pending.get(path) !== before);
    const entries = new Map(changed.map(([path]) => [path, this.pending.get(path)?.entry ?? null]));
    const needs = [...new Set(this.#batchCalls.flat())];
    this.endBatch(false);
    return { entries, needs };
  }

  /** As one call. */
  async unshelve({ entries, needs }: Shelved): Promise<void> {
    this.#needs = new Set(needs.filter((call) => call < this.#storedCalls));
    try {
      for (const [path, entry] of entries) await this.put(path, entry);
    } finally {
      this.endOperation(true);
    }
  }

  /** Applies records that are in the journal already, without the calls that were `withdrawn`. */
  replay(records: JournalRecord[], withdrawn?: ReadonlySet<number>): void {
    for (const record of records) {
      const calls = callsIn(record).length;
      for (const step of record.steps) {
        const call = calls > 0 ? this.#storedCalls + (step.call ?? 0) : undefined;
        if (call !== undefined && withdrawn?.has(call)) continue;
        this.pending.set(step.path, afterStep(step, this.pending.get(step.path), call));
      }
      this.#storedCalls += calls;
    }
  }

  clear(): void {
    this.endBatch(true);
    this.pending = new PathMap();
    this.#operation = new Map();
    this.#storedCalls = 0;
  }

  /** A directory is needed by no call: it can be made again for whatever is in it. */
  #see(path: string): Pending | undefined {
    const pending = this.pending.get(path);
    if (pending?.call !== undefined && pending.entry?.type !== 'dir') this.#needs.add(pending.call);
    return pending;
  }

  #addToBatch(): void {
    const index = this.#batchCalls.length;
    const call = this.#storedCalls + index;
    for (const [path, before] of this.#operation) {
      if (this.pending.get(path) === before) continue;
      const earlier = this.#lastWriters.get(path);
      this.#lastWriters.set(path, index);
      if (earlier === undefined) this.#batch.set(path, before);
      else if (this.#batchCalls[earlier].at(-1) !== call) {
        // The record has only the later of the two changes, so neither call can stand without the other.
        this.#batchCalls[earlier].push(call);
        this.#needs.add(this.#storedCalls + earlier);
      }
    }
    this.#needs.delete(call);
    this.#batchCalls.push([...this.#needs]);
  }

  #restore(undo: Undo): void {
    for (const [path, before] of undo) this.pending.set(path, before);
  }
}
