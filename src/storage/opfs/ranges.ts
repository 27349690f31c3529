import { type AccessHandle, readRange, tryHandle } from './files.js';

const MAX_OPEN = 32;

/**
 * Reads parts of large files. Through a `File` each read takes milliseconds, and through an access handle
 * microseconds; but a handle locks its file, so all must be closed before a write and at the end of a lease.
 */
export class OpfsRanges {
  readonly #open = new Map<FileSystemFileHandle, AccessHandle>();

  async read(source: FileSystemFileHandle, file: File, start: number, end: number): Promise<Uint8Array> {
    const handle = this.#open.get(source) ?? (await this.#openHandle(source));
    // If another program has the file, or has changed it, the `File` knows what to say.
    if (handle?.getSize() === file.size) return readRange(handle, start, end);
    return new Uint8Array(await file.slice(start, end).arrayBuffer());
  }

  close(): void {
    for (const handle of this.#open.values()) handle.close();
    this.#open.clear();
  }

  async #openHandle(source: FileSystemFileHandle): Promise<AccessHandle | undefined> {
    if (this.#open.size >= MAX_OPEN) return undefined;
    const handle = await tryHandle(source).catch(() => undefined);
    if (handle) this.#open.set(source, handle);
    return handle;
  }
}
