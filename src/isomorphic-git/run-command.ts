import { hasCode, ignore, RefkeepError } from '../base/errors.js';
import { Queue, withBackoff } from '../base/timing.js';
import { isInside } from '../fs/path.js';
import type { Identity } from '../objects/identity.js';
import type { Draft, Repo, RepoInfo } from '../repository/api.js';
import { stepPatience } from '../repository/operations/patience.js';
import { NOBODY } from '../repository/scope.js';
import { borrowCache } from './cache.js';
import { isRevision } from './facade.js';
import { FILE_COMMANDS } from './file-commands.js';
import { type Arguments, DryRun, type GitModule, type Handler, Invocation, type Outcome } from './invocation.js';
import { MERGE_COMMANDS } from './merge-commands.js';
import { REF_COMMANDS } from './ref-commands.js';
import { REMOTE_COMMANDS, withWarning } from './remote-commands.js';
import { stash } from './stash.js';
import { statusMatrix } from './status-matrix.js';

const HANDLERS = new Map(
  Object.entries({ ...REF_COMMANDS, ...FILE_COMMANDS, ...MERGE_COMMANDS, ...REMOTE_COMMANDS, stash, statusMatrix }),
);
const plain: Handler = (call) => call.runAndApply(() => ({}));

/** These write nothing, so they need no draft. */
const READ_ONLY = /^(read|list|find|expand|get|resolve|is)[A-Z]|^(log|currentBranch)$/;
/** These write only what they have learnt about unchanged files, which is no loss if it cannot be stored. */
const REFRESHING = /^(status|statusMatrix|walk)$/;
/** These are all about the index, and call none of the caller's functions. So they can safely wait for each other. */
const STAGING = /^(add|remove|updateIndex|resetIndex)$/;
/** These leave an object that nothing reaches yet. */
const WRITES_OBJECT = /^write(Blob|Tree|Commit|Tag|Object)$/;
/** For how long a command starts over while others get their changes in first. */
const PATIENCE_MS = 30_000;

const stagingQueues = new WeakMap<Repo, Queue>();

function identityIn(given: unknown): Identity | undefined {
  const { name, email = '' } = (given ?? {}) as Partial<Identity>;
  return name ? { name, email } : undefined;
}

async function infoFor(repo: Repo, name: string, info: RepoInfo): Promise<RepoInfo> {
  if (info.objectFormat !== 'sha1') {
    const message = `isomorphic-git reads SHA-1 repositories only, and this one uses ${info.objectFormat}`;
    throw new RefkeepError('UNSUPPORTED', message);
  }
  if (info.identity || READ_ONLY.test(name)) return info;
  // isomorphic-git is content with a name alone.
  return { ...info, identity: identityIn({ name: await repo.getConfig('user.name') }) ?? null };
}

/** Arguments that take a ref get their revisions resolved through the `fs`. These take an id. */
async function withIdsResolved(repo: Repo, args: Arguments): Promise<Arguments> {
  const resolve = async (value: unknown): Promise<unknown> =>
    typeof value === 'string' && isRevision(value) ? ((await repo.resolve(value)) ?? value) : value;
  const resolved = { ...args };
  for (const name of ['oid', 'ancestor']) if (name in args) resolved[name] = await resolve(args[name]);
  if (Array.isArray(args.oids)) resolved.oids = await Promise.all(args.oids.map(resolve));
  return resolved;
}

/** isomorphic-git gives an object that is there no new age, and does not notice that a part of it has been pruned. */
async function writeAgain(repo: Repo, oid: string): Promise<void> {
  const object = await repo.readObject(oid).catch(ignore('CORRUPT', 'INVALID_ARGUMENT'));
  if (object) await repo.writeObject(object.type, object.data);
}

const discardsWork = (name: string, args: Arguments): boolean =>
  name === 'abortMerge' || (name === 'checkout' && Boolean(args.force)) || (name === 'reset' && args.mode === 'hard');

/**
 * If somebody changed the index, the config or a working file first, the command can simply start over. Not so if it
 * discards work, and the work is newer than the command; nor if a ref has moved, which the caller must decide about.
 */
function mayRepeat(name: string, args: Arguments, { commondir }: RepoInfo, error: unknown): boolean {
  if (!hasCode(error, 'STALE')) return false;
  if (name === 'push') return error.reason === 'gc';
  if (name === 'undo' || name === 'redo') return stepPatience(error) > 0;
  if (error.path === undefined) return error.ref === undefined || error.ref.startsWith('refs/remotes/');
  return isInside(error.path, commondir) || !discardsWork(name, args);
}

/** Runs one of isomorphic-git's functions in one draft. */
export async function runCommand(
  git: GitModule,
  name: string,
  repo: Repo,
  given: Arguments,
  known?: RepoInfo,
): Promise<unknown> {
  const info = await infoFor(repo, name, known ?? (await repo.info()));
  const handler = HANDLERS.get(name) ?? plain;
  const args = await withIdsResolved(repo, given);
  const writer = repo.with({
    identity: identityIn(args.committer) ?? info.identity ?? identityIn(args.author) ?? NOBODY,
  });

  const start = Date.now();
  let attempts = 0;
  const attempt = async (): Promise<Outcome> => {
    const sparesFrom = attempts++ > 0 && discardsWork(name, args) ? start : undefined;
    const { cache, giveBack } = borrowCache((args.cache ?? {}) as Record<symbol, unknown>);
    let outcome: Outcome | undefined;
    const work = async (draft: Draft): Promise<Outcome> => {
      const call = new Invocation(git, name, draft, info, { ...args, cache }, sparesFrom);
      const result = await handler(call).finally(() => call.facade.end(repo));
      outcome = { result, afterwards: call.afterwards };
      return outcome;
    };
    try {
      const checks = name in REMOTE_COMMANDS || REFRESHING.test(name) ? 'writes' : 'writes and refs';
      const stored = await (READ_ONLY.test(name) ? work(repo) : writer.atomically(work, { checks }));
      giveBack();
      return stored;
    } catch (error) {
      if (error instanceof DryRun) return error.outcome;
      if (outcome && REFRESHING.test(name) && error instanceof RefkeepError) return outcome;
      if (outcome && name === 'push') return { result: withWarning(outcome.result, error) };
      throw error;
    }
  };

  const run = (): Promise<Outcome> =>
    withBackoff(attempt, (error) => (mayRepeat(name, args, info, error) ? PATIENCE_MS : 0));
  if (!stagingQueues.has(repo)) stagingQueues.set(repo, new Queue());
  const { result, afterwards } = await (STAGING.test(name) ? (stagingQueues.get(repo) as Queue).run(run) : run());
  if (WRITES_OBJECT.test(name)) await writeAgain(repo, result as string);
  await afterwards?.();
  return result;
}
