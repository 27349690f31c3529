import { RefkeepError } from '../../base/errors.js';

export interface Job {
  /** Absent for a flush. */
  operation?: () => Promise<unknown>;
  /** Milliseconds that it waits for the store. */
  patience: number;
  /** Whether it accepts the loss of a damaged journal's end. */
  salvage?: boolean;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** The calls that wait for the store, each for as long as it cares to. */
export class JobQueue {
  jobs: Job[] = [];
  #onArrival: ((job: Job) => void) | undefined;

  add(job: Job): void {
    this.jobs.push(job);
    this.#onArrival?.(job);
  }

  /**
   * Waits for `obtain`. Meanwhile each job fails with `TIMEOUT` when its patience, of at least `grace`, runs out. With
   * the last one gone, `obtain` is aborted, and this fails too.
   */
  async waitFor(obtain: (signal: AbortSignal) => Promise<void>, obstacle: string, grace = 0): Promise<void> {
    const giveUp = new AbortController();
    const timers: ReturnType<typeof setTimeout>[] = [];
    const limit = (jobs: Job[], patience: number): void => {
      const expire = (): void => {
        const error = new RefkeepError('TIMEOUT', `waited ${patience} ms for the store: ${obstacle}`);
        const expired = new Set(jobs);
        this.jobs = this.jobs.filter((job) => !expired.has(job));
        for (const job of jobs) job.reject(error);
        if (this.jobs.length === 0) giveUp.abort(error);
      };
      if (patience < 2 ** 31) timers.push(setTimeout(expire, Math.max(patience, grace)));
    };
    for (const patience of new Set(this.jobs.map((job) => job.patience))) {
      limit(
        this.jobs.filter((job) => job.patience === patience),
        patience,
      );
    }
    this.#onArrival = (job): void => limit([job], job.patience);
    try {
      await obtain(giveUp.signal);
    } finally {
      this.#onArrival = undefined;
      for (const timer of timers) clearTimeout(timer);
    }
  }
}
