import type { Reserve } from '../store.js';
import type { ObjectStore } from './database.js';

/** The most that `getRandomValues` fills at once. Chromium keeps a larger value in a file, which it frees promptly. */
const BLOCK = 65_536;
/** About what a node takes in the stored tree. */
const PER_NODE = 128;

const keyAt = (end: number): IDBValidKey => ['refkeep-reserve', end];
const keysPast = (end: number): IDBKeyRange => IDBKeyRange.bound(keyAt(end), keyAt(Number.POSITIVE_INFINITY), true);

/** Browsers count a value after compressing it. */
function noise(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at += BLOCK) crypto.getRandomValues(bytes.subarray(at, at + BLOCK));
  return bytes;
}

/** The reserve in pieces, each under the size that it brings the whole to. */
export class DatabaseReserve implements Reserve {
  #ends: number[] | undefined;

  constructor(
    private readonly database: ObjectStore,
    private readonly countNodes: () => number,
  ) {}

  forget(): void {
    this.#ends = undefined;
  }

  async size(): Promise<number> {
    this.#ends ??= (await this.database.read((store) => store.getAllKeys(keysPast(0)))).map(
      (key) => (key as [string, number])[1],
    );
    return this.#ends.at(-1) ?? 0;
  }

  async resize(size: number): Promise<void> {
    const before = await this.size();
    const piece = Math.max(size - before, 2 * BLOCK);
    this.forget();
    await this.database.write((store) =>
      size > before ? store.put(noise(piece), keyAt(before + piece)) : store.delete(keysPast(size)),
    );
  }

  /** A checkpoint writes the whole tree anew. And Chromium may notice late how much the last one left behind. */
  roomFor(journalBytes: number): number {
    return 2 * journalBytes + PER_NODE * this.countNodes();
  }
}
