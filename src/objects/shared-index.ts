import { toHex, viewOf } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { dirname, join } from '../fs/path.js';
import { idSize, isZeroId, type ObjectFormat } from './ids.js';
import { type IndexFile, parseIndex } from './index-file.js';

// "Split index" in `git help format-index`: most entries are in a shared file, and the index says how they have changed.

/**
 * The set positions below `count` in each of a row of EWAH bitmaps. Each has two sizes, 64-bit words, and four more
 * bytes. A marker word has a bit, how many words repeat it, and how many plain words follow.
 */
function parseBitmaps(view: DataView, count: number, path: string): number[][] {
  const bitmaps: number[][] = [];
  for (let at = 0; at < view.byteLength; at += 4) {
    const end = at + 8 <= view.byteLength ? at + 8 + 8 * view.getUint32(at + 4) : Infinity;
    if (end > view.byteLength) throw corrupt(path, 'its list of changes to the shared index is cut short');
    const bits: number[] = [];
    let position = 0;
    let plain = 0;
    for (at += 8; at < end; at += 8) {
      const word = view.getBigUint64(at);
      const isMarker = plain-- === 0;
      const length = isMarker ? 64 * Number((word >> 1n) & 0xffff_ffffn) : 64;
      for (let i = 0; i < length && position + i < count; i++)
        if ((word >> BigInt(isMarker ? 0 : i)) & 1n) bits.push(position + i);
      position += length;
      if (isMarker) plain = Number(word >> 33n);
    }
    bitmaps.push(bits);
  }
  return bitmaps;
}

/** An index with the entries of its shared part too, if it has one. They are in no particular order. */
export async function parseWholeIndex(
  bytes: Uint8Array,
  path: string,
  format: ObjectFormat,
  readFile: (path: string) => Promise<Uint8Array | null | undefined>,
): Promise<IndexFile> {
  const index = await parseIndex(bytes, path, format);
  const link = index.extensions.get('link');
  const id = link && toHex(link, 0, idSize(format));
  if (!id || isZeroId(id)) return index;
  const sharedPath = join(dirname(path), `sharedindex.${id}`);
  const sharedBytes = await readFile(sharedPath);
  if (!sharedBytes) throw corrupt(sharedPath, 'the index needs it, and it is missing');
  const shared = (await parseIndex(sharedBytes, sharedPath, format)).entries;
  const [deleted = [], replaced = []] = parseBitmaps(viewOf(link.subarray(idSize(format))), shared.length, path);
  if (replaced.length > index.entries.length) throw corrupt(path, 'it replaces more entries than it has');
  for (const [i, at] of replaced.entries()) shared[at] = { ...index.entries[i], path: shared[at].path };
  const gone = new Set(deleted);
  return { ...index, entries: shared.filter((_, at) => !gone.has(at)).concat(index.entries.slice(replaced.length)) };
}
