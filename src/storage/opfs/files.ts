import { NO_BYTES } from '../../base/bytes.js';
import { withBackoff } from '../../base/timing.js';
import { HEADER_SIZE } from '../journal/format.js';
import { type Log, rethrowStorageError } from '../store.js';

/** `FileSystemSyncAccessHandle`, which TypeScript declares for workers only. */
export interface AccessHandle {
  read(into: Uint8Array, options: { at: number }): number;
  write(bytes: Uint8Array, options: { at: number }): number;
  getSize(): number;
  truncate(size: number): void;
  flush(): void;
  close(): void;
}

export function isDomError(error: unknown, ...names: string[]): boolean {
  return error instanceof Error && names.includes(error.name);
}

/** A killed worker's handles are freed a moment after its Web Lock. */
const HANDLE_PATIENCE_MS = 10_000;

/** Fails if somebody else has the file open. */
export function tryHandle(file: FileSystemFileHandle): Promise<AccessHandle> {
  return (file as FileSystemFileHandle & { createSyncAccessHandle(): Promise<AccessHandle> }).createSyncAccessHandle();
}

function openHandle(file: FileSystemFileHandle): Promise<AccessHandle> {
  return withBackoff(
    () => tryHandle(file),
    (error) => (isDomError(error, 'NoModificationAllowedError') ? HANDLE_PATIENCE_MS : 0),
  );
}

/** Writes and flushes. */
function writeDurably(handle: AccessHandle, at: number, bytes: Uint8Array): void {
  // The standard lets a write come up short, and Firefox reports a full quota that way.
  if (bytes.length > 0 && handle.write(bytes, { at }) !== bytes.length) {
    throw new DOMException('the write was cut short', 'QuotaExceededError');
  }
  handle.flush();
}

/** Replaces what a file has from `at` on. Cutting it first means that a crash leaves no mix of old and new. */
export async function replaceTail(file: FileSystemFileHandle, at: number, bytes: Uint8Array): Promise<void> {
  const handle = await openHandle(file);
  try {
    if (handle.getSize() !== at) handle.truncate(at);
    writeDurably(handle, at, bytes);
  } finally {
    handle.close();
  }
}

/** The log in one file, whose handle stays open for the length of a lease. */
export class OpfsLog implements Log {
  #handle: AccessHandle | undefined;

  async open(file: FileSystemFileHandle): Promise<void> {
    this.#handle = await openHandle(file);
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

  append(offset: number, bytes: Uint8Array): Promise<void> {
    return this.#use((handle) => writeDurably(handle, offset, bytes));
  }

  truncate(offset: number): Promise<void> {
    return this.#use((handle) => {
      if (handle.getSize() <= offset) return;
      handle.truncate(offset);
      handle.flush();
    });
  }

  async reset(header: Uint8Array): Promise<void> {
    await this.truncate(HEADER_SIZE);
    await this.append(0, header);
  }

  async #use<T>(work: (handle: AccessHandle) => T): Promise<T> {
    try {
      return work(this.#handle as AccessHandle);
    } catch (error) {
      return rethrowStorageError(error);
    }
  }
}

export function readRange(handle: AccessHandle, start: number, end: number): Uint8Array {
  if (end <= start) return NO_BYTES;
  const bytes = new Uint8Array(end - start);
  return bytes.subarray(0, handle.read(bytes, { at: start }));
}
