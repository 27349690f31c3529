import { fromHex, toHex, viewOf } from '../base/bytes.js';
import { corrupt, RefkeepError } from '../base/errors.js';
import { decode, encode, sortByName } from '../base/text.js';
import { hashBytes, idSize, isZeroId, type ObjectFormat } from '../objects/ids.js';
import type { Item } from './items.js';

// The bytes of `.git/index`, by `git help format-index`. Numbers are big-endian.

const SIGNATURE = 0x44495243;
const HEADER_SIZE = 12;
/** Ten numbers: two for each of the two times, the device, the inode, the mode, the user, the group, the size. */
const FIELDS = 10;
const MODE_FIELD = 6;
const [EXTENDED, STAGE_SHIFT, NAME_MASK] = [0x4000, 12, 0xfff];

/** The first flags are an entry's own, without its stage and the length of its name. The others follow them from version 3. */
export const FLAGS = { assumeValid: 0x8000, skipWorktree: 0x4000_0000, intentToAdd: 0x2000_0000 };

export interface IndexEntry extends Item {
  path: string;
  stage: number;
  flags: number;
  /** The ten numbers. Absent if they are not to be trusted. */
  stat?: number[];
}

export async function parseIndex(bytes: Uint8Array, path: string, format: ObjectFormat): Promise<IndexEntry[]> {
  const [view, size] = [viewOf(bytes), idSize(format)];
  const end = bytes.length - size;
  if (end < HEADER_SIZE || view.getUint32(0) !== SIGNATURE) throw corrupt(path, 'it is not an index');
  // With `index.skipHash`, git leaves the checksum zero.
  const checksum = toHex(bytes, end);
  if (!isZeroId(checksum) && checksum !== (await hashBytes(bytes.subarray(0, end), format)))
    throw corrupt(path, 'it does not match its checksum');
  const refuse = (what: string, remedy: string): never => {
    throw new RefkeepError('UNSUPPORTED', `${path} has ${what}, which is not read here: run "git ${remedy}"`, { path });
  };
  const version = view.getUint32(4);
  if (version !== 2 && version !== 3) refuse(`version ${version}`, 'update-index --index-version 2');
  const entries: IndexEntry[] = [];
  let at = HEADER_SIZE;
  for (let left = view.getUint32(8); left > 0; left--) {
    const flagsAt = at + 4 * FIELDS + size;
    const own = flagsAt + 4 <= end ? view.getUint16(flagsAt) : 0;
    const nameAt = flagsAt + (own & EXTENDED ? 4 : 2);
    const nameEnd = bytes.indexOf(0, nameAt);
    if (nameEnd <= nameAt || nameEnd >= end) throw corrupt(path, 'an entry is cut short');
    const stat: number[] = [];
    for (let field = 0; field < FIELDS; field++) stat.push(view.getUint32(at + 4 * field));
    entries.push({
      path: decode(bytes.subarray(nameAt, nameEnd)),
      oid: toHex(bytes, flagsAt - size, flagsAt),
      mode: stat[MODE_FIELD],
      stage: (own >> STAGE_SHIFT) & 3,
      flags: (own & FLAGS.assumeValid) | (own & EXTENDED ? view.getUint16(flagsAt + 2) << 16 : 0),
      stat,
    });
    at += padded(nameEnd - at);
  }
  // An extension whose name starts with a capital is a cache, and is dropped. Any other changes what the entries mean.
  for (; at + 8 <= end; at += 8 + view.getUint32(at + 4)) {
    const name = decode(bytes.subarray(at, at + 4));
    if (name === 'link') refuse('a shared part', 'update-index --no-split-index');
    if (!/^[A-Z]/.test(name)) refuse(`the extension '${name}'`, 'sparse-checkout reapply --no-sparse-index');
  }
  return entries;
}

/** An entry ends in one to eight NULs, at a multiple of eight. */
const padded = (length: number): number => (length + 8) & ~7;

/** The stages of one path must be in order. */
export async function formatIndex(given: IndexEntry[], format: ObjectFormat): Promise<Uint8Array> {
  const entries = sortByName([...given], ({ path }) => path);
  const names = entries.map(({ path }) => encode(path));
  const fixedSize = ({ flags }: IndexEntry): number => 4 * FIELDS + idSize(format) + (flags >> 16 ? 4 : 2);
  const end = entries.reduce((sum, entry, i) => sum + padded(fixedSize(entry) + names[i].length), HEADER_SIZE);
  const bytes = new Uint8Array(end + idSize(format));
  const view = viewOf(bytes);
  view.setUint32(0, SIGNATURE);
  view.setUint32(4, entries.some(({ flags }) => flags >> 16) ? 3 : 2);
  view.setUint32(8, entries.length);
  let at = HEADER_SIZE;
  for (const [i, entry] of entries.entries()) {
    const { oid, mode, stage, flags, stat } = entry;
    for (let field = 0; stat && field < FIELDS; field++) view.setUint32(at + 4 * field, stat[field]);
    view.setUint32(at + 4 * MODE_FIELD, mode);
    fromHex(oid, bytes, at + 4 * FIELDS);
    const flagsAt = at + 4 * FIELDS + idSize(format);
    const own = (flags & FLAGS.assumeValid) | (stage << STAGE_SHIFT) | Math.min(names[i].length, NAME_MASK);
    view.setUint16(flagsAt, flags >> 16 ? own | EXTENDED : own);
    if (flags >> 16) view.setUint16(flagsAt + 2, flags >> 16);
    bytes.set(names[i], at + fixedSize(entry));
    at += padded(fixedSize(entry) + names[i].length);
  }
  fromHex(await hashBytes(bytes.subarray(0, end), format), bytes, end);
  return bytes;
}
