import { HEADER_SIZE } from '../journal/format.js';
import { type Log, rethrowStorageError } from '../store.js';
import { type AccessHandle, openHandle, readRange, writeDurably } from './files.js';

const PATIENCE_MS = 10_000;

/** The log in one file, whose handle stays open for the length of a lease. */
export class OpfsLog implements Log {
  #handle: AccessHandle | undefined;

  async open(file: FileSystemFileHandle): Promise<void> {
    this.#handle = await openHandle(file, PATIENCE_MS);
  }

  close(): void {
    this.#handle?.close();
    this.#handle = undefined;
  }

  readHeader(): Promise<Uint8Array> {
    return this.#use((handle) => readRange(handle, 0, Math.min(HEADER_SIZE, handle.getSize())));
  }

  readFrom(offset: number): Promise<Uint8Array> {
    return this.#use((handle) => readRange(handle, offset, handle.getSize()));
  }

  write(offset: number, bytes: Uint8Array): Promise<void> {
    return this.#use((handle) => writeDurably(handle, offset, bytes));
  }

  truncate(offset: number): Promise<void> {
    return this.#use((handle) => {
      if (handle.getSize() <= offset) return;
      handle.truncate(offset);
      handle.flush();
    });
  }

  /** The old header is spoilt along with the records, or a peer would take its own place in them to be valid. */
  async reset(header: Uint8Array): Promise<void> {
    await this.truncate(HEADER_SIZE - 1);
    await this.write(0, header);
  }

  async #use<T>(work: (handle: AccessHandle) => T): Promise<T> {
    try {
      return work(this.#handle as AccessHandle);
    } catch (error) {
      return rethrowStorageError(error);
    }
  }
}
