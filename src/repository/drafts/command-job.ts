import { hasCode, ignore, RefkeepError } from '../../base/errors.js';
import { nextTurn, Queue, withBackoff } from '../../base/timing.js';
import type { Config } from '../../config/config.js';
import type { FileSystem } from '../../fs/file-system.js';
import type { Identity } from '../../objects/identity.js';
import type { ObjectStore } from '../../objects/object-store.js';
import { Turn } from '../../storage/turn.js';
import type { Draft, Repo } from '../api.js';
import { View } from '../calls/view.js';
import type { CommandKind, Description } from '../operations/types.js';
import type { DraftState } from './draft.js';

// A git command is a draft that is made and stored in one turn on the volume. So it runs in the order of its call,
// sees one moment, and nobody's save can come between its look at a file and its write.
//
// Others get in only where the command waits for an app's callback or hook, and on a disk, where other processes take
// no turns. The draft's checks notice that, and the command starts over.

/** For how long a command starts over while others get their changes in first. */
const RETRY_MS = 30_000;
/** Long work lets other calls in after this many milliseconds. */
const SLICE_MS = 25;

export interface JobOptions {
  /** What the operation log records the command as. */
  command?: CommandKind;
  /** The first turn, if the caller has asked for it already. */
  turn?: Turn;
  /** Who is logged, given who would be otherwise. */
  identity?(known: Identity | null, config: Config): Identity;
  /** A command that discards work never starts over, since it would discard newer work too. */
  discards?: boolean;
  /** Whether it writes only what it has learnt, so that it succeeds even if that cannot be stored. */
  isRead?: boolean;
}

/** A repository whose engine runs in this thread. */
export interface LocalRepo extends Repo {
  runJob<T>(work: (job: CommandJob) => Promise<T>, options?: JobOptions): Promise<T>;
}

/** One attempt at a command. */
export class CommandJob {
  /** The command's draft. */
  repo!: Draft;
  #view!: View;
  #draft!: DraftState;
  #turn: Turn;
  #sliceEnd = 0;
  #hasAsked = false;
  #isDryRun = false;
  #isStoring = false;
  readonly #calls = new Queue();

  private constructor(
    private readonly outer: View,
    private readonly handleOf: (view: View) => Draft,
    private readonly options: JobOptions,
    turn: Turn,
  ) {
    this.#turn = turn;
  }

  static run<T>(
    view: View,
    handleOf: (view: View) => Draft,
    work: (job: CommandJob) => Promise<T>,
    options: JobOptions,
  ): Promise<T> {
    let job: CommandJob | undefined;
    const attempt = (): Promise<T> => {
      const turn = (job ? undefined : options.turn) ?? new Turn(view.shared.engine.volume);
      job = new CommandJob(view, handleOf, options, turn);
      return job.#attempt(work);
    };
    return withBackoff(attempt, (error) => (job as CommandJob).#retryTime(error));
  }

  /** Has the command store nothing. */
  makeDryRun(): void {
    this.#isDryRun = true;
  }

  /** Says what the command is, for the operation log. */
  describe(description: Description): void {
    this.#draft.changes.describe(description);
  }

  /** Runs several calls on the draft's files as one. */
  files<T>(work: (fs: FileSystem) => Promise<T>): Promise<T> {
    return this.#draft.files(work);
  }

  /** The draft's objects, for work that reads many. */
  objects(): Promise<ObjectStore> {
    return this.#view.read(async ({ objects }) => objects);
  }

  /**
   * Waits for an app's callback, with nothing held. No call on the draft may be under way. The draft forgets which
   * files it has read, so the index must be read anew afterwards.
   */
  ask<T>(callback: () => Promise<T>): Promise<T> {
    this.#hasAsked = true;
    return this.#betweenTurns(callback);
  }

  /** Long work on objects alone calls this between its steps. */
  letOthersIn(): Promise<void> | undefined {
    return performance.now() < this.#sliceEnd ? undefined : this.#betweenTurns(nextTurn);
  }

  /** Keeps the turn until `work` settles, or until anybody else wants one. */
  waitWhileUnwanted(work: Promise<unknown>): Promise<void> {
    return this.outer.shared.engine.volume.waitWhileUnwanted(work);
  }

  async #betweenTurns<T>(work: () => Promise<T>): Promise<T> {
    await this.#turn.end();
    try {
      return await work();
    } finally {
      this.#turn = new Turn(this.outer.shared.engine.volume);
      await this.#begin();
      this.#draft.forgetReads();
      // This has the object store look for packs again, since a gc may have run.
      await this.objects();
    }
  }

  async #begin(): Promise<void> {
    await this.#turn.begun;
    this.#sliceEnd = performance.now() + SLICE_MS;
  }

  async #attempt<T>(work: (job: CommandJob) => Promise<T>): Promise<T> {
    const { shared, scope: outerScope } = this.outer;
    const { command, identity, isRead } = this.options;
    await this.#begin();
    let result: T;
    try {
      const now = await shared.engine.begin(outerScope);
      const scope = identity ? { ...outerScope, identity: identity(now.identity(), now.config) } : outerScope;
      this.#draft = new View(shared, scope).newDraft({ runInCommand: (call) => this.#calls.run(call) });
      this.#view = new View(shared, scope, this.#draft);
      this.repo = this.handleOf(this.#view);
      this.describe({ command });
      result = await work(this).finally(() => this.#draft.end());
    } catch (error) {
      return this.#turn.fail(error);
    }
    if (this.#draft.isEmpty || this.#isDryRun) await this.#turn.end();
    else {
      this.#isStoring = true;
      await this.#store().catch((error: unknown) => {
        if (!isRead || !(error instanceof RefkeepError)) throw error;
      });
    }
    return result;
  }

  async #store(): Promise<void> {
    const { shared, scope } = this.#view;
    const draft = this.#draft;
    if (draft.needsHooks) {
      await this.#turn.end();
      return draft.storeBetweenHooks();
    }
    try {
      await draft.storeIn(await shared.engine.begin(scope));
    } catch (error) {
      await this.#turn.fail(error).catch(this.options.isRead ? undefined : ignore('LOCKED'));
      // This waits for the lock between operations, since its holder may need a turn to let go of it.
      return draft.storeBetweenHooks();
    }
    return this.#turn.end();
  }

  #retryTime(error: unknown): number {
    if (hasCode(error, 'OUTDATED')) return this.outer.shared.engine.retryTime(this.outer.scope, error);
    if (!hasCode(error, 'STALE') || !this.#isStoring || this.options.discards) return 0;
    // The app has signed or merged for the branch as it was, and must decide about one that has moved.
    return this.#hasAsked && error.ref !== undefined && this.#draft.writesRef(error.ref) ? 0 : RETRY_MS;
  }
}
