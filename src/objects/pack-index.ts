import type { Batches } from '../base/batches.js';
import { bisect, fromHex, toHex, viewOf } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { Lru } from '../base/lru.js';

/** Exactly the bytes from `start` to `end`, or an error. */
type ReadRange = (start: number, end: number) => Promise<Uint8Array>;

export const V2_MAGIC = 0xff744f63;
const FANOUT_SIZE = 256 * 4;
const V2_IDS = 8 + FANOUT_SIZE;

export interface PackEntry {
  oid: string;
  offset: number;
  /** Of the entry's bytes in the pack. Version 1 has none. */
  crc: number | undefined;
}

/** The objects whose ids share a first byte. */
interface Bucket {
  ids: Uint8Array;
  offsets: DataView;
  count: number;
}

/** A pack's `.idx` file, version 1 or 2 (gitformat-pack). It reads only the ids that share a first byte. */
export class PackIndex {
  readonly #buckets = new Lru<number, Bucket>(32 * 1024 * 1024, ({ ids }) => ids.length + 1);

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

  /** The ids that start with `prefix`, which is two hex digits or more. */
  async matching(prefix: string): Promise<string[]> {
    const { ids, count } = await this.#bucket(Number.parseInt(prefix.slice(0, 2), 16));
    const idAt = (i: number): string => this.#idAt(ids, i);
    const found = [];
    for (let i = bisect(count, (n) => idAt(n) >= prefix); i < count && idAt(i).startsWith(prefix); i++)
      found.push(idAt(i));
    return found;
  }

  /** Where in the pack the object starts. */
  async offsetOf(oid: string): Promise<number | null> {
    const id = fromHex(oid);
    const { ids, offsets, count } = this.#buckets.get(id[0]) ?? (await this.#bucket(id[0]));
    const compare = (i: number): number => {
      const start = (i + 1) * this.#stride - id.length;
      let at = 1;
      while (at < id.length - 1 && ids[start + at] === id[at]) at++;
      return ids[start + at] - id[at];
    };
    const position = bisect(count, (i) => compare(i) >= 0);
    return position === count || compare(position) !== 0 ? null : this.#offsetAt(offsets, position);
  }

  /** All of them in the order of their ids, those of one first byte at a time. */
  async *entries(): Batches<PackEntry> {
    const checksums = V2_IDS + this.count * this.idSize;
    for (let first = 0; first < 256; first++) {
      const from = this.fanout[first];
      if (from === this.fanout[first + 1]) continue;
      const { ids, offsets, count } = await this.#bucket(first);
      const crcs =
        this.version === 2 ? viewOf(await this.read(checksums + from * 4, checksums + (from + count) * 4)) : undefined;
      const batch = [];
      for (let i = 0; i < count; i++)
        batch.push({ oid: this.#idAt(ids, i), offset: await this.#offsetAt(offsets, i), crc: crcs?.getUint32(i * 4) });
      yield batch;
    }
  }

  #idAt(ids: Uint8Array, position: number): string {
    return toHex(ids, (position + 1) * this.#stride - this.idSize, (position + 1) * this.#stride);
  }

  #offsetAt(offsets: DataView, position: number): number | Promise<number> {
    if (this.version === 1) return offsets.getUint32(position * this.#stride);
    const offset = offsets.getUint32(position * 4);
    if (offset < 2 ** 31) return offset;
    const large = V2_IDS + this.count * (this.idSize + 8) + (offset - 2 ** 31) * 8;
    return this.read(large, large + 8).then((bytes) => Number(viewOf(bytes).getBigUint64(0)));
  }

  /** In version 1, each id has its offset before it. */
  get #stride(): number {
    return this.idSize + (this.version === 1 ? 4 : 0);
  }

  async #bucket(first: number): Promise<Bucket> {
    const known = this.#buckets.get(first);
    if (known) return known;
    const [from, to] = [this.fanout[first], this.fanout[first + 1]];
    const rows = (table: number, size: number): Promise<Uint8Array> =>
      this.read(table + from * size, table + to * size);
    const ids = await rows(this.version === 1 ? FANOUT_SIZE : V2_IDS, this.#stride);
    const offsets = this.version === 1 ? ids : await rows(V2_IDS + this.count * (this.idSize + 4), 4);
    return this.#buckets.set(first, { ids, offsets: viewOf(offsets), count: to - from });
  }
}
