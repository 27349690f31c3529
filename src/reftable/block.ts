import { bisect } from '../base/bytes.js';
import { ByteReader, ByteWriter } from './buffers.js';
import type { BlockType, Codec, TableContext } from './codecs.js';

/** A type byte and a 24-bit length. */
export const BLOCK_HEAD = 4;
const MAX_RESTARTS = 0xffff;

/** One block in the making: records with their keys' shared prefixes left out, then the restart table. */
export class BlockWriter<T> {
  lastKey = '';
  records = 0;
  readonly #out = new ByteWriter();
  #restarts: number[] = [];
  #headStart = 0;

  constructor(
    readonly codec: Codec<T>,
    private readonly table: TableContext,
    private readonly restartInterval: number,
  ) {}

  get restarts(): number {
    return this.#restarts.length;
  }

  /** Begins a new block. The table's first block has the file header in front, and counts it as its own. */
  start(fileHeader: Uint8Array | undefined): void {
    this.#out.length = this.records = 0;
    this.#restarts = [];
    if (fileHeader) this.#out.raw(fileHeader);
    this.#headStart = this.#out.length;
    this.#out.binary(this.codec.type);
    this.#out.zeros(3);
  }

  /** False, with nothing added, if the block would grow past `limit` bytes. */
  add(key: string, record: T, limit: number): boolean {
    const out = this.#out;
    const start = out.length;
    let shared = 0;
    if (this.records % this.restartInterval !== 0) {
      while (shared < key.length && key.charCodeAt(shared) === this.lastKey.charCodeAt(shared)) shared++;
    }
    out.varint(shared);
    out.varint((key.length - shared) * 8 + this.codec.bits(record));
    out.binary(key, shared);
    this.codec.write(out, record, this.table);
    const restarts = shared === 0 && this.restarts < MAX_RESTARTS;
    if (out.length + 3 * (this.restarts + Number(restarts)) + 2 > limit) {
      out.length = start;
      return false;
    }
    if (restarts) this.#restarts.push(start);
    this.lastKey = key;
    this.records++;
    return true;
  }

  /** The block's head (with any file header) and the rest, valid until the next `start`. */
  finish(): { head: Uint8Array; body: Uint8Array } {
    const out = this.#out;
    for (const offset of this.#restarts) out.uint(offset, 3);
    out.uint(this.restarts, 2);
    out.uint(out.length, 3, this.#headStart + 1);
    const split = this.#headStart + BLOCK_HEAD;
    return { head: out.bytes.subarray(0, split), body: out.bytes.subarray(split) };
  }
}

/** One block, inflated if it holds logs. */
export class Block {
  readonly #recordsEnd: number;
  readonly #restartCount: number;
  /** Each restart's key, once a search has looked at it. */
  readonly #restartKeys: string[] = [];

  constructor(
    readonly type: BlockType,
    readonly bytes: Uint8Array,
    private readonly recordsStart: number,
    /** Where the following block starts in the table. */
    readonly next: number,
    private readonly table: TableContext & { name: string },
  ) {
    const tail = new ByteReader(bytes, table.name, Math.max(recordsStart, bytes.length - 2));
    this.#restartCount = tail.uint(2);
    this.#recordsEnd = bytes.length - 2 - 3 * this.#restartCount;
    if (this.#restartCount === 0 || this.#recordsEnd <= recordsStart) tail.fail('a block has a bad restart table');
  }

  /** Up to `limit` records, from the first whose key is not before `from`. */
  records<T>(codec: Codec<T>, from = '', limit = Number.POSITIVE_INFINITY): T[] {
    const restart = from ? bisect(this.#restartCount, (i) => this.#restartKey(i) > from) : 0;
    const input = this.#reader(restart === 0 ? this.recordsStart : this.#restartOffset(restart - 1));
    if (limit > 1) input.prepareScan();
    const records: T[] = [];
    let key = '';
    let reached = from === '';
    while (input.at < input.end && records.length < limit) {
      const shared = input.varint();
      const lengthAndBits = input.varint();
      const previous = key;
      key = previous.slice(0, shared) + input.binary(Math.floor(lengthAndBits / 8));
      if (shared > previous.length || key <= previous) input.fail('the keys of a block are out of order');
      const record = codec.read(input, key, lengthAndBits % 8, this.table);
      reached ||= key >= from;
      if (reached) records.push(record);
    }
    return records;
  }

  #reader(at: number): ByteReader {
    return new ByteReader(this.bytes, this.table.name, at, this.#recordsEnd);
  }

  #restartOffset(index: number): number {
    const entry = new ByteReader(this.bytes, this.table.name, this.#recordsEnd + 3 * index);
    const offset = entry.uint(3);
    return offset >= this.recordsStart && offset < this.#recordsEnd ? offset : entry.fail('a restart is out of bounds');
  }

  #restartKey(index: number): string {
    if (this.#restartKeys[index] === undefined) {
      const input = this.#reader(this.#restartOffset(index));
      if (input.varint() !== 0) input.fail('a restart has a shared prefix');
      this.#restartKeys[index] = input.binary(Math.floor(input.varint() / 8));
    }
    return this.#restartKeys[index];
  }
}
