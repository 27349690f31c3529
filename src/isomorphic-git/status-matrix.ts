import { hasCode } from '../base/errors.js';
import { ancestorsOf, join } from '../fs/path.js';
import { readHead } from '../porcelain/commits.js';
import { type Item, isUnder, MODES, mapAll } from '../porcelain/items.js';
import { diffFiles } from '../porcelain/trees.js';
import type { Workspace } from '../porcelain/workspace.js';
import type { Handler, Invocation } from './invocation.js';

type Row = [path: string, head: number, workdir: number, stage: number];

interface StatusArguments {
  filepaths?: (string | null)[];
  filter?: (path: string) => boolean;
  ignored?: boolean;
  refresh?: boolean;
}

/** Whether a path lies in one of `filepaths`, or on the way there. */
function selector(filepaths: (string | null)[]): (path: string) => boolean {
  const bases = filepaths.map((base) => (base ?? '').replace(/^\.\/?$|(?<=.)\/$/, ''));
  return (path) => bases.some((base) => isUnder(path, base) || isUnder(base, path));
}

async function rowsIn(call: Invocation, { repo, gitdir, stage, tree }: Workspace): Promise<Row[]> {
  const { filepaths = ['.'], filter, ignored, refresh = true } = call.args as StatusArguments;
  const staged = new Map<string, Item>(stage.entries);
  for (const [path, stages] of stage.conflicts) staged.set(path, stages.find(Boolean) as Item);
  const changes = await diffFiles(repo, (await readHead(repo))?.tree, staged);
  const committed = (path: string): Item | undefined =>
    changes.has(path) ? changes.get(path)?.from : staged.get(path);
  const tracked = new Set([...staged.keys(), ...changes.keys()]);
  const folders = new Set([...tracked].flatMap(ancestorsOf));
  const submodules = [...tracked].filter((path) =>
    [committed(path), staged.get(path)].some((item) => item?.mode === MODES.submodule),
  );
  const isSelected = selector(filepaths);
  const isWanted = (path: string): boolean => isSelected(path) && !submodules.some((top) => isUnder(path, top));
  // Its own rules for what is ignored, which are not quite git's.
  const present = await tree.filesIn('', async (path) => {
    if (!isWanted(path) || join(call.info.dir as string, path) === gitdir) return false;
    return tracked.has(path) || folders.has(path) || ignored || !(await call.ask('isIgnored', { filepath: path }));
  });
  const files = new Set(present);
  const paths = [...new Set([...tracked, ...files])].filter((path) => isWanted(path) && (!filter || filter(path)));
  const rows = await mapAll(inWalkOrder(paths), async (path): Promise<Row> => {
    const working = files.has(path) ? (tracked.has(path) ? (await tree.actual(path))?.oid : 'untracked') : undefined;
    const versions = [undefined, committed(path)?.oid, working, staged.get(path)?.oid];
    return [path, ...versions.slice(1).map((oid) => versions.indexOf(oid))] as Row;
  });
  if (refresh) stage.keepRefreshed();
  return rows;
}

/** Folder by folder, by UTF-16 code units. */
function inWalkOrder(paths: string[]): string[] {
  return paths
    .map((path) => path.replaceAll('/', '\0'))
    .sort()
    .map((key) => key.replaceAll('\0', '/'));
}

/**
 * isomorphic-git's own reads every tree, and asks for each file's stats in turn. It still answers for another `ref`,
 * and for a `HEAD` or an index that the porcelain has no use for.
 */
export const statusMatrix: Handler = async (call) => {
  const isUsual = (call.args.ref ?? 'HEAD') === 'HEAD' && call.info.dir !== null && (await readHead(call.repo));
  if (!isUsual) return call.run();
  return call
    .withFiles((workspace) => rowsIn(call, workspace))
    .catch((error: unknown) => {
      if (hasCode(error, 'CONFLICT', 'CORRUPT', 'UNSUPPORTED', 'MISSING_OBJECT')) return call.run();
      throw error;
    });
};
