import { RefkeepError } from '../base/errors.js';
import { Config } from '../config/config.js';
import { ancestorsOf } from '../fs/path.js';
import type { CommandJob } from '../repository/drafts/command-job.js';
import { IndexBase } from './files/index-base.js';
import { Stage } from './files/stage.js';
import { WorkingTree } from './files/working-tree.js';
import { type Changes, type Item, isSame, MODES, mapAll, sorted } from './items.js';
import type { Place } from './state-files.js';

/** A command's draft with its index. */
export interface OpenIndex extends Place {
  job: CommandJob;
  stage: Stage;
  base: IndexBase;
}

/** The same with the working tree. The porcelain's functions work on one of the two, and print nothing. */
export interface Workspace extends OpenIndex {
  tree: WorkingTree;
  /** Hears of each file that is written. */
  onProgress?: (done: number, total: number) => void;
}

/** Writes the index and the record of its base afterwards, if `work` has changed them. */
export async function withIndex<T>(job: CommandJob, work: (index: OpenIndex) => Promise<T>): Promise<T> {
  const { repo } = job;
  const info = await repo.info();
  const place = { repo, gitdir: info.gitdir };
  const stage = await Stage.read(repo, info);
  const base = await IndexBase.read(place, stage);
  const result = await work({ ...place, job, stage, base });
  await stage.save();
  if (info.dir !== null || stage.exists) await base.save();
  return result;
}

export async function withWorkspace<T>(job: CommandJob, work: (workspace: Workspace) => Promise<T>): Promise<T> {
  const info = await job.repo.info();
  const { dir } = info;
  if (dir === null)
    throw new RefkeepError('UNSUPPORTED', 'this operation must be run in a work tree', { reason: 'no-worktree' });
  const config = new Config(await job.repo.listConfig());
  const settings = {
    fileMode: config.boolean('core.fileMode') ?? true,
    autoCrlf: config.all('core.autocrlf').at(-1) === 'input' || config.boolean('core.autocrlf') === true,
    ignoreCase: config.boolean('core.ignoreCase') ?? false,
  };
  return withIndex(job, (index) =>
    work({ ...index, tree: new WorkingTree(job, { ...info, dir }, index.stage, settings) }),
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
  const above = new Set([...fresh].flatMap(ancestorsOf));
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

/** Makes the index and the working tree have these items, whatever they hold now. */
export async function overwrite(workspace: Workspace, items: Map<string, Item | undefined>): Promise<void> {
  const { stage, tree, onProgress } = workspace;
  const total = [...items.values()].filter(Boolean).length;
  let done = 0;
  const written = await tree.write(items, onProgress && (() => onProgress(++done, total)));
  setStaged(workspace, items);
  for (const [path, stats] of written) stage.set(path, items.get(path), stats);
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
    if (!isSame(staged, from)) return found.changed.push(path);
    if (working && !isSame(working, staged) && !isSame(working, to))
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
export async function applyChanges(workspace: Workspace, given: Changes): Promise<void> {
  const changes: Changes = new Map(
    [...given].filter(([path, { to }]) => !isSame(workspace.stage.entries.get(path), to)),
  );
  await requireClean(workspace, changes);
  await overwrite(workspace, targetsOf(changes));
}

export function targetsOf(changes: Changes): Map<string, Item | undefined> {
  return new Map([...changes].map(([path, { to }]) => [path, to]));
}
