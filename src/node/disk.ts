import * as fs from 'node:fs';
import { messageOf, RefkeepError } from '../base/errors.js';
import { decode, encode, hasEscapedBytes } from '../base/text.js';
import { type FileStat, type FileSystem, type FileType, fileError, isFileErrorCode } from '../fs/file-system.js';
import { removeOnExit } from './exit-cleanup.js';

const native = (path: string): string | Buffer => (hasEscapedBytes(path) ? Buffer.from(encode(path)) : path);
const typeOf = (entry: fs.Stats | fs.Dirent<Buffer>): FileType =>
  entry.isDirectory() ? 'dir' : entry.isSymbolicLink() ? 'symlink' : 'file';
const isSpecial = (entry: fs.Stats | fs.Dirent<Buffer>): boolean => typeOf(entry) === 'file' && !entry.isFile();
const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

function translate(error: unknown, path: string): RefkeepError {
  const code = codeOf(error);
  if (isFileErrorCode(code)) return fileError(code, path);
  return new RefkeepError(code === 'ENOSPC' || code === 'EDQUOT' ? 'QUOTA' : 'STORAGE', messageOf(error), {
    path,
    reason: code,
  });
}

async function attempt<T>(path: string, call: (path: string | Buffer) => T): Promise<T> {
  try {
    return call(native(path));
  } catch (error) {
    throw translate(error, path);
  }
}

async function ifPresent<T>(path: string, call: (path: string | Buffer) => T): Promise<T | null> {
  try {
    return call(native(path));
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(codeOf(error) ?? '')) return null;
    throw translate(error, path);
  }
}

function toStat(stats: fs.Stats | undefined): FileStat | null {
  if (!stats) return null;
  const { size, mode, mtimeMs, ino, ctimeMs } = stats;
  const stat = { type: typeOf(stats), size, mode: mode & 0o777, mtimeMs, ino, marks: { ctimeMs } };
  return isSpecial(stats) ? { ...stat, special: true } : stat;
}

function readRange(path: string | Buffer, start: number, end: number): Uint8Array {
  // Opening a named pipe would otherwise wait for a writer.
  const descriptor = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    const stats = fs.fstatSync(descriptor);
    if (stats.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    const bytes = new Uint8Array(Math.max(0, Math.min(end, stats.size) - start));
    let filled = 0;
    for (let read = 1; read > 0 && filled < bytes.length; filled += read) {
      read = fs.readSync(descriptor, bytes, filled, bytes.length - filled, start + filled);
    }
    return bytes.subarray(0, filled);
  } finally {
    fs.closeSync(descriptor);
  }
}

function sync(path: string | Buffer): void {
  const descriptor = fs.openSync(path, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/**
 * The real disk. It makes Node's synchronous calls: they take microseconds, a tenth of a trip through the thread
 * pool, and no signal can come between creating a lock and noting it for removal.
 */
export const diskFileSystem: FileSystem = {
  stat: (path) => ifPresent(path, (at) => toStat(fs.statSync(at, { throwIfNoEntry: false }))),
  lstat: (path) => ifPresent(path, (at) => toStat(fs.lstatSync(at, { throwIfNoEntry: false }))),
  readFile: (path, start = 0, end = Number.POSITIVE_INFINITY) => ifPresent(path, (at) => readRange(at, start, end)),
  readdir: (path) =>
    ifPresent(path, (at) =>
      fs.readdirSync(at, { withFileTypes: true, encoding: 'buffer' }).map((entry) => ({
        name: decode(entry.name),
        type: typeOf(entry),
        ...(isSpecial(entry) && { special: true }),
      })),
    ),
  readlink: (path) => attempt(path, (at) => decode(fs.readlinkSync(at, 'buffer'))),
  writeFile: (path, data, { exclusive, mode } = {}) =>
    attempt(path, (at) => fs.writeFileSync(at, data, { flag: exclusive ? 'wx' : 'w', mode })),
  appendFile: (path, data) => attempt(path, (at) => fs.appendFileSync(at, data)),
  truncate: (path, size) => attempt(path, (at) => fs.truncateSync(at, size)),
  rename: (from, to) => attempt(to, (at) => fs.renameSync(native(from), at)),
  unlink: (path) => attempt(path, fs.unlinkSync),
  mkdir: (path, mode) => attempt(path, (at) => void fs.mkdirSync(at, { mode })),
  rmdir: (path) => attempt(path, (at) => fs.rmdirSync(at)),
  symlink: (target, path) => attempt(path, (at) => fs.symlinkSync(native(target), at)),
  chmod: (path, mode) => attempt(path, (at) => fs.chmodSync(at, mode)),
  sync: (path) => attempt(path, sync),
  removeOnExit: (path) => removeOnExit(native(path)),
};
