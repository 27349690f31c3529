import { hasCode } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { decode, encode } from '../base/text.js';
import {
  type DirectoryEntry,
  type FileStat,
  type FileSystem,
  fileError,
  type Marks,
  type Stamp,
  type WriteOptions,
} from './file-system.js';
import { basename, dirname, isInside, join, resolvePath } from './path.js';
import { withoutDots } from './real-path.js';
import { appended, type Entry, newEntry, ownerOf, type Tree } from './tree.js';

/** Where a path leads, what is there, and why nothing could be put there, if so. */
interface Place {
  path: string;
  stat: FileStat | null;
  obstacle?: 'ENOENT' | 'ENOTDIR';
}

/** POSIX's rules for files, directories and links, on a `Tree`. Its caller makes one change at a time. */
export class TreeFileSystem implements FileSystem {
  constructor(private readonly tree: Tree) {}

  async stat(path: string): Promise<FileStat | null> {
    return (await this.#locate(path, true)).stat;
  }

  async lstat(path: string): Promise<FileStat | null> {
    return (await this.#locate(path, false)).stat;
  }

  async readFile(given: string, start = 0, end = Number.POSITIVE_INFINITY): Promise<Uint8Array | null> {
    const { path, stat } = await this.#locate(given, true);
    if (stat?.type === 'dir') throw fileError('EISDIR', given);
    return stat && this.tree.read(path, Math.min(start, stat.size), Math.min(end, stat.size));
  }

  async readdir(given: string): Promise<DirectoryEntry[] | null> {
    const { path, stat } = await this.#locate(given, true);
    return stat?.type === 'dir' ? this.tree.list(path) : null;
  }

  async readlink(given: string): Promise<string> {
    const { path, stat } = await this.#existing(given, false);
    if (stat.type !== 'symlink') throw fileError('EINVAL', given);
    return decode(await this.tree.read(path, 0, stat.size));
  }

  async writeFile(given: string, data: Uint8Array, options?: WriteOptions): Promise<void> {
    const { path, stat } = await (options?.exclusive ? this.#vacant(given) : this.#writable(given));
    const entry = newEntry('file', data, options?.mode ?? stat?.mode, options?.stamp);
    await this.tree.put(path, { ...entry, marks: ownerOf(stat) });
  }

  async appendFile(given: string, data: Uint8Array): Promise<void> {
    const { path, stat } = await this.#writable(given);
    if (!stat) return this.tree.put(path, newEntry('file', data));
    const measuring = this.tree.measure?.(path);
    await this.tree.put(path, appended(measuring ? { ...stat, size: await measuring } : stat, data));
  }

  async truncate(given: string, size: number): Promise<void> {
    const { path, stat } = await this.#writable(given);
    if (!stat) throw fileError('ENOENT', given);
    const data = new Uint8Array(size);
    data.set((await this.tree.read(path, 0, Math.min(size, stat.size))).subarray(0, size));
    await this.tree.put(path, { ...newEntry('file', data, stat.mode), marks: ownerOf(stat) });
  }

  async rename(from: string, to: string): Promise<void> {
    const source = await this.#existing(from, false);
    const target = await this.#locate(to, false);
    if (target.obstacle) throw fileError(target.obstacle, to);
    if (source.path === target.path) return;
    if (isInside(target.path, source.path)) throw fileError('EINVAL', to);
    if (target.stat?.type === 'dir') {
      if (source.stat.type !== 'dir') throw fileError('EISDIR', to);
      if (!(await this.tree.isEmpty(target.path))) throw fileError('ENOTEMPTY', to);
    } else if (target.stat && source.stat.type === 'dir') throw fileError('ENOTDIR', to);
    await this.#move(source.path, source.stat, target.path);
  }

  async unlink(given: string): Promise<void> {
    const { path, stat } = await this.#existing(given, false);
    if (stat.type === 'dir') throw fileError('EISDIR', given);
    await this.tree.put(path, null);
  }

  async mkdir(given: string, mode?: number): Promise<void> {
    await this.tree.put((await this.#vacant(given)).path, newEntry('dir', undefined, mode));
  }

  async rmdir(given: string): Promise<void> {
    const { path, stat } = await this.#existing(given, false);
    if (stat.type !== 'dir') throw fileError('ENOTDIR', given);
    if (path === '/' || !(await this.tree.isEmpty(path))) throw fileError('ENOTEMPTY', given);
    await this.tree.put(path, null);
  }

  async symlink(target: string, given: string, stamp?: Stamp): Promise<void> {
    await this.tree.put((await this.#vacant(given)).path, newEntry('symlink', encode(target), undefined, stamp));
  }

  chmod(given: string, mode: number): Promise<void> {
    return this.mark(given, {}, { mode });
  }

  /** Adds to the marks of what is at the path, and may set its mode. The root has neither. */
  async mark(
    given: string,
    added: Marks,
    { follow = true, mode }: { follow?: boolean; mode?: number } = {},
  ): Promise<void> {
    const { path, stat } = await this.#existing(given, follow);
    const marks = { mtimeMs: (stat.born ?? stat).mtimeMs, ...stat.marks, ...added };
    if (path !== '/')
      await this.tree.put(path, { ...(await this.#copyOf(path, stat)), mode: mode ?? stat.mode, marks });
  }

  /** Where a write to `given` would go. */
  async realPath(given: string): Promise<string> {
    return (await this.#writable(given)).path;
  }

  async #move(from: string, stat: FileStat, to: string): Promise<void> {
    await this.tree.put(to, await this.#copyOf(from, stat));
    if (stat.type === 'dir') {
      for (const { name } of await this.tree.list(from)) {
        const child = await this.#existing(join(from, name), false);
        await this.#move(child.path, child.stat, join(to, name));
      }
    }
    await this.tree.put(from, null);
  }

  async #copyOf(path: string, { type, size, mode, mtimeMs, marks, born }: FileStat): Promise<Entry> {
    const data = type === 'dir' ? undefined : await this.tree.read(path, 0, size);
    return { ...newEntry(type, data, mode), mtimeMs: born?.mtimeMs ?? mtimeMs, marks };
  }

  async #locate(given: string, follow: boolean, links = { followed: 0 }): Promise<Place> {
    let path = resolvePath('/', given);
    let stat = await this.tree.stat(path);
    if (!stat) {
      const parent = await this.#locate(dirname(path), true, links);
      if (parent.stat?.type !== 'dir') {
        return { path, stat, obstacle: parent.obstacle ?? (parent.stat ? 'ENOTDIR' : 'ENOENT') };
      }
      if (parent.path === dirname(path)) return { path, stat };
      path = join(parent.path, basename(path));
      stat = await this.tree.stat(path);
    }
    if (!follow || stat?.type !== 'symlink') return { path, stat };
    if (++links.followed > LIMITS.symlinkDepth) throw fileError('ELOOP', given);
    const target = decode(await this.tree.read(path, 0, stat.size));
    try {
      return await this.#locate(await withoutDots(this, dirname(path), target), true, links);
    } catch (error) {
      if (!hasCode(error, 'ENOENT', 'ENOTDIR')) throw error;
      return { path, stat: null, obstacle: error.code as Place['obstacle'] };
    }
  }

  async #existing(given: string, follow: boolean): Promise<Place & { stat: FileStat }> {
    const { path, stat, obstacle } = await this.#locate(given, follow);
    if (!stat) throw fileError(obstacle ?? 'ENOENT', given);
    return { path, stat };
  }

  async #vacant(given: string): Promise<Place> {
    const place = await this.#locate(given, false);
    if (place.obstacle || place.stat) throw fileError(place.obstacle ?? 'EEXIST', given);
    return place;
  }

  async #writable(given: string): Promise<Place> {
    const place = await this.#locate(given, true);
    if (place.obstacle || place.stat?.type === 'dir') throw fileError(place.obstacle ?? 'EISDIR', given);
    return place;
  }
}
