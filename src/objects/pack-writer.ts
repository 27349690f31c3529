import { zlibSync } from 'fflate';
import { bisect, concat, fromHex, viewOf } from '../base/bytes.js';
import { crc32 } from '../base/checksums.js';
import { encode } from '../base/text.js';
import { type GitObject, hashBytes, idSize, OBJECT_TYPES, type ObjectFormat, type ObjectType, zeroId } from './ids.js';
import { OFFSET_DELTA } from './pack.js';
import { V2_MAGIC } from './pack-index.js';
import { varintBytes } from './varint.js';

// A pack, its index of version 2, and the times of a cruft pack, all by gitformat-pack.

const HEADER_SIZE = 12;

function numbers(values: number[]): Uint8Array {
  const bytes = new Uint8Array(values.length * 4);
  const view = viewOf(bytes);
  for (const [i, value] of values.entries()) view.setUint32(i * 4, value);
  return bytes;
}

export interface PackFiles {
  /** Without an extension. */
  name: string;
  /** By extension, in the order to write them in: a reader that finds the index must find the rest. */
  files: [string, Uint8Array][];
}

/** Builds one pack in memory, which keeps it below the 2 GiB that an index's short offsets reach. */
export class PackWriter {
  size = HEADER_SIZE;
  readonly #entries = new Map<string, { offset: number; crc: number }>();
  readonly #parts: Uint8Array[] = [];

  has(oid: string): boolean {
    return this.#entries.has(oid);
  }

  get isEmpty(): boolean {
    return this.#entries.size === 0;
  }

  add(oid: string, { type, data }: GitObject): void {
    this.addDeflated(oid, type, data.length, zlibSync(data));
  }

  /** `kind` is a type, or for a delta the id of its base, which must be here. `size` is that of the inflated data. */
  addDeflated(oid: string, kind: ObjectType | { base: string }, size: number, deflated: Uint8Array): void {
    const code = typeof kind === 'string' ? OBJECT_TYPES.indexOf(kind) + 1 : OFFSET_DELTA;
    const head = [(code << 4) | (size % 16)];
    for (let rest = Math.floor(size / 16); rest > 0; rest = Math.floor(rest / 128)) {
      head[head.length - 1] |= 0x80;
      head.push(rest % 128);
    }
    if (typeof kind !== 'string')
      head.push(...varintBytes(this.size - (this.#entries.get(kind.base)?.offset as number)));
    const entry = concat([Uint8Array.from(head), deflated]);
    this.#entries.set(oid, { offset: this.size, crc: crc32(entry) });
    this.#parts.push(entry);
    this.size += entry.length;
  }

  /** With `timeOf`, which gives seconds, it is a cruft pack: one whose objects keep their own ages. */
  async finish(format: ObjectFormat, timeOf?: (oid: string) => number): Promise<PackFiles> {
    const sealed = async (parts: Uint8Array[]): Promise<[Uint8Array, string]> => {
      const bytes = concat([...parts, fromHex(zeroId(format))]);
      const end = bytes.length - idSize(format);
      const checksum = await hashBytes(bytes.subarray(0, end), format);
      return [fromHex(checksum, bytes, end), checksum];
    };
    const entries = [...this.#entries].sort(([a], [b]) => (a < b ? -1 : 1));
    const [pack, checksum] = await sealed([encode('PACK'), numbers([2, entries.length]), ...this.#parts.splice(0)]);
    const ids = entries.map(([oid]) => fromHex(oid));
    const fanout = Array.from({ length: 256 }, (_, byte) => bisect(ids.length, (i) => ids[i][0] > byte));
    const [index] = await sealed([
      numbers([V2_MAGIC, 2, ...fanout]),
      concat(ids),
      numbers(entries.map(([, { crc }]) => crc)),
      numbers(entries.map(([, { offset }]) => offset)),
      fromHex(checksum),
    ]);
    const files: PackFiles['files'] = [['pack', pack]];
    if (timeOf) {
      const times = numbers([1, format === 'sha1' ? 1 : 2, ...entries.map(([oid]) => timeOf(oid))]);
      files.push(['mtimes', (await sealed([encode('MTME'), times, fromHex(checksum)]))[0]]);
    }
    return { name: `pack-${checksum}`, files: [...files, ['idx', index]] };
  }
}
