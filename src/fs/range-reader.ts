import { Lru } from '../base/lru.js';
import { type FileSystem, fileChanged } from './file-system.js';

const PAGE = 64 * 1024;
/** A scan reads twice as many pages each time, up to this many. */
const READ_AHEAD = 16;
const PAGES_KEPT = READ_AHEAD + 8;

/**
 * Reads ranges of a file that never changes, a page at a time, because many small reads are slow on every storage.
 * Fails with `OUTDATED` once the file is gone.
 */
export function rangeReader(fs: FileSystem, path: string): (start: number, end: number) => Promise<Uint8Array> {
  const pages = new Lru<number, Uint8Array>(PAGES_KEPT);
  const read = async (start: number, end: number): Promise<Uint8Array> => {
    const bytes = Number.isSafeInteger(end) ? await fs.readFile(path, start, end) : new Uint8Array(0);
    if (!bytes) throw fileChanged(path);
    return bytes;
  };
  let last = { end: -1, count: 0 };
  const load = async (start: number): Promise<Uint8Array> => {
    const count = start === last.end ? Math.min(2 * last.count, READ_AHEAD) : 1;
    const bytes = await read(start, start + count * PAGE);
    last = { end: start + count * PAGE, count };
    for (let at = PAGE; at < bytes.length; at += PAGE) pages.set(start + at, bytes.subarray(at, at + PAGE));
    return pages.set(start, bytes.subarray(0, PAGE));
  };
  return async (start, end) => {
    const pageStart = start - (start % PAGE);
    if (!(end <= pageStart + PAGE)) return read(start, end);
    const page = pages.get(pageStart) ?? (await load(pageStart));
    return page.subarray(start - pageStart, end - pageStart);
  };
}
