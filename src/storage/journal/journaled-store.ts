import { RefkeepError } from '../../base/errors.js';
import type { FileSystem } from '../../fs/file-system.js';
import { TreeFileSystem } from '../../fs/tree-file-system.js';
import type { Store } from '../store.js';
import type { Warn } from '../volume.js';
import { nextSlice, writeSlice } from './checkpoint.js';
import { setAside, yieldToForeignChanges } from './foreign-changes.js';
import { Journal } from './journal.js';
import { Overlay } from './overlay.js';

/** Where `stat` costs I/O, a new lease checks at most this many pending paths. Each is checked before it is written. */
const AFFORDABLE_CHECKS = 64;

/** A store, its journal and the overlay that joins them. Used by one caller at a time, under the lease. */
export class JournaledStore {
  readonly fs: FileSystem;
  readonly journal: Journal;
  readonly #overlay: Overlay;
  #opened = false;

  constructor(
    private readonly store: Store,
    private readonly warn: Warn,
  ) {
    this.journal = new Journal(store.log);
    this.#overlay = new Overlay(store);
    this.fs = new TreeFileSystem(this.#overlay);
  }

  /** Catches up with whatever happened while we did not hold the lease, crashes included. */
  async attach(salvage: boolean): Promise<void> {
    await this.store.attach();
    const { restarted, wiped, records, wreckage } = await this.journal.catchUp(salvage);
    // Peers change the files only in a checkpoint, which the journal tells of beforehand.
    if (restarted || records.some(({ commit }) => !commit)) await this.store.forget?.();
    if (restarted) this.#overlay.clear();
    for (const { steps } of records) this.#overlay.replay(steps);
    if (wiped) this.warn(new RefkeepError('FOREIGN_CHANGE', 'the store was wiped or deleted by another program'));
    const { pending } = this.#overlay;
    if (this.store.statIsFree || !this.#opened || pending.size <= AFFORDABLE_CHECKS) {
      await this.#yieldToForeignChanges([...pending.keys()]);
    }
    this.#opened = true;
    if (wreckage.length === 0) return;
    const path = await this.operate(() => setAside(this.fs, '/journal', wreckage));
    await this.commit(false);
    this.warn(new RefkeepError('CORRUPT', `the end of the journal was unreadable, and is now in '${path}'`, { path }));
  }

  /** Runs an operation on `fs`. If it throws, it leaves nothing. Otherwise its changes await `commit`. */
  async operate<T>(operation: () => Promise<T>): Promise<T> {
    let succeeded = false;
    try {
      const result = await operation();
      succeeded = true;
      return result;
    } finally {
      this.#overlay.endOperation(succeeded);
    }
  }

  /** Stores the operations since the last call as one record, or takes them all back. False if nothing changed. */
  async commit(counted = true): Promise<boolean> {
    let stored = false;
    try {
      const steps = this.#overlay.steps();
      if (steps.length > 0) await this.journal.append({ commit: counted, steps });
      stored = true;
      return steps.length > 0;
    } finally {
      this.#overlay.endBatch(stored);
    }
  }

  /** Writes about `size` paths out as ordinary files, and cuts the journal after the last. */
  async checkpoint(size: number): Promise<void> {
    const paths = nextSlice(this.#overlay, size);
    this.store.revalidate(paths);
    if (!(await this.#yieldToForeignChanges(paths))) await writeSlice(this.store, this.journal, this.#overlay, paths);
  }

  async #yieldToForeignChanges(paths: string[]): Promise<boolean> {
    const warnings = await this.operate(() => yieldToForeignChanges(this.store, this.#overlay, this.fs, paths));
    await this.commit(false);
    for (const warning of warnings) this.warn(warning);
    return warnings.length > 0;
  }
}
