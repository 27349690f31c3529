import { ignore, RefkeepError, withFacts } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { dirname, resolvePath } from '../../fs/path.js';
import type { Identity } from '../../objects/identity.js';
import type { CommandJob, LocalRepo } from '../../repository/drafts/command-job.js';
import { NOBODY } from '../../repository/scope.js';
import type { Turn } from '../../storage/turn.js';
import { withWorkspace } from '../workspace.js';
import type { Ask, Call, Command, Question } from './call.js';
import { CHECKOUT_COMMANDS } from './checkout.js';
import { COMMIT_COMMANDS } from './commit.js';
import { CONFIG_COMMANDS } from './config.js';
import type { CommandFacts } from './errors.js';
import { log } from './log.js';
import { MERGE_COMMANDS } from './merge.js';
import { NETWORK_COMMANDS } from './network.js';
import { OBJECT_COMMANDS } from './objects.js';
import { REF_COMMANDS } from './refs.js';
import { SNAPSHOT_COMMANDS } from './snapshot.js';
import { STAGING_COMMANDS } from './staging.js';
import { stash } from './stash.js';

const COMMANDS = {
  ...STAGING_COMMANDS,
  ...COMMIT_COMMANDS,
  ...CHECKOUT_COMMANDS,
  ...MERGE_COMMANDS,
  ...REF_COMMANDS,
  ...CONFIG_COMMANDS,
  ...OBJECT_COMMANDS,
  ...SNAPSHOT_COMMANDS,
  ...NETWORK_COMMANDS,
  log,
  stash,
};

export type CommandName = keyof typeof COMMANDS;
export type ArgumentsOf<Name extends CommandName> = Parameters<(typeof COMMANDS)[Name]['run']>[1];
export type ResultOf<Name extends CommandName> = Awaited<ReturnType<(typeof COMMANDS)[Name]['run']>>;

/** A command, as it crosses to the worker. */
export interface CommandRequest {
  name: CommandName;
  args: unknown;
  /** Set by `withRefs`, whose results have SHA-1 ids. */
  needsSha1?: boolean;
  /** Set where `withRefs` stands in for isomorphic-git on lightning-fs, which makes links whatever the settings say. */
  prefersRealLinks?: boolean;
  /** Which of its callbacks the app has given. */
  callbacks?: Partial<Record<Question['type'], boolean>>;
  /** Who is logged: the committer, or else the repository's user, or else the author. */
  committer?: Identity;
  author?: Identity;
  /** Where the app says that the repository is. A relative path may start at `cwd`. */
  claimed?: { dir?: string; gitdir?: string; cwd?: string };
}

const REPORT_EVERY_MS = 30;

/** Tells the app of the files that are written, several at a time. */
class ProgressReports {
  /** Settles when the app has heard all so far. */
  latest: Promise<unknown> | undefined;
  failure: unknown;
  #reported = 0;
  #due = 0;

  constructor(private readonly ask: Ask) {}

  readonly report = (done: number, total: number): void => {
    if (done < total && performance.now() < this.#due) return;
    this.#due = performance.now() + REPORT_EVERY_MS;
    this.latest = this.ask({ type: 'progress', first: this.#reported + 1, last: done, total }).catch(
      (error: unknown) => {
        this.failure ??= error;
      },
    );
    this.#reported = done < total ? done : 0;
  };
}

/** A relative path may start at the store's root, at the working tree, or at Node's working directory. */
async function leadsTo({ repo, info }: Call, given: string, cwd: string, own: string): Promise<boolean> {
  const paths = ['/', info.dir ?? '/', cwd].map((base) => resolvePath(base, given));
  if (paths.includes(own)) return true;
  for (const path of paths) {
    const text = await repo.fs.promises.readFile(path, 'utf8').catch(ignore('ENOENT', 'ENOTDIR', 'EISDIR'));
    const target = /^gitdir: (.+)/.exec(text ?? '')?.[1];
    if (target && resolvePath(dirname(path), target) === own) return true;
  }
  return false;
}

async function requireSuitable(call: Call, { needsSha1, claimed = {} }: CommandRequest): Promise<void> {
  const { dir, gitdir, objectFormat } = call.info;
  for (const [key, own] of [
    ['dir', dir ?? gitdir],
    ['gitdir', gitdir],
  ] as const) {
    const given = claimed[key];
    if (given === undefined || (await leadsTo(call, given, claimed.cwd ?? '/', own))) continue;
    const advice = 'call withRefs for each repository, or with none';
    throw new RefkeepError('INVALID_ARGUMENT', `${key} is '${given}', and this is the API for '${own}': ${advice}`);
  }
  if (needsSha1 && objectFormat !== 'sha1')
    throw new RefkeepError(
      'UNSUPPORTED',
      `isomorphic-git reads SHA-1 repositories only, and this one uses ${objectFormat}`,
    );
}

/** Runs a command as one job of the store. Its place in the order of calls is taken at once, unless `turn` has it. */
export async function runCommand(local: LocalRepo, request: CommandRequest, ask: Ask, turn?: Turn): Promise<unknown> {
  const { kind, isRead, discards, run } = COMMANDS[request.name] as Command<unknown>;
  const { args, callbacks = {}, prefersRealLinks } = request;
  let user: Identity | null = null;
  let lateFailure: RefkeepError | undefined;

  const identity = (known: Identity | null, config: Config): Identity => {
    const name = known ? undefined : config.string('user.name');
    user = known ?? (name ? { name, email: '' } : null);
    return request.committer ?? user ?? request.author ?? NOBODY;
  };

  const attempt = async (job: CommandJob): Promise<unknown> => {
    lateFailure = undefined;
    const progress = new ProgressReports(ask);
    const onProgress = callbacks.progress ? progress.report : undefined;
    const call: Call = {
      job,
      user,
      repo: job.repo,
      info: await job.repo.info(),
      ask: (question) => job.ask(() => ask(question)),
      sign: callbacks.sign ? (payload) => call.ask({ type: 'sign', payload }) as Promise<string> : undefined,
      hasMergeDriver: Boolean(callbacks.merge),
      withFiles: (work) =>
        withWorkspace(job, (workspace) => work({ ...workspace, onProgress, prefersRealLinks, carriesModes: true })),
      failAfterStoring: (error) => {
        lateFailure = withFacts(error, { stored: true } as CommandFacts);
      },
    };
    await requireSuitable(call, request);
    const result = await run(call, args);
    // The app can stop the command by throwing from `onProgress`. That is worth no other call's wait.
    if (progress.latest) await job.waitWhileUnwanted(progress.latest);
    if (progress.failure) throw progress.failure;
    return result;
  };

  const result = await local.runJob(attempt, { command: kind, turn, identity, isRead, discards: discards?.(args) });
  if (lateFailure) throw lateFailure;
  return result;
}
