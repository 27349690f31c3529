import type { Commit } from '../../objects/parse.js';
import type { Draft } from '../../repository/api.js';
import { mergeBases } from '../ancestry.js';
import { describeCommit, moveBranch, origHead, parentTree, readCommit, writeCommit } from '../commits.js';
import { type Pending, writePending } from '../pending.js';
import { stagedChanges } from '../status.js';
import { switchFiles } from '../switch.js';
import { readFiles, writeTree } from '../trees.js';
import { localChanges, requireMerged, type Workspace } from '../workspace.js';
import { applyMerged, type MergeDriver, type Merged, mergeFiles, textDriver } from './three-way.js';

export const FAST_FORWARD = 'Fast-forward';
export const MERGED = "Merge made by the 'ort' strategy.";

export interface MergeOptions {
  /** What the user called their commit. */
  name: string;
  /** With what the reflog's message starts. */
  action: string;
  /** For the merge commit. */
  message: string;
  fastForward: 'allow' | 'never' | 'only';
  /** Whether to make the commit, to `wait` for the user to, or to take only the changes. */
  ending: 'commit' | 'wait' | 'squash';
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

/** Leaves the result in the index and the working tree, for a commit to conclude. */
export async function stop(
  workspace: Workspace,
  head: Commit,
  merged: Merged,
  pending: Omit<Pending, 'conflicts'>,
): Promise<void> {
  await applyMerged(workspace, await readFiles(workspace.repo, head.tree), merged);
  await writePending(workspace, { ...pending, conflicts: [...merged.conflicts.keys()] });
}

export type MergeOutcome =
  | { kind: 'unrelated' }
  | { kind: 'up-to-date' }
  | { kind: 'diverged' }
  /** `tree` is what the index has now. Without `merged`, it was a fast-forward. */
  | { kind: 'done' | 'uncommitted'; tree: string; merged?: Merged }
  | { kind: 'conflict'; merged: Merged };

/** `git merge`. */
export async function merge(
  workspace: Workspace,
  head: Commit,
  theirs: Commit,
  { name, action, message, fastForward, ending, note = '' }: MergeOptions,
): Promise<MergeOutcome> {
  const { repo } = workspace;
  const [base] = await mergeBases(repo, head.oid, theirs.oid);
  if (!base) return { kind: 'unrelated' };
  await repo.transaction([origHead(head.oid)]);
  if (base === theirs.oid) return { kind: 'up-to-date' };
  if (base === head.oid && fastForward !== 'never') {
    await switchFiles(workspace, head.tree, theirs.tree);
    if (ending !== 'squash') await moveBranch(repo, head, theirs.oid, `${action}: ${FAST_FORWARD}${note}`);
    return { kind: ending === 'squash' ? 'uncommitted' : 'done', tree: theirs.tree };
  }
  if (fastForward === 'only') return { kind: 'diverged' };
  await requireNothingStaged(workspace);
  const trees = [(await readCommit(repo, base)).tree, head.tree, theirs.tree];
  const merged = await mergeTrees(repo, trees, textDriver('HEAD', name));
  if (ending === 'squash') await applyMerged(workspace, workspace.stage.files(), merged);
  else if (merged.conflicts.size > 0 || ending === 'wait')
    await stop(workspace, head, merged, { kind: 'merge', oid: theirs.oid, message });
  if (merged.conflicts.size > 0) return { kind: 'conflict', merged };
  const tree = await writeTree(repo, merged.files);
  if (ending !== 'commit') return { kind: 'uncommitted', tree, merged };
  await switchFiles(workspace, head.tree, tree);
  const commit = await writeCommit(repo, { tree, parents: [head.oid, theirs.oid], message });
  await moveBranch(repo, head, commit.oid, `${action}: ${MERGED}`);
  return { kind: 'done', tree, merged };
}

/** What the markers of a conflict call a commit. */
export async function labelOf(repo: Draft, commit: Commit): Promise<string> {
  return (await describeCommit(repo, commit)).replace(/ (.*)/s, ' ($1)');
}

/** The change that a commit made, on top of another tree. */
export async function replay(repo: Draft, picked: Commit, onto: string, driver?: MergeDriver): Promise<Merged> {
  const trees = [await parentTree(repo, picked), onto, picked.tree];
  return mergeTrees(repo, trees, driver ?? textDriver('HEAD', await labelOf(repo, picked)));
}
