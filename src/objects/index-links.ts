import { toHex, viewOf } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { binaryOf } from '../base/text.js';
import type { FileSystem } from '../fs/file-system.js';
import { join } from '../fs/path.js';
import { idSize, isZeroId, type ObjectFormat } from './ids.js';
import { FLAGS, type IndexEntry, splitIndex } from './index-file.js';
import { type Link, SUBMODULE_MODE, TREE_MODE } from './parse.js';

// The objects that an index of any kind names, by `git help format-index`.

/** Those in the cache of trees, and in what can take back a conflict's resolution. */
function idsInExtension(name: 'TREE' | 'REUC', data: Uint8Array | undefined, size: number): string[] {
  const [oids, text]: [string[], string] = [[], data ? binaryOf(data) : ''];
  const head = name === 'TREE' ? /[^\0]*\0(-?\d+) \d+\n/y : /[^\0]*\0(\d+)\0(\d+)\0(\d+)\0/y;
  for (let match = head.exec(text); data && match; match = head.exec(text)) {
    for (const field of match.slice(1)) {
      if (name === 'TREE' ? field.startsWith('-') : field === '0') continue;
      oids.push(toHex(data, head.lastIndex, head.lastIndex + size));
      head.lastIndex += size;
    }
  }
  return oids;
}

/**
 * The positions below `count` that are set in any of a row of EWAH bitmaps. Each has two sizes, 64-bit words, and four
 * more bytes. A marker word has a bit, how many words repeat it, and how many plain words follow.
 */
function bitsIn(view: DataView, count: number): Set<number> {
  const bits = new Set<number>();
  for (let at = 0; at < view.byteLength; at += 4) {
    const end = at + 8 + 8 * view.getUint32(at + 4);
    let [position, plain] = [0, 0];
    for (at += 8; at < end; at += 8) {
      const word = view.getBigUint64(at);
      const isMarker = plain-- === 0;
      const length = isMarker ? 64 * Number((word >> 1n) & 0xffff_ffffn) : 64;
      for (let i = 0; i < length && position + i < count; i++)
        if ((word >> BigInt(isMarker ? 0 : i)) & 1n) bits.add(position + i);
      position += length;
      if (isMarker) plain = Number(word >> 33n);
    }
  }
  return bits;
}

/** The entries of a split index's shared part that it has neither deleted nor replaced. */
async function sharedEntries(
  fs: FileSystem,
  gitdir: string,
  format: ObjectFormat,
  link?: Uint8Array,
): Promise<IndexEntry[]> {
  const id = link && toHex(link, 0, idSize(format));
  if (!id || isZeroId(id)) return [];
  const path = join(gitdir, `sharedindex.${id}`);
  const bytes = await fs.readFile(path);
  if (!bytes) throw corrupt(path, 'the index needs it, and it is missing');
  const { entries } = await splitIndex(bytes, path, format);
  const gone = bitsIn(viewOf(link.subarray(idSize(format))), entries.length);
  return entries.filter((_, i) => !gone.has(i));
}

export async function linksOfIndex(fs: FileSystem, gitdir: string, format: ObjectFormat): Promise<Link[]> {
  const path = join(gitdir, 'index');
  const bytes = await fs.readFile(path);
  if (!bytes) return [];
  const { entries, extensions } = await splitIndex(bytes, path, format);
  const all = [...entries, ...(await sharedEntries(fs, gitdir, format, extensions.get('link')))];
  const links = all.flatMap(({ oid, mode, flags }): Link[] => {
    const optional = Boolean(flags & FLAGS.intentToAdd);
    return mode === SUBMODULE_MODE ? [] : [{ oid, type: mode === TREE_MODE ? 'tree' : 'blob', optional }];
  });
  const cached = (['TREE', 'REUC'] as const).flatMap((name) =>
    idsInExtension(name, extensions.get(name), idSize(format)),
  );
  return [...links, ...cached.map((oid) => ({ oid, optional: true }))];
}
