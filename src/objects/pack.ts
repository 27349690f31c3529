import { toHex } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { LIMITS, limitExceeded } from '../base/limits.js';
import { Lru, shareOf } from '../base/lru.js';
import { deflatedBound, inflateExactly } from '../base/zlib.js';
import type { FileSystem } from '../fs/file-system.js';
import { rangeReader } from '../fs/range-reader.js';
import { applyDelta } from './delta.js';
import { type GitObject, OBJECT_TYPES, type ObjectType } from './ids.js';
import { PackIndex } from './pack-index.js';
import { readVarint } from './varint.js';

export const OFFSET_DELTA = 6;
const ID_DELTA = 7;
/** Enough for the longest size and the longest base. */
const ENTRY_HEAD = 64;
/** Objects that were read of late, from all packs. Deltas are likely to be based on them. */
const BASES = new Lru<number | string, GitObject>(8 * 1024 * 1024, ({ data }) => data.length + 64);

/** What precedes an entry's data: a type, or the offset of the base that the data is a delta to. */
interface EntryHead {
  offset: number;
  kind: ObjectType | number;
  size: number;
  dataStart: number;
}

type Read = (start: number, end: number) => Promise<Uint8Array>;

/** The path of a file that belongs to a pack. */
export const sibling = (pack: string, extension: string): string => pack.replace(/pack$/, extension);

/** One pack and its index (gitformat-pack). If it is deleted while in use, calls fail with `OUTDATED`. */
export class Pack {
  readonly #bases = shareOf(BASES);

  private constructor(
    readonly path: string,
    readonly index: PackIndex,
    readonly read: Read,
    private readonly idSize: number,
  ) {}

  static async open(fs: FileSystem, path: string, idSize: number): Promise<Pack> {
    const indexPath = sibling(path, 'idx');
    const readIndex = rangeReader(fs, indexPath);
    const exactly: Read = async (start, end) => {
      const bytes = await readIndex(start, end);
      if (bytes.length < end - start) throw corrupt(indexPath, 'it is cut short');
      return bytes;
    };
    return new Pack(path, await PackIndex.open(exactly, indexPath, idSize), rangeReader(fs, path), idSize);
  }

  /** Costs no inflating: a delta has the type of its base. */
  async typeAt(offset: number): Promise<ObjectType> {
    const { heads, base } = await this.#chain(offset);
    return base?.type ?? (heads[heads.length - 1].kind as ObjectType);
  }

  async objectAt(offset: number): Promise<GitObject> {
    const { heads, base } = await this.#chain(offset);
    let object = base;
    for (const head of heads.reverse()) {
      const data = await this.#inflate(head);
      object = object
        ? { type: object.type, data: applyDelta(object.data, data, this.path) }
        : { type: head.kind as ObjectType, data };
      this.#bases.set(head.offset, object);
    }
    return object as GitObject;
  }

  /** The entries from `start` down to a whole object, or to one that is cached. */
  async #chain(start: number): Promise<{ heads: EntryHead[]; base?: GitObject }> {
    const heads: EntryHead[] = [];
    const seen = new Set<number>();
    for (let offset = start; !seen.has(offset); ) {
      if (seen.add(offset).size > LIMITS.deltaDepth)
        throw limitExceeded(`a delta chain in ${this.path}`, LIMITS.deltaDepth);
      const base = this.#bases.get(offset);
      if (base) return { heads, base };
      const head = await this.headAt(offset);
      heads.push(head);
      if (typeof head.kind !== 'number') return { heads };
      offset = head.kind;
    }
    throw corrupt(this.path, 'a delta chain is circular');
  }

  async headAt(offset: number): Promise<EntryHead> {
    const bytes = await this.read(offset, offset + ENTRY_HEAD);
    let at = 0;
    let byte = bytes[at++];
    const code = (byte >> 4) & 7;
    let size = byte & 15;
    for (let scale = 16; byte > 0x7f; scale *= 128) {
      byte = bytes[at++];
      size += (byte & 0x7f) * scale;
    }
    let kind: EntryHead['kind'] | null | undefined = OBJECT_TYPES[code - 1];
    if (code === OFFSET_DELTA) {
      const [distance, end] = readVarint(bytes, at);
      at = end;
      kind = distance < offset ? offset - distance : null;
    } else if (code === ID_DELTA) {
      kind = await this.index.offsetOf(toHex(bytes, at, at + this.idSize));
      at += this.idSize;
    }
    if (!kind || at > bytes.length) throw corrupt(this.path, `the entry at byte ${offset} is malformed`);
    return { offset, kind, size, dataStart: offset + at };
  }

  async #inflate({ offset, size, dataStart }: EntryHead): Promise<Uint8Array> {
    if (size > LIMITS.objectSize) throw limitExceeded(`the size of an object in ${this.path}`, LIMITS.objectSize);
    const inflated = inflateExactly(await this.read(dataStart, dataStart + deflatedBound(size)), size);
    if (!inflated) throw corrupt(this.path, `the entry at byte ${offset} does not inflate`);
    return inflated.data;
  }
}
