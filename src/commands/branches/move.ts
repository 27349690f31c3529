import { usersOf } from '../../porcelain/commits.js';
import { HEADS, nameInWorktree } from '../../refs/names.js';
import type { RefEdit } from '../../refs/types.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';
import { refusal } from '../wording.js';
import {
  checkedOutBranches,
  claimBranchName,
  expandBranchName,
  invalidBranchName,
  isValidBranchName,
} from './names.js';

/** `branch -m` and `branch -c`: the ref, its reflog and its settings. */
export async function moveBranch(
  context: Context,
  verb: 'rename' | 'copy',
  given: string,
  target: string,
  force: boolean,
): Promise<void> {
  const { repo, writer } = context;
  const name = await expandBranchName(context, given);
  const from = HEADS + name;
  const exists = (await context.refOid(from)) !== null;
  if (!isValidBranchName(name) && !exists) invalidBranchName(context, `invalid branch name: '${given}'`);
  const rebasing = (await usersOf(context.repo, from)).find(({ head }) => !head?.target);
  if (rebasing) die(`branch ${from} is being rebased at ${rebasing.dir}`);
  const users = (await checkedOutBranches(context)).get(from)?.map(({ id }) => id) ?? [];
  if (!exists && users.length === 0) die(`no branch named '${given}'`);
  if (!exists && verb === 'copy') die(`no commit on branch '${given}' yet`);
  const to = given === target ? from : (await claimBranchName(context, target, force)).ref;

  const message = `Branch: ${verb === 'copy' ? 'copied' : 'renamed'} ${from} to ${to}`;
  // A branch with no commit has no ref to rename: only the `HEAD`s that wait for it.
  const repoint = users.map(
    (id): RefEdit => ({ op: 'update', ref: nameInWorktree(id, 'HEAD'), to: { symbolic: to }, deref: false }),
  );
  const move = verb === 'copy' ? writer.copyRef : writer.renameRef;
  const problem = await refusal(
    exists ? move.call(writer, from, to, { message, force: true }) : writer.transaction(repoint, { message }),
  );
  if (problem !== undefined) {
    // With reftable, git has one message for both verbs.
    context.error(
      context.info.refFormat === 'reftable' ? problem.replace(/renaming(?= it is not)/, 'copying') : problem,
    );
    die(`branch ${verb} failed`);
  }
  if (from !== to)
    await repo.editConfig([
      { op: `${verb}-section`, section: `branch.${name}`, to: `branch.${to.slice(HEADS.length)}` },
    ]);
}
