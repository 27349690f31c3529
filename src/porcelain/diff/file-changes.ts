import { NO_BYTES } from '../../base/bytes.js';
import { binaryOf, encode, sortByName } from '../../base/text.js';
import { basename } from '../../fs/path.js';
import type { Draft } from '../../repository/api.js';
import { type Changes, type Item, isFile, MODES, mapAll } from '../items.js';
import { readData } from '../trees.js';

/** What became of one file. `oldPath` is another than `path` only if it was renamed. */
export interface FileChange {
  path: string;
  oldPath: string;
  from?: Item;
  to?: Item;
  /** For a rename, in percent. */
  similarity?: number;
}

/** With more pairs of a removed and an added file than this, only unchanged files count as renamed. */
const MOST_PAIRS = 40_000;

export async function contentsOf(repo: Draft, item: Item | undefined): Promise<Uint8Array> {
  if (item?.mode === MODES.submodule) return encode(`Subproject commit ${item.oid}\n`);
  return item ? (item.data ?? readData(repo, item.oid, 'blob')) : NO_BYTES;
}

/** As in `git diff --name-status`. */
export function letterOf({ from, to, similarity }: FileChange): string {
  if (!from || !to) return to ? 'A' : 'D';
  if (similarity !== undefined) return 'R';
  return from.mode === to.mode || (isFile(from) && isFile(to)) ? 'M' : 'T';
}

/** In the order of their paths. */
export function listChanges(changes: Changes): FileChange[] {
  const listed = [...changes].map(([path, sides]) => ({ path, oldPath: path, ...sides }));
  return sortByName(listed, ({ path }) => path);
}

/** A file cut into its lines, and long ones into 64 bytes: how many bytes each distinct piece makes up. */
interface Pieces {
  size: number;
  bytes: Map<string, number>;
}

async function piecesOf(repo: Draft, item: Item | undefined): Promise<Pieces> {
  const data = item && isFile(item) ? await contentsOf(repo, item) : NO_BYTES;
  const bytes = new Map<string, number>();
  for (const piece of binaryOf(data)
    .replaceAll('\r\n', '\n')
    .match(/[^\n]{0,63}\n|[^\n]{1,64}/g) ?? [])
    bytes.set(piece, (bytes.get(piece) ?? 0) + piece.length);
  return { size: data.length, bytes };
}

function likeness(a: Pieces, b: Pieces): number {
  let shared = 0;
  for (const [piece, count] of a.bytes) shared += Math.min(count, b.bytes.get(piece) ?? 0);
  return (100 * shared) / Math.max(1, a.size, b.size);
}

/** Joins each added file to a removed one that has at least half of its contents, the most alike first. */
export async function withRenames(repo: Draft, changes: FileChange[]): Promise<FileChange[]> {
  const [gone, fresh] = [new Set(changes.filter(({ to }) => !to)), new Set(changes.filter(({ from }) => !from))];
  if (gone.size === 0 || fresh.size === 0) return changes;
  const replaced = new Map<FileChange, FileChange[]>();
  const join = (pairs: [FileChange, FileChange, number][]): void => {
    const rank = ([old, now, score]: (typeof pairs)[0]): number =>
      score + (basename(old.path) === basename(now.path) ? 1e-6 : 0);
    for (const [old, now, score] of pairs.sort((a, b) => rank(b) - rank(a))) {
      if (!gone.has(old) || !fresh.delete(now)) continue;
      gone.delete(old);
      replaced.set(old, []).set(now, [{ ...now, oldPath: old.path, from: old.from, similarity: Math.floor(score) }]);
    }
  };
  const keyOf = (item = { oid: '', mode: 0 }): string => `${item.oid} ${isFile(item)}`;
  const byContents = new Map<string, FileChange[]>();
  for (const old of gone) byContents.set(keyOf(old.from), [...(byContents.get(keyOf(old.from)) ?? []), old]);
  for (const now of fresh) join((byContents.get(keyOf(now.to)) ?? []).map((old) => [old, now, 100]));
  if (gone.size > 0 && fresh.size > 0 && gone.size * fresh.size <= MOST_PAIRS) {
    const pieces = new Map(
      await mapAll([...gone, ...fresh], async (one) => [one, await piecesOf(repo, one.from ?? one.to)] as const),
    );
    const scored = [...fresh].flatMap((now) =>
      [...gone].map((old): [FileChange, FileChange, number] => [
        old,
        now,
        likeness(pieces.get(old) as Pieces, pieces.get(now) as Pieces),
      ]),
    );
    join(scored.filter(([, , score]) => score >= 50));
  }
  return changes.flatMap((change) => replaced.get(change) ?? [change]);
}
