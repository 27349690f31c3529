import { hasCode, type RefkeepError } from '../../base/errors.js';
import type { Commit } from '../../objects/parse.js';
import { parentTree } from '../commits.js';
import { labelOf } from '../merging/merge.js';
import { applyMerged, type Merged, mergeFiles } from '../merging/three-way.js';
import { readFiles } from '../trees.js';
import { requireMerged, type Workspace } from '../workspace.js';

/** Whoever follows a series of picks or a rebase. */
export interface Onlooker {
  /** `theirs` is what the markers call the other side. */
  merged(merged: Merged, theirs: string): void;
  /** `byHand` is true of a commit that the user had a part in. */
  committed(commit: Commit, byHand: boolean): Promise<void>;
  /** Gives the message as the user wants it, without comments. */
  editMessage(text: string): string;
}

/** Makes a commit's change, or its opposite, in the index and the working tree. */
export async function applyCommit(
  workspace: Workspace,
  commit: Commit,
  onlooker: Onlooker,
  { reversed = false, mainline = 1 } = {},
): Promise<Merged> {
  const { repo, stage } = workspace;
  requireMerged(workspace);
  const sides = [await readFiles(repo, await parentTree(repo, commit, mainline)), await readFiles(repo, commit.tree)];
  const [base, theirs] = reversed ? sides.reverse() : sides;
  const [ours, label] = [stage.files(), (reversed ? 'parent of ' : '') + (await labelOf(repo, commit))];
  const merged = await mergeFiles(repo, [base, ours, theirs], { labels: ['HEAD', label] });
  await applyMerged(workspace, ours, merged);
  onlooker.merged(merged, label);
  return merged;
}

/** Why it did not get to the end. */
export type Stop =
  | { kind: 'conflict' | 'empty' | 'edit' | 'break'; commit: Commit }
  /** The commit could not be applied at all, and is still to do. */
  | { kind: 'refused'; commit: Commit; error: RefkeepError };

/** Once a person has put work into a series, a refusal stops it there, and does not take that work back. */
export function stopIfRefused(commit: Commit): (error: unknown) => Stop {
  return (error) => {
    if (!hasCode(error, 'LOCAL_CHANGES', 'CONFLICT')) throw error;
    return { kind: 'refused', commit, error };
  };
}
