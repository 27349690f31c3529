import { compareBytes } from '../base/text.js';

/** A file as git knows it: its blob, and the mode that a tree gives it. */
export interface Item {
  oid: string;
  mode: number;
  /** The contents, where they were read from the working tree and may be in no blob. */
  data?: Uint8Array;
}

export const MODES = { file: 0o100644, executable: 0o100755, link: 0o120000, submodule: 0o160000 } as const;

/** The nearest of git's modes for a file. Old trees have others, such as 100664. */
export function normalMode(mode: number): number {
  const type = mode & 0o170000;
  if (type === MODES.link || type === MODES.submodule) return type;
  return mode & 0o100 ? MODES.executable : MODES.file;
}

export const isFile = ({ mode }: Item): boolean => mode < MODES.link;

/** By path: the files of a commit, or of the index. */
export type Files = ReadonlyMap<string, Item>;

/** By path, what differs between two sets of files. */
export type Changes = Map<string, { from?: Item; to?: Item }>;

/** The base's, our and their version of a path that did not merge. */
export type Stages = [Item | undefined, Item | undefined, Item | undefined];

export function isSame(a: Item | undefined, b: Item | undefined): boolean {
  return a?.oid === b?.oid && a?.mode === b?.mode;
}

export function changesBetween(before: Files, after: Files): Changes {
  const changes: Changes = new Map();
  for (const [path, from] of before)
    if (!isSame(from, after.get(path))) changes.set(path, { from, to: after.get(path) });
  for (const [path, to] of after) if (!before.has(path)) changes.set(path, { to });
  return changes;
}

export function sorted(paths: Iterable<string>): string[] {
  return [...new Set(paths)].sort(compareBytes);
}

/** Whether `path` is `other`, or lies in it. The empty path is the whole tree. */
export function isUnder(path: string, other: string): boolean {
  return other === '' || `${path}/`.startsWith(`${other}/`);
}

/** So many calls are under way at once. They share messages to the worker, and bound what is held in memory. */
const AT_ONCE = 512;

export async function mapAll<A, B>(items: Iterable<A>, map: (item: A) => Promise<B>): Promise<B[]> {
  const [all, results] = [[...items], [] as B[]];
  for (let at = 0; at < all.length; at += AT_ONCE)
    results.push(...(await Promise.all(all.slice(at, at + AT_ONCE).map(map))));
  return results;
}

/** What `read` finds at the paths. */
export async function filesFrom(
  paths: Iterable<string>,
  read: (path: string) => Promise<Item | undefined>,
): Promise<Files> {
  const items = await mapAll(paths, async (path) => [path, await read(path)] as const);
  return new Map(items.filter((pair): pair is [string, Item] => pair[1] !== undefined));
}

/** Folder by folder, by UTF-16 code units, which is how isomorphic-git walks trees. */
export function inWalkOrder(paths: Iterable<string>): string[] {
  const keys = [...paths].map((path) => path.replaceAll('/', '\0'));
  return keys.sort().map((key) => key.replaceAll('\0', '/'));
}
