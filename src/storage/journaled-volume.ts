import { asRefkeepError, hasCode, RefkeepError } from '../base/errors.js';
import { nextTurn, unlessAborted } from '../base/timing.js';
import type { TreeFileSystem } from '../fs/tree-file-system.js';
import type { Notice } from './journal/format.js';
import { JournaledStore } from './journal/journaled-store.js';
import { Feed } from './lease/feed.js';
import { type Job, JobQueue } from './lease/job-queue.js';
import type { Peers } from './lease/peers.js';
import type { Store } from './store.js';
import type { FileEvent, Owners, Subscriber, Volume, Warn } from './volume.js';

const DEFAULT_PATIENCE_MS = 30_000;
/** Opening a database takes a moment even if nobody is in the way. */
const CONNECT_GRACE_MS = 500;
/** Quiet for this long, we checkpoint and let go of the lease, so that a frozen page holds nothing. */
const IDLE_MS = 100;
/** A peer that took the lease from us checkpoints for us too. After this much quiet we make sure of it. */
const FOLLOW_UP_MS = 1000;
/** Past this size a checkpoint starts between calls. */
const LARGE_JOURNAL = 8 * 1024 * 1024;
/** Once the journal has grown by this much during a checkpoint, calls wait for that. */
const OUTRUN = 16 * LARGE_JOURNAL;
/** A batch takes no more operations after this long, so that its first caller gets an answer. */
const BATCH_MS = 50;
/** More changes than this in one commit are not sent to other tabs, who are told that they missed some. */
const MAX_ANNOUNCED = 10_000;

const BUSY = 'another tab, worker or lightning-fs instance is busy with it, or has stalled';
const BLOCKED =
  'its database is being deleted or upgraded, and a connection such as that of lightning-fs holds that up';

type Outcome = Awaited<ReturnType<JournaledStore['operate']>>;

const answer = ({ resolve, reject }: Job, outcome: Outcome): void =>
  outcome.status === 'fulfilled' ? resolve(outcome.value) : reject(outcome.reason);

/**
 * Browser storage made safe: every operation runs alone, under the lease, and is stored whole or not at all. This
 * class decides what happens when; `JournaledStore` does it. While calls wait, it takes turns, each of three steps:
 *
 * 1. `#begin`: connect to the store, get the lease, and catch up with the journal and with other programs.
 * 2. `#serve`: run the calls in batches, with the steps of a checkpoint between them when the journal is large or calls
 *    have paused. It ends when somebody asks for the lease, when nothing is left to do, or when storage fails.
 * 3. `#end`: let go. If the next holder may be lightning-fs, which cannot read the journal, finish the checkpoint first.
 */
export class JournaledVolume implements Volume {
  readonly atomic = true;
  readonly fs: TreeFileSystem;
  readonly owners: Owners | undefined;
  readonly #journaled: JournaledStore;
  readonly #feed = new Feed();
  readonly #queue = new JobQueue();
  readonly #noticed = new Set<string>();
  #events: { event: unknown; size: number }[] = [];
  #working = false;
  #closed = false;
  /** Whether the last commit found the store full. Calls then go one by one, so that a deletion fails with no other. */
  #full = false;
  /** What the last checkpoint failed to write out. The next one starts when the journal is large beyond that. */
  #stuck = 0;
  /** The backlog when the checkpoint that is under way began. */
  #backlogAtStart = 0;
  /** Ends `#serve`'s pause, or the wait of `waitWhileUnwanted`. */
  #wake = (): void => {};
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly store: Store,
    private readonly peers: Peers,
    private readonly warn: Warn,
  ) {
    this.#journaled = new JournaledStore(store, (notice) => this.#notice(notice) && peers.notify(notice));
    this.fs = this.#journaled.fs;
    this.owners = peers.owners;
    peers.listen({
      asked: () => this.#wake(),
      announced: (announcement) => this.#feed.receive(announcement),
      notified: (notice) => {
        // What was kept from the last lease may be about files that are gone.
        if (!peers.holdsLease) store.detach();
        this.#notice(notice);
      },
      // It may have stored a commit and not lived to announce it. Taking the lease shows that.
      peerDied: () => this.#feed.hasSubscribers && this.#visit(),
    });
  }

  run<T>(operation: () => Promise<T>, patience?: number): Promise<T> {
    return this.#enqueue(operation, patience) as Promise<T>;
  }

  async waitWhileUnwanted(work: Promise<unknown>): Promise<void> {
    let isSettled = false;
    void Promise.allSettled([work]).then(() => {
      isSettled = true;
      this.#wake();
    });
    // The running job stays in the queue until its batch is stored, and so do the jobs that share the batch.
    while (!isSettled && this.#queue.jobs.length <= 1 && !this.peers.asked && !this.#closed) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  publish(event: unknown, size: number): void {
    this.#events.push({ event, size });
  }

  subscribe(subscriber: Subscriber): () => void {
    return this.#feed.subscribe(subscriber);
  }

  async flush(patience?: number): Promise<void> {
    await this.#enqueue(undefined, patience);
  }

  /** If the journal is damaged, keeps what comes before the damage and sets the rest aside. */
  async salvage(patience?: number): Promise<void> {
    await this.#enqueue(async () => {}, patience, true);
  }

  /** The same volume, for a user whose calls wait so many milliseconds for the store. */
  withPatience(patience: number | undefined): Volume & { fs: TreeFileSystem } {
    return {
      ...{ atomic: true, fs: this.fs, owners: this.owners },
      run: (operation) => this.run(operation, patience),
      waitWhileUnwanted: (work) => this.waitWhileUnwanted(work),
      publish: (event, size) => this.publish(event, size),
      subscribe: (subscriber) => this.subscribe(subscriber),
      flush: () => this.flush(patience),
      close: () => this.close(),
    };
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    const flushed = this.flush();
    this.#closed = true;
    try {
      await flushed;
    } finally {
      this.abandon();
    }
  }

  /** Lets go of everything, and leaves the journal to whoever comes next. */
  abandon(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.store.close();
    this.peers.release();
    this.peers.close();
    this.#feed.close();
    this.#wake();
  }

  #enqueue(operation: Job['operation'], patience = DEFAULT_PATIENCE_MS, salvage = false): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw new RefkeepError('CLOSED', 'the store is closed');
      this.#queue.add({ operation, patience, salvage, resolve, reject });
      if (this.#working) this.#wake();
      else void this.#takeTurns();
    });
  }

  /** Takes a turn with no call to run. */
  #visit(): void {
    this.run(async () => {}).catch(() => {});
  }

  async #takeTurns(): Promise<void> {
    this.#working = true;
    while (this.#queue.jobs.length > 0) {
      this.#setTimer();
      if (await this.#begin()) await this.#end(await this.#serve());
    }
    this.#working = false;
  }

  /** If this fails, so do the calls that waited for it. */
  async #begin(): Promise<boolean> {
    const queue = this.#queue;
    let waiting: number | undefined;
    try {
      // Before the lease: whoever holds this up may be waiting for that.
      const connecting = this.store.connect?.();
      if (connecting) await queue.waitFor((signal) => unlessAborted(connecting, signal), BLOCKED, CONNECT_GRACE_MS);
      await queue.waitFor((signal) => this.peers.acquire(signal), BUSY);
      waiting = queue.jobs.length;
      await this.#journaled.attach(queue.jobs.some(({ salvage }) => salvage));
      this.#feed.reached(this.#journaled.journal.position);
      return true;
    } catch (error) {
      this.store.detach();
      this.peers.release();
      if (!hasCode(error, 'TIMEOUT')) for (const job of queue.jobs.splice(0, waiting ?? Infinity)) job.reject(error);
      return false;
    }
  }

  /** Gives the failure that ended it, if that was a checkpoint's, which no caller has heard of. */
  async #serve(): Promise<RefkeepError | 'reported' | undefined> {
    const { peers } = this;
    const journaled = this.#journaled;
    let lastCall = performance.now();
    while (peers.holdsLease && journaled.isSound) {
      const [next] = this.#queue.jobs;
      if (next) {
        if (!(await (next.operation ? this.#runBatch() : this.#runFlush()))) return 'reported';
        lastCall = performance.now();
      }
      if (peers.asked || !peers.holdsLease || !journaled.isSound) return;
      const quiet = this.#queue.jobs.length > 0 ? 0 : performance.now() - lastCall;
      const due = quiet >= IDLE_MS || journaled.isCheckpointing || this.#backlog > LARGE_JOURNAL;
      if (due && !journaled.journal.isEmpty) {
        const failure = await this.#checkpoint().catch(asRefkeepError);
        if (failure) return failure;
      } else if (quiet >= IDLE_MS) return;
      else if (this.#queue.jobs.length === 0) await this.#pause(IDLE_MS - quiet);
    }
  }

  async #end(failure: RefkeepError | 'reported' | undefined): Promise<void> {
    const { store, peers } = this;
    const journaled = this.#journaled;
    let problem = failure;
    if (store.atomic && peers.holdsLease && !journaled.journal.isEmpty && !hasCode(failure, 'QUOTA')) {
      problem = await this.#flushAfresh(failure !== undefined).catch(asRefkeepError);
    }
    const handsOver = peers.asked && !problem && journaled.isSound;
    store.detach(handsOver);
    peers.release();
    this.#setTimer();
    this.#stuck = problem ? this.#backlog + this.#stuck : 0;
    if (problem && problem !== 'reported') this.warn(problem);
    else if (!problem && !journaled.journal.isEmpty && !this.#closed) this.#setTimer(() => this.#visit(), FOLLOW_UP_MS);
  }

  /** A failure may have been the connection's alone, so it gets another try. */
  async #flushAfresh(failed: boolean): Promise<undefined> {
    if (failed || !this.#journaled.isSound) {
      const connecting = this.store.connect?.();
      if (connecting) await unlessAborted(connecting, AbortSignal.timeout(CONNECT_GRACE_MS)).catch(() => {});
      await this.#journaled.attach(false);
    }
    await this.#journaled.flush();
  }

  get #backlog(): number {
    const { logged, staged } = this.#journaled.journal.load;
    return logged + staged - this.#stuck;
  }

  async #checkpoint(): Promise<undefined> {
    if (!this.#journaled.isCheckpointing) this.#backlogAtStart = this.#backlog;
    do await this.#journaled.checkpoint(this.store.sliceSize);
    while (this.#backlog > this.#backlogAtStart + OUTRUN && !this.peers.asked);
    if (this.#journaled.journal.isEmpty) this.#stuck = 0;
    await nextTurn();
  }

  /** Until a call comes, somebody asks, or the time is up. A timer that is running is left to, which spares each call one. */
  #pause(milliseconds: number): Promise<void> {
    if (this.#timer === undefined) this.#setTimer(() => this.#wake(), milliseconds);
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  #setTimer(ring?: () => void, milliseconds?: number): void {
    clearTimeout(this.#timer);
    this.#timer =
      ring &&
      setTimeout(() => {
        this.#timer = undefined;
        ring();
      }, milliseconds);
  }

  /** Runs the operations that wait, and stores them with one write. No caller hears back before that. */
  async #runBatch(): Promise<boolean> {
    const { jobs } = this.#queue;
    const journaled = this.#journaled;
    const deadline = this.#full ? 0 : performance.now() + BATCH_MS;
    const outcomes: Outcome[] = [];
    let storageFailed = false;
    do {
      const published = this.#events.length;
      const outcome = await journaled.operate(jobs[outcomes.length].operation as () => Promise<unknown>);
      outcomes.push(outcome);
      if (outcome.status === 'fulfilled') continue;
      this.#events.length = published;
      storageFailed = hasCode(outcome.reason, 'STORAGE');
    } while (jobs[outcomes.length]?.operation && !storageFailed && performance.now() < deadline);
    const batch = jobs.splice(0, outcomes.length);
    const events = this.#events.splice(0);
    const { commits } = journaled.journal.position;
    let files: FileEvent[];
    try {
      files = await journaled.commit();
    } catch (error) {
      // The reads of this batch saw changes that are now taken back, so they are made again.
      this.#queue.jobs = [...batch.filter((_, i) => !outcomes[i].wrote), ...jobs];
      for (const [i, job] of batch.entries()) if (outcomes[i].wrote) job.reject(error);
      this.#full = hasCode(error, 'QUOTA');
      return this.#full;
    }
    if (journaled.journal.position.commits > commits) {
      this.#full = false;
      this.#announce(events, files);
    }
    for (const [i, job] of batch.entries()) answer(job, outcomes[i]);
    return !storageFailed;
  }

  async #runFlush(): Promise<boolean> {
    const job = this.#queue.jobs.shift() as Job;
    try {
      job.resolve(await this.#journaled.flush());
      return true;
    } catch (error) {
      job.reject(error);
      return false;
    }
  }

  #announce(published: { event: unknown; size: number }[], files: FileEvent[]): void {
    const { position } = this.#journaled.journal;
    const events = published.map(({ event }) => event);
    const size = published.reduce((sum, { size }) => sum + size, 0);
    const sent = [...events, { files: files.length > MAX_ANNOUNCED ? null : files }];
    this.peers.announce({ ...position, events: size > MAX_ANNOUNCED ? null : sent });
    this.#feed.receive({ ...position, events: [...events, { files }] });
  }

  /** Files have changed by other means than a commit. False if we knew of that. */
  #notice({ id, code, message, ...facts }: Notice): boolean {
    if (this.#noticed.has(id)) return false;
    this.#noticed.add(id);
    this.warn(new RefkeepError(code, message, facts));
    this.#feed.miss();
    return true;
  }
}
