import { ancestorsOf, basename } from '../../fs/path.js';
import type { Renames } from '../diff/renames.js';
import { sorted } from '../items.js';
import { type MergeTable, opposite, type Side } from './merge-table.js';

// "Directory rename detection" in git's technical documentation. If one side has removed a folder, and the other has
// added a file to it, that file belongs where most of the folder's files have gone.

/** The top folder is the empty path. */
const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));
const inFolder = (folder: string, rest: string): string => (folder === '' ? rest : `${folder}/${rest}`);

/** The folders that one side has removed. */
export class RemovedFolders {
  /** Those to which the other side has added a file. */
  readonly #addedTo = new Set<string>();

  constructor(
    private readonly table: MergeTable,
    private readonly side: Side,
  ) {
    for (const [path, { stages }] of table.open)
      if (!stages[0] && stages[opposite(side)] && this.#has(parentOf(path))) this.#addedTo.add(parentOf(path));
  }

  /** Whether it matters where this file or folder has gone. */
  matters(path: string): boolean {
    return this.#addedTo.size > 0 && [...ancestorsOf(path), path].some((folder) => this.#addedTo.has(folder));
  }

  /** For each removed folder, the folders that most of its files have gone to. There are several in a tie. */
  destinations(renames: Renames): Map<string, string[]> {
    const votes = new Map<string, Map<string, number>>();
    for (const [target, { source }] of renames) {
      for (const [from, to] of this.#impliedBy(source, target)) {
        const counts = votes.get(from) ?? new Map<string, number>();
        votes.set(from, counts.set(to, (counts.get(to) ?? 0) + 1));
      }
    }
    const mostVoted = (counts: Map<string, number>): string[] => {
      const most = [...counts.values()].reduce((a, b) => Math.max(a, b));
      return [...counts.keys()].filter((to) => counts.get(to) === most);
    };
    return new Map([...votes].map(([from, counts]) => [from, mostVoted(counts)]));
  }

  /** Says where a file has probably gone, by the known renames of the others in its folder. */
  guesser(renames: Renames): (source: string) => string | undefined {
    const destinations = this.destinations(renames);
    return (source) => destinations.get(parentOf(source))?.map((to) => inFolder(to, basename(source)))[0];
  }

  /** The renames of folders that matter to the merge. A folder that has no one destination is a conflict. */
  renamed(renames: Renames): Map<string, string> {
    const found = new Map<string, string>();
    for (const [from, [to, ...rivals]] of this.destinations(renames)) {
      if (!this.matters(from)) continue;
      if (rivals.length > 0) this.table.notes.push({ kind: 'folder-split', path: from });
      else found.set(from, to);
    }
    return found;
  }

  #has(folder: string): boolean {
    return this.table.folders[0].has(folder) && !this.table.folders[this.side].has(folder);
  }

  /** The rename of `a/b/c` to `x/b/c` speaks for that of `a/b` to `x/b`, and for that of `a` to `x`. */
  *#impliedBy(source: string, target: string): Generator<[string, string]> {
    let from = parentOf(source);
    let to = parentOf(target);
    if (this.#has(from)) yield [from, to];
    while (this.matters(from) && to !== '' && basename(from) === basename(to)) {
      from = parentOf(from);
      to = parentOf(to);
      if (this.#addedTo.has(from)) yield [from, to];
    }
  }
}

/** Where the other side's renames of folders would take some paths, and into which renamed folder. */
export type Moves = Map<string, { to: string; folder: string }>;

export function movesOf(paths: Iterable<string>, folderRenames: Map<string, string>): Moves {
  const moves: Moves = new Map();
  for (const path of folderRenames.size > 0 ? paths : []) {
    const from = ancestorsOf(path).findLast((folder) => folderRenames.has(folder));
    if (from === undefined) continue;
    const folder = folderRenames.get(from) as string;
    moves.set(path, { to: inFolder(folder, path.slice(from.length + 1)), folder });
  }
  return moves;
}

/** By destination, the paths that would go there. */
export function arrivalsOf(moves: Moves): Map<string, string[]> {
  const arrivals = new Map<string, string[]>();
  for (const [path, { to }] of moves) arrivals.set(to, sorted([...(arrivals.get(to) ?? []), path]));
  return arrivals;
}

/** Takes one side's new file to another path, where the other side may have a file too. */
export function moveVersion(table: MergeTable, side: Side, from: string, to: string, isConflict: boolean): void {
  const { open } = table;
  const moved = open.get(from);
  if (!moved) return;
  open.delete(from);
  const entry = open.get(to) ?? moved;
  entry.stages[side] = moved.stages[side];
  entry.origins[side] = moved.origins[side];
  entry.hasNameConflict ||= isConflict;
  open.set(to, entry);
  // A file that seemed settled may now be in the way of a folder.
  for (const folder of ancestorsOf(to)) if (table.files.has(folder)) table.reopen(folder);
}
