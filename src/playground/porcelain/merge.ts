import { currentBranch, expandBranchName } from '../../commands/branches/names.js';
import type { Context } from '../../commands/context.js';
import { die, Exit, unsupported, usage } from '../../commands/exit.js';
import { stripSpace } from '../../commands/formats/messages.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { mergeBases } from '../../commands/ranges.js';
import { EMPTY_TREE } from '../../objects/ids.js';
import type { Commit } from '../../objects/parse.js';
import { announceCommit, commit, firstLine } from './commit.js';
import { clearPending, type Pending, readPending, requireNonePending, writePending } from './pending.js';
import { moveBranch } from './reset.js';
import { conflictLines, type Merged, mergeTrees } from './three-way.js';
import { changedPaths, porcelain, type Workspace } from './workspace.js';

const MERGE = 'git merge [--no-ff | --ff-only] [-m <message>] <commit>\ngit merge (--continue | --abort)';
const PICK = 'git cherry-pick <commit>...\ngit cherry-pick (--continue | --abort)';

/** `--continue` and `--abort`. `undefined` if neither was given. */
async function conclude(workspace: Workspace, options: Options, kind: Pending['kind']): Promise<number | undefined> {
  if (!options.has('abort') && !options.has('continue'))
    return requireNonePending(workspace, kind).then(() => undefined);
  const [pending, head] = [await readPending(workspace), await workspace.head()];
  if (pending?.kind !== kind || !head) die(`There is no ${kind} in progress.`);
  if (options.has('continue')) return (await commit(workspace.context, [])) ?? 0;
  // Only what the merge touched goes back. Other uncommitted work was there before it, and stays.
  await moveBranch(workspace, head, head.oid, `reset: moving to ${kind === 'merge' ? 'HEAD' : head.oid}`);
  await workspace.overwrite(await workspace.files(head.tree), [
    ...new Set([...(await workspace.status()).staged, ...pending.conflicts]),
  ]);
  await clearPending(workspace);
  return 0;
}

/** Leaves the markers in the working tree, and the rest of the merge in the index. */
async function stopAtConflict(
  workspace: Workspace,
  head: Commit,
  { tree, conflicts }: Merged,
  pending: Omit<Pending, 'conflicts'>,
): Promise<never> {
  await workspace.move(head.tree, tree, 'merge', () => writePending(workspace, { ...pending, conflicts }));
  await workspace.setIndex(await workspace.files(head.tree), conflicts);
  workspace.context.shell.print(conflictLines(conflicts));
  throw new Exit(
    1,
    `Both sides changed the same lines. "cat" a file to see both versions between the markers.
Write what it should say, "git add" it, and "git commit". Or give up with "git ${pending.kind} --abort".\n`,
  );
}

/** What is staged would end up in the new commit unasked. */
async function requireNothingStaged(workspace: Workspace, head: Commit): Promise<void> {
  await workspace.guard(changedPaths(await workspace.files(head.tree), await workspace.index()), 'merge');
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

export const merge = porcelain(async (workspace, argv) => {
  const { context } = workspace;
  const options = parseOptions(
    argv,
    'no-ff ff-only m|message= no-edit q|quiet abort continue !squash !no-commit !s|strategy= !X|strategy-option=',
    MERGE,
  );
  const concluded = await conclude(workspace, options, 'merge');
  if (concluded !== undefined) return concluded;
  if (options.args.length > 1) unsupported('merging several commits at once');
  const name = await expandBranchName(context, (options.args[0] ?? usage(MERGE)).replace(/^-$/, '@{-1}'));
  const oid = await context.oid(name);
  const peeled = oid && (await context.commit(oid));
  if (!peeled) throw new Exit(1, `merge: ${name} - not something we can merge\n`);
  const [head, theirs] = [
    (await workspace.head()) ?? die('there is no commit to merge into yet'),
    await workspace.commit(peeled),
  ];
  const [base] = await mergeBases(context, head.oid, theirs.oid);
  if (!base) die('refusing to merge unrelated histories');
  await context.writer.updateRef('ORIG_HEAD', head.oid, { deref: false });
  const finish = async (to: Commit, how: string): Promise<number> => {
    await workspace.move(head.tree, to.tree, 'merge', () =>
      moveBranch(workspace, head, to.oid, `merge ${name}: ${how}`),
    );
    if (!options.has('quiet')) context.say(how);
    return 0;
  };
  if (base === theirs.oid) {
    context.say('Already up to date.');
    return 0;
  }
  if (base === head.oid && !options.has('no-ff'))
    return finish(theirs, `Fast-forward${options.has('message') ? ' (no commit created; -m option ignored)' : ''}`);
  if (options.has('ff-only')) die('Not possible to fast-forward, aborting.');
  await requireNothingStaged(workspace, head);
  const merged = await mergeTrees(workspace, (await workspace.commit(base)).tree, head.tree, theirs.tree, name);
  const message = options.has('message')
    ? stripSpace(options.strings('message').join('\n\n'))
    : await mergeMessage(context, name);
  if (merged.conflicts.length > 0)
    await stopAtConflict(workspace, head, merged, { kind: 'merge', oid: theirs.oid, message });
  return finish(
    await workspace.commit(await workspace.writeCommit(merged.tree, [head.oid, theirs.oid], message)),
    "Merge made by the 'ort' strategy.",
  );
});

/** The change that a commit made, on top of another tree. */
export async function replay(workspace: Workspace, picked: Commit, onto: string): Promise<Merged> {
  const base = picked.parents[0] ? (await workspace.commit(picked.parents[0])).tree : EMPTY_TREE.sha1;
  return mergeTrees(workspace, base, onto, picked.tree, (await workspace.describe(picked)).replace(/ (.*)/s, ' ($1)'));
}

export const cherryPick = porcelain(async (workspace, argv) => {
  const { context } = workspace;
  const options = parseOptions(argv, 'abort continue !x !n|no-commit !m|mainline= !skip', PICK);
  const concluded = await conclude(workspace, options, 'cherry-pick');
  if (concluded !== undefined) return concluded;
  if (options.args.length === 0) usage(PICK);
  const picks: Commit[] = [];
  for (const name of options.args) {
    if (name.includes('..')) unsupported('picking a range');
    picks.push(await workspace.commit((await context.oid(name)) ?? die(`bad revision '${name}'`)));
  }
  for (const [i, picked] of picks.entries()) {
    const head = (await workspace.head()) ?? die('there is no commit to pick onto yet');
    if (picked.parents.length > 1) die(`commit ${picked.oid} is a merge, which cannot be picked here`);
    await requireNothingStaged(workspace, head);
    const merged = await replay(workspace, picked, head.tree);
    if (merged.conflicts.length > 0) {
      if (i < picks.length - 1)
        context.warn(`the commits after ${options.args[i]} were not picked; pick them again afterwards`);
      await stopAtConflict(workspace, head, merged, { kind: 'cherry-pick', oid: picked.oid, message: picked.message });
    }
    if (merged.tree === head.tree)
      throw new Exit(
        1,
        `There is nothing to pick: this branch already has the changes of ${await workspace.describe(picked)}\n`,
      );
    const oid = await workspace.writeCommit(merged.tree, [head.oid], picked.message, picked.author);
    const message = `cherry-pick: ${firstLine(picked.message)}`;
    await workspace.move(head.tree, merged.tree, 'merge', () =>
      context.writer.updateRef('HEAD', oid, { expect: head.oid, message }),
    );
    await announceCommit(workspace, oid);
  }
  return 0;
});
