import { hasCode, RefkeepError } from '../../base/errors.js';
import { stampOf } from '../../fs/file-system.js';
import { dirname } from '../../fs/path.js';
import { storedPart } from '../../fs/tree.js';
import type { AtomicStore, Change, FolderStore } from '../store.js';
import { checksumOf, foreignChanges } from './foreign-changes.js';
import type { Step } from './format.js';
import type { Journal } from './journal.js';
import type { Overlay } from './overlay.js';
import type { Pending } from './pending.js';

const SLICE_BYTES = 8 * 1024 * 1024;

/**
 * About `size` pending changes, oldest first, so that a program which reads the store halfway through finds objects
 * before the refs to them. A new directory precedes its files; a removed one follows them.
 */
export function changesIn({ pending }: Overlay, size?: number, skip?: ReadonlyMap<string, unknown>): Change[] {
  const slice = new Map<string, Change>();
  let bytes = 0;
  const add = (path: string): void => {
    const change = pending.get(path);
    if (!change || slice.has(path) || skip?.has(path)) return;
    if (change.entry) add(dirname(path));
    if (change.entry?.type !== 'dir') {
      for (const child of pending.childrenOf(path)) if (!pending.get(child)?.entry) add(child);
    }
    slice.set(path, { path, entry: change.entry, staged: change.staged });
    bytes += change.entry?.data.length ?? 0;
  };
  for (const path of pending.keys()) {
    if (size !== undefined && (slice.size >= size || bytes >= SLICE_BYTES)) break;
    add(path);
  }
  return [...slice.values()];
}

/** One run of writing the journal out as ordinary files. It goes in steps, and calls may come between any two. */
export interface Checkpoint {
  /**
   * Deals with about `size` paths; after the last, it cuts the journal. If it meets paths that another program has
   * changed, it writes nothing and gives those.
   */
  step(size: number): Promise<string[]>;
}

/**
 * With transactions, a checkpoint is whole or not at all, so no reader ever sees part of a call:
 * 1. Contents are written ahead, where nothing names them. A crash leaves garbage for the next checkpoint to remove.
 * 2. One transaction writes the rest, switches to the new contents, and cuts the journal.
 * Other programs can only have come between two leases, and `attach` has looked for them.
 */
export class AtomicCheckpoint implements Checkpoint {
  #ahead: Change[] | undefined;

  constructor(
    private readonly store: AtomicStore,
    private readonly journal: Journal,
    private readonly overlay: Overlay,
  ) {}

  async step(size: number): Promise<string[]> {
    if (this.overlay.pending.size > size) this.#ahead ??= changesIn(this.overlay);
    if (this.#ahead && this.#ahead.length > size) await this.store.prewrite(this.#ahead.splice(-size));
    else await this.finish();
    return [];
  }

  /** `commits` is 1 if the overlay's batch, which has no record, is to be stored by this. */
  async finish(commits = 0): Promise<void> {
    await this.journal.cut((header) => this.store.apply(changesIn(this.overlay), header), commits);
    this.overlay.clear();
  }
}

/** The changes that were found uncontested ahead of writing. It outlasts a lease, or two tabs would check in turns for ever. */
const checked = new WeakSet<Pending>();

/**
 * In a folder, files are written a slice at a time:
 * 1. All paths are checked for foreign changes, while every call can still be taken back whole.
 * 2. For each slice, its paths are checked again, and an `attempt` record names them. After a crash from here on, the
 *    journal still has the changes, and that record says that half-written files are ours to write again.
 * 3. The files are written. One that fails stays in the journal, and holds up no others.
 * 4. A `settle` record, or the cut that follows the last slice, makes the store's copy the only one.
 */
export class FolderCheckpoint implements Checkpoint {
  #unchecked: string[] | undefined;
  readonly #failures = new Map<string, RefkeepError>();

  constructor(
    private readonly store: FolderStore,
    private readonly journal: Journal,
    private readonly overlay: Overlay,
  ) {}

  async step(size: number): Promise<string[]> {
    const { pending } = this.overlay;
    const slice = changesIn(this.overlay, size, this.#failures);
    const isLast = slice.length + this.#failures.size >= pending.size;
    this.#unchecked ??= isLast ? [] : [...pending.keys()].filter((path) => !checked.has(pending.get(path) as Pending));
    // Looking at a file costs a small part of what writing it does.
    if (this.#unchecked.length > 0) return this.#check(this.#unchecked.splice(-8 * size));
    const contested = await this.#check(slice.map(({ path }) => path));
    if (contested.length === 0) await this.#write(slice.filter(({ path }) => !this.#failures.has(path)));
    return contested;
  }

  async #check(paths: string[]): Promise<string[]> {
    await this.store.refresh(paths);
    const contested = await foreignChanges(this.store, this.overlay, paths, this.#failures);
    const sound = contested.length === 0 ? paths.map((path) => this.overlay.pending.get(path)) : [];
    for (const pending of sound) if (pending) checked.add(pending);
    return contested;
  }

  async #write(changes: Change[]): Promise<void> {
    const { store, overlay } = this;
    const attempts: Step[] = [];
    for (const { path, entry, staged } of changes) {
      // A move replaces a file whole, so its old contents need no recognizing.
      const overwrites = entry && entry.type !== 'dir' && storedPart(entry) === 0 && !staged;
      const replaces = overwrites ? await checksumOf(store, path).catch(() => undefined) : undefined;
      attempts.push({ op: 'attempt', path, base: stampOf(await store.stat(path)), replaces });
    }
    await this.#note(attempts);
    for (const [path, error] of await store.apply(changes)) {
      if (hasCode(error, 'QUOTA')) throw error;
      this.#failures.set(path, error);
    }
    const written = changes.filter(({ path }) => !this.#failures.has(path));
    if (written.length === overlay.pending.size) {
      await this.journal.cut();
      return overlay.clear();
    }
    await this.#note(written.map(({ path }) => ({ op: 'settle', path })));
    if (changes.length > 0) return;
    const [[path, { message }]] = [...this.#failures].filter(([failed]) => overlay.pending.get(failed));
    const advice = 'It stays in the journal, and all else is written. Does another program have it open?';
    throw new RefkeepError('STORAGE', `'${path}' could not be written out (${message}). ${advice}`, { path });
  }

  async #note(steps: Step[]): Promise<void> {
    if (steps.length === 0) return;
    await this.journal.append({ commit: false, steps });
    this.overlay.replay([{ commit: false, steps }]);
  }
}
