import { randomHex } from '../../base/bytes.js';
import { hasCode, ignore, RefkeepError } from '../../base/errors.js';
import type { FileStat } from '../../fs/file-system.js';
import { ancestorsOf } from '../../fs/path.js';
import { storedPart } from '../../fs/tree.js';
import { TreeFileSystem } from '../../fs/tree-file-system.js';
import type { Store } from '../store.js';
import type { FileEvent } from '../volume.js';
import { withdrawnIn } from './calls.js';
import { AtomicCheckpoint, type Checkpoint, FolderCheckpoint } from './checkpoint.js';
import { foreignChanges, sumBases } from './foreign-changes.js';
import type { JournalRecord, Notice, Step } from './format.js';
import { Journal, withSteps } from './journal.js';
import { storeWreckage } from './lost-and-found.js';
import { Overlay, type Shelved } from './overlay.js';
import type { Pending } from './pending.js';
import { reconcile } from './reconcile.js';
import { Room } from './room.js';

/** In a folder, a new lease checks at most this many pending paths. Each is checked before it is written. */
const AFFORDABLE_CHECKS = 64;
/** From this size on, bytes are not written twice. */
const LARGE = 1024 * 1024;
/** About what a path takes besides its contents, in a record or in a store. */
const PER_PATH = 200;
const FLUSH_SLICE = 8192;
const MAX_SETTLEMENTS = 100;

const weightOf = (stat: FileStat | null): number => (stat ? stat.size + PER_PATH : 0);
const loggedBytes = (steps: Step[]): number =>
  steps.reduce((sum, step) => sum + PER_PATH + (step.op === 'put' && step.staged ? 0 : (step.data?.length ?? 0)), 0);

/** A store, its journal and the overlay that joins them. Used by one caller at a time, under the lease. */
export class JournaledStore {
  readonly fs: TreeFileSystem;
  readonly journal: Journal;
  readonly #overlay: Overlay;
  readonly #room: Room;
  #checkpoint: Checkpoint | undefined;
  /** A settlement with another program that the overlay has, and that the journal had no room for. */
  #unrecorded: JournalRecord | undefined;
  #settlements = 0;
  #opened = false;

  constructor(
    private readonly store: Store,
    private readonly notify: (notice: Notice) => void,
  ) {
    this.journal = new Journal(store);
    this.#overlay = new Overlay(store);
    this.#room = new Room(store.reserve);
    this.fs = new TreeFileSystem(this.#overlay);
  }

  /** False after a failure that takes another `attach` to get over. */
  get isSound(): boolean {
    return this.store.attached && this.journal.inStep;
  }

  get isCheckpointing(): boolean {
    return this.#checkpoint !== undefined;
  }

  /** Catches up with whatever happened while we did not hold the lease, crashes included. It can be tried again. */
  async attach(salvage: boolean): Promise<void> {
    const { store, journal } = this;
    if (this.#unrecorded) journal.losePlace();
    this.#unrecorded = this.#checkpoint = undefined;
    try {
      await store.attach();
      await this.#catchUp(salvage);
      const { pending } = this.#overlay;
      if (store.atomic || !this.#opened || pending.size <= AFFORDABLE_CHECKS) {
        const unreadable = store.atomic ? undefined : new Map();
        await this.#settle(await foreignChanges(store, this.#overlay, [...pending.keys()], unreadable));
      }
      this.#opened = true;
    } catch (error) {
      journal.losePlace();
      throw error;
    }
  }

  /** Runs an operation on `fs`. If it throws, it leaves nothing. Otherwise its changes await `commit`. */
  async operate(operation: () => Promise<unknown>): Promise<PromiseSettledResult<unknown> & { wrote: boolean }> {
    this.#overlay.beginOperation();
    try {
      return { status: 'fulfilled', value: await operation(), wrote: this.#overlay.endOperation(true) };
    } catch (reason) {
      return { status: 'rejected', reason, wrote: this.#overlay.endOperation(false) };
    }
  }

  /** Stores the operations since the last call as one commit, or takes them all back. */
  async commit(): Promise<FileEvent[]> {
    if (!this.#overlay.hasBatch) return [];
    const events = this.#overlay.fileEvents();
    try {
      await this.#storeBatch('ample');
    } catch (error) {
      if (!hasCode(error, 'QUOTA')) throw error;
      this.#room.ranOut();
      await this.#squeezeIn(this.#overlay.shelveBatch(), error);
    } finally {
      this.#overlay.endBatch(false);
    }
    return events;
  }

  /** Takes a checkpoint about `size` paths further. */
  async checkpoint(size: number): Promise<void> {
    const { store, journal } = this;
    const { load } = journal;
    this.#checkpoint ??= store.atomic
      ? new AtomicCheckpoint(store, journal, this.#overlay)
      : new FolderCheckpoint(store, journal, this.#overlay);
    try {
      if (!store.atomic) await this.#recordSettlement();
      await this.#settle(await this.#checkpoint.step(size));
    } catch (error) {
      this.#checkpoint = undefined;
      if (hasCode(error, 'QUOTA') && this.isSound && (await this.#room.release())) return;
      await this.#tidy();
      throw error;
    }
    if (journal.isEmpty) await this.#tidy(load);
  }

  async flush(): Promise<void> {
    for (const limit = this.#settlements + MAX_SETTLEMENTS; !this.journal.isEmpty; await this.checkpoint(FLUSH_SLICE)) {
      if (this.#settlements > limit) throw new RefkeepError('STORAGE', 'another program keeps changing the same files');
    }
  }

  async #catchUp(salvage: boolean): Promise<void> {
    const { store, journal } = this;
    const rescue = async (wreckage: Uint8Array): Promise<void> => {
      const path = await storeWreckage(store, wreckage);
      const message = `the end of the journal was unreadable, and is now in '${path}'`;
      this.notify({ id: path, code: 'CORRUPT', message, path });
    };
    const { restarted, wiped, records } = await journal.catchUp(salvage ? rescue : undefined);
    if (wiped !== undefined) {
      const message = 'the store was wiped or deleted by another program';
      this.notify({ id: `wiped ${wiped}`, code: 'FOREIGN_CHANGE', message });
    }
    // Peers change the files only in a checkpoint, which the journal tells of beforehand.
    if (!store.atomic && (restarted || records.some(({ commit }) => !commit))) await store.forget();
    if (restarted || withdrawnIn(records).size > 0) {
      const history = restarted ? records : await journal.history();
      this.#overlay.clear();
      this.#overlay.replay(history, withdrawnIn(history));
    } else this.#overlay.replay(records);
    // Whoever made these may not have lived to pass them on.
    for (const { notices = [] } of records) for (const notice of notices) this.notify(notice);
  }

  /** Gives way to another program's changes. A store that is too full to record that still opens. */
  async #settle(contested: string[]): Promise<void> {
    if (contested.length === 0) return;
    await this.#recordSettlement();
    try {
      const record = await reconcile(this.store, this.#overlay, await this.journal.history(), contested);
      this.#unrecorded = record;
      this.#checkpoint = undefined;
      this.#settlements++;
      await this.#recordSettlement().catch(ignore('QUOTA'));
      for (const notice of record.notices ?? []) this.notify(notice);
    } catch (error) {
      this.journal.losePlace();
      throw error;
    }
  }

  async #recordSettlement(): Promise<void> {
    if (this.#unrecorded) await this.journal.append(this.#unrecorded);
    this.#unrecorded = undefined;
  }

  /** The commit point. `room` is how much must be left for the checkpoint. */
  async #storeBatch(room: 'ample' | 'enough' | 'none'): Promise<void> {
    const { store, journal } = this;
    const overlay = this.#overlay;
    if (store.atomic) {
      const { steps } = overlay.record(true);
      // Nearly full, the store itself is the only safe judge of what fits.
      const isTight = this.#room.isTight && steps.length > 0 && (room !== 'none' || journal.isEmpty);
      if (isTight || loggedBytes(steps) >= LARGE) {
        if (room !== 'none') await this.#room.hold(journal.load, room === 'enough');
        const { load } = journal;
        await new AtomicCheckpoint(store, journal, overlay).finish(1);
        return this.#tidy(load);
      }
      if (store.measure) await sumBases(store, overlay);
    }
    const record = overlay.record(true);
    if (record.steps.length === 0) return;
    for (const step of record.steps) {
      if (store.atomic || step.op !== 'put' || step.size < LARGE) continue;
      const pending = overlay.pending.get(step.path) as Pending;
      if (!pending.entry || storedPart(pending.entry) > 0) continue;
      step.staged = await store.stage(pending.entry.data);
      pending.staged = { id: step.staged, size: step.size };
    }
    if (room !== 'none') {
      await this.#room.hold(withSteps(journal.load, record.steps, loggedBytes(record.steps)), room === 'enough');
    }
    if (this.#unrecorded) await this.#recordSettlement();
    await journal.append(record);
    overlay.endBatch(true);
  }

  /**
   * The store is nearly full. A checkpoint frees what the journal takes, and then the batch is tried again. One that
   * frees space may use the reserve too, and if it only deletes, it can do with no room at all.
   */
  async #squeezeIn(batch: Shelved, refusal: Error): Promise<void> {
    const overlay = this.#overlay;
    const settlements = this.#settlements;
    await (this.journal.isEmpty ? this.#tidy() : this.flush().catch(ignore('QUOTA', 'STORAGE')));
    // The batch may have built on calls that are now withdrawn.
    if (!this.isSound || settlements !== this.#settlements) throw refusal;
    let growth = 0;
    for (const [path, entry] of batch.entries) growth += weightOf(entry) - weightOf(await overlay.stat(path));
    if (growth < 0) await this.#room.release();
    try {
      await overlay.unshelve(batch);
      await this.#storeBatch(growth < 0 ? 'none' : 'enough');
    } catch (error) {
      overlay.endBatch(false);
      await this.#tidy();
      if (!hasCode(error, 'QUOTA') || [...batch.entries.values()].some((entry) => entry !== null)) throw error;
      await this.#discard(batch);
    }
    // It is stored by now, whatever becomes of this.
    if (growth < 0) await this.flush().catch(() => {});
  }

  /** What the journal has no part in is removed straight from the store. That makes room for a record of the rest. */
  async #discard({ entries, needs }: Shelved): Promise<void> {
    const overlay = this.#overlay;
    // Until a settlement is recorded, the journal still has the changes that it withdrew.
    const withdrawn = (this.#unrecorded?.notices ?? []).flatMap(({ path = '/', paths = [path] }) => paths);
    const journaled = new Set(
      [...overlay.pending.keys(), ...withdrawn].flatMap((path) => [...ancestorsOf(path), path]),
    );
    const paths = [...entries.keys()].filter((path) => !journaled.has(path)).sort((a, b) => b.length - a.length);
    if (paths.length > 0) {
      await this.store.discard(paths);
      const message =
        'the store is too full for its journal: files were deleted without it, and their folders may remain';
      this.notify({ id: randomHex(8), code: 'QUOTA', message, paths });
    }
    if (paths.length === entries.size) return;
    await overlay.unshelve({ entries, needs });
    await this.#storeBatch('none').catch((error: unknown) => {
      if (paths.length === 0 || !hasCode(error, 'QUOTA')) throw error;
      throw new RefkeepError('QUOTA', 'only `paths` were deleted: the rest must wait for more room', { paths });
    });
  }

  /** After a checkpoint or a failed write, frees what is no longer needed. What a failure leaves is freed the next time. */
  async #tidy(written = this.journal.load): Promise<void> {
    this.#checkpoint = undefined;
    if (this.journal.isEmpty) this.#unrecorded = undefined;
    if (!this.isSound) return;
    try {
      // A folder's staged files belong to its records.
      if (this.store.atomic || this.journal.isEmpty) await this.store.dropStaged();
      if (this.journal.isEmpty) await this.#room.trim(written);
    } catch (error) {
      ignore('QUOTA', 'STORAGE')(error);
    }
  }
}
