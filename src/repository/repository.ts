import { callback, shape, string } from '../base/arguments.js';
import { withOwnBytes } from '../base/bytes.js';
import { RefkeepError } from '../base/errors.js';
import { runFileCall } from '../fs/file-calls.js';
import { type FileCall, type FsPromises, fsPromises } from '../fs/promises.js';
import type { Draft, DraftOptions, Repo, Scope } from './api.js';
import type { Call, ViewMakers } from './calls/call.js';
import { optionsOf, SCOPE } from './calls/checks.js';
import { CALLS } from './calls/index.js';
import { View } from './calls/view.js';
import { CommandJob, type JobOptions } from './drafts/command-job.js';
import { type OpenDraft, runDraft, withoutOutsideCalls } from './drafts/run.js';
import type { Engine } from './engine.js';
import { nestScopes } from './scope.js';
import { Writes } from './writes/writes.js';

const checkScope = shape(SCOPE);
const checkDraftOptions = optionsOf({ message: string });

/** The one implementation of `Repo`. Every entry point leads here. */
export type Repository = RepositoryHandle & Omit<Repo, ViewMakers>;

export function repositoryOver(engine: Engine, scope: Scope, release: () => Promise<void>): Repository {
  return handleOf(new View({ engine, writes: new Writes(engine), stops: new Set(), release }, scope));
}

function handleOf(view: View): Repository {
  const repository = new RepositoryHandle(view) as Repository;
  return view.draft ? withoutOutsideCalls(repository) : repository;
}

class RepositoryHandle implements Pick<Repo, ViewMakers> {
  readonly fs: { promises: FsPromises } = { promises: fsPromises((call, args) => this.fileCall(call, args)) };
  readonly #view: View;

  // The table's calls become methods once, so that a new view costs nothing for each of them.
  static {
    for (const [name, call] of Object.entries(CALLS)) {
      const invoke = invokerOf(name, call as Call<unknown[], unknown>);
      function value(this: RepositoryHandle, ...args: unknown[]): unknown {
        return invoke(this.#view, args);
      }
      Object.defineProperty(RepositoryHandle.prototype, name, { value, writable: true, configurable: true });
    }
  }

  constructor(view: View) {
    this.#view = view;
  }

  with(scope: Scope): Repository {
    checkScope(scope, 'with: scope');
    const { shared, scope: outer, runner } = this.#view;
    return handleOf(new View(shared, nestScopes(outer, scope), runner));
  }

  async atomically<T>(work: (draft: Draft) => T | Promise<T>, options?: DraftOptions): Promise<T> {
    callback(work, 'atomically: work');
    return runDraft(await this.openDraft(options), work);
  }

  /** For `atomically`, here or in a page. */
  async openDraft(options?: DraftOptions): Promise<OpenDraft<Repository>> {
    checkDraftOptions(options, 'atomically: options');
    const { shared, scope } = this.#view;
    return shared.engine.call(async () => {
      const state = this.#view.newDraft(options);
      const draft = handleOf(new View(shared, scope, state));
      return { draft, commit: () => shared.engine.call(() => state.commit()), abort: () => state.abort() };
    });
  }

  /** Runs a git command as one job of the store. */
  runJob<T>(work: (job: CommandJob) => Promise<T>, options: JobOptions = {}): Promise<T> {
    return this.#view.call(async () => {
      if (this.#view.draft) throw new RefkeepError('MISUSE', 'a git command cannot be part of a draft');
      return CommandJob.run(this.#view, handleOf, work, options);
    });
  }

  /** For `fs`, here or in a page. */
  fileCall(call: FileCall, args: unknown[]): Promise<unknown> {
    const { runner, cwd } = this.#view;
    const own = args.map(withOwnBytes);
    return this.#view.call(() => runner.files((fs) => runFileCall(fs, cwd, call, own)));
  }
}

/** A failed check is an `INVALID_ARGUMENT` that names the call and the parameter. */
function invokerOf(name: string, call: Call<unknown[], unknown>): (view: View, args: unknown[]) => unknown {
  const checks = Object.entries(call.takes ?? {});
  const run = (view: View, args: unknown[]): unknown => {
    for (const [i, [parameter, check]] of checks.entries()) check(args[i], `${name}: ${parameter}`);
    return call.run(view, ...args);
  };
  return call.immediate ? run : (view, args) => view.call(() => run(view, args) as Promise<unknown>);
}
