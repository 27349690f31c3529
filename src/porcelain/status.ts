import { readHead } from './commits.js';
import { type Changes, isSame, mapAll } from './items.js';
import { diffFiles } from './trees.js';
import { setStaged, type Workspace } from './workspace.js';

/** From `HEAD` to the index, without the unmerged paths. */
export async function stagedChanges({ repo, stage }: Workspace): Promise<Changes> {
  const changes = await diffFiles(repo, (await readHead(repo))?.tree, stage.files());
  for (const path of stage.conflicts.keys()) changes.delete(path);
  return changes;
}

/** From the index to the working tree, for the paths that are tracked and merged, or for some of them. */
export async function unstagedChanges(
  { stage, tree }: Workspace,
  paths: Iterable<string> = stage.entries.keys(),
): Promise<Changes> {
  const changes: Changes = new Map();
  await mapAll(paths, async (path) => {
    const [from, to] = [stage.entries.get(path), await tree.item(path)];
    if (from && !isSame(from, to)) changes.set(path, { from, to });
  });
  return changes;
}

/** Makes the index agree with the working tree about these paths. */
export async function addPaths(workspace: Workspace, paths: string[]): Promise<void> {
  const { stage, tree } = workspace;
  const items = new Map(await mapAll(paths, async (path) => [path, await tree.item(path, true)] as const));
  setStaged(workspace, items);
  for (const [path, item] of items) stage.set(path, item, await tree.stat(path));
}
