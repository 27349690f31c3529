import { die, Exit, unsupported } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { dropStash, stashMessage } from '../../isomorphic-git/stash.js';
import { requireNonePending } from './pending.js';
import { discardChanges, moveBranch } from './reset.js';
import { printStatus } from './staging.js';
import { conflictLines, mergeTrees } from './three-way.js';
import { changedPaths, porcelain, type Workspace } from './workspace.js';

// isomorphic-git's stash commits have another shape than git's, and it applies them over uncommitted work. These are
// git's: the working tree, with `HEAD` and a commit of the index as parents.

const STASH = 'refs/stash';

async function push(workspace: Workspace, given: string | undefined): Promise<void> {
  const { context } = workspace;
  await requireNonePending(workspace, 'stash');
  const head = await workspace.head();
  if (!head) throw new Exit(1, 'You do not have the initial commit yet\n');
  const { staged, unstaged } = await workspace.status();
  if (staged.length + unstaged.length === 0) return context.say('No local changes to save');
  const index = await workspace.index();
  const indexMessage = `${(await stashMessage(context.repo, undefined)).replace('WIP', 'index')}\n`;
  const indexCommit = await workspace.writeCommit(await workspace.writeTree(index), [head.oid], indexMessage);
  await workspace.stage(unstaged);
  const tree = await workspace.writeTree(await workspace.index());
  await workspace.setIndex(index, unstaged);
  const message = await stashMessage(context.repo, given);
  await context.writer.updateRef(STASH, await workspace.writeCommit(tree, [head.oid, indexCommit], message), {
    message,
    createReflog: true,
  });
  await moveBranch(workspace, head, head.oid, 'reset: moving to HEAD');
  await discardChanges(workspace, head, unstaged);
  context.say(`Saved working directory and index state ${message}`);
}

async function apply(workspace: Workspace, oid: string): Promise<void> {
  await requireNonePending(workspace, 'apply a stash');
  const stashed = await workspace.commit(oid);
  if (stashed.parents.length < 2) die(`'${oid}' is not a stash-like commit`);
  const index = await workspace.index();
  const base = await workspace.commit(stashed.parents[0]);
  const { tree, conflicts } = await mergeTrees(
    workspace,
    base.tree,
    await workspace.writeTree(index),
    stashed.tree,
    'Stashed changes',
  );
  if (conflicts.length > 0) {
    throw new Exit(
      1,
      `${conflictLines(conflicts)}Nothing was changed, and the stash is kept. It applies cleanly where it was made: git switch --detach ${await workspace.context.repo.abbreviate(base.oid)}\n`,
    );
  }
  const files = await workspace.files(tree);
  const paths = changedPaths(index, files);
  await workspace.guard(paths, 'merge');
  await workspace.overwrite(files, paths);
  // As in git, the changes come back unstaged, except that a new file stays known.
  await workspace.setIndex(
    index,
    paths.filter((path) => index.has(path)),
  );
  await printStatus(workspace, false);
}

export const stash = porcelain(async (workspace, argv) => {
  const { context } = workspace;
  const synopsis =
    'git stash [push] [-m <message>]\ngit stash (list | clear)\ngit stash (pop | apply | drop) [<stash>]';
  const options = parseOptions(argv, 'm|message= !u|include-untracked !k|keep-index !p|patch !index', synopsis);
  const [action = 'push', which] = options.args;
  const entries = await context.repo.readReflog(STASH);
  if (action === 'push')
    await push(workspace, which === undefined ? options.string('message') : unsupported('stashing single paths'));
  else if (action === 'list') for (const [i, { message }] of entries.entries()) context.say(`stash@{${i}}: ${message}`);
  else if (action === 'clear') await context.writer.deleteRef(STASH);
  else if (!/^(pop|apply|drop)$/.test(action)) unsupported(`'git stash ${action}'`);
  else {
    const digits = /^(?:stash@\{(\d+)\}|(\d+))$/
      .exec(which ?? '0')
      ?.slice(1)
      .find(Boolean);
    const oid = digits ? entries[Number(digits)]?.newOid : action === 'apply' && (await context.oid(which));
    if (!oid)
      throw new Exit(
        1,
        entries.length === 0 ? 'No stash entries found.\n' : `error: ${which} is not a valid reference\n`,
      );
    if (action !== 'drop') await apply(workspace, oid);
    if (action === 'apply') return 0;
    await dropStash(context.writer, Number(digits), oid);
    context.say(`Dropped refs/stash@{${digits}} (${oid})`);
  }
  return 0;
});
