import { readHead } from '../../porcelain/commits.js';
import { type Changes, type Stages, sorted } from '../../porcelain/items.js';
import { readPending, unresolved } from '../../porcelain/pending.js';
import { stagedChanges, unstagedChanges } from '../../porcelain/status.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { describeDetached } from '../branches/list.js';
import { currentBranch } from '../branches/names.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';
import { parseOptions } from '../options.js';
import { listed, porcelain } from './frame.js';

const NAMES: Record<string, string> = {
  ...{ A: 'new file:', D: 'deleted:', M: 'modified:' },
  ...{ UU: 'both modified:', AA: 'both added:', DU: 'deleted by us:', UD: 'deleted by them:' },
};

function letterIn(changes: Changes, path: string): string {
  const change = changes.get(path);
  return !change ? ' ' : !change.to ? 'D' : change.from ? 'M' : 'A';
}

function lettersOf(stages: Stages | undefined): string {
  return !stages ? 'UU' : !stages[1] ? 'DU' : !stages[2] ? 'UD' : stages[0] ? 'UU' : 'AA';
}

export async function printStatus(context: Context, workspace: Workspace, short: boolean): Promise<void> {
  const [staged, unstaged] = [await stagedChanges(workspace), await unstagedChanges(workspace)];
  const [conflicts, untracked] = [await unresolved(workspace), await workspace.tree.untracked()];
  const unmerged = (path: string): string => lettersOf(workspace.stage.conflicts.get(path));
  for (const path of conflicts) unstaged.delete(path);
  if (short) {
    for (const path of sorted([...staged.keys(), ...unstaged.keys(), ...conflicts]))
      context.say(
        `${conflicts.includes(path) ? unmerged(path) : letterIn(staged, path) + letterIn(unstaged, path)} ${path}`,
      );
    for (const path of untracked) context.say(`?? ${path}`);
    return;
  }
  const [head, branch, pending] = [
    await readHead(workspace.repo),
    await currentBranch(context),
    await readPending(workspace),
  ];
  context.say(
    branch === undefined
      ? ((await describeDetached(context, head?.oid ?? '')) ?? 'Not currently on any branch.')
      : `On branch ${branch}`,
  );
  if (!head) context.say('\nNo commits yet\n');
  if (pending) {
    const state =
      conflicts.length > 0
        ? 'You have unmerged paths.\n  (fix conflicts, "git add" the files, and run "git commit")'
        : 'All conflicts fixed.\n  (use "git commit" to conclude)';
    context.say(`${state}\n  (use "git ${pending.kind} --abort" to give up)\n`);
  }
  const section = (title: string, lines: string[]): unknown =>
    lines.length > 0 && context.say(`${title}:\n${listed(lines)}`);
  const described = (changes: Changes): string[] =>
    sorted(changes.keys()).map((path) => NAMES[letterIn(changes, path)].padEnd(12) + path);
  section('Changes to be committed', described(staged));
  section(
    'Unmerged paths',
    conflicts.map((path) => NAMES[unmerged(path)].padEnd(17) + path),
  );
  section('Changes not staged for commit', described(unstaged));
  section('Untracked files', untracked);
  if (staged.size > 0) return;
  if (unstaged.size + conflicts.length > 0)
    context.say('no changes added to commit (use "git add" and/or "git commit -a")');
  else if (untracked.length > 0)
    context.say('nothing added to commit but untracked files present (use "git add" to track)');
  else context.say('nothing to commit, working tree clean');
}

export const status = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(argv, 's|short porcelain !b|branch', 'git status [-s]');
  if (options.args.length > 0) die('status takes no paths here');
  await printStatus(context, workspace, options.has('short') || options.has('porcelain'));
  return 0;
});
