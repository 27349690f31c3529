import { Lru } from '../base/lru.js';
import { type FileStat, versionOf } from '../fs/file-system.js';

const CAPACITY = 16 * 1024 * 1024;
const OVERHEAD_PER_FILE = 256;

/** Whole files by path, each valid for as long as the file's version stays the same. */
export class ContentCache {
  readonly #files = new Lru<string, { version: string; data: Uint8Array }>(
    CAPACITY,
    ({ data }) => data.buffer.byteLength + OVERHEAD_PER_FILE,
  );

  get(path: string, stat: FileStat): Uint8Array | undefined {
    const cached = this.#files.get(path);
    return cached?.version === versionOf(stat) ? cached.data : undefined;
  }

  set(path: string, stat: FileStat, data: Uint8Array): Uint8Array {
    // A pack or a table is read piece by piece, beside its smaller siblings. Each would evict the others otherwise.
    this.#files.capacity = Math.max(this.#files.capacity, CAPACITY + 2 * data.length);
    return this.#files.set(path, { version: versionOf(stat), data }).data;
  }

  delete(path: string): void {
    this.#files.delete(path);
  }
}
