import { hasCode, ignore } from '../../base/errors.js';
import { decode } from '../../base/text.js';
import { ancestorsOf } from '../../fs/path.js';
import type { Stats } from '../../fs/promises.js';
import { DEFAULT_MODES } from '../../fs/tree.js';
import type { Draft } from '../../repository/api.js';
import { stale } from '../../repository/drafts/looks.js';
import { type Item, MODES, mapAll, sorted } from '../items.js';
import { type AttributeLookup, attributeLookup } from '../rules/attributes.js';
import { lineEndRule, withWorkingLineEnds } from '../rules/line-ends.js';
import type { RuleFiles } from '../rules/rule-files.js';
import { readData } from '../trees.js';
import { isSafePath, requireSafeEntry } from './safe-paths.js';
import type { Stage } from './stage.js';
import type { WorkingTree } from './working-tree.js';

/** The parts of a workspace that writing its files takes. */
export interface Destination {
  repo: Draft;
  stage: Stage;
  tree: WorkingTree;
  rules: RuleFiles;
  /** isomorphic-git sets `core.symlinks` to false in every repository, and makes real links all the same. */
  prefersRealLinks?: boolean;
}

export interface WriteOptions {
  /** Hears of each file that is written. */
  onWritten?: () => unknown;
  /** As in `git restore`, an edit to a `.gitattributes` counts though it is not staged. */
  usesWorkingAttributes?: boolean;
}

type Items = Map<string, Item | undefined>;

/** Files are written by the attributes that come with them. */
function attributesFor({ stage, rules }: Destination, items: Items, prefersWorking = false): AttributeLookup {
  return attributeLookup(rules, async (path) => {
    if (items.has(path)) return rules.inBlob(items.get(path));
    const staged = stage.recorded(path);
    return (prefersWorking || !staged ? await rules.inWorkingTree(path) : undefined) ?? rules.inBlob(staged);
  });
}

/** With `core.symlinks` false, git takes both forms as a link. New ones get the form that the others have. */
async function makesRealLinks({ stage, tree, prefersRealLinks = false }: Destination): Promise<boolean> {
  if (tree.hasLinks) return true;
  for (const path of stage.paths()) {
    const type = stage.recorded(path)?.mode === MODES.link && (await tree.stat(path))?.type;
    if (type === 'symlink' || type === 'file') return type === 'symlink';
  }
  return prefersRealLinks;
}

/** Removes what was in the folder when it was first listed. A file that has been saved there since stops it. */
async function removeFolder(destination: Destination, folder: string): Promise<void> {
  const { repo, tree } = destination;
  await mapAll(await tree.list([folder]), async (path) => {
    if ((await tree.stat(path))?.type === 'dir') await removeFolder(destination, path);
    else await repo.fs.promises.rm(tree.absolute(path), { force: true });
  });
  const path = tree.absolute(folder);
  await repo.fs.promises.rmdir(path).catch((error: unknown) => {
    if (hasCode(error, 'ENOTEMPTY')) throw stale(`'${path}'`, { path });
    ignore('ENOENT')(error);
  });
}

/** Removes what is at a path, unless the item can be written over it. */
async function clear(
  destination: Destination,
  path: string,
  item: Item | undefined,
  staysFolder: boolean,
): Promise<void> {
  const { repo, tree } = destination;
  const stats = await tree.stat(path);
  if (!stats) return;
  if (stats.type !== 'dir') {
    // Writing over a file keeps its mode.
    const isAlike = stats.type === 'file' && item?.mode === (stats.mode & 0o100 ? MODES.executable : MODES.file);
    // A folder above may have gone meanwhile, to make way for a file.
    if (!isAlike) await repo.fs.promises.rm(tree.absolute(path), { force: true });
  } else if (item && item.mode !== MODES.submodule) await removeFolder(destination, path);
  else if (!item && !staysFolder)
    await repo.fs.promises.rmdir(tree.absolute(path)).catch(ignore('ENOTEMPTY', 'ENOENT'));
}

/** Each folder must come after the one that it is in. */
async function makeFolders({ repo, tree }: Destination, folders: Iterable<string>): Promise<void> {
  for (const folder of folders) {
    const type = (await tree.stat(folder))?.type;
    if (type === 'dir') continue;
    if (type) await repo.fs.promises.rm(tree.absolute(folder), { force: true });
    await repo.fs.promises.mkdir(tree.absolute(folder));
  }
}

async function removeEmptyFolders({ repo, tree }: Destination, folders: string[]): Promise<void> {
  for (const folder of sorted(folders).reverse()) {
    if ((await tree.stat(folder))?.type === 'dir')
      await repo.fs.promises.rmdir(tree.absolute(folder)).catch(ignore('ENOTEMPTY', 'ENOENT', 'ENOTDIR'));
  }
}

/** Gives each path its item, or removes it, whatever is there or in the way. Gives the stats of the files it wrote. */
export async function writeFiles(
  destination: Destination,
  given: Items,
  { onWritten, usesWorkingAttributes }: WriteOptions = {},
): Promise<Map<string, Stats>> {
  const { repo, tree, rules } = destination;
  const fs = repo.fs.promises;
  // Another program may have put an unsafe path in the index. That entry can go, but no file is removed for it.
  const items = new Map([...given].filter(([path, item]) => item || isSafePath(path)));
  const wanted = [...items].filter((pair): pair is [string, Item] => pair[1] !== undefined);
  for (const [path, item] of wanted) requireSafeEntry(path, item);
  const attributesOf = attributesFor(destination, items, usesWorkingAttributes);
  const linksAreReal = wanted.some(([, { mode }]) => mode === MODES.link) && (await makesRealLinks(destination));

  const create = async (path: string, { oid, mode }: Item): Promise<unknown> => {
    const at = tree.absolute(path);
    if (mode === MODES.submodule) return fs.mkdir(at, { recursive: true });
    const data = await readData(repo, oid, 'blob');
    if (mode === MODES.link) return linksAreReal ? fs.symlink(decode(data), at) : fs.writeFile(at, data);
    const converted = withWorkingLineEnds(data, lineEndRule(await attributesOf(path), rules.config));
    return fs.writeFile(at, converted, { mode: mode === MODES.executable ? 0o777 : DEFAULT_MODES.file });
  };

  const folders = new Set(wanted.flatMap(([path]) => ancestorsOf(path)));
  await mapAll(items, ([path, item]) => clear(destination, path, item, folders.has(path)));
  await makeFolders(destination, folders);
  const written = await mapAll(wanted, async ([path, item]): Promise<[string, Stats]> => {
    await create(path, item);
    const stats = await fs.lstat(tree.absolute(path));
    await onWritten?.();
    return [path, stats];
  });
  const removed = [...items.keys()].filter((path) => !items.get(path));
  await removeEmptyFolders(
    destination,
    removed.flatMap(ancestorsOf).filter((folder) => !folders.has(folder)),
  );
  tree.forget();
  return new Map(written);
}
