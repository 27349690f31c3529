import { usersOf } from '../../porcelain/commits.js';
import { HEADS, isValidName } from '../../refs/names.js';
import type { Worktree } from '../../repository/api.js';
import { checkoutMove } from '../../revisions/reflog-lookup.js';
import type { Context } from '../context.js';
import { die, Exit } from '../exit.js';

export function isValidBranchName(name: string): boolean {
  return !name.startsWith('-') && name !== 'HEAD' && isValidName(HEADS + name);
}

/** Replaces a leading `@{-n}`, and `@{upstream}` or `@{push}` if it stands for a branch of the kind wanted. */
export async function expandBranchName(
  context: Context,
  text: string,
  kind: 'heads' | 'remotes' | 'any' = 'heads',
): Promise<string> {
  const { repo } = context;
  let name = kind === 'any' ? text.replace(/^@(?=$|@\{)/, 'HEAD') : text;
  const previous = /^@\{-\d+\}/.exec(name)?.[0];
  if (previous && kind !== 'remotes') {
    const left = (await repo.readReflog('HEAD')).flatMap(({ message }) => checkoutMove(message)?.from ?? []);
    name = (left[Number(previous.slice(3, -1)) - 1] ?? previous) + name.slice(previous.length);
  }
  const mark = /^[^:]*?@\{(u|upstream|push)\}/is.exec(name)?.[0];
  const full = mark && (await context.revision(mark)).refs[0]?.name;
  if (!mark || !full || (kind !== 'any' && !full.startsWith(`refs/${kind}/`))) return name;
  return (await repo.shortenRef(full, { strict: false })) + name.slice(mark.length);
}

/** The branch that `HEAD` is on, born or not; `undefined` if it is detached. */
export async function currentBranch(context: Context): Promise<string | undefined> {
  const { name } = (await context.follow('HEAD')) ?? die('failed to resolve HEAD as a valid ref');
  if (name === 'HEAD') return undefined;
  return name.startsWith(HEADS) ? name.slice(HEADS.length) : die('HEAD not found below refs/heads!');
}

/** The working trees by the ref that their `HEAD` leads to. */
export async function checkedOutBranches(context: Context): Promise<Map<string, Worktree[]>> {
  const found = new Map<string, Worktree[]>();
  for (const worktree of await context.repo.listWorktrees()) {
    const name = worktree.dir !== null && worktree.head?.target && (await context.follow(worktree.head.target))?.name;
    if (name) found.set(name, [...(found.get(name) ?? []), worktree]);
  }
  return found;
}

export async function checkedOutAt(context: Context, ref: string): Promise<string | undefined> {
  const users = (await checkedOutBranches(context)).get(ref) ?? (await usersOf(context.repo, ref));
  return users.at(-1)?.dir ?? undefined;
}

export function invalidBranchName(context: Context, message: string): never {
  context.shell.printError(`fatal: ${message}\n`);
  context.hint('refSyntax', "See 'git help check-ref-format'");
  throw new Exit(128);
}

/** Dies unless a branch can be given this name. Gives its ref, and whether that is there to be replaced. */
export async function claimBranchName(
  context: Context,
  given: string,
  force: boolean,
  mayBeCurrent = false,
): Promise<{ ref: string; exists: boolean }> {
  const name = await expandBranchName(context, given);
  if (!isValidBranchName(name)) invalidBranchName(context, `'${given}' is not a valid branch name`);
  const ref = HEADS + name;
  if (!(await context.refOid(ref))) return { ref, exists: false };
  if (!force) die(`a branch named '${name}' already exists`);
  const dir = await checkedOutAt(context, ref);
  return dir === undefined || (mayBeCurrent && dir === context.info.dir)
    ? { ref, exists: true }
    : die(`cannot force update the branch '${name}' used by worktree at '${dir}'`);
}
