import type { FileStat, FileType } from './file-system.js';

type Encoding = 'utf8' | 'utf-8';
type WriteOptions = Encoding | { encoding?: Encoding | null; mode?: number; flag?: 'w' | 'wx' | 'a' };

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
  appendFile(path: string, data: string | Uint8Array): Promise<void>;
  readdir(path: string): Promise<string[]>;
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
}

export type FileCall = keyof FsPromises;

const CALLS = 'readFile writeFile appendFile readdir mkdir rmdir rm unlink rename readlink symlink chmod';
const TYPE_BITS: Record<FileType, number> = { file: 0o100000, dir: 0o040000, symlink: 0o120000 };

function toStats({ type, size, mode, ino, mtimeMs }: FileStat): Stats {
  return {
    ...{ type, size, mode: TYPE_BITS[type] | mode, ino, mtimeMs, ctimeMs: mtimeMs, uid: 1, gid: 1, dev: 1 },
    isFile: () => type === 'file',
    isDirectory: () => type === 'dir',
    isSymbolicLink: () => type === 'symlink',
  };
}

/** Libraries add options of their own, which Node passes over. isomorphic-git's include a function. */
function plainData(argument: unknown): unknown {
  if (argument?.constructor !== Object) return argument;
  const { encoding, mode, flag, recursive, force, withFileTypes } = argument as Record<string, unknown>;
  return { encoding, mode, flag, recursive, force, withFileTypes };
}

/** The Node-style object, over a way to make its calls that carries plain data only. */
export function fsPromises(call: (name: FileCall, args: unknown[]) => Promise<unknown>): FsPromises {
  const plain = CALLS.split(' ').map((name) => [
    name,
    (...args: unknown[]) => call(name as FileCall, args.map(plainData)),
  ]);
  return {
    ...Object.fromEntries(plain),
    stat: async (path) => toStats((await call('stat', [path])) as FileStat),
    lstat: async (path) => toStats((await call('lstat', [path])) as FileStat),
  } as FsPromises;
}
