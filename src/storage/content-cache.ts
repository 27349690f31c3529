import { Lru } from '../base/lru.js';
import { type FileStat, stampOf } from '../fs/file-system.js';

const CAPACITY = 16 * 1024 * 1024;
const OVERHEAD_PER_FILE = 256;
/** Git names a pack after its checksum and a table at random, and never changes either. */
const NAMED_FOR_CONTENTS = /\/(pack-[0-9a-f]{40,}\.(pack|idx)|(0x[0-9a-f]{12}-){2}[0-9a-f]{8}\.ref)$/;

/** Whole files by path, each valid for as long as we are the only writer and the file's stamp stays the same. */
export class ContentCache {
  readonly #files = new Lru<string, { stamp: string; data: Uint8Array }>(
    CAPACITY,
    ({ data }) => data.buffer.byteLength + OVERHEAD_PER_FILE,
  );

  get(path: string, stat: FileStat): Uint8Array | undefined {
    const cached = this.#files.get(path);
    return cached?.stamp === stampOf(stat) ? cached.data : undefined;
  }

  set(path: string, stat: FileStat, data: Uint8Array): Uint8Array {
    // A pack or a table is read piece by piece, beside its smaller siblings. Each would evict the others otherwise.
    this.#files.capacity = Math.max(this.#files.capacity, CAPACITY + 2 * data.length);
    return this.#files.set(path, { stamp: stampOf(stat), data }).data;
  }

  delete(path: string): void {
    this.#files.delete(path);
  }

  /** Somebody else may have written, and a file can change with nothing to show for it in its stamp. */
  distrust(): void {
    for (const path of this.#files.keys()) if (!NAMED_FOR_CONTENTS.test(path)) this.#files.delete(path);
  }
}
