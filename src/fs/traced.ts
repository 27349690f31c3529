import type { FileSystem } from './file-system.js';

/** One change that was made to a file. `lock` is an exclusive create. */
export interface FileStep {
  op: 'lock' | 'write' | 'append' | 'rename' | 'remove';
  path: string;
  /** For a rename, the new path. */
  to?: string;
}

/** The same file system, which also tells `report` of each change to a file once it is made. */
export function traced(fs: FileSystem, report: (step: FileStep) => void): FileSystem {
  const tell = (done: Promise<void>, step: FileStep): Promise<void> => done.then(() => report(step));
  return {
    stat: (path) => fs.stat(path),
    lstat: (path) => fs.lstat(path),
    readFile: (path, start, end) => fs.readFile(path, start, end),
    readdir: (path) => fs.readdir(path),
    readlink: (path) => fs.readlink(path),
    mkdir: (path, mode) => fs.mkdir(path, mode),
    rmdir: (path) => fs.rmdir(path),
    chmod: (path, mode) => fs.chmod(path, mode),
    sync: fs.sync?.bind(fs),
    removeOnExit: fs.removeOnExit?.bind(fs),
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
