import { exactBytes } from '../base/bytes.js';
import { Lru, shareOf } from '../base/lru.js';
import { type FileSystem, fileChanged } from './file-system.js';

const PAGE = 64 * 1024;
/** For all files together, so that memory does not follow their number. */
const PAGES = new Lru<number | string, Uint8Array>(512);

/**
 * Reads ranges of a file that never changes, a page at a time, because many small reads are slow on every storage.
 * Fails with `OUTDATED` once the file is gone.
 */
export function rangeReader(fs: FileSystem, path: string): (start: number, end: number) => Promise<Uint8Array> {
  const pages = shareOf(PAGES);
  const read = async (start: number, end: number): Promise<Uint8Array> => {
    const bytes = Number.isSafeInteger(end) ? await fs.readFile(path, start, end) : new Uint8Array(0);
    if (!bytes) throw fileChanged(path);
    return bytes;
  };
  return async (start, end) => {
    const pageStart = start - (start % PAGE);
    if (!(end <= pageStart + PAGE)) return read(start, end);
    const page = pages.get(pageStart) ?? pages.set(pageStart, exactBytes(await read(pageStart, pageStart + PAGE)));
    return page.subarray(start - pageStart, end - pageStart);
  };
}
