import { bisect, toHex, viewOf } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { Lru } from '../base/lru.js';

/** Exactly the bytes from `start` to `end`, or an error. */
export type ReadRange = (start: number, end: number) => Promise<Uint8Array>;

const V2_MAGIC = 0xff744f63;
const FANOUT_SIZE = 256 * 4;

/** A pack's `.idx` file, version 1 or 2 (gitformat-pack). It reads only the ids that share a first byte. */
export class PackIndex {
  readonly #buckets = new Lru<number, Uint8Array>(4 * 1024 * 1024, (bytes) => bytes.length + 1);

  private constructor(
    private readonly read: ReadRange,
    private readonly idSize: number,
    private readonly version: 1 | 2,
    private readonly fanout: number[],
  ) {}

  static async open(read: ReadRange, path: string, idSize: number): Promise<PackIndex> {
    const head = viewOf(await read(0, 8 + FANOUT_SIZE));
    const version = head.getUint32(0) === V2_MAGIC ? 2 : 1;
    if (version === 2 && head.getUint32(4) !== 2) throw corrupt(path, 'its version is unknown');
    const fanout = [0, ...Array.from({ length: 256 }, (_, i) => head.getUint32((version === 2 ? 8 : 0) + i * 4))];
    if (fanout.some((count, i) => count < fanout[i - 1])) throw corrupt(path, 'its fan-out table is out of order');
    return new PackIndex(read, idSize, version, fanout);
  }

  get count(): number {
    return this.fanout[256];
  }

  /** The ids that start with `prefix` (two hex digits or more), each with its position in the index. */
  async matching(prefix: string): Promise<{ oid: string; position: number }[]> {
    const first = Number.parseInt(prefix.slice(0, 2), 16);
    const [from, to] = [this.fanout[first], this.fanout[first + 1]];
    if (from === to) return [];
    const [table, lead] = this.version === 2 ? [8 + FANOUT_SIZE, 0] : [FANOUT_SIZE, 4];
    const stride = lead + this.idSize;
    const bytes =
      this.#buckets.get(first) ?? this.#buckets.set(first, await this.read(table + from * stride, table + to * stride));
    const idAt = (i: number): string => toHex(bytes, i * stride + lead, (i + 1) * stride);
    const found = [];
    for (let i = bisect(to - from, (n) => idAt(n) >= prefix); i < to - from && idAt(i).startsWith(prefix); i++) {
      found.push({ oid: idAt(i), position: from + i });
    }
    return found;
  }

  /** Where in the pack the object at that position starts. */
  async offsetAt(position: number): Promise<number> {
    const word = async (at: number): Promise<number> => viewOf(await this.read(at, at + 4)).getUint32(0);
    if (this.version === 1) return word(FANOUT_SIZE + position * (4 + this.idSize));
    const offsets = 8 + FANOUT_SIZE + this.count * (this.idSize + 4);
    const offset = await word(offsets + position * 4);
    if (offset < 2 ** 31) return offset;
    const large = offsets + this.count * 4 + (offset - 2 ** 31) * 8;
    return (await word(large)) * 2 ** 32 + (await word(large + 4));
  }
}
