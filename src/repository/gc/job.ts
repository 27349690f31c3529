import { type LongWork, ticker } from '../../base/progress.js';
import { nextTurn } from '../../base/timing.js';
import type { Scope } from '../api.js';
import type { Engine } from '../engine.js';
import type { Runner, Work } from '../writes/writes.js';

/** Work that pauses wherever it yields, which it does about once an object. */
export type Steps<T = void> = AsyncGenerator<void, T>;

const SLICE_MS = 50;

/** Work that is too long for one operation. Other calls, and other tabs, get turns in between. */
export class Job {
  constructor(
    readonly engine: Engine,
    private readonly runner: Runner,
    private readonly scope: Scope,
    private readonly options: LongWork,
  ) {}

  /** Reports that a phase begins, and fails if the work has been aborted. */
  async begin(phase: string): Promise<void> {
    await ticker(this.options)(phase, 0);
  }

  read<T>(work: Work<T>): Promise<T> {
    return this.runner.read(this.scope, work);
  }

  write<T>(work: Work<T>): Promise<T> {
    return this.runner.operate(this.scope, work);
  }

  /** For steps that only read. */
  async inSlices<T>(phase: string, steps: Steps<T>): Promise<T> {
    const tick = ticker(this.options);
    let done = 0;
    const slice = async (): Promise<IteratorResult<void, T>> => {
      await this.engine.begin(this.scope);
      for (const deadline = performance.now() + SLICE_MS; ; done++) {
        const next = await steps.next();
        if (next.done || performance.now() > deadline) return next;
      }
    };
    for (;;) {
      await (tick(phase, done) ?? nextTurn());
      const next = await this.engine.runOnce(slice);
      if (next.done) return next.value;
    }
  }
}
