import type { Context } from '../../commands/context.js';
import { plural } from '../../commands/formats/messages.js';
import { readPending } from '../../porcelain/pending.js';
import { readSeries } from '../../porcelain/sequencer/picks.js';
import { type Rebase, readTodo } from '../../porcelain/sequencer/rebase-state.js';
import { formatSteps, parseSteps } from '../../porcelain/sequencer/todo.js';
import { readState } from '../../porcelain/state-files.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { HEADS } from '../../refs/names.js';

// What `git status` says of a command that has stopped halfway.

export const advice = (...lines: (string | false)[]): string[] =>
  lines.flatMap((line) => (line ? [`  (${line})`] : []));

async function rebaseLines(
  { repo }: Context,
  workspace: Workspace,
  rebase: Rebase,
  hasConflicts: boolean,
): Promise<string[]> {
  const [{ done, branch }, todo] = [rebase, await parseSteps(repo, await readTodo(workspace), true).catch(() => [])];
  const listed = async (steps: typeof done): Promise<string[]> =>
    (await formatSteps(repo, steps, 'short')).split('\n').flatMap((line) => (line ? [`   ${line}`] : []));
  const commands = ({ length }: typeof done): string => (length === 1 ? 'command' : 'commands');
  const lines =
    done.length === 0
      ? ['No commands done.']
      : [`Last ${commands(done)} done (${plural(done.length, 'command')} done):`];
  lines.push(
    ...(await listed(done.slice(-2))),
    ...advice(done.length > 2 && 'see more in file .git/rebase-merge/done'),
  );
  lines.push(
    todo.length === 0
      ? 'No commands remaining.'
      : `Next ${commands(todo)} to do (${plural(todo.length, 'remaining command')}):`,
  );
  lines.push(
    ...(await listed(todo.slice(0, 2))),
    ...advice(todo.length > 0 && 'use "git rebase --edit-todo" to view and edit'),
  );
  const place = branch && `rebasing branch '${branch.slice(HEADS.length)}' on '${await repo.abbreviate(rebase.onto)}'`;
  if (hasConflicts || (await readState(workspace, 'MERGE_MSG')) !== undefined) {
    const next = hasConflicts
      ? [
          'fix conflicts and then run "git rebase --continue"',
          'use "git rebase --skip" to skip this patch',
          'use "git rebase --abort" to check out the original branch',
        ]
      : ['all conflicts fixed: run "git rebase --continue"'];
    return [...lines, `You are currently ${place ?? 'rebasing'}.`, ...advice(...next)];
  }
  return [
    ...lines,
    `You are currently editing a commit ${place ? `while ${place}` : 'during a rebase'}.`,
    ...advice(
      'use "git commit --amend" to amend the current commit',
      'use "git rebase --continue" once you are satisfied with your changes',
    ),
  ];
}

/** None if nothing is under way. */
export async function underWayLines(
  context: Context,
  workspace: Workspace,
  rebase: Rebase | undefined,
  hasConflicts: boolean,
): Promise<string[]> {
  const pending = await readPending(workspace);
  if (pending?.kind === 'merge') {
    return hasConflicts
      ? [
          'You have unmerged paths.',
          ...advice('fix conflicts and run "git commit"', 'use "git merge --abort" to abort the merge'),
        ]
      : ['All conflicts fixed but you are still merging.', ...advice('use "git commit" to conclude merge')];
  }
  if (rebase) return rebaseLines(context, workspace, rebase, hasConflicts);
  const kind = pending?.kind ?? (await readSeries(workspace))?.kind;
  if (!kind) return [];
  const go = `run "git ${kind} --continue"`;
  return [
    pending
      ? `You are currently ${kind}ing commit ${await context.repo.abbreviate(pending.oid)}.`
      : `${kind[0].toUpperCase()}${kind.slice(1)} currently in progress.`,
    ...advice(
      hasConflicts ? `fix conflicts and ${go}` : pending ? `all conflicts fixed: ${go}` : `${go} to continue`,
      `use "git ${kind} --skip" to skip this patch`,
      `use "git ${kind} --abort" to cancel the ${kind} operation`,
    ),
  ];
}
