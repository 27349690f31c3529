import { compareBytes } from '../../base/text.js';
import { parseBoolean } from '../../config/config.js';
import { findRenames, type Renames } from '../diff/renames.js';
import { type Files, type Item, isSame } from '../items.js';
import { arrivalsOf, movesOf, moveVersion, RemovedFolders } from './folder-renames.js';
import type { MergeContext } from './merge-contents.js';
import { type MergeTable, opposite, SIDES, type Side } from './merge-table.js';

/** Git's default for `merge.renameLimit`. */
const RENAME_LIMIT = 7000;

/** The empty file's ids, by SHA-1 and by SHA-256. An empty file is like any other, so no merge follows it. */
const EMPTY_FILE = [
  'e69de29bb2d1d6434b8b29ae775ad8c2e48c5391',
  '473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813',
];

export interface Rename {
  side: Side;
  source: string;
  target: string;
}

/** What one side has done to the names of files. */
interface SideChanges {
  side: Side;
  added: string[];
  renames: Renames;
  folders: RemovedFolders;
}

/** The open paths that have a file in the version `has`, and none in `lacks`. */
function filesOnlyIn({ open }: MergeTable, has: number, lacks: number): Files {
  const found = [...open].filter(([, { stages }]) => stages[has] && !stages[lacks]);
  return new Map(found.map(([path, { stages }]) => [path, stages[has] as Item]));
}

const withoutEmpty = (files: Files): Files => new Map([...files].filter(([, { oid }]) => !EMPTY_FILE.includes(oid)));

async function changesOf({ repo, table }: MergeContext, side: Side, limit: number): Promise<SideChanges> {
  const removed = filesOnlyIn(table, 0, side);
  const added = filesOnlyIn(table, side, 0);
  const folders = new RemovedFolders(table, side);
  // Where the other side has left a file and its folder alone, a rename merges as a deletion and an addition do.
  const isWanted = (path: string): boolean =>
    !isSame(removed.get(path), table.trees[opposite(side)].get(path)) || folders.matters(path);
  const options = { limit, isWanted, guesser: (exact: Renames) => folders.guesser(exact) };
  const renames = [...removed.keys()].some(isWanted)
    ? await findRenames(repo, withoutEmpty(removed), withoutEmpty(added), options)
    : new Map();
  return { side, added: [...added.keys()], renames, folders };
}

/** Moves each side's new files along with the folders that the other side has renamed, and updates its renames. */
function followFolders(table: MergeTable, sides: SideChanges[], isConflict: boolean): void {
  const renamed = sides.map(({ folders, renames }) => folders.renamed(renames));
  for (const folder of renamed[0].keys()) if (renamed[1].delete(folder)) renamed[0].delete(folder);
  const moves = sides.map(({ added }, i) => movesOf(added, renamed[1 - i]));
  const arrivals = moves.map(arrivalsOf);
  for (const [i, { side, renames }] of sides.entries()) {
    const blocked = new Set<string>();
    for (const [path, { to, folder }] of moves[i]) {
      if (arrivals[1 - i].has(path) || renamed[i].has(folder) || blocked.has(to)) continue;
      const rename = renames.get(path);
      const others = arrivals[i].get(to) as string[];
      const isTaken =
        table.open.get(to)?.stages[side] ||
        table.files.has(to) ||
        table.folders[side].has(to) ||
        (table.trees[0].has(to) && rename?.source !== to);
      if (isTaken || others.length > 1) {
        blocked.add(to);
        table.notes.push({ kind: 'folder-rename-blocked', path: to, others });
        continue;
      }
      moveVersion(table, side, path, to, isConflict);
      if (isConflict) table.notes.push({ kind: 'moved-with-folder', path: to, side, others: [path] });
      if (rename && renames.delete(path)) renames.set(to, rename);
    }
  }
}

/** Both sides' renames, in the order of their sources, after following the renames of folders. */
export async function renamesIn(context: MergeContext): Promise<Rename[]> {
  const { config } = context;
  const isOff = (...keys: string[]): boolean => {
    const value = keys.flatMap((key) => config.all(key).slice(-1))[0];
    return value !== undefined && parseBoolean(value) === false;
  };
  if (isOff('merge.renames', 'diff.renames')) return [];
  const limit = config.integer('merge.renameLimit') ?? config.integer('diff.renameLimit') ?? 0;
  const sides: SideChanges[] = [];
  for (const side of SIDES) sides.push(await changesOf(context, side, limit > 0 ? limit : RENAME_LIMIT));
  const setting = config.all('merge.directoryRenames').at(-1);
  const movesQuietly = setting === undefined ? undefined : parseBoolean(setting);
  if (!context.depth && movesQuietly !== false) followFolders(context.table, sides, !movesQuietly);
  const all = sides.flatMap(({ side, renames }) =>
    [...renames].map(([target, { source }]) => ({ side, source, target })),
  );
  return all.sort((a, b) => compareBytes(a.source, b.source));
}
