import { type FileErrorCode, RefkeepError } from '../base/errors.js';

export type FileType = 'file' | 'dir' | 'symlink';

/** What `chown` and `utimes` have set. It is kept for those who ask. The engine heeds it only for an object's age. */
export interface Marks {
  uid?: number;
  gid?: number;
  atimeMs?: number;
  mtimeMs?: number;
  ctimeMs?: number;
}

export interface FileStat {
  type: FileType;
  size: number;
  /** Permission bits only. */
  mode: number;
  mtimeMs: number;
  /** Changes when the file is replaced. */
  ino: number;
  /** A socket, pipe or device. It counts as a file, and has no contents to read. */
  special?: boolean;
  /**
   * Where contents can change with nothing else to show for it: a number that changes whenever they may have.
   * @internal
   */
  era?: number;
  /** @internal */
  marks?: Marks;
  /**
   * The stamp that it was written with, if storage has given it another. An index that has this need not hash it again.
   * @internal
   */
  born?: Stamp;
}

export interface DirectoryEntry {
  name: string;
  type: FileType;
  /** A socket, pipe or device. It counts as a file, and has no contents to read. */
  special?: boolean;
}

/** The time and inode number that a new file is to have. A file system that makes up its own passes over them. */
export type Stamp = Pick<FileStat, 'mtimeMs' | 'ino'>;

export interface WriteOptions {
  exclusive?: boolean;
  /** A disk takes it for a new file only. */
  mode?: number;
  /** @internal */
  stamp?: Stamp;
}

/**
 * All that the engine asks of storage. Paths are absolute.
 *
 * Looking for something that is not there is no failure: `stat`, `lstat`, `readFile` and `readdir` give `null` then,
 * also when a parent is a file. Everything else fails with a `RefkeepError` that has Node's code for the cause.
 * Arrays of bytes are never changed once they were passed in or handed out, by either side.
 */
export interface FileSystem {
  stat(path: string): Promise<FileStat | null>;
  lstat(path: string): Promise<FileStat | null>;
  /** The bytes from `start` up to `end`, or fewer if the file is shorter. */
  readFile(path: string, start?: number, end?: number): Promise<Uint8Array | null>;
  /** In no particular order. */
  readdir(path: string): Promise<DirectoryEntry[] | null>;
  readlink(path: string): Promise<string>;
  /** With `exclusive`, fails with `EEXIST` if anything has that name: of two callers, exactly one succeeds. */
  writeFile(path: string, data: Uint8Array, options?: WriteOptions): Promise<void>;
  /** Creates the file if need be. */
  appendFile(path: string, data: Uint8Array): Promise<void>;
  truncate(path: string, size: number): Promise<void>;
  /** Replaces `to` atomically: a reader sees the old file or the new one. */
  rename(from: string, to: string): Promise<void>;
  unlink(path: string): Promise<void>;
  mkdir(path: string, mode?: number): Promise<void>;
  rmdir(path: string): Promise<void>;
  symlink(target: string, path: string, stamp?: Stamp): Promise<void>;
  chmod(path: string, mode: number): Promise<void>;
  /** @internal */
  mark?(path: string, added: Marks): Promise<void>;
  /** Where a power cut can lose what was written: resolves once this file, or folder's list of names, is safe. */
  sync?(path: string): Promise<void>;
  /** Where files outlive a process that exits or is signalled: removes `path` then, unless the result was called. */
  removeOnExit?(path: string): () => void;
}

const DESCRIPTIONS: Record<FileErrorCode, string> = {
  ENOENT: 'no such file or directory',
  EEXIST: 'file already exists',
  EISDIR: 'illegal operation on a directory',
  ENOTDIR: 'not a directory',
  ENOTEMPTY: 'directory not empty',
  EINVAL: 'invalid argument',
  ELOOP: 'too many symbolic links',
};

export function isFileErrorCode(code: unknown): code is FileErrorCode {
  return typeof code === 'string' && Object.hasOwn(DESCRIPTIONS, code);
}

export function fileError(code: FileErrorCode, path: string): RefkeepError {
  return new RefkeepError(code, `${code}: ${DESCRIPTIONS[code]}, '${path}'`, { path });
}

/** Another process replaced or removed a file in the middle of our work, which is worth starting again. */
export function fileChanged(path: string): RefkeepError {
  return new RefkeepError('OUTDATED', `another writer has changed ${path}`, { path });
}

/** What storage says of a file, to tell later whether it says the same. */
export function stampOf(stat: FileStat | null): string {
  if (!stat) return '';
  return stat.type === 'dir' ? 'dir' : `${stat.ino}:${stat.size}:${stat.mtimeMs}`;
}

/** Equal for two looks only if the file is unchanged, so that what was parsed from it can be kept. */
export function versionOf(stat: FileStat | null): string {
  return stat?.era === undefined ? stampOf(stat) : `${stampOf(stat)}:${stat.era}`;
}
