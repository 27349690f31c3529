import type { Commit } from '../objects/parse.js';
import type { Draft } from '../repository/api.js';
import { describeCommit, firstLine, mergeBases, moveBranch, origHead, readCommit, writeCommit } from './commits.js';
import { type Pending, writePending } from './pending.js';
import { stagedChanges } from './status.js';
import { switchFiles } from './switch.js';
import { applyMerged, type MergeDriver, type Merged, mergeFiles, textDriver } from './three-way.js';
import { readFiles, writeTree } from './trees.js';
import { localChanges, requireMerged, type Workspace } from './workspace.js';

export const FAST_FORWARD = 'Fast-forward';
export const MERGED = "Merge made by the 'ort' strategy.";

/** The markers are in the working tree, and the rest of the merge is in the index. */
export interface Stopped {
  kind: 'conflict';
  conflicts: Merged['conflicts'];
}

export interface MergeOptions {
  /** What the user called their commit. */
  name: string;
  /** For the merge commit. */
  message: string;
  fastForward: 'allow' | 'never' | 'only';
  /** What the reflog adds to a fast-forward. */
  note?: string;
}

export async function mergeTrees(repo: Draft, trees: (string | undefined)[], driver: MergeDriver): Promise<Merged> {
  const [base, ours, theirs] = await Promise.all(trees.map((tree) => readFiles(repo, tree)));
  return mergeFiles(repo, base, ours, theirs, driver);
}

/** What is staged would end up in the new commit unasked. */
export async function requireNothingStaged(workspace: Workspace): Promise<void> {
  requireMerged(workspace);
  const staged = await stagedChanges(workspace);
  if (staged.size > 0) throw localChanges('changed', staged.keys());
}

export async function stop(
  workspace: Workspace,
  head: Commit,
  merged: Merged,
  pending: Omit<Pending, 'conflicts'>,
): Promise<Stopped> {
  await applyMerged(workspace, await readFiles(workspace.repo, head.tree), merged);
  await writePending(workspace, { ...pending, conflicts: [...merged.conflicts.keys()] });
  return { kind: 'conflict', conflicts: merged.conflicts };
}

/** `git merge`. */
export async function merge(
  workspace: Workspace,
  head: Commit,
  theirs: Commit,
  { name, message, fastForward, note = '' }: MergeOptions,
): Promise<{ kind: 'unrelated' | 'up-to-date' | 'diverged' } | { kind: 'done'; how: string } | Stopped> {
  const { repo } = workspace;
  const [base] = await mergeBases(repo, head.oid, theirs.oid);
  if (!base) return { kind: 'unrelated' };
  await repo.transaction([origHead(head.oid)]);
  const finish = async (to: Commit, how: string): Promise<{ kind: 'done'; how: string }> => {
    await switchFiles(workspace, head.tree, to.tree);
    await moveBranch(repo, head, to.oid, `merge ${name}: ${how}`);
    return { kind: 'done', how };
  };
  if (base === theirs.oid) return { kind: 'up-to-date' };
  if (base === head.oid && fastForward !== 'never') return finish(theirs, FAST_FORWARD + note);
  if (fastForward === 'only') return { kind: 'diverged' };
  await requireNothingStaged(workspace);
  const trees = [(await readCommit(repo, base)).tree, head.tree, theirs.tree];
  const merged = await mergeTrees(repo, trees, textDriver('HEAD', name));
  if (merged.conflicts.size > 0) return stop(workspace, head, merged, { kind: 'merge', oid: theirs.oid, message });
  const tree = await writeTree(repo, merged.files);
  return finish(await writeCommit(repo, { tree, parents: [head.oid, theirs.oid], message }), MERGED);
}

/** The change that a commit made, on top of another tree. */
export async function replay(repo: Draft, picked: Commit, onto: string, driver?: MergeDriver): Promise<Merged> {
  const base = picked.parents[0] && (await readCommit(repo, picked.parents[0])).tree;
  const label = (await describeCommit(repo, picked)).replace(/ (.*)/s, ' ($1)');
  return mergeTrees(repo, [base, onto, picked.tree], driver ?? textDriver('HEAD', label));
}

/** `git cherry-pick`, for one commit that is no merge. */
export async function cherryPick(
  workspace: Workspace,
  head: Commit,
  picked: Commit,
): Promise<{ kind: 'empty' } | { kind: 'done'; commit: Commit } | Stopped> {
  const { repo } = workspace;
  const { oid, message, author } = picked;
  await requireNothingStaged(workspace);
  const merged = await replay(repo, picked, head.tree);
  if (merged.conflicts.size > 0) return stop(workspace, head, merged, { kind: 'cherry-pick', oid, message });
  const tree = await writeTree(repo, merged.files);
  if (tree === head.tree) return { kind: 'empty' };
  await switchFiles(workspace, head.tree, tree);
  const commit = await writeCommit(repo, { tree, parents: [head.oid], message, author });
  await repo.updateRef('HEAD', commit.oid, { expect: head.oid, message: `cherry-pick: ${firstLine(message)}` });
  return { kind: 'done', commit };
}
