import { RefkeepError } from '../base/errors.js';
import { formatCommit } from '../objects/format.js';
import { type Commit, subjectOf } from '../objects/parse.js';
import { HEADS } from '../refs/names.js';
import type { RefEdit } from '../refs/types.js';
import type { Draft, Worktree } from '../repository/api.js';
import { noIdentity } from '../repository/scope.js';
import type { Changes } from './items.js';
import { readRebaseFile } from './state-files.js';
import { diffTrees } from './trees.js';

export const firstLine = (message: string): string => message.split('\n')[0];

/** A tag stands for what it points at. */
export async function readCommit(repo: Draft, oid: string): Promise<Commit> {
  const [commit] = await repo.listCommits({ from: [oid], limit: 1 });
  if (!commit) throw new RefkeepError('MISSING_OBJECT', `bad object ${oid}`, { oid });
  return commit;
}

/** `undefined` before the first commit. */
export async function readHead(repo: Draft): Promise<Commit | undefined> {
  const oid = (await repo.readRef('HEAD'))?.oid;
  return oid ? readCommit(repo, oid) : undefined;
}

/** The short name of the branch that `HEAD` is on, born or not; `undefined` if it is detached. */
export async function headBranch(repo: Draft): Promise<string | undefined> {
  return (await repo.readRef('HEAD'))?.target?.replace(/^refs\/heads\//, '');
}

/** `abc1234 subject`. */
export async function describeCommit(repo: Draft, { oid, message }: Commit): Promise<string> {
  return `${await repo.abbreviate(oid)} ${subjectOf(message)}`;
}

export type NewCommit = Pick<Commit, 'tree' | 'parents' | 'message'> & Partial<Pick<Commit, 'author' | 'committer'>>;

/** Gives the signature of a commit's or a tag's text. */
export type Signer = (payload: string) => Promise<string>;

/** Without people, the commit is by the repository's identity, now. */
export async function writeCommit(repo: Draft, given: NewCommit, sign?: Signer): Promise<Commit> {
  const { tree, parents, message } = given;
  const { identity, now } = await repo.info();
  const committer = given.committer ?? { ...(identity ?? noIdentity()), ...now };
  const author = given.author ?? committer;
  const unsigned = { tree, parents, message, author, committer };
  const signature = await sign?.(formatCommit(unsigned));
  return { oid: await repo.writeObject('commit', formatCommit(unsigned, signature)), ...unsigned };
}

/** The tree of a commit's first parent, or of another by its number; `undefined` if it has none. */
export async function parentTree(repo: Draft, { parents }: Commit, number = 1): Promise<string | undefined> {
  return parents[number - 1] && (await readCommit(repo, parents[number - 1])).tree;
}

/** What a commit changes, against that parent. */
export async function changesIn(repo: Draft, commit: Commit, number = 1): Promise<Changes> {
  return diffTrees(repo, await parentTree(repo, commit, number), commit.tree);
}

export const origHead = (to: string): RefEdit => ({ op: 'update', ref: 'ORIG_HEAD', to, deref: false });

/** Moves the current branch, and notes in `ORIG_HEAD` where it was. */
export async function moveBranch(repo: Draft, from: Commit | undefined, to: string, message: string): Promise<void> {
  const update: RefEdit = { op: 'update', ref: 'HEAD', to, expect: from?.oid ?? 'absent', message };
  await repo.transaction(from ? [update, origHead(from.oid)] : [update]);
}

/** The worktrees that are on the branch, or in the middle of rebasing it. */
export async function usersOf(repo: Draft, ref: string): Promise<Worktree[]> {
  const users: Worktree[] = [];
  for (const worktree of await repo.listWorktrees()) {
    const { dir, gitdir, head } = worktree;
    if (dir !== null && (head?.target ?? (await readRebaseFile({ repo, gitdir }, 'head-name'))) === ref)
      users.push(worktree);
  }
  return users;
}

/** Fails with `IN_USE` if another worktree uses the branch. */
export async function requireNotElsewhere(repo: Draft, ref: string): Promise<void> {
  const { gitdir } = await repo.info();
  const user = (await usersOf(repo, ref)).find((worktree) => worktree.gitdir !== gitdir);
  if (!user) return;
  const path = user.dir as string;
  throw new RefkeepError('IN_USE', `'${ref.slice(HEADS.length)}' is already used by worktree at '${path}'`, {
    ref,
    path,
  });
}
