import { currentBranch } from '../../commands/branches/names.js';
import { die, Exit, unsupported } from '../../commands/exit.js';
import { stripSpace } from '../../commands/formats/messages.js';
import { parseOptions } from '../../commands/options.js';
import { clearPending, readPending, unresolved } from './pending.js';
import { printStatus } from './staging.js';
import { listed, porcelain, type Workspace } from './workspace.js';

/** `[main abc1234] subject`. */
export async function announceCommit(workspace: Workspace, oid: string, isRoot = false): Promise<void> {
  const { context } = workspace;
  const [, short, subject] = /^(\S+) (.*)$/s.exec(await workspace.describe(await workspace.commit(oid))) as string[];
  context.say(
    `[${(await currentBranch(context)) ?? 'detached HEAD'} ${isRoot ? '(root-commit) ' : ''}${short}] ${subject}`,
  );
}

export const firstLine = (message: string): string => message.split('\n')[0];

export const commit = porcelain(async (workspace, argv) => {
  const spec = 'm|message= a|all amend allow-empty no-edit q|quiet !p|patch !author= !date= !F|file=';
  const options = parseOptions(argv, spec, 'git commit [-a] [--amend] [--allow-empty] -m <message>');
  const { context } = workspace;
  const [head, pending, amend] = [await workspace.head(), await readPending(workspace), options.has('amend')];
  if (options.args.length > 0)
    unsupported('committing single paths (git add them, and quote a message that has spaces)');
  if (amend && !head) die('You have nothing to amend.');
  if (amend && pending) die(`You are in the middle of a ${pending.kind} -- cannot amend.`);
  const given = options.has('message')
    ? options.strings('message').join('\n\n')
    : (pending?.message ?? (amend ? head?.message : undefined));
  const message = stripSpace(given ?? unsupported('an editor (give the message with -m)'));
  if (message === '') throw new Exit(1, 'Aborting commit due to empty commit message.\n');
  if (options.has('all')) await workspace.stage((await workspace.status()).unstaged);
  const conflicts = await unresolved(workspace, pending);
  if (conflicts.length > 0)
    die(
      `Committing is not possible because you have unmerged files:\n${listed(conflicts)}Fix them, then "git add" them.`,
    );

  const index = await workspace.index();
  const tree = await workspace.writeTree(index);
  const isEmpty = head ? tree === head.tree : index.size === 0;
  if (isEmpty && !amend && pending?.kind !== 'merge' && !options.has('allow-empty')) {
    await printStatus(workspace, false);
    return 1;
  }
  const parents = amend
    ? (head?.parents ?? [])
    : [head?.oid ?? [], pending?.kind === 'merge' ? pending.oid : []].flat();
  const author = amend
    ? head?.author
    : pending?.kind === 'cherry-pick'
      ? (await workspace.commit(pending.oid)).author
      : undefined;
  const oid = await workspace.writeCommit(tree, parents, message, author);
  const kind = amend ? 'amend' : head ? pending?.kind : 'initial';
  await context.writer.updateRef('HEAD', oid, {
    expect: head?.oid ?? 'absent',
    message: `commit${kind ? ` (${kind})` : ''}: ${firstLine(message)}`,
  });
  await clearPending(workspace);
  if (!options.has('quiet')) await announceCommit(workspace, oid, !head);
  return 0;
});
