import { type Reserve, rethrowStorageError } from '../store.js';
import { changeFile, orNull } from './files.js';

const NAME = 'reserve';

/** One file. The quota counts its length, so nothing is ever written to it. */
export class OpfsReserve implements Reserve {
  #size: number | undefined;

  constructor(private readonly folder: () => FileSystemDirectoryHandle) {}

  forget(): void {
    this.#size = undefined;
  }

  async size(): Promise<number> {
    try {
      this.#size ??= (await (await this.folder().getFileHandle(NAME).catch(orNull))?.getFile())?.size ?? 0;
      return this.#size;
    } catch (error) {
      return rethrowStorageError(error);
    }
  }

  async resize(size: number): Promise<void> {
    this.forget();
    try {
      const file = await this.folder().getFileHandle(NAME, { create: true });
      await changeFile(file, { kept: 0, size }, (handle) => handle.truncate(size));
      this.#size = size;
    } catch (error) {
      rethrowStorageError(error);
    }
  }

  /** The files, the records that name them once more, and the journal's next power of two (see `changeFile`). */
  roomFor(journalBytes: number): number {
    return 4 * journalBytes;
  }
}
