import type { FileSystem } from './file-system.js';

/** One change that was made to a file. `lock` is an exclusive create. */
export interface FileStep {
  op: 'lock' | 'write' | 'append' | 'rename' | 'remove';
  path: string;
  /** For a rename, the new path. */
  to?: string;
}

/** The same file system as a plain object, to be spread into one that does some calls differently. */
export function delegating(fs: FileSystem): FileSystem {
  const calls =
    'stat lstat readFile readdir readlink writeFile appendFile truncate rename unlink mkdir rmdir symlink chmod mark sync removeOnExit';
  const names = calls.split(' ') as (keyof FileSystem)[];
  // Looked up at each call, as a method is.
  const passOn =
    (name: keyof FileSystem) =>
    (...args: unknown[]): unknown =>
      (fs[name] as (...all: unknown[]) => unknown)(...args);
  return Object.fromEntries(names.flatMap((name) => (fs[name] ? [[name, passOn(name)]] : []))) as unknown as FileSystem;
}

/** The same file system, which also tells `report` of each change to a file once it is made. */
export function traced(fs: FileSystem, report: (step: FileStep) => void): FileSystem {
  const tell = (done: Promise<void>, step: FileStep): Promise<void> => done.then(() => report(step));
  return {
    ...delegating(fs),
    writeFile: (path, data, options) =>
      tell(fs.writeFile(path, data, options), { op: options?.exclusive ? 'lock' : 'write', path }),
    appendFile: (path, data) =>
      tell(fs.appendFile(path, data), { op: path.endsWith('.lock') ? 'write' : 'append', path }),
    truncate: (path, size) => tell(fs.truncate(path, size), { op: 'write', path }),
    symlink: (target, path, stamp) => tell(fs.symlink(target, path, stamp), { op: 'write', path }),
    rename: (path, to) => tell(fs.rename(path, to), { op: 'rename', path, to }),
    unlink: (path) => tell(fs.unlink(path), { op: 'remove', path }),
  };
}
