import { ignore } from '../../base/errors.js';
import type { Commit } from '../../objects/parse.js';
import { readCommit } from '../commits.js';
import { type Changes, changesBetween, type Files, type Item, isSame, mapAll } from '../items.js';
import { discardChanges, itemsAt } from '../reset.js';
import { diffTrees, readFiles } from '../trees.js';
import {
  applyChanges,
  localChanges,
  overwrite,
  requireClean,
  targetsOf,
  type Workspace,
  withoutLeftOut,
} from '../workspace.js';
import type { Pathspecs, PathTest } from './pathspecs.js';
import { writeFiles } from './write-files.js';

// Checking some paths out, and leaving the others as they are.

/** `git restore`: gives the working tree these items, and with `andIndex` the index too. Gives how many had changed. */
export async function restoreItems(
  workspace: Workspace,
  items: Map<string, Item | undefined>,
  andIndex: boolean,
): Promise<number> {
  const { stage, tree } = workspace;
  const isThere = await mapAll(items, async ([path, item]) => {
    const isStaged = isSame(item, stage.entries.get(path)) && !stage.conflicts.has(path);
    const working = await (stage.hasFlag(path, 'assumeValid') ? tree.actual(path) : tree.item(path));
    return isSame(item, working) && (isStaged || !andIndex);
  });
  const changed = new Map([...items].filter((_, i) => !isThere[i]));
  const options = { usesWorkingAttributes: true };
  if (andIndex) await overwrite(workspace, changed, options);
  else await writeFiles(workspace, await withoutLeftOut(workspace, changed), options);
  return changed.size;
}

function requireMergedAt({ stage }: Workspace, isSelected: PathTest): void {
  const unmerged = [...stage.conflicts.keys()].filter(isSelected);
  if (unmerged.length > 0) throw localChanges('unmerged', unmerged);
}

/** Discards the changes at the paths. They get the files of `source`, or with none those of the index. */
export async function discardPaths(workspace: Workspace, source: Commit | undefined, paths: Pathspecs): Promise<void> {
  const { repo, stage, tree } = workspace;
  if (!source) {
    requireMergedAt(workspace, paths.matches);
    return void (await restoreItems(
      workspace,
      itemsAt(stage.files(), [...stage.files().keys()].filter(paths.matches)),
      true,
    ));
  }
  const files = await readFiles(repo, source.tree);
  await discardChanges(workspace, files, paths.matches);
  // As in isomorphic-git, an untracked file goes too, if it is named outright.
  const named: string[] = [];
  for (const path of paths.paths) if (path && !files.has(path) && (await tree.item(path))) named.push(path);
  await overwrite(workspace, itemsAt(files, named));
}

/** The same without discarding anything: it fails with `LOCAL_CHANGES` where a change that no commit has is in the way. */
export async function checkOutPaths(workspace: Workspace, source: Commit | undefined, paths: Pathspecs): Promise<void> {
  const { stage, tree } = workspace;
  requireMergedAt(workspace, paths.matches);
  if (source) await applyChanges(workspace, await changesToCheckOut(workspace, source, paths.matches));
  const deleted: Changes = new Map();
  await mapAll(
    [...stage.files()].filter(([path]) => paths.matches(path)),
    async ([path, item]) => {
      if (!(await tree.item(path))) deleted.set(path, { from: item, to: item });
    },
  );
  await requireClean(workspace, deleted);
  await overwrite(workspace, targetsOf(deleted), { usesWorkingAttributes: true });
}

async function changesToCheckOut(workspace: Workspace, source: Commit, isSelected: PathTest): Promise<Changes> {
  const { repo, stage, base } = workspace;
  const committed: Files[] = [await readFiles(repo, (await base.commit())?.tree)];
  for (const oid of base.sources) {
    const commit = await readCommit(repo, oid).catch(ignore('MISSING_OBJECT'));
    if (commit) committed.push(await readFiles(repo, commit.tree));
  }
  const changes: Changes = new Map();
  const inTheWay: string[] = [];
  for (const [path, { from, to }] of changesBetween(stage.entries, await readFiles(repo, source.tree))) {
    if (!isSelected(path)) continue;
    if (!from || committed.some((files) => isSame(files.get(path), from))) changes.set(path, { from, to });
    // A new file that is staged stays. Any other staged change would be lost.
    else if (to || committed[0].has(path)) inTheWay.push(path);
  }
  if (inTheWay.length > 0) throw localChanges('changed', inTheWay);
  return changes;
}

/** The part of a switch to `target` that concerns these paths. */
export async function switchPaths(workspace: Workspace, target: Commit, paths: Pathspecs): Promise<void> {
  const { repo, stage, base } = workspace;
  requireMergedAt(workspace, paths.matches);
  const from = stage.exists ? (await base.commit())?.tree : undefined;
  const changes = [...(await diffTrees(repo, from, target.tree))].filter(([path]) => paths.matches(path));
  await applyChanges(workspace, new Map(changes));
  await checkOutPaths(workspace, undefined, paths);
}
