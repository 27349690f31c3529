import { setUpTracking } from '../../commands/branches/create.js';
import type { Command, Context } from '../../commands/context.js';
import { die, Exit } from '../../commands/exit.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { refusal } from '../../commands/wording.js';
import { recordPush } from '../../porcelain/remotes/fetching.js';
import { receivePush } from '../../porcelain/remotes/transfer.js';
import { HEADS } from '../../refs/names.js';
import { applyRefspecs } from '../../revisions/tracking.js';
import { runJob } from '../frame.js';
import { connect, defaultRemote, type Remote, rangeOf, refNamed, shortName, updateLine } from './connection.js';
import { type Push, pushesFor, refuse } from './push-targets.js';

const SYNOPSIS = `git push [-u] [-n] [--force | --force-with-lease[=<ref>[:<expected>]] [--force-if-includes]] [<remote> [<refspec>...]]
git push (--all | --tags) [<remote>]
git push --delete <remote> <ref>...`;
const SPEC =
  'u|set-upstream f|force force-with-lease? force-if-includes d|delete all tags q|quiet no-verify n|dry-run !mirror !atomic !follow-tags !prune';

const ADVICE: Record<string, string> = {
  'fetch first': 'The remote has commits that you have not seen. "git pull" brings them in.',
  'non-fast-forward':
    'This would drop commits from the remote. "git pull" keeps them; "--force-with-lease" drops them.',
  'stale info': 'The remote has changed since you last fetched. Run "git fetch", and look at what is new.',
};

/** Where `--force-with-lease` wants the remote's ref to be: `null` for nowhere, and `undefined` if it does not apply. */
async function leaseFor(
  context: Context,
  remote: Remote,
  target: string,
  options: Options,
): Promise<string | null | undefined> {
  const leases = options.all('force-with-lease').map((lease) => (lease === true ? [] : lease.split(/:(.*)/s)));
  const lease =
    leases.find(([name]) => name && refNamed(new Map([[target, '']]), name)) ??
    leases.find(({ length }) => length === 0);
  if (lease?.[1] !== undefined)
    return lease[1] === ''
      ? null
      : ((await context.oid(lease[1])) ?? die(`cannot parse expected object name '${lease[1]}'`));
  const tracking = lease && applyRefspecs(remote.refspecs, target);
  return lease && (tracking ? context.refOid(tracking) : null);
}

/** Whether the branch that is pushed has ever had the commit. */
async function hasSeen({ repo }: Context, source: string, oid: string): Promise<boolean> {
  const exclude = (await repo.readReflog(source)).map(({ newOid }) => newOid);
  return (await repo.listCommits({ from: [oid], exclude, limit: 1 })).length === 0;
}

/** Why our side refuses, if it does; and whether commits would be dropped from the remote. */
async function judge(
  context: Context,
  remote: Remote,
  { source, oid, target, isForced }: Push,
  options: Options,
): Promise<{ problem?: string; drops: boolean }> {
  const old = remote.refs.get(target) ?? null;
  let loss: string | undefined;
  if (old && oid) {
    if (target.startsWith('refs/tags/')) loss = 'already exists';
    else if (!(await context.commit(old, true))) loss = 'fetch first';
    else if (!(await context.repo.reaches(oid, old))) loss = 'non-fast-forward';
  }
  const [lease, drops] = [await leaseFor(context, remote, target, options), loss !== undefined];
  if (isForced || options.has('force')) return { drops };
  if (lease === undefined) return { problem: loss, drops };
  if (lease !== old) return { problem: 'stale info', drops };
  const isBlind = options.has('force-if-includes') && old && oid && !(await hasSeen(context, source, old));
  return { problem: isBlind ? 'remote ref updated since checkout' : undefined, drops };
}

/** Gives its line of the report, and the reason if it was refused. */
async function pushOne(
  context: Context,
  remote: Remote,
  push: Push,
  options: Options,
): Promise<{ line: string; problem?: string }> {
  const { source, oid, target } = push;
  const old = remote.refs.get(target);
  if (old === oid) return { line: '' };
  const names = oid ? `${shortName(source)} -> ${shortName(target)}` : shortName(target);
  const { problem, drops } = await judge(context, remote, push, options);
  const reason =
    problem ??
    (options.has('dry-run')
      ? undefined
      : await receivePush(context.repo, remote, push, drops).catch((error: unknown) => refusal(Promise.reject(error))));
  if (reason)
    return {
      line: updateLine(
        '!',
        problem ? '[rejected]' : '[remote rejected]',
        `${oid || !problem ? '' : '(delete) -> '}${names} (${reason})\n`,
      ),
      problem: reason,
    };
  if (!oid) return { line: updateLine('-', '[deleted]', `${names}\n`) };
  const kind = target.startsWith(HEADS) ? 'branch' : target.startsWith('refs/tags/') ? 'tag' : 'reference';
  if (!old) return { line: updateLine('*', `[new ${kind}]`, `${names}\n`) };
  return {
    line: updateLine(
      drops ? '+' : ' ',
      await rangeOf(context, old, oid, drops),
      `${names}${drops ? ' (forced update)' : ''}\n`,
    ),
  };
}

async function track(
  context: Context,
  remote: Remote,
  { source, oid, target }: Push,
  setsUpstream: boolean,
  isQuiet: boolean,
): Promise<void> {
  const [{ writer }, tracking] = [context, applyRefspecs(remote.refspecs, target)];
  if (!tracking) return;
  await runJob(writer, 'push', (job) => recordPush(job.repo, tracking, oid));
  const branch = oid && setsUpstream ? (await context.follow(source))?.name : undefined;
  if (branch?.startsWith(HEADS)) await setUpTracking(context, branch.slice(HEADS.length), tracking, 'direct', isQuiet);
}

export const push: Command = async (context, argv) => {
  const { config } = context;
  const options = parseOptions(argv, SPEC, SYNOPSIS);
  const name = options.args[0] ?? config.string('remote.pushDefault') ?? (await defaultRemote(context));
  if (name === undefined)
    throw new Exit(
      128,
      'fatal: No configured push destination.\nhint: Make one: git init --bare ../origin.git && git remote add origin ../origin.git\n',
    );
  const remote = await connect(context, name);
  const pushes = await pushesFor(context, remote, options);
  const results = [];
  for (const one of pushes) results.push({ ...one, ...(await pushOne(context, remote, one, options)) });
  const [done, refused] = [results.filter(({ problem }) => !problem), results.filter(({ problem }) => problem)];
  const isQuiet = options.has('quiet') && refused.length === 0;
  const lines = [...done, ...refused].map(({ line }) => line).join('');
  if (!isQuiet) context.shell.printError(lines ? `To ${remote.url}\n${lines}` : 'Everything up-to-date\n');
  for (const one of options.has('dry-run') ? [] : done) {
    const isAutomatic =
      options.args.length < 2 &&
      config.boolean('push.autoSetupRemote') &&
      !config.string(`branch.${shortName(one.source)}.merge`);
    await track(context, remote, one, options.has('set-upstream') || isAutomatic === true, isQuiet);
  }
  if (refused.length === 0) return 0;
  const advice = ADVICE[refused[0].problem as string];
  throw new Exit(1, refuse(remote).text + (advice ? `hint: ${advice}\n` : ''));
};
