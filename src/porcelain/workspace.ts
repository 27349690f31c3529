import { RefkeepError } from '../base/errors.js';
import { Config } from '../config/config.js';
import { ancestorsOf } from '../fs/path.js';
import type { Draft } from '../repository/api.js';
import { Stage } from './files/stage.js';
import { WorkingTree } from './files/working-tree.js';
import { type Changes, type Item, isSame, MODES, mapAll, sorted } from './items.js';

/** A draft with its index and working tree. Every function of the porcelain works on one, and prints nothing. */
export interface Workspace {
  repo: Draft;
  gitdir: string;
  stage: Stage;
  tree: WorkingTree;
  /** Hears of each file that is written. */
  onProgress?: (done: number, total: number) => unknown;
  /** A file that was saved after this time is newer than the command, and is not discarded. */
  sparesFrom?: number;
}

/** Writes the index afterwards, if `work` has changed it. */
export async function withWorkspace<T>(repo: Draft, work: (workspace: Workspace) => Promise<T>): Promise<T> {
  const [info, entries] = await Promise.all([repo.info(), repo.listConfig()]);
  const { dir, gitdir } = info;
  if (dir === null) throw new RefkeepError('UNSUPPORTED', 'this operation must be run in a work tree');
  const config = new Config(entries);
  const autoCrlf = config.all('core.autocrlf').at(-1) === 'input' || config.boolean('core.autocrlf') === true;
  const stage = await Stage.read(repo, info);
  const tree = new WorkingTree(repo, { ...info, dir }, stage, {
    fileMode: config.boolean('core.fileMode') ?? true,
    autoCrlf,
  });
  const result = await work({ repo, gitdir, stage, tree });
  await stage.save();
  return result;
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

export function requireMerged({ stage }: Workspace): void {
  if (stage.conflicts.size > 0) throw localChanges('unmerged', stage.conflicts.keys());
}

/** The index's entries that a file at one of these paths leaves no place for: those above it, and those below. */
function displaced({ stage }: Workspace, paths: string[]): string[] {
  const fresh = new Set(paths.filter((path) => !stage.entries.has(path)));
  if (fresh.size === 0) return [];
  const above = new Set([...fresh].flatMap(ancestorsOf));
  const all = [...stage.entries.keys(), ...stage.conflicts.keys()];
  return all.filter((path) => above.has(path) || ancestorsOf(path).some((folder) => fresh.has(folder)));
}

function pathsWith(items: Map<string, Item | undefined>): string[] {
  return [...items].flatMap(([path, item]) => (item ? [path] : []));
}

/** Makes the index, and not the working tree, have these items. */
export function setStaged(workspace: Workspace, items: Map<string, Item | undefined>): void {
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
  const { stage, tree, onProgress, sparesFrom } = workspace;
  if (sparesFrom) await mapAll(items.keys(), (path) => tree.requireOlder(path, sparesFrom));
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
