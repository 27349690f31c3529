import { NO_BYTES, randomUint32 } from '../base/bytes.js';
import type { DirectoryEntry, FileStat, FileType, Marks, Stamp } from './file-system.js';

/**
 * A file, directory or link, as a value that never changes. A link's data is its target.
 * The contents are the first `size - data.length` bytes that the path has in storage, followed by `data`: an append
 * needs no read.
 */
export interface Entry extends FileStat {
  data: Uint8Array;
}

/** Entries by path, for reading. A path that leads through a link or a file has none. */
export interface ReadableTree {
  stat(path: string): FileStat | null | Promise<FileStat | null>;
  /** Of a directory that exists. */
  list(path: string): Promise<DirectoryEntry[]>;
  /** Of a file or link that exists; the range lies within it. */
  read(path: string, start: number, end: number): Promise<Uint8Array>;
  /** A file's true size, where that of `stat` can be wrong. Reading up to the wrong one reads to the true end. */
  measure?(path: string): Promise<number> | undefined;
}

/** What `TreeFileSystem` builds on. It checks nothing: the caller keeps parents and children consistent. */
export interface Tree extends ReadableTree {
  put(path: string, entry: Entry | null): void | Promise<void>;
  isEmpty(path: string): Promise<boolean>;
}

export const DEFAULT_MODES: Record<FileType, number> = { file: 0o666, dir: 0o777, symlink: 0o777 };

export function newEntry(
  type: FileType,
  data: Uint8Array = NO_BYTES,
  mode: number = DEFAULT_MODES[type],
  stamp?: Stamp,
): Entry {
  return {
    type,
    size: data.length,
    mode,
    mtimeMs: stamp?.mtimeMs ?? Date.now(),
    ino: stamp?.ino ?? randomUint32(),
    data,
  };
}

/** The marks that outlast a change of contents. */
export function ownerOf(stat: FileStat | null): Marks | undefined {
  const { uid, gid } = stat?.marks ?? {};
  return uid === undefined && gid === undefined ? undefined : { uid, gid };
}

/** How much of each buffer that `appended` made is in use. */
const filled = new WeakMap<ArrayBufferLike, number>();

/** The file with more bytes at its end. Spare room in the buffer keeps a long series of appends linear. */
export function appended(file: FileStat | Entry, bytes: Uint8Array, mtimeMs: number = Date.now()): Entry {
  const old = 'data' in file ? file.data : NO_BYTES;
  const length = old.length + bytes.length;
  let data = bytes;
  if (old.length > 0) {
    const hasRoom = old.byteOffset === 0 && filled.get(old.buffer) === old.length && length <= old.buffer.byteLength;
    data = new Uint8Array(hasRoom ? old.buffer : new ArrayBuffer(length * 2), 0, length);
    if (!hasRoom) data.set(old);
    data.set(bytes, old.length);
    filled.set(data.buffer, length);
  }
  return {
    type: 'file',
    size: file.size + bytes.length,
    mode: file.mode,
    mtimeMs,
    ino: file.ino,
    marks: ownerOf(file),
    data,
  };
}

/** How many of an entry's bytes are not in its `data`. */
export function storedPart(entry: Entry): number {
  return entry.size - entry.data.length;
}
