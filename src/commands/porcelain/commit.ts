import type { Commit } from '../../objects/parse.js';
import { describeCommit, firstLine, readCommit, readHead, writeCommit } from '../../porcelain/commits.js';
import { clearPending, readPending, unresolved } from '../../porcelain/pending.js';
import { addPaths, unstagedChanges } from '../../porcelain/status.js';
import { writeTree } from '../../porcelain/trees.js';
import { currentBranch } from '../branches/names.js';
import type { Context } from '../context.js';
import { die, Exit, unsupported } from '../exit.js';
import { stripSpace } from '../formats/messages.js';
import { parseOptions } from '../options.js';
import { listed, type Porcelain, porcelain } from './frame.js';
import { printStatus } from './status.js';

/** `[main abc1234] subject`. */
export async function announceCommit(context: Context, made: Commit): Promise<void> {
  const [, short, subject] = /^(\S+) (.*)$/s.exec(await describeCommit(context.repo, made)) as string[];
  const branch = (await currentBranch(context)) ?? 'detached HEAD';
  context.say(`[${branch} ${made.parents.length === 0 ? '(root-commit) ' : ''}${short}] ${subject}`);
}

export const commitIndex: Porcelain = async (context, workspace, argv) => {
  const spec = 'm|message= a|all amend allow-empty no-edit q|quiet !p|patch !author= !date= !F|file=';
  const options = parseOptions(argv, spec, 'git commit [-a] [--amend] [--allow-empty] -m <message>');
  const { repo, stage } = workspace;
  const [head, pending, amend] = [await readHead(repo), await readPending(workspace), options.has('amend')];
  if (options.args.length > 0)
    unsupported('committing single paths (git add them, and quote a message that has spaces)');
  if (amend && !head) die('You have nothing to amend.');
  if (amend && pending) die(`You are in the middle of a ${pending.kind} -- cannot amend.`);
  const given = options.has('message')
    ? options.strings('message').join('\n\n')
    : (pending?.message ?? (amend ? head?.message : undefined));
  const message = stripSpace(given ?? unsupported('an editor (give the message with -m)'));
  if (message === '') throw new Exit(1, 'Aborting commit due to empty commit message.\n');
  if (options.has('all'))
    await addPaths(workspace, [...(await unstagedChanges(workspace)).keys(), ...stage.conflicts.keys()]);
  const conflicts = await unresolved(workspace);
  if (conflicts.length > 0)
    die(
      `Committing is not possible because you have unmerged files:\n${listed(conflicts)}Fix them, then "git add" them.`,
    );

  const index = stage.files();
  const tree = await writeTree(repo, index);
  const isEmpty = head ? tree === head.tree : index.size === 0;
  if (isEmpty && !amend && pending?.kind !== 'merge' && !options.has('allow-empty')) {
    await printStatus(context, workspace, false);
    return 1;
  }
  const parents = amend
    ? (head?.parents ?? [])
    : [head?.oid ?? [], pending?.kind === 'merge' ? pending.oid : []].flat();
  const author = amend
    ? head?.author
    : pending?.kind === 'cherry-pick'
      ? (await readCommit(repo, pending.oid)).author
      : undefined;
  const made = await writeCommit(repo, { tree, parents, message, author });
  const kind = amend ? 'amend' : head ? pending?.kind : 'initial';
  await repo.updateRef('HEAD', made.oid, {
    expect: head?.oid ?? 'absent',
    message: `commit${kind ? ` (${kind})` : ''}: ${firstLine(message)}`,
  });
  await clearPending(workspace);
  if (!options.has('quiet')) await announceCommit(context, made);
  return 0;
};

export const commit = porcelain(commitIndex);
