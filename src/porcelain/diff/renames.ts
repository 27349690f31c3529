import { NO_BYTES } from '../../base/bytes.js';
import { basename } from '../../fs/path.js';
import type { Draft } from '../../repository/api.js';
import { type Files, type Item, isFile } from '../items.js';
import { contentsOf } from './contents.js';
import { type Pieces, piecesOf, SimilarityIndex } from './similarity.js';

// Pairs removed files with added ones in git's three rounds: the same contents, the same name, and then any two.

/** In percent. */
const LEAST_SIMILARITY = 50;
/** Two files of the same name are paired at this similarity, without a look for a better match. */
const LEAST_FOR_SAME_NAME = 75;
/** An added file keeps so many of its best matches, in case another file takes the first. */
const CANDIDATES = 4;

/** By the added file's path. */
export type Renames = Map<string, { source: string; similarity: number }>;

export interface RenameOptions {
  /** With more pairs left than the square of this, the last round is left out. Zero sets no limit. */
  limit: number;
  /** Which removed files are worth reading. Any other is paired only with an exact copy. */
  isWanted?(source: string): boolean;
  /** Given the exact renames, says where a file whose name is not unique has probably gone. */
  guesser?(exact: Renames): (source: string) => string | undefined;
}

function groupBy(paths: Iterable<string>, keyOf: (path: string) => string): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const path of paths) if (!groups.get(keyOf(path))?.push(path)) groups.set(keyOf(path), [path]);
  return groups;
}

const haveOneName = (a: string, b: string): boolean => basename(a) === basename(b);

class Pairing {
  readonly renames: Renames = new Map();

  /** The two maps have the files that are not yet paired. */
  constructor(
    private readonly repo: Draft,
    readonly sources: Map<string, Item>,
    readonly targets: Map<string, Item>,
  ) {}

  pairCopies(): void {
    const keyOf = (item: Item): string => `${item.oid} ${isFile(item) || item.mode}`;
    const copies = groupBy(this.sources.keys(), (path) => keyOf(this.sources.get(path) as Item));
    for (const [target, item] of this.targets) {
      const unused = copies.get(keyOf(item));
      if (!unused?.length) continue;
      const namesake = unused.findIndex((source) => haveOneName(source, target));
      this.#pair(unused.splice(Math.max(0, namesake), 1)[0], target, 100);
    }
  }

  async pairNamesakes(sources: string[], guess?: (source: string) => string | undefined): Promise<void> {
    const removed = groupBy(this.sources.keys(), basename);
    const added = groupBy(this.targets.keys(), basename);
    for (const source of sources) {
      const namesakes = added.get(basename(source));
      if (!namesakes) continue;
      const isUnique = namesakes.length === 1 && removed.get(basename(source))?.length === 1;
      const target = isUnique ? namesakes[0] : guess?.(source);
      if (target === undefined || !this.targets.has(target)) continue;
      const index = new SimilarityIndex().add(await this.#piecesOf(source));
      const [similarity] = index.compare(await this.#piecesOf(target));
      if (similarity >= LEAST_FOR_SAME_NAME) this.#pair(source, target, similarity);
    }
  }

  async pairSimilar(sources: string[]): Promise<void> {
    type Candidate = { source: string; target: string; similarity: number };
    const bestFirst = (a: Candidate, b: Candidate): number =>
      b.similarity - a.similarity || Number(haveOneName(b.source, b.target)) - Number(haveOneName(a.source, a.target));
    const index = new SimilarityIndex();
    for (const source of sources) index.add(await this.#piecesOf(source));
    const candidates: Candidate[] = [];
    for (const target of this.targets.keys()) {
      const scores = index.compare(await this.#piecesOf(target));
      const own: Candidate[] = [];
      for (let i = 0; i < scores.length; i++)
        if (scores[i] >= LEAST_SIMILARITY) own.push({ source: sources[i], target, similarity: scores[i] });
      candidates.push(...own.sort(bestFirst).slice(0, CANDIDATES));
    }
    for (const { source, target, similarity } of candidates.sort(bestFirst))
      if (this.sources.has(source) && this.targets.has(target)) this.#pair(source, target, similarity);
  }

  #pair(source: string, target: string, similarity: number): void {
    this.sources.delete(source);
    this.targets.delete(target);
    this.renames.set(target, { source, similarity });
  }

  /** A link or a submodule is like nothing but its exact copy. */
  async #piecesOf(path: string): Promise<Pieces> {
    const item = (this.sources.get(path) ?? this.targets.get(path)) as Item;
    return piecesOf(isFile(item) ? await contentsOf(this.repo, item) : NO_BYTES);
  }
}

/** Ties go to the file that comes first in its map. */
export async function findRenames(
  repo: Draft,
  removed: Files,
  added: Files,
  { limit, isWanted = () => true, guesser }: RenameOptions,
): Promise<Renames> {
  const pairing = new Pairing(repo, new Map(removed), new Map(added));
  const wanted = (): string[] => [...pairing.sources.keys()].filter(isWanted);
  pairing.pairCopies();
  await pairing.pairNamesakes(wanted(), guesser?.(pairing.renames));
  const pairs = wanted().length * pairing.targets.size;
  if (pairs > 0 && (limit <= 0 || pairs <= limit ** 2)) await pairing.pairSimilar(wanted());
  return pairing.renames;
}
