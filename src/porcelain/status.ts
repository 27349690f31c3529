import { decode } from '../base/text.js';
import { ancestorsOf, foldersOf } from '../fs/path.js';
import { readHead } from './commits.js';
import { type FileChange, listChanges, withRenames } from './diff/file-changes.js';
import type { Pathspecs, PathTest } from './files/pathspecs.js';
import type { UntrackedOptions } from './files/working-tree.js';
import { type Changes, type Item, isSame, MODES, mapAll, sorted } from './items.js';
import { readPending } from './pending.js';
import { diffFiles, readData, readItem } from './trees.js';
import type { OpenIndex, Workspace } from './workspace.js';

/** From `HEAD` to the index, without the unmerged paths. */
export async function stagedChanges({ repo, stage }: OpenIndex): Promise<Changes> {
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

/** A path's blob in a commit, in the working tree and in the index. */
export interface Versions {
  committed?: string;
  /** `'untracked'` for a file that neither the commit nor the index has, since nobody needs its id. */
  working?: string;
  /** For an unmerged path, the first version that it has. */
  staged?: string;
}

const stagedItem = ({ stage }: OpenIndex, path: string): Item | undefined =>
  stage.entries.get(path) ?? stage.conflicts.get(path)?.find(Boolean);

async function trackedVersions(workspace: Workspace, path: string, committed: Item | undefined): Promise<Versions> {
  const working = await workspace.tree.item(path);
  return { committed: committed?.oid, working: working?.oid, staged: stagedItem(workspace, path)?.oid };
}

/** `undefined` if the path is untracked and ignored. */
export async function versionsOf(
  workspace: Workspace,
  commitTree: string | undefined,
  path: string,
): Promise<Versions | undefined> {
  const { repo, stage, tree } = workspace;
  const committed = await readItem(repo, commitTree, path);
  if (committed || stage.has(path)) return trackedVersions(workspace, path, committed);
  const type = (await tree.stat(path))?.type;
  if (await tree.ignored.covers(path, type === 'dir')) return undefined;
  return { working: type && 'untracked' };
}

/** The versions of every file that the options select, changed or not, by path. Submodules are left out. */
export async function allVersions(
  workspace: Workspace,
  commitTree: string | undefined,
  options: UntrackedOptions & { within: Pathspecs },
): Promise<Map<string, Versions>> {
  const { repo, stage, tree } = workspace;
  // This lists whole folders with their stats, which spares a call for each tracked file below.
  const untracked = await tree.untracked(options);
  const versions = new Map<string, Versions>(untracked.map((path) => [path, { working: 'untracked' }]));
  const staged = stage.files();
  const changes = await diffFiles(repo, commitTree, staged);
  await mapAll([...new Set([...stage.paths(), ...changes.keys()])].filter(options.within.matches), async (path) => {
    const committed = changes.has(path) ? changes.get(path)?.from : staged.get(path);
    const isSubmodule = [committed, stagedItem(workspace, path)].some((item) => item?.mode === MODES.submodule);
    if (!isSubmodule) versions.set(path, await trackedVersions(workspace, path, committed));
  });
  return versions;
}

export interface Status {
  /** With renames. */
  staged: FileChange[];
  unstaged: FileChange[];
  /** The paths whose conflicts are open. */
  unmerged: string[];
  untracked: string[];
}

/**
 * The paths whose conflicts are still open. A playground that refkeep 0.1 stored has them in `MERGE_MSG` alone, and
 * not in the index. There, one is open while its file has markers and has not been added.
 */
export async function unresolved(workspace: Workspace): Promise<string[]> {
  const { repo, stage, tree } = workspace;
  const paths = [...stage.conflicts.keys()];
  for (const path of (await unstagedChanges(workspace, (await readPending(workspace))?.conflicts ?? [])).keys()) {
    const item = await tree.item(path, true);
    if (item && /^<{7} /m.test(decode(await readData(repo, item.oid, 'blob')))) paths.push(path);
  }
  return sorted(paths);
}

/** `git status`. */
export async function readStatus(workspace: Workspace, isSelected: PathTest, withUntracked: boolean): Promise<Status> {
  const unmerged = await unresolved(workspace);
  const untracked = withUntracked ? (await workspace.tree.untracked()).filter(isSelected) : [];
  const isShown = ({ path }: FileChange): boolean => isSelected(path) && !unmerged.includes(path);
  return {
    staged: await withRenames(workspace.repo, listChanges(await stagedChanges(workspace)).filter(isShown)),
    unstaged: listChanges(await unstagedChanges(workspace)).filter(isShown),
    unmerged: unmerged.filter(isSelected),
    untracked,
  };
}

/** A folder in which nothing is tracked stands for its files, with a slash at its end. */
export function byFolder({ stage }: OpenIndex, untracked: string[], mayStand: PathTest): string[] {
  const tracked = foldersOf(stage.paths());
  const folderOf = (path: string): string | undefined =>
    ancestorsOf(path).find((up) => !tracked.has(up) && mayStand(up));
  return sorted(untracked.map((path) => folderOf(path)?.concat('/') ?? path));
}

/** Whether removing the working tree would lose anything but ignored files. A repository inside it counts. */
export async function hasUncommittedWork(workspace: Workspace): Promise<boolean> {
  const { stage, tree } = workspace;
  if (stage.conflicts.size + (await stagedChanges(workspace)).size + (await unstagedChanges(workspace)).size > 0)
    return true;
  return (await tree.untracked()).length > 0 || (await tree.filesIn('')).some((file) => /\/\.git(\/|$)/.test(file));
}
