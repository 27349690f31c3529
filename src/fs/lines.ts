import type { Batches } from '../base/batches.js';
import { concat } from '../base/bytes.js';
import { decode } from '../base/text.js';
import { type FileSystem, fileChanged } from './file-system.js';

const NEWLINE = 10;
const FIRST_READ = 4096;
const LARGEST_READ = 1024 * 1024;

/**
 * A file's lines from last to first, so that the newest cost the same however long it is. What follows the last newline
 * is an append that was cut short, and is left out unless `unfinished` is set. Then it comes first, even if it is empty.
 */
export async function* linesBackward(fs: FileSystem, path: string, unfinished = false): Batches<string> {
  const stat = await fs.stat(path);
  if (stat?.type !== 'file') return;
  let rest: Uint8Array = new Uint8Array(0);
  let wantsLast = unfinished;
  for (
    let end = stat.size, size = FIRST_READ;
    end > 0;
    size = Math.max(rest.length, Math.min(size * 2, LARGEST_READ))
  ) {
    const start = Math.max(0, end - size);
    const chunk = await fs.readFile(path, start, end);
    // On a real disk, an expiry can replace the file between two reads.
    if (!chunk || (end < stat.size && (await fs.stat(path))?.ino !== stat.ino)) throw fileChanged(path);
    const bytes = concat([chunk, rest]);
    const firstLine = start === 0 ? 0 : bytes.indexOf(NEWLINE) + 1;
    end = start;
    rest = start > 0 && firstLine === 0 ? bytes : bytes.subarray(0, firstLine);
    if (rest === bytes) continue;
    const lines = decode(bytes.subarray(firstLine)).split('\n');
    yield (wantsLast ? lines : lines.slice(0, -1)).reverse();
    wantsLast = false;
  }
}

/** Whether a file of this size ends in an append that was cut short. */
export async function isTorn(fs: FileSystem, path: string, size: number): Promise<boolean> {
  return size > 0 && (await fs.readFile(path, size - 1, size))?.[0] !== NEWLINE;
}
