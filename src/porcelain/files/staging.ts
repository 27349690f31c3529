import { ancestorsOf } from '../../fs/path.js';
import { isUnder, mapAll } from '../items.js';
import { stagedChanges, unstagedChanges } from '../status.js';
import { type OpenIndex, setStaged, type Workspace } from '../workspace.js';
import type { PathTest } from './pathspecs.js';
import { requireSafePath } from './safe-paths.js';

// The rules of `git add`, `rm`, `mv` and `clean`.

/** Makes the index agree with the working tree about these paths. */
export async function addPaths(workspace: Workspace, given: string[]): Promise<void> {
  const { stage, tree } = workspace;
  const isOverlooked = await mapAll(given, (path) => tree.isOverlooked(path));
  const paths = given.filter((_, i) => !isOverlooked[i]);
  const items = new Map(await mapAll(paths, async (path) => [path, await tree.item(path, true)] as const));
  setStaged(workspace, items);
  for (const [path, item] of items) stage.set(path, item, await tree.stat(path));
}

/** The tracked paths that `add` has something to do for: those that are changed, deleted or unmerged. */
export async function pathsToUpdate(workspace: Workspace, isSelected: PathTest = () => true): Promise<string[]> {
  const { entries, conflicts } = workspace.stage;
  const selected = [...entries.keys()].filter(isSelected);
  const announced = workspace.stage.announced().filter(isSelected);
  const changed = (await unstagedChanges(workspace, selected)).keys();
  return [...new Set([...changed, ...announced, ...[...conflicts.keys()].filter(isSelected)])];
}

/** The tracked paths that a pattern or a folder's name may remove: not those that the index keeps out of sight. */
export function removablePaths({ stage }: OpenIndex): string[] {
  return stage.paths().filter((path) => !stage.hasFlag(path, 'skipWorktree'));
}

/** Where the only copies of these paths' contents are, which `git rm` would remove. */
export async function uncommittedCopies(
  workspace: Workspace,
  paths: string[],
): Promise<Record<'inBoth' | 'inIndex' | 'inWorkingTree', string[]>> {
  const staged = await stagedChanges(workspace);
  const unstaged = await unstagedChanges(workspace, paths);
  return {
    inBoth: paths.filter((path) => staged.has(path) && unstaged.has(path)),
    inIndex: paths.filter((path) => staged.has(path) && !unstaged.has(path)),
    inWorkingTree: paths.filter((path) => !staged.has(path) && unstaged.get(path)?.to),
  };
}

export type MoveObstacle = 'no-source' | 'unmerged' | 'untracked' | 'target-exists';

/** `git mv` of a file or a folder. Gives what keeps it from that, if anything does. */
export async function movePath(
  workspace: Workspace,
  source: string,
  target: string,
): Promise<MoveObstacle | undefined> {
  const { repo, stage, tree } = workspace;
  const moved = [...stage.entries.values()].filter(({ path }) => isUnder(path, source));
  if (!(await tree.stat(source))) return 'no-source';
  if ([...stage.conflicts.keys()].some((path) => isUnder(path, source))) return 'unmerged';
  if (moved.length === 0) return 'untracked';
  if (await repo.fs.promises.lstat(target).catch(() => null)) return 'target-exists';
  if (stage.paths().some((path) => isUnder(path, target) && stage.hasFlag(path, 'skipWorktree')))
    return 'target-exists';
  requireSafePath(target);
  await repo.fs.promises.rename(source, target);
  for (const { path } of moved) stage.move(path, target + path.slice(source.length));
}

/** The untracked files that `git clean` may remove. One that lies below a tracked file's path is not among them. */
export async function cleanablePaths({ stage, tree }: Workspace, withIgnored: boolean): Promise<string[]> {
  const untracked = await tree.untracked({ withIgnored });
  return untracked.filter((path) => !ancestorsOf(path).some((folder) => stage.entries.has(folder)));
}
