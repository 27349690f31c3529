import { currentBranch, HEADS } from '../../commands/branches/names.js';
import { die, Exit, unsupported, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import type { Commit } from '../../objects/parse.js';
import { firstLine } from './commit.js';
import { replay } from './merge.js';
import { requireNonePending } from './pending.js';
import { conflictLines } from './three-way.js';
import { porcelain, type Workspace } from './workspace.js';

const SYNOPSIS = 'git rebase [--onto <new-base>] <upstream>';

/** Parents before children, without merges. */
function pickOrder(commits: Commit[]): Commit[] {
  const byId = new Map(commits.map((commit) => [commit.oid, commit]));
  const ordered = new Set<Commit>();
  const visit = (commit: Commit | undefined): void => {
    if (!commit || ordered.has(commit)) return;
    for (const parent of commit.parents) visit(byId.get(parent));
    ordered.add(commit);
  };
  for (const commit of commits.toReversed()) visit(commit);
  return [...ordered].filter(({ parents }) => parents.length < 2);
}

/** Makes all the new commits before anything moves, so that a conflict leaves everything as it was. */
async function rewrite(workspace: Workspace, picks: Commit[], onto: Commit): Promise<Commit[]> {
  const made: Commit[] = [];
  for (const picked of picks) {
    const tip = made.at(-1) ?? onto;
    const { tree, conflicts } = await replay(workspace, picked, tip.tree);
    if (conflicts.length > 0) {
      throw new Exit(
        1,
        `${conflictLines(conflicts)}error: could not apply ${await workspace.describe(picked)}
The rebase was not started, and nothing was changed. To resolve the conflict by hand, use "git merge" instead.\n`,
      );
    }
    const wasEmpty =
      picked.parents[0] !== undefined && (await workspace.commit(picked.parents[0])).tree === picked.tree;
    if (tree !== tip.tree || wasEmpty)
      made.push(await workspace.commit(await workspace.writeCommit(tree, [tip.oid], picked.message, picked.author)));
  }
  return made;
}

export const rebase = porcelain(async (workspace, argv) => {
  const { context } = workspace;
  const { writer } = context;
  const options = parseOptions(
    argv,
    'onto= q|quiet abort continue skip !i|interactive !root !autosquash !x|exec=',
    SYNOPSIS,
  );
  if (['abort', 'continue', 'skip'].some((name) => options.has(name))) die('no rebase in progress');
  if (options.args.length > 1) unsupported('naming the branch to rebase (switch to it first)');
  await requireNonePending(workspace, 'rebase');
  const commitNamed = async (name: string): Promise<Commit> =>
    workspace.commit((await context.oid(name)) ?? die(`invalid upstream '${name}'`));
  const upstreamName = options.args[0] ?? usage(SYNOPSIS);
  const ontoName = options.string('onto') ?? upstreamName;
  const [head, upstream, onto] = [
    await commitNamed('HEAD'),
    await commitNamed(upstreamName),
    await commitNamed(ontoName),
  ];
  const { staged, unstaged } = await workspace.status();
  if (staged.length + unstaged.length > 0) {
    throw new Exit(
      1,
      `error: cannot rebase: ${unstaged.length > 0 ? 'You have unstaged changes' : 'Your index contains uncommitted changes'}.\nerror: Please commit or stash them.\n`,
    );
  }
  const branch = await currentBranch(context);
  const own = await context.repo.listCommits({ from: [head.oid], exclude: [upstream.oid] });
  const picks = pickOrder(own);
  if (picks.length === own.length && (picks[0]?.parents[0] ?? head.oid) === onto.oid) {
    context.say(branch === undefined ? 'HEAD is up to date.' : `Current branch ${branch} is up to date.`);
    return 0;
  }
  const made = await rewrite(workspace, picks, onto);
  const tip = made.at(-1) ?? onto;
  await workspace.move(head.tree, tip.tree, 'checkout', async () => {
    // The branch is the one ref here that somebody else may have locked. Finding that out first leaves nothing half done.
    if (branch !== undefined) await writer.transaction([{ op: 'verify', ref: HEADS + branch, expect: head.oid }]);
    await writer.updateRef('ORIG_HEAD', head.oid, { deref: false });
    await writer.setHead(onto.oid, { message: `rebase (start): checkout ${ontoName}` });
    for (const { oid, message } of made)
      await writer.updateRef('HEAD', oid, { message: `rebase (pick): ${firstLine(message)}` });
    if (branch === undefined) return;
    await writer.updateRef(HEADS + branch, tip.oid, {
      expect: head.oid,
      message: `rebase (finish): ${HEADS + branch} onto ${onto.oid}`,
    });
    await writer.setHead({ symbolic: HEADS + branch }, { message: `rebase (finish): returning to ${HEADS + branch}` });
  });
  if (!options.has('quiet'))
    context.shell.printError(
      `Successfully rebased and updated ${branch === undefined ? 'detached HEAD' : HEADS + branch}.\n`,
    );
  return 0;
});
