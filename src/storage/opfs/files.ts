import { NO_BYTES } from '../../base/bytes.js';
import { withBackoff } from '../../base/timing.js';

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

/** Fails if somebody else has the file open. */
export function tryHandle(file: FileSystemFileHandle): Promise<AccessHandle> {
  return (file as FileSystemFileHandle & { createSyncAccessHandle(): Promise<AccessHandle> }).createSyncAccessHandle();
}

/** A killed worker's handles are freed a moment after its Web Lock. `patience` is how long to wait for that. */
export function openHandle(file: FileSystemFileHandle, patience: number): Promise<AccessHandle> {
  return withBackoff(
    () => tryHandle(file),
    // The first is the standard's name for a file that is locked. Some versions of Safari use the second.
    (error) => (isDomError(error, 'NoModificationAllowedError', 'InvalidStateError') ? patience : 0),
  );
}

/** Writes and flushes. */
export function writeDurably(handle: AccessHandle, at: number, bytes: Uint8Array): void {
  // The standard lets a write come up short, and Firefox reports a full quota that way.
  if (bytes.length > 0 && handle.write(bytes, { at }) !== bytes.length) {
    throw new DOMException('the write was cut short', 'QuotaExceededError');
  }
  handle.flush();
}

/** Short, because calls wait meanwhile, and a file that stays locked is written by a later checkpoint. */
const FILE_PATIENCE_MS = 200;

/**
 * Runs `change`, which leaves the file `size` bytes long and keeps its first `kept`. Chromium grants an access handle
 * room in powers of two from 1 MiB, and a stream just what it needs. So in a nearly full store, a stream makes the room.
 */
export async function changeFile(
  file: FileSystemFileHandle,
  { kept, size }: { kept: number; size: number },
  change: (handle: AccessHandle, hasRoom: boolean) => void,
): Promise<void> {
  const run = async (hasRoom: boolean): Promise<void> => {
    const handle = await openHandle(file, FILE_PATIENCE_MS);
    try {
      change(handle, hasRoom);
    } finally {
      handle.close();
    }
  };
  try {
    await run(false);
  } catch (error) {
    if (!isDomError(error, 'QuotaExceededError') || !('createWritable' in file)) throw error;
    const stream = await file.createWritable({ keepExistingData: kept > 0 });
    await stream.truncate(size);
    await stream.close();
    await run(true);
  }
}

/** Replaces what a file has from `at` on. Cutting it first means that a crash leaves no mix of old and new. */
export function replaceTail(file: FileSystemFileHandle, at: number, bytes: Uint8Array): Promise<void> {
  return changeFile(file, { kept: at, size: at + bytes.length }, (handle, hasRoom) => {
    if (!hasRoom && handle.getSize() !== at) handle.truncate(at);
    writeDurably(handle, at, bytes);
  });
}

/** For `.catch`: a file or folder that is not there gives `null`. */
export function orNull(error: unknown): null {
  if (isDomError(error, 'NotFoundError')) return null;
  throw error;
}

/** The standard has a read that fails give fewer bytes. A journal that was read so must not pass for a torn one. */
export function readRange(handle: AccessHandle, start: number, end: number): Uint8Array {
  if (end <= start) return NO_BYTES;
  const bytes = new Uint8Array(end - start);
  let filled = 0;
  for (let count = -1; count !== 0 && filled < bytes.length; filled += count)
    count = handle.read(bytes.subarray(filled), { at: start + filled });
  if (filled < bytes.length && start + filled < handle.getSize())
    throw new DOMException('the read was cut short', 'NotReadableError');
  return bytes.subarray(0, filled);
}

/** Changes when the file does. */
export function editionOf({ size, lastModified }: File): string {
  return `${size}:${lastModified}`;
}
