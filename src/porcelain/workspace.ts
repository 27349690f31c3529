import { RefkeepError } from '../base/errors.js';
import { ancestorsOf, foldersOf } from '../fs/path.js';
import type { CommandJob } from '../repository/drafts/command-job.js';
import { IndexBase } from './files/index-base.js';
import type { PathTest } from './files/pathspecs.js';
import { Stage } from './files/stage.js';
import { WorkingTree } from './files/working-tree.js';
import { type Destination, type WriteOptions, writeFiles } from './files/write-files.js';
import { type Changes, type Item, isFile, isSame, MODES, mapAll, sorted } from './items.js';
import { RuleFiles } from './rules/rule-files.js';
import { readSparseRule } from './rules/sparse.js';
import type { Place } from './state-files.js';

/** A command's draft with its index. */
export interface OpenIndex extends Place {
  job: CommandJob;
  stage: Stage;
  base: IndexBase;
  rules: RuleFiles;
}

/** The same with the working tree. The porcelain's functions work on one of the two, and print nothing. */
export interface Workspace extends OpenIndex, Destination {
  /** `statusMatrix` shows no modes. So under `withRefs`, a change of mode alone stops no switch, and is carried along. */
  carriesModes?: boolean;
  /** Hears of each file that is written. */
  onProgress?: (done: number, total: number) => void;
}

/** Writes the index and the record of its base afterwards, if `work` has changed them. */
export async function withIndex<T>(job: CommandJob, work: (index: OpenIndex) => Promise<T>): Promise<T> {
  const { repo } = job;
  const info = await repo.info();
  const place = { repo, gitdir: info.gitdir };
  const rules = await RuleFiles.of(repo);
  const stage = await Stage.read(repo, info, await readSparseRule(rules));
  const base = await IndexBase.read(place, stage);
  const result = await work({ ...place, job, stage, base, rules });
  await stage.save();
  if (info.dir !== null || stage.exists) await base.save();
  return result;
}

export async function withWorkspace<T>(job: CommandJob, work: (workspace: Workspace) => Promise<T>): Promise<T> {
  const info = await job.repo.info();
  const { dir } = info;
  if (dir === null)
    throw new RefkeepError('UNSUPPORTED', 'this operation must be run in a work tree', { reason: 'no-worktree' });
  return withIndex(job, (index) =>
    work({ ...index, tree: new WorkingTree(job, { ...info, dir }, index.stage, index.rules) }),
  );
}

const REFUSALS = {
  changed: 'local changes would be overwritten',
  untracked: 'untracked files would be overwritten',
  unmerged: 'conflicts must be resolved first',
};

export function localChanges(reason: keyof typeof REFUSALS, given: Iterable<string>): RefkeepError {
  const paths = sorted(given);
  return new RefkeepError('LOCAL_CHANGES', `${REFUSALS[reason]}: ${paths.join(', ')}`, { paths, reason });
}

export function requireMerged({ stage }: OpenIndex): void {
  if (stage.conflicts.size > 0) throw localChanges('unmerged', stage.conflicts.keys());
}

/** The index's entries that a file at one of these paths leaves no place for: those above it, and those below. */
function displaced({ stage }: OpenIndex, paths: string[]): string[] {
  const fresh = new Set(paths.filter((path) => !stage.entries.has(path)));
  if (fresh.size === 0) return [];
  const above = foldersOf(fresh);
  return stage.paths().filter((path) => above.has(path) || ancestorsOf(path).some((folder) => fresh.has(folder)));
}

function pathsWith(items: Map<string, Item | undefined>): string[] {
  return [...items].flatMap(([path, item]) => (item ? [path] : []));
}

/** Makes the index, and not the working tree, have these items. */
export function setStaged(workspace: OpenIndex, items: Map<string, Item | undefined>): void {
  for (const path of displaced(workspace, pathsWith(items))) workspace.stage.set(path, undefined);
  for (const [path, item] of items) workspace.stage.set(path, item);
}

/** Like `setStaged`, but fails with `LOCAL_CHANGES` rather than push another entry out. */
export function setStagedAlone(workspace: Workspace, items: Map<string, Item | undefined>): void {
  const lost = displaced(workspace, pathsWith(items)).filter((path) => !items.has(path));
  if (lost.length > 0) throw localChanges('changed', lost);
  setStaged(workspace, items);
}

/** The items without those that the index keeps out of the working tree, as in a sparse checkout. */
export async function withoutLeftOut(
  { stage, tree }: Workspace,
  items: Map<string, Item | undefined>,
  mustWrite?: PathTest,
): Promise<Map<string, Item | undefined>> {
  const present = new Map(items);
  for (const path of items.keys()) {
    const isSkipped = stage.has(path) ? stage.hasFlag(path, 'skipWorktree') : stage.isOutside?.(path);
    if (isSkipped && !mustWrite?.(path) && !(await tree.stat(path))) present.delete(path);
  }
  return present;
}

export interface OverwriteOptions extends Pick<WriteOptions, 'usesWorkingAttributes'> {
  /** The files to write even outside a sparse checkout. */
  mustWrite?: PathTest;
  /** The files that are to differ from the index in their mode. */
  workingModes?: Map<string, number>;
}

/** Makes the index and the working tree have these items, whatever they hold now. */
export async function overwrite(
  workspace: Workspace,
  items: Map<string, Item | undefined>,
  { mustWrite, workingModes, usesWorkingAttributes }: OverwriteOptions = {},
): Promise<void> {
  const { stage, onProgress } = workspace;
  const files = await withoutLeftOut(workspace, items, mustWrite);
  for (const [path, mode] of workingModes ?? []) files.set(path, { ...(items.get(path) as Item), mode });
  const total = pathsWith(files).length;
  let done = 0;
  const onWritten = onProgress && (() => onProgress(++done, total));
  const written = await writeFiles(workspace, files, { onWritten, usesWorkingAttributes });
  setStaged(workspace, items);
  for (const [path, stats] of written) stage.set(path, items.get(path), stats);
}

/** Whether two items are the same file, or with `carriesModes` differ in their mode alone. */
function isAlike({ carriesModes }: Workspace, a: Item | undefined, b: Item | undefined): boolean {
  return isSame(a, b) || Boolean(carriesModes && a && b && a.oid === b.oid && isFile(a) && isFile(b));
}

/** Fails with `LOCAL_CHANGES` if making the changes would lose anything that is not committed. */
export async function requireClean(workspace: Workspace, changes: Changes): Promise<void> {
  const { stage, tree } = workspace;
  const found = { changed: [] as string[], untracked: [] as string[] };
  const goes = (path: string): boolean => changes.has(path) && !changes.get(path)?.to && stage.entries.has(path);
  const inTheWay = (path: string): unknown =>
    goes(path) || found[stage.entries.has(path) ? 'changed' : 'untracked'].push(path);
  await mapAll(changes, async ([path, { from, to }]) => {
    const [staged, working] = [stage.entries.get(path), await tree.actual(path)];
    if (!isAlike(workspace, staged, from)) return found.changed.push(path);
    const differs = working && !isAlike(workspace, working, staged) && !isSame(working, to);
    if (differs && !(staged && (await tree.holds(path, staged))))
      return found[staged ? 'changed' : 'untracked'].push(path);
    if (!to) return;
    for (const folder of ancestorsOf(path)) if (((await tree.stat(folder))?.type ?? 'dir') !== 'dir') inTheWay(folder);
    const replacesFolder = to.mode !== MODES.submodule && (await tree.stat(path))?.type === 'dir';
    if (replacesFolder) for (const inner of await tree.filesIn(path)) inTheWay(inner);
  });
  for (const path of displaced(
    workspace,
    [...changes].flatMap(([path, { to }]) => (to ? [path] : [])),
  ))
    inTheWay(path);
  for (const reason of ['changed', 'untracked'] as const)
    if (found[reason].length > 0) throw localChanges(reason, found[reason]);
}

/**
 * Takes the index and the working tree from one set of files to another, and keeps what is not committed. It is the
 * two-tree merge of `git help read-tree`: a path that the index has as wanted already is left as it is.
 */
export async function applyChanges(workspace: Workspace, given: Changes, mustWrite?: PathTest): Promise<void> {
  const { stage } = workspace;
  const changes: Changes = new Map(
    [...given].filter(([path, { to }]) => !isSame(stage.entries.get(path), to) || stage.hasFlag(path, 'intentToAdd')),
  );
  await requireClean(workspace, changes);
  const items = targetsOf(changes);
  const workingModes = new Map<string, number>();
  for (const [path, { from, to }] of workspace.carriesModes ? changes : []) {
    const staged = stage.entries.get(path);
    if (!staged || !to || from?.mode !== to.mode) continue;
    items.set(path, { oid: to.oid, mode: staged.mode });
    const working = await workspace.tree.actual(path);
    if (working && working.mode !== staged.mode) workingModes.set(path, working.mode);
  }
  await overwrite(workspace, items, { mustWrite, workingModes });
}

export function targetsOf(changes: Changes): Map<string, Item | undefined> {
  return new Map([...changes].map(([path, { to }]) => [path, to]));
}
