import { concat, fromHex, NO_BYTES, toHex, viewOf } from '../base/bytes.js';
import { corrupt, RefkeepError } from '../base/errors.js';
import { decode, encode, sortByName } from '../base/text.js';
import { hashBytes, idSize, isZeroId, type ObjectFormat } from './ids.js';
import { readVarint } from './varint.js';

// The bytes of `.git/index`, by `git help format-index`. Numbers are big-endian.

const SIGNATURE = 0x44495243;
const HEADER_SIZE = 12;
/** Ten numbers: two for each of the two times, the device, the inode, the mode, the user, the group, the size. */
const FIELDS = 10;
const MODE_FIELD = 6;
const [EXTENDED, STAGE_SHIFT, NAME_MASK] = [0x4000, 12, 0xfff];

/** The first flags are an entry's own, without its stage and the length of its name. The others follow them from version 3. */
export const FLAGS = { assumeValid: 0x8000, skipWorktree: 0x4000_0000, intentToAdd: 0x2000_0000 };

export interface IndexEntry {
  oid: string;
  mode: number;
  path: string;
  stage: number;
  flags: number;
  /** The ten numbers. Absent if they are not to be trusted. */
  stat?: number[];
}

export interface IndexFile {
  entries: IndexEntry[];
  /** By signature. */
  extensions: Map<string, Uint8Array>;
}

function unknownFeature(path: string, what: string): RefkeepError {
  return new RefkeepError('UNSUPPORTED', `${path} has ${what}, which this refkeep does not know`, { path });
}

/** Of version 2, 3 or 4. It does not look into the extensions, some of which change what the entries mean. */
export async function parseIndex(bytes: Uint8Array, path: string, format: ObjectFormat): Promise<IndexFile> {
  const [view, size] = [viewOf(bytes), idSize(format)];
  const end = bytes.length - size;
  if (end < HEADER_SIZE || view.getUint32(0) !== SIGNATURE) throw corrupt(path, 'it is not an index');
  // With `index.skipHash`, git leaves the checksum zero.
  const checksum = toHex(bytes, end);
  if (!isZeroId(checksum) && checksum !== (await hashBytes(bytes.subarray(0, end), format)))
    throw corrupt(path, 'it does not match its checksum');
  const version = view.getUint32(4);
  if (version < 2 || version > 4) throw unknownFeature(path, `version ${version}`);
  let name = NO_BYTES;
  const entries: IndexEntry[] = [];
  let at = HEADER_SIZE;
  for (let left = view.getUint32(8); left > 0; left--) {
    const flagsAt = at + 4 * FIELDS + size;
    const own = flagsAt + 4 <= end ? view.getUint16(flagsAt) : 0;
    const fixedEnd = flagsAt + (own & EXTENDED ? 4 : 2);
    // Version 4 says how much to take off the end of the name before, and has no padding.
    const [dropped, nameAt] = version === 4 ? readVarint(bytes, fixedEnd) : [name.length, fixedEnd];
    const nameEnd = bytes.indexOf(0, nameAt);
    if (nameEnd < nameAt || nameEnd >= end || dropped > name.length) throw corrupt(path, 'an entry is cut short');
    const rest = bytes.subarray(nameAt, nameEnd);
    name = dropped === name.length ? rest : concat([name.subarray(0, name.length - dropped), rest]);
    const stat: number[] = [];
    for (let field = 0; field < FIELDS; field++) stat.push(view.getUint32(at + 4 * field));
    entries.push({
      path: decode(name),
      oid: toHex(bytes, flagsAt - size, flagsAt),
      mode: stat[MODE_FIELD],
      stage: (own >> STAGE_SHIFT) & 3,
      flags: (own & FLAGS.assumeValid) | (own & EXTENDED ? view.getUint16(flagsAt + 2) << 16 : 0),
      stat,
    });
    at = version === 4 ? nameEnd + 1 : at + padded(nameEnd - at);
  }
  const extensions = new Map<string, Uint8Array>();
  for (; at + 8 <= end; at += 8 + view.getUint32(at + 4))
    extensions.set(decode(bytes.subarray(at, at + 4)), bytes.subarray(at + 8, at + 8 + view.getUint32(at + 4)));
  return { entries, extensions };
}

/** Fails unless `formatIndex` can write all that the index means. An extension that starts with a capital is optional. */
export function requireUnderstood({ entries, extensions }: IndexFile, path: string): void {
  const unknown = [...extensions.keys()].find((name) => !/^[A-Z]|^(link|sdir)$/.test(name));
  if (unknown !== undefined) throw unknownFeature(path, `the required extension '${unknown}'`);
  const known = FLAGS.assumeValid | FLAGS.skipWorktree | FLAGS.intentToAdd;
  if (entries.some(({ flags }) => flags & ~known)) throw unknownFeature(path, 'an entry with a flag');
  if (entries.some((entry) => entry.path === '')) throw corrupt(path, 'an entry has no name');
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
