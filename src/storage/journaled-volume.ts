import { asRefkeepError, hasCode, RefkeepError } from '../base/errors.js';
import { nextTurn } from '../base/timing.js';
import type { FileSystem } from '../fs/file-system.js';
import { JournaledStore } from './journal/journaled-store.js';
import { Feed } from './lease/feed.js';
import type { Peers } from './lease/peers.js';
import type { Store } from './store.js';
import type { Owners, Subscriber, Volume, Warn } from './volume.js';

/** Quiet for this long, we checkpoint and let go of the lease, so that a frozen page holds nothing. */
const IDLE_MS = 100;
/** A peer that took the lease from us checkpoints for us too. After this much quiet we make sure of it. */
const FOLLOW_UP_MS = 1000;
/** Past this size a checkpoint starts between calls; past the second, calls wait for it. */
const LARGE_JOURNAL = 8 * 1024 * 1024;
const HUGE_JOURNAL = 16 * LARGE_JOURNAL;
/** A batch takes no more operations after this long, so that its first caller gets an answer. */
const BATCH_MS = 50;
const FLUSH_SLICE = 8192;
/** More changes than this in one commit are not sent to other tabs, who are told that they missed some. */
const MAX_ANNOUNCED = 10_000;

interface Job {
  /** Absent for a flush. */
  operation?: () => Promise<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/**
 * Browser storage made safe: every operation runs alone, under the lease, and is stored whole or not at all.
 * This class decides what happens when; `JournaledStore` does it.
 */
export class JournaledVolume implements Volume {
  readonly atomic = true;
  readonly fs: FileSystem;
  readonly owners: Owners | undefined;
  readonly #journaled: JournaledStore;
  readonly #feed = new Feed();
  #jobs: Job[] = [];
  #events: { event: unknown; size: number }[] = [];
  #working = false;
  #closed = false;
  /** Whether a checkpoint is under way between calls, and whether to let go of the lease after it. */
  #draining: false | 'and stay' | 'and leave' = false;
  #drainAt = LARGE_JOURNAL;
  #lastCall = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly store: Store,
    private readonly peers: Peers,
    private readonly warn: Warn,
    private salvage = false,
  ) {
    this.#journaled = new JournaledStore(store, warn);
    this.fs = this.#journaled.fs;
    this.owners = peers.owners;
    peers.listen({
      asked: () => {
        if (!this.#working) this.#leave(true);
      },
      announced: (announcement) => this.#feed.receive(announcement),
      // It may have stored a commit and not lived to announce it. Taking the lease shows that.
      peerDied: () => {
        if (this.#feed.hasSubscribers) this.run(async () => {}).catch(() => {});
      },
    });
  }

  run<T>(operation: () => Promise<T>): Promise<T> {
    return this.#enqueue(operation) as Promise<T>;
  }

  publish(event: unknown, size: number): void {
    this.#events.push({ event, size });
  }

  subscribe(subscriber: Subscriber): () => void {
    return this.#feed.subscribe(subscriber);
  }

  async flush(): Promise<void> {
    await this.#enqueue(undefined);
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
    this.#leave();
    this.#feed.close();
    this.peers.close();
    this.store.close();
  }

  #enqueue(operation: Job['operation']): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw new RefkeepError('CLOSED', 'the store is closed');
      this.#jobs.push({ operation, resolve, reject });
      void this.#work();
    });
  }

  async #work(): Promise<void> {
    if (this.#working) return;
    this.#working = true;
    while (this.#jobs.length > 0 || this.#draining) {
      if (!this.peers.holdsLease || !this.store.attached) {
        if (!(await this.#enter())) continue;
      }
      if (this.#jobs.length > 0) {
        await (this.#jobs[0].operation ? this.#runBatch() : this.#runFlush());
        this.#lastCall = performance.now();
        this.#wakeIn(IDLE_MS);
      }
      if (this.#journaled.journal.size > this.#drainAt) this.#draining ||= 'and stay';
      if (this.#draining && this.peers.holdsLease && !this.#closed) await this.#drain();
      if (this.peers.asked || this.#closed) this.#leave(true);
    }
    this.#working = false;
  }

  /** If this fails, so does everything that waits. */
  async #enter(): Promise<boolean> {
    try {
      this.store.detach();
      if (!this.peers.holdsLease) await this.peers.acquire();
      await this.#journaled.attach(this.salvage);
      this.salvage = false;
      this.#feed.reached(this.#journaled.journal.position);
      this.#wakeIn(IDLE_MS);
      return true;
    } catch (error) {
      this.#leave();
      for (const job of this.#jobs.splice(0)) job.reject(error);
      return false;
    }
  }

  #leave(briefly = false): void {
    this.#draining = false;
    this.store.detach(briefly);
    this.peers.release();
  }

  /** Runs the operations that wait, and stores them with one write. No caller hears back before that. */
  async #runBatch(): Promise<void> {
    const deadline = performance.now() + BATCH_MS;
    const answers: (() => void)[] = [];
    let storageFailed = false;
    do {
      const { operation, resolve, reject } = this.#jobs[answers.length];
      const published = this.#events.length;
      try {
        const result = await this.#journaled.operate(operation as () => Promise<unknown>);
        answers.push(() => resolve(result));
      } catch (error) {
        this.#events.length = published;
        storageFailed = hasCode(error, 'STORAGE');
        answers.push(() => reject(error));
      }
    } while (this.#jobs[answers.length]?.operation && !storageFailed && performance.now() < deadline);
    const jobs = this.#jobs.splice(0, answers.length);
    const events = this.#events.splice(0);
    try {
      if (await this.#journaled.commit()) this.#announce(events);
      for (const answer of answers) answer();
    } catch (error) {
      // Even the reads and the refusals of this batch saw changes that are now taken back.
      storageFailed = true;
      for (const job of jobs) job.reject(error);
    }
    if (storageFailed) this.#leave();
  }

  #announce(published: { event: unknown; size: number }[]): void {
    const announcement = { ...this.#journaled.journal.position, events: published.map(({ event }) => event) };
    const size = published.reduce((sum, { size }) => sum + size, 0);
    this.peers.announce(size > MAX_ANNOUNCED ? { ...announcement, events: null } : announcement);
    this.#feed.receive(announcement);
  }

  async #runFlush(): Promise<void> {
    const job = this.#jobs.shift() as Job;
    try {
      while (this.#journaled.journal.size > 0) await this.#journaled.checkpoint(FLUSH_SLICE);
      job.resolve(undefined);
    } catch (error) {
      this.#leave();
      job.reject(error);
    }
  }

  /** One slice of a checkpoint in the background. If it fails, nothing is lost: the journal stays. */
  async #drain(): Promise<void> {
    const { journal } = this.#journaled;
    try {
      do {
        if (journal.size > 0) await this.#journaled.checkpoint(this.store.sliceSize);
      } while (journal.size > HUGE_JOURNAL);
    } catch (error) {
      this.#drainAt = journal.size + LARGE_JOURNAL;
      this.#lastCall = Number.POSITIVE_INFINITY;
      this.#leave();
      return this.warn(asRefkeepError(error));
    }
    if (journal.size > 0) return nextTurn();
    this.#drainAt = LARGE_JOURNAL;
    if (this.#draining === 'and leave') this.#leave();
    this.#draining = false;
  }

  #wakeIn(milliseconds: number): void {
    if (!this.#closed) this.#timer ??= setTimeout(() => void this.#wake(), milliseconds);
  }

  /** Ticks for as long as we hold the lease or owe a checkpoint. After a failed one, the next call restarts it. */
  async #wake(): Promise<void> {
    const { holdsLease } = this.peers;
    const quiet = this.#working ? 0 : performance.now() - this.#lastCall;
    const owed = this.#journaled.journal.size > 0 && Number.isFinite(this.#lastCall);
    const due = holdsLease
      ? quiet >= IDLE_MS || ((await this.peers.contested().catch(() => false)) && !this.peers.asked)
      : owed && quiet >= FOLLOW_UP_MS;
    this.#timer = undefined;
    if (this.#closed) return;
    if (due) {
      if (!holdsLease) this.#lastCall = Number.POSITIVE_INFINITY;
      this.#draining = 'and leave';
      void this.#work();
    }
    if (holdsLease || owed) this.#wakeIn(IDLE_MS);
  }
}
