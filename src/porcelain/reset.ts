import type { Commit } from '../objects/parse.js';
import { moveBranch, readHead } from './commits.js';
import { changesBetween, type Files, type Item } from './items.js';
import { clearPending, readPending, unresolved } from './pending.js';
import { unstagedChanges } from './status.js';
import { switchFiles } from './switch.js';
import { readFiles } from './trees.js';
import { localChanges, overwrite, requireClean, requireMerged, setStaged, type Workspace } from './workspace.js';

export type ResetMode = 'soft' | 'mixed' | 'hard';

/** What `files` has for each of the paths. */
export function itemsAt(files: Files, paths: Iterable<string>): Map<string, Item | undefined> {
  return new Map([...paths].map((path) => [path, files.get(path)]));
}

/** The paths at which the index is not `files`. */
export function differingFrom({ stage }: Workspace, files: Files): string[] {
  return [...changesBetween(stage.entries, files).keys(), ...stage.conflicts.keys()];
}

/** Makes the index and the tracked files `files`, or those of them that `select` picks. */
export async function discardChanges(
  workspace: Workspace,
  files: Files,
  select = (_: string): boolean => true,
): Promise<void> {
  const unstaged = await unstagedChanges(workspace, [...workspace.stage.entries.keys()].filter(select));
  await overwrite(workspace, itemsAt(files, [...differingFrom(workspace, files).filter(select), ...unstaged.keys()]));
}

/** `git reset`. `name` is what the user called the target, which is `undefined` before the first commit. */
export async function reset(
  workspace: Workspace,
  target: Commit | undefined,
  mode: ResetMode | 'keep' | 'merge',
  name: string,
): Promise<void> {
  const { repo } = workspace;
  if (mode === 'soft') {
    requireMerged(workspace);
    const pending = await readPending(workspace);
    if (pending?.kind === 'merge') throw localChanges('unmerged', pending.conflicts);
  } else if (mode === 'merge') await takeBackMerge(workspace, target);
  else {
    const files = await readFiles(repo, target?.tree);
    if (mode === 'keep') await switchFiles(workspace, (await readHead(repo))?.tree, target?.tree);
    if (mode === 'hard') await discardChanges(workspace, files);
    else setStaged(workspace, itemsAt(files, differingFrom(workspace, files)));
  }
  if (target) await moveBranch(repo, await readHead(repo), target.oid, `reset: moving to ${name}`);
  if (mode === 'soft' || mode === 'mixed') await repo.describe({ files: mode === 'soft' ? 'kept' : 'index' });
  await clearPending(workspace);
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
  await clearPending(workspace);
}
