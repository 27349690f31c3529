import { fromBinary, toBinary } from '../base/text.js';
import type { ByteReader, ByteWriter } from './buffers.js';
import type { IndexRecord, LogRecord, ObjectRecord, RefRecord } from './records.js';

export type BlockType = 'r' | 'g' | 'o' | 'i';

/** What a table's records are read and written against. */
export interface TableContext {
  idSize: number;
  minUpdateIndex: number;
}

/** How one kind of record is stored: a key (a binary string), three bits beside its length, and a value. */
export interface Codec<T> {
  type: BlockType;
  key(record: T): string;
  bits(record: T): number;
  write(out: ByteWriter, record: T, table: TableContext): void;
  read(input: ByteReader, key: string, bits: number, table: TableContext): T;
}

/** The specification's "ref record". */
export const refCodec: Codec<RefRecord> = {
  type: 'r',
  key: ({ name }) => toBinary(name),
  bits: ({ oid, peeled, target }) => (target !== undefined ? 3 : oid === undefined ? 0 : peeled === undefined ? 1 : 2),
  write(out, { updateIndex, oid, peeled, target }, { minUpdateIndex }) {
    out.varint(updateIndex - minUpdateIndex);
    if (target !== undefined) out.text(target);
    if (oid !== undefined) out.id(oid);
    if (peeled !== undefined) out.id(peeled);
  },
  read(input, key, bits, { idSize, minUpdateIndex }) {
    const name = fromBinary(key);
    const updateIndex = minUpdateIndex + input.varint();
    if (bits === 0) return { name, updateIndex };
    if (bits === 1) return { name, updateIndex, oid: input.id(idSize) };
    if (bits === 2) return { name, updateIndex, oid: input.id(idSize), peeled: input.id(idSize) };
    return bits === 3 ? { name, updateIndex, target: input.text() } : input.fail(`a ref has the unknown type ${bits}`);
  },
};

/** The name, a NUL, and the update index inverted, so that the newest record sorts first. */
export function logKey(name: string, updateIndex: number): string {
  const high = ~Math.floor(updateIndex / 2 ** 32);
  const low = ~updateIndex;
  // biome-ignore format: one byte each
  return toBinary(name) + String.fromCharCode(
    0, high >>> 24, (high >>> 16) & 255, (high >>> 8) & 255, high & 255,
    low >>> 24, (low >>> 16) & 255, (low >>> 8) & 255, low & 255,
  );
}

/** The specification's "log record". */
export const logCodec: Codec<LogRecord> = {
  type: 'g',
  key: ({ name, updateIndex }) => logKey(name, updateIndex),
  bits: ({ update }) => (update ? 1 : 0),
  write(out, { update }) {
    if (!update) return;
    out.id(update.oldOid);
    out.id(update.newOid);
    out.text(update.name);
    out.text(update.email);
    out.varint(update.timestamp);
    out.uint(Number(update.timezone) & 0xffff, 2);
    out.text(update.message);
  },
  read(input, key, bits, { idSize }) {
    const nameEnd = key.length - 9;
    if (key[nameEnd] !== '\0' || bits > 1) input.fail('a log record is malformed');
    const name = fromBinary(key.slice(0, nameEnd));
    let updateIndex = 0;
    for (let i = nameEnd + 1; i < key.length; i++) updateIndex = updateIndex * 256 + 255 - key.charCodeAt(i);
    if (bits === 0) return { name, updateIndex };
    const update = {
      oldOid: input.id(idSize),
      newOid: input.id(idSize),
      name: input.text(),
      email: input.text(),
      timestamp: input.varint(),
      timezone: signedZone((input.uint(2) << 16) >> 16),
      message: input.text(),
    };
    return { name, updateIndex, update };
  },
};

function signedZone(hhmm: number): string {
  return (hhmm < 0 ? '-' : '+') + String(Math.abs(hhmm)).padStart(4, '0');
}

/** The specification's "obj record". */
export const objectCodec: Codec<ObjectRecord> = {
  type: 'o',
  key: ({ prefix }) => prefix,
  bits: ({ positions }) => (positions.length < 8 ? positions.length : 0),
  write(out, { positions }) {
    if (positions.length === 0 || positions.length > 7) out.varint(positions.length);
    for (const [i, position] of positions.entries()) out.varint(position - (positions[i - 1] ?? 0));
  },
  read(input, prefix, bits) {
    const positions: number[] = [];
    for (let left = bits || input.varint(); left > 0; left--) positions.push((positions.at(-1) ?? 0) + input.varint());
    return { prefix, positions };
  },
};

/** The specification's "index record". */
export const indexCodec: Codec<IndexRecord> = {
  type: 'i',
  key: ({ key }) => key,
  bits: () => 0,
  write: (out, { position }) => out.varint(position),
  read: (input, key) => ({ key, position: input.varint() }),
};
