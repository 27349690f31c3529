import { isBinary } from './contents.js';

// Git's measure of how alike two files are. Each is cut into lines, and long lines into pieces. The bytes of the pieces
// that both have are then counted against the larger file.

const LONGEST_PIECE = 64;
const CR = 13;
const LF = 10;
/** Those of the 32-bit FNV-1a hash. */
const HASH_START = 0x811c9dc5 | 0;
const HASH_PRIME = 0x01000193;

export interface Pieces {
  size: number;
  /** By a piece's hash, how many bytes its copies make up. */
  bytes: Map<number, number>;
}

export function piecesOf(data: Uint8Array): Pieces {
  const bytes = new Map<number, number>();
  const isText = !isBinary(data);
  let hash = HASH_START;
  let length = 0;
  for (let at = 0; at < data.length; at++) {
    if (isText && data[at] === CR && data[at + 1] === LF) continue;
    hash = Math.imul(hash ^ data[at], HASH_PRIME);
    if (++length < LONGEST_PIECE && data[at] !== LF && at < data.length - 1) continue;
    bytes.set(hash, (bytes.get(hash) ?? 0) + length);
    hash = HASH_START;
    length = 0;
  }
  return { size: data.length, bytes };
}

/** Files that others are compared with. It lists them by piece, so a comparison costs only what the files share. */
export class SimilarityIndex {
  readonly #sizes: number[] = [];
  /** By a piece's hash: in turn, the number of a file that has it, and how many bytes of it. */
  readonly #holders = new Map<number, number[]>();

  add({ size, bytes }: Pieces): this {
    const file = this.#sizes.push(size) - 1;
    for (const [hash, count] of bytes)
      if (!this.#holders.get(hash)?.push(file, count)) this.#holders.set(hash, [file, count]);
    return this;
  }

  /** In percent, for each file in the order of adding. */
  compare({ size, bytes }: Pieces): Float64Array {
    const shared = new Float64Array(this.#sizes.length);
    for (const [hash, count] of bytes) {
      const holders = this.#holders.get(hash) ?? [];
      for (let i = 0; i < holders.length; i += 2) shared[holders[i]] += Math.min(count, holders[i + 1]);
    }
    for (let file = 0; file < shared.length; file++)
      shared[file] = (100 * shared[file]) / Math.max(1, size, this.#sizes[file]);
    return shared;
  }
}
