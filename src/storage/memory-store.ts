import { concat, NO_BYTES } from '../base/bytes.js';
import { MemoryTree } from '../fs/memory.js';
import { appended, type Entry, newEntry, storedPart } from '../fs/tree.js';
import { HEADER_SIZE } from './journal/format.js';
import type { AtomicStore, Change, Log } from './store.js';

class MemoryLog implements Log {
  #header = NO_BYTES;
  #records = newEntry('file');

  async readHeader(): Promise<Uint8Array> {
    return this.#header;
  }

  async readFrom(offset: number): Promise<Uint8Array> {
    return this.#records.data.subarray(offset - HEADER_SIZE);
  }

  async write(offset: number, bytes: Uint8Array): Promise<void> {
    if (offset === 0) this.#header = bytes;
    else this.#records = appended(this.#records, bytes);
  }

  async truncate(offset: number): Promise<void> {
    this.#records = newEntry('file', this.#records.data.slice(0, offset - HEADER_SIZE));
  }

  async reset(header: Uint8Array): Promise<void> {
    await this.truncate(HEADER_SIZE);
    this.#header = header;
  }
}

/** The store behind `storage: 'memory'`: the same journal and the same atomicity, and nothing kept. */
export class MemoryStore extends MemoryTree implements AtomicStore {
  readonly log: Log = new MemoryLog();
  readonly atomic = true;
  readonly sliceSize: number = 4096;
  readonly attached: boolean = true;

  async attach(): Promise<void> {}
  detach(): void {}
  async dropStaged(): Promise<void> {}
  async prewrite(): Promise<void> {}
  close(): void {}

  async apply(changes: Change[], header?: Uint8Array): Promise<void> {
    for (const { path, entry } of changes) this.put(path, entry && (await this.#whole(path, entry)));
    if (header) await this.log.reset(header);
  }

  async discard(paths: string[]): Promise<void> {
    for (const path of paths) this.put(path, null);
  }

  async #whole(path: string, entry: Entry): Promise<Entry> {
    if (storedPart(entry) === 0) return entry;
    return { ...entry, data: concat([await this.read(path, 0, storedPart(entry)), entry.data]) };
  }
}
