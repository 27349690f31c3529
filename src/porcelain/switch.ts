import { diffTrees } from './trees.js';
import { applyChanges, requireMerged, type Workspace } from './workspace.js';

/**
 * Takes the index and the files from one tree to another, as `git switch` does. Uncommitted work stays, or makes it
 * fail with `LOCAL_CHANGES` before anything is touched. With no index yet, all files are written.
 */
export async function switchFiles(
  workspace: Workspace,
  from: string | undefined,
  to: string | undefined,
): Promise<void> {
  requireMerged(workspace);
  const { repo, stage } = workspace;
  await applyChanges(workspace, await diffTrees(repo, stage.exists || stage.entries.size > 0 ? from : undefined, to));
}
