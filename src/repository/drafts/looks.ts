import { type ErrorFacts, RefkeepError } from '../../base/errors.js';
import type { FileStat, FileSystem } from '../../fs/file-system.js';
import { dirname } from '../../fs/path.js';

/**
 * What becomes of a look at the store. `depend`: the draft is stale if that changes. `note`: it is only if the draft
 * goes on to change the same thing. `forget`: the engine is finding its way, and the caller never learns of it.
 */
export type Looking = 'depend' | 'note' | 'forget';

export function stale(what: string, facts: ErrorFacts): RefkeepError {
  return new RefkeepError('STALE', `${what} has changed since the draft looked at it, so nothing was stored`, facts);
}

/** An `lstat` that finds nothing beyond a link. It remembers folders, so it is for a time in which none goes away. */
export function directStat(fs: FileSystem): (path: string) => Promise<FileStat | null> {
  const folders = new Set(['/']);
  const stat = async (path: string): Promise<FileStat | null> => {
    const isReachable = folders.has(dirname(path)) || (await stat(dirname(path)))?.type === 'dir';
    const found = isReachable ? await fs.lstat(path) : null;
    if (found?.type === 'dir') folders.add(path);
    return found;
  };
  return stat;
}
