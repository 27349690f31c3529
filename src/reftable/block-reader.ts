import { concat } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { Lru } from '../base/lru.js';
import { deflatedBound, inflateExactly } from '../base/zlib.js';
import { idSize } from '../objects/ids.js';
import { BLOCK_HEAD, Block } from './block.js';
import type { BlockType, TableContext } from './codecs.js';
import { footerSize, type Header, headerSize } from './frame.js';

/** A table's bytes, wherever they are. */
export interface BlockSource {
  /** For error messages. */
  name: string;
  size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

export function bytesSource(bytes: Uint8Array, name = 'the table'): BlockSource {
  return { name, size: bytes.length, read: async (start, end) => bytes.subarray(start, end) };
}

/** What one read takes when the table states no block size. */
const FIRST_READ = 4096;

/** Finds a table's blocks by position, and keeps the recent ones. */
export class BlockReader {
  /** Where the footer starts. */
  readonly end: number;
  readonly #cache: Lru<number, Block>;
  readonly #context: TableContext & { name: string };

  constructor(
    private readonly source: BlockSource,
    private readonly header: Header,
    cachedBlocks: number,
  ) {
    this.end = source.size - footerSize(header.version);
    this.#cache = new Lru(cachedBlocks);
    this.#context = { name: source.name, idSize: idSize(header.objectFormat), minUpdateIndex: header.minUpdateIndex };
  }

  /** Null at the footer. */
  at(position: number): Block | Promise<Block | null> {
    return this.#cache.get(position) ?? this.#load(position);
  }

  async #load(position: number): Promise<Block | null> {
    const { blockSize, version } = this.header;
    const headStart = position === 0 ? headerSize(version) : 0;
    if (position + headStart >= this.end) return null;
    const fail = (problem: string): never => {
      throw corrupt(this.source.name, `the block at byte ${position} ${problem}`);
    };
    const read = (length: number): Promise<Uint8Array> =>
      this.source.read(position, Math.min(this.end, position + length));

    const bodyStart = headStart + BLOCK_HEAD;
    let bytes = await read(Math.max(bodyStart, blockSize || FIRST_READ));
    const type = String.fromCharCode(bytes[headStart]) as BlockType;
    const length = (bytes[headStart + 1] << 16) | (bytes[headStart + 2] << 8) | bytes[headStart + 3];
    if (!'rgoi'.includes(type) || length <= bodyStart) fail('has a bad header');
    let next = position + length;
    if (type === 'g') {
      const inflate = (input: Uint8Array): ReturnType<typeof inflateExactly> =>
        inflateExactly(input.subarray(bodyStart), length - bodyStart);
      const inflated = inflate(bytes) ?? inflate(await read(deflatedBound(length))) ?? fail('does not inflate');
      next = position + bodyStart + inflated.consumed;
      bytes = concat([bytes.subarray(0, bodyStart), inflated.data]);
    } else {
      if (bytes.length < length) bytes = await read(length);
      if (bytes.length < length) fail('runs past the end');
      // Git states a block size even where it does not pad, so the byte after the block tells.
      if (length < blockSize && bytes[length] === 0) next = position + blockSize;
      bytes = bytes.slice(0, length);
    }
    return this.#cache.set(position, new Block(type, bytes, bodyStart, next, this.#context));
  }
}
