import * as is from '../base/arguments.js';
import type { FileStat, FileType } from './file-system.js';

type Encoding = 'utf8' | 'utf-8';
type WriteOptions = Encoding | { encoding?: Encoding | null; mode?: number; flag?: 'w' | 'wx' | 'a' | 'ax' };

export interface Stats {
  type: FileType;
  size: number;
  /** With the file type's bits, as in Node. */
  mode: number;
  ino: number;
  mtimeMs: number;
  ctimeMs: number;
  uid: number;
  gid: number;
  dev: number;
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}

/** Plain files, as in Node's `fs.promises`. Each call is one operation: stored when it resolves, whole or not at all. */
export interface FsPromises {
  readFile(path: string, options: Encoding | { encoding: Encoding }): Promise<string>;
  readFile(path: string, options?: { encoding?: null }): Promise<Uint8Array>;
  writeFile(path: string, data: string | Uint8Array, options?: WriteOptions): Promise<void>;
  appendFile(path: string, data: string | Uint8Array, options?: WriteOptions): Promise<void>;
  readdir(path: string): Promise<string[]>;
  /** Gives the first folder that it made. */
  mkdir(path: string, options: { recursive: true; mode?: number }): Promise<string | undefined>;
  mkdir(path: string, options?: { recursive?: boolean; mode?: number }): Promise<void>;
  rmdir(path: string, options?: { recursive?: boolean }): Promise<void>;
  rm(path: string, options?: { recursive?: boolean; force?: boolean }): Promise<void>;
  unlink(path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  stat(path: string): Promise<Stats>;
  lstat(path: string): Promise<Stats>;
  readlink(path: string): Promise<string>;
  symlink(target: string, path: string): Promise<void>;
  chmod(path: string, mode: number): Promise<void>;
  /**
   * Sets the time of those of the files that are there, for a clock that is not the machine's. Not on a disk.
   * @internal
   */
  redate(paths: string[], mtimeMs: number): Promise<void>;
}

export type FileCall = keyof FsPromises;

const CALLS = 'readFile writeFile appendFile readdir mkdir rmdir rm unlink rename readlink symlink chmod redate';
const TYPE_BITS: Record<FileType, number> = { file: 0o100000, dir: 0o040000, symlink: 0o120000 };

export function toStats(stat: FileStat): Stats {
  const { type, size, mode, ino, mtimeMs, marks } = stat;
  const { uid = 1, gid = 1, ctimeMs = mtimeMs } = marks ?? {};
  return {
    ...{ type, size, mode: TYPE_BITS[type] | mode, ino, mtimeMs, ctimeMs, uid, gid, dev: 1 },
    isFile: () => type === 'file',
    isDirectory: () => type === 'dir',
    isSymbolicLink: () => type === 'symlink',
  };
}

/** Libraries add options of their own, which Node passes over. isomorphic-git's include a function. */
function plainData(argument: unknown): unknown {
  if (argument?.constructor !== Object) return argument;
  const { encoding, mode, flag, recursive, force, withFileTypes, bigint } = argument as Record<string, unknown>;
  return { encoding, mode, flag, recursive, force, withFileTypes, bigint };
}

function asText(this: Uint8Array, encoding = 'utf8'): string {
  is.oneOf('utf8', 'utf-8')(encoding, "toString's encoding");
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(this);
}

/** Bytes whose `toString()` gives their text, as that of Node's `Buffer` does. */
export function printable<T>(contents: T): T {
  if (!(contents instanceof Uint8Array)) return contents;
  return Object.defineProperty(contents, 'toString', { value: asText, configurable: true, writable: true });
}

/** The Node-style object, over a way to make its calls that carries plain data only. */
export function fsPromises(call: (name: FileCall, args: unknown[]) => Promise<unknown>): FsPromises {
  const plain = CALLS.split(' ').map((name) => [
    name,
    async (...args: unknown[]) => printable(await call(name as FileCall, args.map(plainData))),
  ]);
  return {
    ...Object.fromEntries(plain),
    stat: async (...args: unknown[]) => toStats((await call('stat', args.map(plainData))) as FileStat),
    lstat: async (...args: unknown[]) => toStats((await call('lstat', args.map(plainData))) as FileStat),
  } as FsPromises;
}
