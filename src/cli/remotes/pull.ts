import { currentBranch } from '../../commands/branches/names.js';
import type { Command, Context } from '../../commands/context.js';
import { die, Exit, unsupported } from '../../commands/exit.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { parseBoolean } from '../../config/config.js';
import { forkPoint } from '../../porcelain/ancestry.js';
import { readCommit, readHead } from '../../porcelain/commits.js';
import { applyRefspecs } from '../../revisions/tracking.js';
import { AS_MERGE, MERGE_OPTIONS, mergeCommit, mergeTitle } from '../changing/merge.js';
import { requireCommitted, startRebase } from '../changing/rebase.js';
import { inDraft, inWorkspace, requireNonePending, requireResolved } from '../frame.js';
import { connect, defaultRemote, type Remote, refNamed } from './connection.js';
import { describeFetched, FETCH_OPTIONS, fetchFrom } from './fetch.js';

const SYNOPSIS = 'git pull [--rebase | --no-rebase | --ff-only] [<remote> [<branch>]]';
const DIVERGED = `hint: Both sides have commits that the other lacks. Say what to do about that:
hint:   git pull --rebase      replays yours on top of theirs
hint:   git pull --no-rebase   merges the two
hint: "git config pull.rebase true" (or false) makes that the rule.
fatal: Need to specify how to reconcile divergent branches.\n`;

function noUpstream(branch: string | undefined): never {
  const problem =
    branch === undefined
      ? 'You are not currently on a branch.'
      : 'There is no tracking information for the current branch.';
  throw new Exit(1, `${problem}\nhint: Name what to pull: git pull <remote> <branch>\n`);
}

/** `undefined` if nothing says whether to. */
function rebases({ config }: Context, options: Options, branch: string | undefined): boolean | undefined {
  const given = options.last('rebase') ?? config.string(`branch.${branch}.rebase`) ?? config.string('pull.rebase');
  return typeof given === 'string'
    ? (parseBoolean(given) ?? unsupported(`a rebase of the kind '${given}' in a pull`))
    : given;
}

/** The tracking ref for what is to be pulled. */
function trackingRef(
  { config }: Context,
  remote: Remote,
  branch: string | undefined,
  refspec: string | undefined,
): string | undefined {
  const source = refspec === undefined ? config.string(`branch.${branch}.merge`) : refNamed(remote.refs, refspec);
  return source && applyRefspecs(remote.refspecs, source);
}

export const pull: Command = async (context, argv) => {
  const { repo, config } = context;
  const options = parseOptions(argv, `${FETCH_OPTIONS} ${MERGE_OPTIONS} r|rebase?`, SYNOPSIS);
  const [given, ...refspecs] = options.args;
  if (refspecs.length > 1) unsupported('pulling several branches at once');
  const [branch, head, action] = [await currentBranch(context), await readHead(repo), ['pull', ...argv].join(' ')];
  const chosen = rebases(context, options, branch);
  if (config.string('pull.ff') === 'only' && !options.has('no-ff') && options.last('rebase') === undefined)
    options.given.push({ name: 'ff-only', value: true });
  await inWorkspace(repo, undefined, async (workspace) => {
    await requireResolved(workspace, 'Pulling');
    await requireNonePending(workspace, 'pull', true);
    if (chosen && head) await requireCommitted(workspace, 'pull with rebase');
  });
  const remote = await connect(context, given ?? (await defaultRemote(context)) ?? noUpstream(branch));
  // What the remote had before this fetch is not ours to replay, even if it has dropped that since.
  const tracking = chosen && head && trackingRef(context, remote, branch, refspecs[0]);
  const fork = tracking ? await forkPoint(repo, tracking, head.oid) : undefined;
  const fetched = await fetchFrom(context, remote, refspecs, options, action);
  if (!fetched) return 1;
  const { oid, source } = fetched.find(({ listed }) => listed === 'merge') ?? noUpstream(branch);
  const theirs = await readCommit(repo, oid);
  const isBehind = !head || (await repo.reaches(theirs.oid, head.oid));
  const hasDiverged = head && !isBehind && !(await repo.reaches(head.oid, theirs.oid));
  if (hasDiverged && options.has('ff-only')) die('Not possible to fast-forward, aborting.');
  if (hasDiverged && chosen === undefined && options.last('no-ff') === undefined) throw new Exit(128, DIVERGED);
  if (chosen && head && !isBehind) {
    const upstream = fork && !(await repo.reaches(theirs.oid, fork)) ? fork : theirs.oid;
    return inDraft(
      context,
      (inner, workspace) =>
        startRebase(inner, workspace, { branch, head, upstream, onto: theirs, name: theirs.oid, action }, options),
      { kind: 'pull' },
    );
  }
  const message = await mergeTitle(context, describeFetched(remote, source));
  return inDraft(
    context,
    (inner, workspace) => mergeCommit(inner, workspace, options, theirs, { name: theirs.oid, action, message }),
    { ...AS_MERGE, kind: 'pull' },
  );
};
