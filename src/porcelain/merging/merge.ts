import type { Commit } from '../../objects/parse.js';
import type { Draft } from '../../repository/api.js';
import { describeCommit, moveBranch, origHead, parentTree, readCommit, readHead, writeCommit } from '../commits.js';
import type { PathTest } from '../files/pathspecs.js';
import { changesBetween, type Files, isSame } from '../items.js';
import { clearPending, type Pending, readPending, writePending } from '../pending.js';
import { stagedChanges } from '../status.js';
import { switchToCommit } from '../switch.js';
import { readFiles, writeTree } from '../trees.js';
import { localChanges, type OpenIndex, requireMerged, type Workspace } from '../workspace.js';
import type { MergeDriver, MergeStyle } from './merge-contents.js';
import { applyMerged, isClean, type Merged, mergeFiles } from './three-way.js';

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

/** What is staged would end up in the new commit unasked. */
export async function requireNothingStaged(workspace: OpenIndex): Promise<void> {
  requireMerged(workspace);
  const staged = [...(await stagedChanges(workspace)).keys(), ...workspace.stage.announced()];
  if (staged.length > 0) throw localChanges('changed', staged);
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

export interface MergePlan {
  relation: 'unrelated' | 'up-to-date' | 'fast-forward' | 'diverged';
  /** Merges the files. Unrelated commits are merged as if both had started from nothing. */
  mergeFiles(style: MergeStyle): Promise<Merged>;
}

/** Several merge bases are merged into one, conflicts and all, as git does. */
async function baseFiles(repo: Draft, bases: string[], depth = 1): Promise<Files> {
  const filesOf = async (oid: string): Promise<Files> => readFiles(repo, (await readCommit(repo, oid)).tree);
  const [oldest, ...later] = bases.toReversed();
  if (!oldest) return new Map();
  const done = [oldest];
  let files = await filesOf(oldest);
  for (const next of later) {
    const ancestor = await baseFiles(repo, await repo.mergeBases(next, done), depth + 1);
    const style: MergeStyle = { labels: ['Temporary merge branch 1', 'Temporary merge branch 2'], depth };
    files = (await mergeFiles(repo, [ancestor, files, await filesOf(next)], style)).files;
    done.push(next);
  }
  return files;
}

/** Works out what merging `theirs` into `ours` takes. It touches no ref, index or file. */
export async function planMerge(repo: Draft, ours: Commit, theirs: Commit): Promise<MergePlan> {
  const bases = await repo.mergeBases(ours.oid, [theirs.oid]);
  let relation: MergePlan['relation'] = 'diverged';
  if (bases.length === 0) relation = 'unrelated';
  else if (bases[0] === theirs.oid) relation = 'up-to-date';
  else if (bases[0] === ours.oid) relation = 'fast-forward';
  return {
    relation,
    async mergeFiles(style) {
      const sides = [await readFiles(repo, ours.tree), await readFiles(repo, theirs.tree)];
      return mergeFiles(repo, [await baseFiles(repo, bases), ...sides], style);
    },
  };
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
  const plan = await planMerge(repo, head, theirs);
  if (plan.relation === 'unrelated') return { kind: 'unrelated' };
  await repo.transaction([origHead(head.oid)]);
  if (plan.relation === 'up-to-date') return { kind: 'up-to-date' };
  if (plan.relation === 'fast-forward' && fastForward !== 'never') {
    await switchToCommit(workspace, theirs);
    if (ending !== 'squash') await moveBranch(repo, head, theirs.oid, `${action}: ${FAST_FORWARD}${note}`);
    return { kind: ending === 'squash' ? 'uncommitted' : 'done', tree: theirs.tree };
  }
  if (fastForward === 'only') return { kind: 'diverged' };
  await requireNothingStaged(workspace);
  const merged = await plan.mergeFiles({ labels: ['HEAD', name] });
  if (ending === 'squash') await applyMerged(workspace, workspace.stage.files(), merged);
  else if (!isClean(merged) || ending === 'wait')
    await stop(workspace, head, merged, { kind: 'merge', oid: theirs.oid, message });
  if (!isClean(merged)) return { kind: 'conflict', merged };
  const tree = await writeTree(repo, merged.files);
  if (ending !== 'commit') return { kind: 'uncommitted', tree, merged };
  await switchToCommit(workspace, { tree });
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
  const files = await Promise.all(trees.map((tree) => readFiles(repo, tree)));
  return mergeFiles(repo, files, { labels: ['HEAD', await labelOf(repo, picked)], driver });
}

/**
 * Ends a merge or a pick that had stopped, if all that it had brought has been discarded path by path. A commit would
 * otherwise claim to have merged work that it lacks. `discarded` are the paths that the command has just put back.
 */
export async function endIfDiscarded(workspace: Workspace, discarded: PathTest): Promise<void> {
  const { repo, stage, tree } = workspace;
  const pending = stage.conflicts.size === 0 ? await readPending(workspace) : undefined;
  const head = pending && (await readHead(repo));
  if (!pending || !head || pending.kind === 'revert') return;
  const theirs = await readCommit(repo, pending.oid);
  const merged = await (pending.kind === 'merge'
    ? (await planMerge(repo, head, theirs)).mergeFiles({ labels: ['HEAD', theirs.oid] })
    : replay(repo, theirs, head.tree));
  const committed = await readFiles(repo, head.tree);
  // A file that has had to make way is named for the branch, which only the list of conflicts still tells.
  const brought = [...changesBetween(committed, merged.files).keys(), ...merged.conflicts.keys(), ...pending.conflicts];
  if (!brought.some(discarded)) return;
  for (const path of brought) {
    const item = committed.get(path);
    if (!isSame(stage.entries.get(path), item) || (item && !isSame(await tree.item(path), item))) return;
  }
  await clearPending(workspace);
}
