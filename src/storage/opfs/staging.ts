import { randomHex } from '../../base/bytes.js';
import { rethrowStorageError } from '../store.js';
import { orNull, replaceTail } from './files.js';

const NAME = 'staged';

type Movable = FileSystemFileHandle & { move(to: FileSystemDirectoryHandle, name: string): Promise<void> };

/** Large files on their way in. They are written once, here, and a checkpoint moves them into place. */
export class Staging {
  constructor(private readonly parent: () => FileSystemDirectoryHandle) {}

  async add(data: Uint8Array): Promise<string> {
    const id = randomHex(8);
    try {
      const folder = await this.parent().getDirectoryHandle(NAME, { create: true });
      await replaceTail(await folder.getFileHandle(id, { create: true }), 0, data);
    } catch (error) {
      rethrowStorageError(error);
    }
    return id;
  }

  async read(id: string): Promise<Uint8Array | null> {
    try {
      const file = await this.#find(id);
      return file && new Uint8Array(await (await file.getFile()).arrayBuffer());
    } catch (error) {
      return rethrowStorageError(error);
    }
  }

  /** Whether it is there now, moved by this call or an earlier one. Not every browser can move a file over another. */
  async move(id: string, to: FileSystemDirectoryHandle, name: string): Promise<boolean> {
    const file = (await this.#find(id)) as Movable | null;
    try {
      await file?.move(to, name);
      return true;
    } catch {
      return false;
    }
  }

  async clear(): Promise<void> {
    await this.parent().removeEntry(NAME, { recursive: true }).catch(orNull).catch(rethrowStorageError);
  }

  async #find(id: string): Promise<FileSystemFileHandle | null> {
    const folder = await this.parent().getDirectoryHandle(NAME).catch(orNull);
    return folder?.getFileHandle(id).catch(orNull) ?? null;
  }
}
