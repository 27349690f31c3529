import type { Commit } from '../objects/parse.js';
import { moveBranch, readHead } from './commits.js';
import type { PathTest } from './files/pathspecs.js';
import { changesBetween, type Files, type Item, isSame, sorted } from './items.js';
import { clearPending, readPending } from './pending.js';
import type { Place } from './state-files.js';
import { stagedChanges, unresolved, unstagedChanges } from './status.js';
import { switchToCommit } from './switch.js';
import { readFiles } from './trees.js';
import {
  localChanges,
  type OpenIndex,
  overwrite,
  requireClean,
  requireMerged,
  setStaged,
  type Workspace,
} from './workspace.js';

export type ResetMode = 'soft' | 'mixed' | 'hard';

/** What `files` has for each of the paths. */
export function itemsAt(files: Files, paths: Iterable<string>): Map<string, Item | undefined> {
  return new Map([...paths].map((path) => [path, files.get(path)]));
}

/** The paths at which the index is not `files`. */
export function differingFrom({ stage }: OpenIndex, files: Files): string[] {
  return [...changesBetween(stage.entries, files).keys(), ...stage.conflicts.keys()];
}

/** No status shows an edit in a file that the index says to overlook. So, as in git, not even force discards it. */
async function requireNoHiddenEdits({ stage, tree }: Workspace, paths: string[]): Promise<void> {
  const edited: string[] = [];
  for (const path of paths) {
    const working = (await tree.isOverlooked(path)) && (await tree.actual(path));
    if (working && !isSame(working, stage.entries.get(path))) edited.push(path);
  }
  if (edited.length > 0) throw localChanges('changed', edited);
}

/** Makes the index and the tracked files `files`, or those of them that `select` picks. */
export async function discardChanges(
  workspace: Workspace,
  files: Files,
  select = (_: string): boolean => true,
): Promise<void> {
  const unstaged = await unstagedChanges(workspace, [...workspace.stage.entries.keys()].filter(select));
  const differing = differingFrom(workspace, files).filter(select);
  await requireNoHiddenEdits(workspace, differing);
  await overwrite(workspace, itemsAt(files, [...differing, ...unstaged.keys()]));
}

/** `switchToCommit`, or with `force` the same while discarding all that is not committed. */
export async function checkOutCommit(workspace: Workspace, target: Commit | undefined, force: boolean): Promise<void> {
  if (!force) return switchToCommit(workspace, target);
  await discardChanges(workspace, await readFiles(workspace.repo, target?.tree));
  workspace.base.followHead();
}

/** `git reset --soft`. `name` is what the user called the target, which is `undefined` before the first commit. */
export async function resetSoft(index: OpenIndex, target: Commit | undefined, name: string): Promise<void> {
  requireMerged(index);
  const pending = await readPending(index);
  if (pending?.kind === 'merge') throw localChanges('unmerged', pending.conflicts);
  index.job.describe({ files: index.base.awaitsMerge ? 'behind' : 'kept' });
  if (!index.base.awaitsMerge) index.base.followHead();
  await finishReset(index, target, name);
}

/** `git reset` in any mode. */
export async function reset(
  workspace: Workspace,
  target: Commit | undefined,
  mode: ResetMode | 'keep' | 'merge',
  name: string,
): Promise<void> {
  if (mode === 'soft') return resetSoft(workspace, target, name);
  const { repo, base } = workspace;
  const source = mode === 'mixed' ? await sourceForUnstaging(workspace, target) : target;
  const files = await readFiles(repo, source?.tree);
  if (mode === 'keep') await switchToCommit(workspace, target);
  if (mode === 'merge') await takeBackMerge(workspace, target);
  else if (mode === 'hard') await discardChanges(workspace, files);
  else setStaged(workspace, itemsAt(files, differingFrom(workspace, files)));
  const staysBehind = mode === 'mixed' && base.awaitsMerge && source?.oid === (await base.commit())?.oid;
  if (!staysBehind) base.followHead();
  if (mode === 'mixed') workspace.job.describe({ files: staysBehind ? 'behind' : 'index' });
  await finishReset(workspace, target, name);
}

/** `git reset <commit> -- <paths>`. */
export async function resetPaths(index: OpenIndex, target: Commit | undefined, isSelected: PathTest): Promise<void> {
  const source = await sourceForUnstaging(index, target);
  const files = await readFiles(index.repo, source?.tree);
  setStaged(index, itemsAt(files, differingFrom(index, files).filter(isSelected)));
  if (source && source.oid !== (await index.base.commit())?.oid) index.base.addSource(source.oid);
}

async function finishReset(place: Place, target: Commit | undefined, name: string): Promise<void> {
  if (target) await moveBranch(place.repo, await readHead(place.repo), target.oid, `reset: moving to ${name}`);
  await clearPending(place);
}

/**
 * The commit whose files the index gets when it alone is reset to `target`. A merge that the working tree lacks must
 * not get into the index: the files would then look like edits that take the merge back.
 */
export async function sourceForUnstaging({ base }: OpenIndex, target: Commit | undefined): Promise<Commit | undefined> {
  return target && base.awaitsMerge && (await base.lacksMergeIn(target.oid)) ? base.commit() : target;
}

/** `git reset --merge`: takes back what a merge staged or left unmerged. Other uncommitted work stays. */
export async function takeBackMerge(workspace: Workspace, target: Commit | undefined): Promise<void> {
  const files = await readFiles(workspace.repo, target?.tree);
  const [staged, conflicts] = [differingFrom(workspace, files), await unresolved(workspace)];
  const merged = staged.filter((path) => !conflicts.includes(path));
  const { entries } = workspace.stage;
  await requireClean(
    workspace,
    new Map(merged.map((path) => [path, { from: entries.get(path), to: files.get(path) }])),
  );
  await overwrite(workspace, itemsAt(files, [...staged, ...conflicts]));
  workspace.base.followHead();
  await clearPending(workspace);
}

/** The files whose contents a hard reset to `files` leaves in no commit. */
export async function lostByHardReset(workspace: Workspace, files: Files): Promise<string[]> {
  const changes = [...(await stagedChanges(workspace)).keys(), ...(await unstagedChanges(workspace)).keys()];
  return sorted([...changes, ...(await workspace.tree.untracked()).filter((path) => files.has(path))]);
}

/** Gives each path in conflict our version back, and leaves all else as it is. */
export function takeBackConflicts(workspace: Workspace): Promise<void> {
  return overwrite(workspace, new Map([...workspace.stage.conflicts].map(([path, [, ours]]) => [path, ours])));
}
