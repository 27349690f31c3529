import { sortByName } from '../../base/text.js';
import type { Draft } from '../../repository/api.js';
import { writeFiles } from '../files/write-files.js';
import { changesBetween, type Files, isSame, type Stages, sorted } from '../items.js';
import { workingAttributes } from '../rules/attributes.js';
import { RuleFiles } from '../rules/rule-files.js';
import { applyChanges, localChanges, requireClean, type Workspace } from '../workspace.js';
import { applyRenames } from './apply-renames.js';
import { renamesIn } from './find-renames.js';
import type { MergeStyle } from './merge-contents.js';
import { type MergeNote, MergeTable } from './merge-table.js';
import { settlePaths } from './settle-paths.js';

export interface Merged {
  /** A path in conflict has markers, or else the one version that can stand in the working tree. */
  files: Files;
  conflicts: Map<string, Stages>;
  /** In the order of their paths. */
  notes: MergeNote[];
  /** The paths of the conflicts. One about a renamed folder stops the merge too, though it leaves nothing unmerged. */
  unsettled: string[];
}

/**
 * Merges two sets of files that came from a base, as git's `ort` strategy does. `trees` are the base's, ours and theirs.
 * It touches neither the index nor a file.
 */
export async function mergeFiles(repo: Draft, trees: Files[], style: MergeStyle): Promise<Merged> {
  const rules = await RuleFiles.of(repo);
  const table = new MergeTable(trees);
  const context = {
    ...style,
    repo,
    table,
    config: rules.config,
    attributesOf: workingAttributes(rules, (path) => trees[1].get(path)),
  };
  await applyRenames(context, await renamesIn(context));
  await settlePaths(context);
  const { files, conflicts, notes } = table;
  const aboutFolders = notes.filter(({ kind }) => kind === 'folder-split' || kind === 'folder-rename-blocked');
  return {
    files,
    conflicts: new Map(sortByName([...conflicts], ([path]) => path)),
    notes: sortByName(notes, ({ path }) => path),
    unsettled: sorted([...conflicts.keys(), ...aboutFolders.map(({ path }) => path)]),
  };
}

export const isClean = ({ unsettled }: Pick<Merged, 'unsettled'>): boolean => unsettled.length === 0;

/**
 * Takes the index and the working tree from `ours` to a merge's result, with its conflicts as git leaves them. Those
 * are written even outside a sparse checkout, and with `writesAll` so is every change.
 */
export async function applyMerged(
  workspace: Workspace,
  ours: Files,
  { files, conflicts }: Merged,
  writesAll = false,
): Promise<void> {
  const changes = changesBetween(ours, files);
  const { stage } = workspace;
  const unmerged = [...conflicts.keys()];
  // `applyChanges` checks only the paths at which the index is not yet as wanted.
  const staged = unmerged.filter((path) => !isSame(stage.entries.get(path), ours.get(path)));
  if (staged.length > 0) throw localChanges('changed', staged);
  const unchanged = unmerged.filter((path) => ours.has(path) && !changes.has(path));
  await requireClean(workspace, new Map(unchanged.map((path) => [path, { from: ours.get(path), to: ours.get(path) }])));
  await applyChanges(workspace, changes, (path) => writesAll || conflicts.has(path));
  const leftOut = unchanged.filter((path) => stage.hasFlag(path, 'skipWorktree'));
  await writeFiles(workspace, new Map(leftOut.map((path) => [path, ours.get(path)])));
  for (const [path, stages] of conflicts) stage.setConflict(path, stages);
}
