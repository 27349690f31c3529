import type { LongWork } from '../../base/progress.js';
import { resolvePath } from '../../fs/path.js';
import type { TransactionOptions, TransactionResult } from '../../refs/types.js';
import type { Scope } from '../api.js';
import { type DraftSettings, DraftState } from '../drafts/draft.js';
import type { Engine } from '../engine.js';
import { Job } from '../gc/job.js';
import type { Planner, Runner, Work, Writes } from '../writes/writes.js';

/** What all the views of one open repository have in common. */
export interface Shared {
  engine: Engine;
  writes: Writes;
  /** Each ends a subscription. */
  stops: Set<() => void>;
  closed?: Promise<void>;
  /** Gives the volume back. */
  release(): Promise<void>;
}

/** What a call runs on: the open repository, as seen in one scope, and directly or through a draft. */
export class View {
  constructor(
    readonly shared: Shared,
    readonly scope: Scope,
    readonly runner: Runner = shared.writes,
  ) {}

  get draft(): DraftState | undefined {
    return this.runner instanceof DraftState ? this.runner : undefined;
  }

  /** Where relative paths start. */
  get cwd(): string {
    const { dir, gitdir } = this.shared.engine.layout;
    return dir ?? gitdir;
  }

  resolvePath(path: string): string {
    return resolvePath(this.cwd, path);
  }

  /** Counts `work` as a call in progress. A git command counts as one call, so `close` lets its draft go on. */
  call<T>(work: () => Promise<T>): Promise<T> {
    return this.draft?.isCommand ? Promise.resolve().then(work) : this.shared.engine.call(work);
  }

  /** An operation that takes no lock. */
  read<T>(work: Work<T>): Promise<T> {
    return this.runner.read(this.scope, work);
  }

  /** An operation that takes locks. */
  write<T>(work: Work<T>): Promise<T> {
    return this.runner.operate(this.scope, work);
  }

  transact(planner: Planner, options: TransactionOptions = {}): Promise<TransactionResult> {
    return this.runner.transact(this.scope, planner, options);
  }

  newJob(options: LongWork = {}): Job {
    return new Job(this.shared.engine, this.runner, this.scope, options);
  }

  newDraft(options: DraftSettings = {}): DraftState {
    return new DraftState(this.shared.engine, this.shared.writes, this.scope, options);
  }
}
