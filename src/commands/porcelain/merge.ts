import type { Commit } from '../../objects/parse.js';
import { describeCommit, moveBranch, readCommit, readHead } from '../../porcelain/commits.js';
import { merge as mergeInto, cherryPick as pickOne, type Stopped } from '../../porcelain/merge.js';
import { type Pending, readPending } from '../../porcelain/pending.js';
import { takeBackMerge } from '../../porcelain/reset.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { currentBranch, expandBranchName } from '../branches/names.js';
import type { Context } from '../context.js';
import { die, Exit, unsupported, usage } from '../exit.js';
import { stripSpace } from '../formats/messages.js';
import { type Options, parseOptions } from '../options.js';
import { announceCommit, commitIndex } from './commit.js';
import { commitNamed, conflictLines, porcelain, requireNonePending } from './frame.js';

const MERGE = 'git merge [--no-ff | --ff-only] [-m <message>] <commit>\ngit merge (--continue | --abort)';
const PICK = 'git cherry-pick <commit>...\ngit cherry-pick (--continue | --abort)';

const AS_MERGE = { verb: 'merge', keepsProgress: true };

/** `--continue` and `--abort`. `undefined` if neither was given. */
async function conclude(
  context: Context,
  workspace: Workspace,
  options: Options,
  kind: Pending['kind'],
): Promise<number | undefined> {
  if (!options.has('abort') && !options.has('continue'))
    return requireNonePending(workspace, kind).then(() => undefined);
  const [pending, head] = [await readPending(workspace), await readHead(workspace.repo)];
  if (pending?.kind !== kind || !head) die(`There is no ${kind} in progress.`);
  if (options.has('continue')) return (await commitIndex(context, workspace, [])) ?? 0;
  await takeBackMerge(workspace, head);
  await moveBranch(workspace.repo, head, head.oid, `reset: moving to ${kind === 'merge' ? 'HEAD' : head.oid}`);
  return 0;
}

function explainStop(context: Context, { conflicts }: Stopped, kind: Pending['kind']): never {
  context.shell.print(conflictLines(conflicts));
  throw new Exit(
    1,
    `The two sides disagree. "cat" a file to see both versions between the markers.
Write what it should say, "git add" it, and "git commit". Or give up with "git ${kind} --abort".\n`,
  );
}

async function mergeMessage(context: Context, name: string): Promise<string> {
  const [, kind, short] =
    /^refs\/(heads|tags|remotes)\/(.*)$/s.exec((await context.repo.parseRevision(name)).refs[0]?.resolved ?? '') ?? [];
  const early = /^(.*?)(~[1-9]\d*|[~^]+)$/s.exec(name)?.[1];
  const isEarlyPart = !kind && early !== undefined && (await context.refOid(`refs/heads/${early}`)) !== null;
  const what = kind
    ? `${{ heads: 'branch', tags: 'tag' }[kind] ?? 'remote-tracking branch'} '${short}'`
    : isEarlyPart
      ? `branch '${early}' (early part)`
      : `commit '${name}'`;
  const into = (await currentBranch(context)) ?? 'HEAD';
  return `Merge ${what}${into === 'main' || into === 'master' ? '' : ` into ${into}`}\n`;
}

export const merge = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(
    argv,
    'no-ff ff-only m|message= no-edit q|quiet abort continue !squash !no-commit !s|strategy= !X|strategy-option=',
    MERGE,
  );
  const concluded = await conclude(context, workspace, options, 'merge');
  if (concluded !== undefined) return concluded;
  if (options.args.length > 1) unsupported('merging several commits at once');
  const name = await expandBranchName(context, (options.args[0] ?? usage(MERGE)).replace(/^-$/, '@{-1}'));
  const oid = await context.oid(name);
  const peeled = oid && (await context.commit(oid));
  if (!peeled) throw new Exit(1, `merge: ${name} - not something we can merge\n`);
  const head = (await readHead(context.repo)) ?? die('there is no commit to merge into yet');
  const outcome = await mergeInto(workspace, head, await readCommit(context.repo, peeled), {
    name,
    message: options.has('message')
      ? stripSpace(options.strings('message').join('\n\n'))
      : await mergeMessage(context, name),
    fastForward: options.has('no-ff') ? 'never' : options.has('ff-only') ? 'only' : 'allow',
    note: options.has('message') ? ' (no commit created; -m option ignored)' : '',
  });
  if (outcome.kind === 'unrelated') die('refusing to merge unrelated histories');
  if (outcome.kind === 'diverged') die('Not possible to fast-forward, aborting.');
  if (outcome.kind === 'conflict') explainStop(context, outcome, 'merge');
  if (outcome.kind !== 'done') context.say('Already up to date.');
  else if (!options.has('quiet')) context.say(outcome.how);
  return 0;
}, AS_MERGE);

export const cherryPick = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(argv, 'abort continue !x !n|no-commit !m|mainline= !skip', PICK);
  const concluded = await conclude(context, workspace, options, 'cherry-pick');
  if (concluded !== undefined) return concluded;
  if (options.args.length === 0) usage(PICK);
  const picks: Commit[] = [];
  for (const name of options.args) {
    if (name.includes('..')) unsupported('picking a range');
    picks.push(await commitNamed(context, name, `bad revision '${name}'`));
  }
  for (const [i, picked] of picks.entries()) {
    const head = (await readHead(context.repo)) ?? die('there is no commit to pick onto yet');
    if (picked.parents.length > 1) die(`commit ${picked.oid} is a merge, which cannot be picked here`);
    const outcome = await pickOne(workspace, head, picked);
    if (outcome.kind === 'conflict') {
      if (i < picks.length - 1)
        context.warn(`the commits after ${options.args[i]} were not picked; pick them again afterwards`);
      explainStop(context, outcome, 'cherry-pick');
    }
    if (outcome.kind === 'empty') {
      const described = await describeCommit(context.repo, picked);
      throw new Exit(1, `There is nothing to pick: this branch already has the changes of ${described}\n`);
    }
    await announceCommit(context, outcome.commit);
  }
  return 0;
}, AS_MERGE);
