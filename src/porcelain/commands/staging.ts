import { basename } from '../../fs/path.js';
import { isFullId } from '../../objects/ids.js';
import { readHead } from '../commits.js';
import { indexPath, Pathspecs } from '../files/pathspecs.js';
import { requireSafePath } from '../files/safe-paths.js';
import { Stage } from '../files/stage.js';
import { addPaths, pathsToUpdate, removablePaths } from '../files/staging.js';
import { inWalkOrder, isUnder, MODES, mapAll, normalMode, sorted } from '../items.js';
import { endIfDiscarded } from '../merging/merge.js';
import { itemsAt, resetPaths } from '../reset.js';
import { allVersions, type Versions, versionsOf } from '../status.js';
import { readFiles } from '../trees.js';
import { type OpenIndex, setStaged, type Workspace, withIndex } from '../workspace.js';
import { type Call, reading, writing } from './call.js';
import { badFilepath, failure, notFound } from './errors.js';
import { commitAt, peelTo, resolveRef, treeAt } from './lookup.js';

/** Whether the path is one for `add` to look at. It passes over an ignored one without a word. */
async function isAddable({ stage, tree }: Workspace, path: string, force: boolean): Promise<boolean> {
  if (path === '') return true;
  if (path.split('/').includes('.git')) return false;
  requireSafePath(path);
  if (force || stage.has(path) || !(await tree.ignored.covers(path, (await tree.stat(path))?.type === 'dir')))
    return true;
  return stage.paths().some((tracked) => isUnder(tracked, path));
}

/** As in isomorphic-git, it stages no deletion. */
const add = writing((call, { filepaths, force }: { filepaths: string[]; force: boolean }) =>
  call.withFiles(async (workspace) => {
    const { tree } = workspace;
    const wanted: string[] = [];
    const missing: string[] = [];
    for (const given of filepaths) {
      const path = indexPath(given);
      if (await isAddable(workspace, path, force))
        (path === '' || (await tree.stat(path)) ? wanted : missing).push(given);
    }
    if (missing.length === 1) throw notFound(missing[0]);
    if (missing.length > 1)
      throw failure('NOT_FOUND', 'several-unknown', `could not find ${missing.join(', ')}`, { paths: missing });
    const within = new Pathspecs(wanted);
    const untracked = await tree.untracked({ within, withIgnored: force, withNested: true });
    const changed = await pathsToUpdate(workspace, within.matches);
    const isThere = await mapAll(changed, (path) => tree.item(path));
    await addPaths(workspace, [...untracked, ...changed.filter((_, i) => isThere[i])]);
  }),
);

/** Has `change` put paths of the index back, which may leave nothing of a merge that had stopped. */
async function unstage(call: Call, paths: Pathspecs, change: (index: OpenIndex) => Promise<void>): Promise<void> {
  if (call.info.dir === null) return withIndex(call.job, change);
  await call.withFiles(async (workspace) => {
    const resolvesConflict = [...workspace.stage.conflicts.keys()].some(paths.matches);
    await change(workspace);
    if (!resolvesConflict) await endIfDiscarded(workspace, paths.matches);
  });
}

const remove = writing((call, { filepaths }: { filepaths: string[] }) => {
  // isomorphic-git takes `.` for no path at all.
  const paths = new Pathspecs(filepaths.filter((given) => indexPath(given) !== ''));
  return unstage(call, paths, async (index) =>
    setStaged(index, itemsAt(new Map(), [...removablePaths(index).filter(paths.matches), ...paths.paths])),
  );
});

const resetIndex = writing(async (call, { filepath, ref }: { filepath: string; ref?: string }) => {
  const paths = new Pathspecs([filepath]);
  const target = ref ? await commitAt(call, ref) : await readHead(call.repo);
  await unstage(call, paths, (index) => resetPaths(index, target, paths.matches));
});

export interface UpdateIndexArguments {
  filepath: string;
  oid?: string;
  mode?: number;
  add: boolean;
  remove: boolean;
  force: boolean;
}

const updateIndex = writing(async (call, args: UpdateIndexArguments): Promise<string | undefined> => {
  const { filepath, oid } = args;
  const path = indexPath(filepath);
  const requireKnown = ({ stage }: OpenIndex): void => {
    if (!args.add && !stage.has(path)) throw notFound(`file at "${filepath}" in index and "add" not set`);
    requireSafePath(path);
  };
  if (args.remove && args.force) return withIndex(call.job, async ({ stage }) => void stage.set(path, undefined));
  if (oid && !args.remove) {
    return withIndex(call.job, async (index) => {
      requireKnown(index);
      const mode = normalMode(args.mode ?? MODES.file);
      if (!isFullId(oid, 'sha1')) throw notFound(oid);
      const blob = mode === MODES.submodule ? oid : (await peelTo(await call.job.objects(), oid, 'blob')).oid;
      setStaged(index, new Map([[path, { oid: blob.toLowerCase(), mode }]]));
      return oid;
    });
  }
  return call.withFiles(async (workspace) => {
    const { stage, tree } = workspace;
    const stats = await tree.stat(path);
    if (stats?.type === 'dir') throw badFilepath('directory', filepath);
    if (args.remove) return stats ? undefined : void stage.set(path, undefined);
    if (!stats) throw notFound(`file at "${filepath}" on disk and "remove" not set`);
    requireKnown(workspace);
    await addPaths(workspace, [path]);
    return stage.entries.get(path)?.oid;
  });
});

/** Runs a read of the working tree. What it learns of unchanged files is kept, unless `refresh` is false. */
function inspect<T>(call: Call, refresh: boolean, read: (workspace: Workspace) => Promise<T>): Promise<T> {
  return call.withFiles(async (workspace) => {
    const result = await read(workspace);
    if (refresh) workspace.stage.keepRefreshed();
    return result;
  });
}

const status = reading(async (call, { filepath, refresh }: { filepath: string; refresh: boolean }) => {
  const tree = await treeAt(call, 'HEAD');
  return inspect(call, refresh, (workspace) => versionsOf(workspace, tree, indexPath(filepath)));
});

export interface MatrixArguments {
  ref: string;
  filepaths: string[];
  ignored: boolean;
  refresh: boolean;
}

/** Each number is 0 for no file, or else the first of the three columns that has the same contents. */
export type StatusRow = [path: string, committed: number, working: number, staged: number];

const statusMatrix = reading(async (call, { ref, filepaths, ignored, refresh }: MatrixArguments) => {
  const tree = await treeAt(call, ref);
  const options = { within: new Pathspecs(filepaths, { withParents: true }), withIgnored: ignored, withNested: true };
  const versions = await inspect(call, refresh, (workspace) => allVersions(workspace, tree, options));
  return inWalkOrder(versions.keys()).map((path): StatusRow => {
    const { committed, working, staged } = versions.get(path) as Versions;
    const columns = [undefined, committed, working, staged];
    return [path, columns.indexOf(committed), columns.indexOf(working), columns.indexOf(staged)];
  });
});

const listFiles = reading(async (call, { ref }: { ref?: string }) => {
  if (!ref) return sorted((await Stage.read(call.repo, call.info)).paths());
  const { oid } = await peelTo(await call.job.objects(), await resolveRef(call, ref), 'tree');
  return inWalkOrder((await readFiles(call.repo, oid)).keys());
});

const isIgnored = reading((call, { filepath }: { filepath: string }) =>
  call.withFiles(async ({ tree }) => {
    const path = indexPath(filepath);
    if (path === '' || basename(path) === '.git') return path !== '';
    return tree.ignored.covers(path, filepath.endsWith('/') || (await tree.stat(path))?.type === 'dir');
  }),
);

export const STAGING_COMMANDS = { add, remove, resetIndex, updateIndex, status, statusMatrix, listFiles, isIgnored };
