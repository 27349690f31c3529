import { concat, fromHex } from '../base/bytes.js';
import { RefkeepError } from '../base/errors.js';
import { encode, sortByName } from '../base/text.js';
import { hashBytes, type ObjectFormat, withHeader } from '../objects/ids.js';
import { parseTree, TREE_MODE, type TreeEntry } from '../objects/parse.js';
import type { Draft } from '../repository/api.js';
import { type Changes, type Files, type Item, MODES, mapAll } from './items.js';

export async function readData(repo: Draft, oid: string, type: 'blob' | 'tree'): Promise<Uint8Array> {
  const object = await repo.readObject(oid);
  if (!object) throw new RefkeepError('MISSING_OBJECT', `unable to read ${type} ${oid}`, { oid });
  if (object.type !== type) throw new RefkeepError('WRONG_TYPE', `${oid} is a ${object.type}, not a ${type}`, { oid });
  return object.data;
}

/** Old trees have modes such as 100664, which git reads as the nearest that it knows. */
function itemOf({ oid, mode }: TreeEntry): Item {
  if ((mode & 0o170000) !== 0o100000) return { oid, mode };
  return { oid, mode: mode & 0o100 ? MODES.executable : MODES.file };
}

type Trees = Map<string, Uint8Array>;
/** Gives the trees that need not be read from the store. */
type Unstored = (oid: string) => Uint8Array | undefined;

async function entriesOf(
  repo: Draft,
  oid: string | undefined,
  prefix: string,
  unstored?: Unstored,
): Promise<Map<string, TreeEntry>> {
  const entries = new Map<string, TreeEntry>();
  for (const entry of oid ? parseTree(oid, unstored?.(oid) ?? (await readData(repo, oid, 'tree'))) : []) {
    if (entry.name.includes('/') || entries.has(entry.name)) throw unsafePath(prefix + entry.name);
    entries.set(entry.name, entry);
  }
  return entries;
}

export function unsafePath(path: string): RefkeepError {
  return new RefkeepError('INVALID_ARGUMENT', `invalid path '${path}'`, { path, reason: 'unsafe-path' });
}

/** It reads only the trees that differ. `undefined` is the empty tree. */
export async function diffTrees(
  repo: Draft,
  before: string | undefined,
  after: string | undefined,
  unstored?: Unstored,
): Promise<Changes> {
  const changes: Changes = new Map();
  const compare = async (prefix: string, ...trees: (string | undefined)[]): Promise<void> => {
    if (trees[0] === trees[1]) return;
    const sides = await Promise.all(trees.map((tree) => entriesOf(repo, tree, prefix, unstored)));
    const deeper: Promise<void>[] = [];
    for (const name of new Set(sides.flatMap((side) => [...side.keys()]))) {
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
  sortByName(entries, ({ name, mode }) => (mode === TREE_MODE ? `${name}/` : name));
  const data = concat(
    entries.flatMap(({ name, mode, oid }) => [encode(`${mode.toString(8)} ${name}\0`), fromHex(oid)]),
  );
  const oid = await hashBytes(withHeader({ type: 'tree', data }), format);
  made.set(oid, data);
  return oid;
}

/** From a tree to these files. It reads only the trees that differ, and gives those that the files would need anew. */
export async function diffFiles(
  repo: Draft,
  tree: string | undefined,
  files: Iterable<[string, Item]>,
): Promise<{ changes: Changes; oid: string; newTrees: Trees }> {
  const [made, newTrees]: Trees[] = [new Map(), new Map()];
  const oid = await hashTrees(files, (await repo.info()).objectFormat, made);
  const changes = await diffTrees(repo, tree, oid, (id) => {
    const data = made.get(id);
    if (data) newTrees.set(id, data);
    return data;
  });
  return { changes, oid, newTrees };
}

/** `like` is a stored tree with which the new one has much in common. */
export async function writeTree(repo: Draft, files: Iterable<[string, Item]>, like?: string): Promise<string> {
  const { oid, newTrees } = await diffFiles(repo, like, files);
  await mapAll(newTrees.values(), (data) => repo.writeObject('tree', data));
  return oid;
}
