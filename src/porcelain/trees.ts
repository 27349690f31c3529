import { RefkeepError } from '../base/errors.js';
import { LIMITS, limitExceeded, requirePathWithinLimits } from '../base/limits.js';
import { formatTree } from '../objects/format.js';
import { hashBytes, type ObjectFormat, withHeader } from '../objects/ids.js';
import { parseTree, TREE_MODE, type TreeEntry } from '../objects/parse.js';
import type { Draft } from '../repository/api.js';
import { requireSafeEntry, unsafePath } from './files/safe-paths.js';
import { type Changes, type Files, type Item, mapAll, normalMode } from './items.js';

export async function readData(repo: Draft, oid: string, type: 'blob' | 'tree'): Promise<Uint8Array> {
  const object = await repo.readObject(oid);
  if (!object) throw new RefkeepError('MISSING_OBJECT', `unable to read ${type} ${oid}`, { oid });
  if (object.type !== type) throw new RefkeepError('WRONG_TYPE', `${oid} is a ${object.type}, not a ${type}`, { oid });
  return object.data;
}

const itemOf = ({ oid, mode }: TreeEntry): Item => ({ oid, mode: normalMode(mode) });

type Trees = Map<string, Uint8Array>;

async function entriesOf(
  repo: Draft,
  oid: string | undefined,
  prefix: string,
  unstored?: Trees,
): Promise<Map<string, TreeEntry>> {
  const entries = new Map<string, TreeEntry>();
  for (const entry of oid ? parseTree(oid, unstored?.get(oid) ?? (await readData(repo, oid, 'tree'))) : []) {
    if (entry.name.includes('/') || entries.has(entry.name)) throw unsafePath(prefix + entry.name);
    entries.set(entry.name, entry);
  }
  return entries;
}

/** A comparison makes sure that its trees are not endless once it has met so many entries, or so many trees again. */
const SUSPICIOUS = { entries: 100_000, repeats: 300 };

/** A few trees can name each other billions of times. This counts that while it reads each tree once. */
export async function requireModestTree(repo: Draft, top: string | undefined, unstored?: Trees): Promise<void> {
  const sizes = new Map<string | undefined, number>();
  const sizeOf = async (oid: string | undefined, depth: number): Promise<number> => {
    if (depth > LIMITS.pathDepth) throw limitExceeded('the number of folders in a path', LIMITS.pathDepth);
    let size = 0;
    for (const entry of (await entriesOf(repo, oid, '', unstored)).values())
      size += 1 + (entry.mode === TREE_MODE ? (sizes.get(entry.oid) ?? (await sizeOf(entry.oid, depth + 1))) : 0);
    if (size > LIMITS.treeEntries) throw limitExceeded('the number of files and folders in a tree', LIMITS.treeEntries);
    sizes.set(oid, size);
    return size;
  };
  await sizeOf(top, 0);
}

/** It reads only the trees that differ, and are not among `unstored`. `undefined` is the empty tree. */
export async function diffTrees(
  repo: Draft,
  before: string | undefined,
  after: string | undefined,
  unstored?: Trees,
): Promise<Changes> {
  const changes: Changes = new Map();
  const met = { pairs: new Set<string>(), repeats: 0, entries: 0 };
  let sizeCheck: Promise<unknown> | undefined;
  const checkSize = (): Promise<unknown> => {
    sizeCheck ??= Promise.all([before, after].map((tree) => requireModestTree(repo, tree, unstored)));
    return sizeCheck;
  };
  const compare = async (prefix: string, ...trees: (string | undefined)[]): Promise<void> => {
    if (trees[0] === trees[1]) return;
    if (met.pairs.has(trees.join()) && ++met.repeats > SUSPICIOUS.repeats) await checkSize();
    met.pairs.add(trees.join());
    const sides = await Promise.all(trees.map((tree) => entriesOf(repo, tree, prefix, unstored)));
    met.entries += sides[0].size + sides[1].size;
    if (met.entries > SUSPICIOUS.entries) await checkSize();
    const names = new Set(sides.flatMap((side) => [...side.keys()]));
    for (const name of names) requirePathWithinLimits(prefix + name);
    const deeper: Promise<void>[] = [];
    for (const name of names) {
      const entries = sides.map((side) => side.get(name));
      const [from, to] = entries.map((entry) => (entry && entry.mode !== TREE_MODE ? itemOf(entry) : undefined));
      if (from?.oid !== to?.oid || from?.mode !== to?.mode) changes.set(prefix + name, { from, to });
      const [old, now] = entries.map((entry) => (entry?.mode === TREE_MODE ? entry.oid : undefined));
      if (old !== now) deeper.push(compare(`${prefix}${name}/`, old, now));
    }
    await Promise.all(deeper);
  };
  await compare('', before, after);
  return changes;
}

/** The file that a tree has at a path. It reads only the trees on the way there. */
export async function readItem(repo: Draft, tree: string | undefined, path: string): Promise<Item | undefined> {
  let entry: TreeEntry | undefined = tree ? { name: '', oid: tree, mode: TREE_MODE } : undefined;
  for (const name of path.split('/'))
    entry = entry?.mode === TREE_MODE ? (await entriesOf(repo, entry.oid, '')).get(name) : undefined;
  return entry && entry.mode !== TREE_MODE ? itemOf(entry) : undefined;
}

export async function readFiles(repo: Draft, tree: string | undefined): Promise<Files> {
  return new Map([...(await diffTrees(repo, undefined, tree))].map(([path, { to }]) => [path, to as Item]));
}

/** The trees that would hold these files, by id, none of them stored. Gives the id of the top one. */
async function hashTrees(files: Iterable<[string, Item]>, format: ObjectFormat, made: Trees): Promise<string> {
  const entries: TreeEntry[] = [];
  const folders = new Map<string, [string, Item][]>();
  for (const [path, item] of files) {
    const slash = path.indexOf('/');
    if (slash < 0) entries.push({ name: path, oid: item.oid, mode: item.mode });
    else {
      const name = path.slice(0, slash);
      (folders.get(name) ?? (folders.set(name, []).get(name) as [string, Item][])).push([path.slice(slash + 1), item]);
    }
  }
  const clash = entries.find(({ name }) => folders.has(name))?.name;
  if (clash)
    throw new RefkeepError('CONFLICT', `the index has '${clash}' both as a file and as a folder`, { paths: [clash] });
  const subtrees = [...folders].map(async ([name, inner]) => ({
    name,
    mode: TREE_MODE,
    oid: await hashTrees(inner, format, made),
  }));
  entries.push(...(await Promise.all(subtrees)));
  const data = formatTree(entries);
  const oid = await hashBytes(withHeader({ type: 'tree', data }), format);
  made.set(oid, data);
  return oid;
}

/** From a tree to these files. It reads only the trees that differ. */
export async function diffFiles(repo: Draft, tree: string | undefined, files: Files): Promise<Changes> {
  for (const path of files.keys()) requirePathWithinLimits(path);
  const made: Trees = new Map();
  return diffTrees(repo, tree, await hashTrees(files, (await repo.info()).objectFormat, made), made);
}

/** It writes only the trees that the store lacks. */
export async function writeTree(repo: Draft, files: Files): Promise<string> {
  for (const [path, item] of files) requireSafeEntry(path, item);
  const made: Trees = new Map();
  const top = await hashTrees(files, (await repo.info()).objectFormat, made);
  const types = await repo.readTypes([...made.keys()]);
  // Git knows the empty tree without its being stored, and other programs may not.
  const lacking = [...made.values()].filter((data, i) => !types[i] || data.length === 0);
  await mapAll(lacking, (data) => repo.writeObject('tree', data));
  return top;
}
