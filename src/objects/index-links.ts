import { toHex } from '../base/bytes.js';
import { binaryOf } from '../base/text.js';
import type { FileSystem } from '../fs/file-system.js';
import { join } from '../fs/path.js';
import { idSize, type ObjectFormat } from './ids.js';
import { FLAGS } from './index-file.js';
import { type Link, SUBMODULE_MODE, TREE_MODE } from './parse.js';
import { parseWholeIndex } from './shared-index.js';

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

export async function linksOfIndex(fs: FileSystem, gitdir: string, format: ObjectFormat): Promise<Link[]> {
  const path = join(gitdir, 'index');
  const bytes = await fs.readFile(path);
  if (!bytes) return [];
  const { entries, extensions } = await parseWholeIndex(bytes, path, format, (file) => fs.readFile(file));
  const links = entries.flatMap(({ oid, mode, flags }): Link[] => {
    const optional = Boolean(flags & FLAGS.intentToAdd);
    return mode === SUBMODULE_MODE ? [] : [{ oid, type: mode === TREE_MODE ? 'tree' : 'blob', optional }];
  });
  const cached = (['TREE', 'REUC'] as const).flatMap((name) =>
    idsInExtension(name, extensions.get(name), idSize(format)),
  );
  return [...links, ...cached.map((oid) => ({ oid, optional: true }))];
}
