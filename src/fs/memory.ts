import { Queue } from '../base/timing.js';
import type { DirectoryEntry, FileSystem } from './file-system.js';
import { basename } from './path.js';
import { PathMap } from './path-map.js';
import { type Entry, newEntry, type Tree } from './tree.js';
import { TreeFileSystem } from './tree-file-system.js';

/** A tree whose entries all hold their whole contents. */
export class MemoryTree implements Tree {
  readonly #entries = new PathMap<Entry>();

  constructor() {
    this.put('/', newEntry('dir'));
  }

  stat(path: string): Entry | null {
    return this.#entries.get(path) ?? null;
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    return [...this.#entries.childrenOf(path)].map((child) => ({ name: basename(child), type: this.#at(child).type }));
  }

  async isEmpty(path: string): Promise<boolean> {
    const [first] = this.#entries.childrenOf(path);
    return first === undefined;
  }

  async read(path: string, start: number, end: number): Promise<Uint8Array> {
    return this.#at(path).data.subarray(start, end);
  }

  put(path: string, entry: Entry | null): void {
    this.#entries.set(path, entry ?? undefined);
  }

  #at(path: string): Entry {
    return this.#entries.get(path) as Entry;
  }
}

/** An empty file system in memory. Any number of repositories and locks can use it at once. */
export function createMemoryFileSystem(): FileSystem {
  const fs = new TreeFileSystem(new MemoryTree());
  // A call takes several steps on the tree. Running one call at a time makes each atomic, as a kernel's are.
  const queue = new Queue();
  const atomic =
    <A extends unknown[], R>(call: (...args: A) => Promise<R>) =>
    (...args: A): Promise<R> =>
      queue.run(() => call.apply(fs, args));
  return {
    stat: atomic(fs.stat),
    lstat: atomic(fs.lstat),
    readFile: atomic(fs.readFile),
    readdir: atomic(fs.readdir),
    readlink: atomic(fs.readlink),
    writeFile: atomic(fs.writeFile),
    appendFile: atomic(fs.appendFile),
    truncate: atomic(fs.truncate),
    rename: atomic(fs.rename),
    unlink: atomic(fs.unlink),
    mkdir: atomic(fs.mkdir),
    rmdir: atomic(fs.rmdir),
    symlink: atomic(fs.symlink),
    chmod: atomic(fs.chmod),
    mark: atomic(fs.mark),
  };
}
