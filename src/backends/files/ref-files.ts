import { NO_BYTES } from '../../base/bytes.js';
import { ignore } from '../../base/errors.js';
import { compareBytes, sortByName } from '../../base/text.js';
import { type DirectoryEntry, type FileSystem, versionOf } from '../../fs/file-system.js';
import { pruneParents, walk } from '../../fs/files.js';
import { basename, join } from '../../fs/path.js';
import type { BackendHost, StoredRef, Write } from '../../refs/backend.js';
import { LOOSE_READ_LIMIT, parseLooseRef } from '../../refs/loose-format.js';
import { isRootRef, isSafeName, isValidName } from '../../refs/names.js';
import { PackedRefs } from './packed-refs.js';

export function formatLooseRef(value: NonNullable<Write['value']>): string {
  return 'oid' in value ? `${value.oid}\n` : `ref: ${value.target}\n`;
}

/** Git takes neither a lock nor a dot file for a ref. */
export function couldBeRef({ name }: DirectoryEntry): boolean {
  return !name.endsWith('.lock') && !basename(name).startsWith('.');
}

/** Where the files format keeps things in one git directory, and how to read them. */
export class RefFiles {
  readonly fs: FileSystem;
  readonly packedPath: string;
  #packed: { version: string; refs: PackedRefs } | undefined;

  constructor(
    readonly host: BackendHost,
    readonly directory: string,
  ) {
    this.fs = host.fs;
    this.packedPath = join(directory, 'packed-refs');
  }

  refPath(name: string): string {
    return join(this.directory, name);
  }

  logPath(name: string): string {
    return join(this.directory, `logs/${name}`);
  }

  async loose(name: string): Promise<StoredRef | null> {
    const path = this.refPath(name);
    const stat = await this.fs.lstat(path);
    if (!stat || stat.type === 'dir') return null;
    if (stat.type === 'symlink') {
      // Symrefs were once symbolic links.
      const target = await this.fs.readlink(path).catch(ignore('ENOENT', 'EINVAL'));
      if (target?.startsWith('refs/') && isValidName(target)) return { name, target };
    }
    const bytes = await this.fs.readFile(path, 0, LOOSE_READ_LIMIT).catch(ignore('EISDIR', 'ELOOP'));
    return bytes ? parseLooseRef(name, bytes, this.host.objectFormat).ref : null;
  }

  /** The file as it is now. It is parsed again only when it has changed. */
  async packed(): Promise<PackedRefs> {
    const version = versionOf(await this.fs.stat(this.packedPath));
    if (this.#packed?.version !== version) {
      const bytes = (await this.fs.readFile(this.packedPath)) ?? NO_BYTES;
      const same = this.#packed?.refs.holds(bytes) ? this.#packed.refs : undefined;
      this.#packed = { version, refs: same ?? new PackedRefs(bytes, this.packedPath, this.host.objectFormat) };
    }
    return this.#packed.refs;
  }

  /** In byte order. Only the directories that can hold such names are read. */
  async looseNames(prefix: string, from = ''): Promise<string[]> {
    const names: string[] = [];
    if (!prefix.includes('/')) {
      for (const { name, type } of (await this.fs.readdir(this.directory)) ?? []) {
        if (type !== 'dir' && isRootRef(name)) names.push(name);
      }
    }
    const top = prefix.includes('/') ? prefix.slice(0, prefix.lastIndexOf('/') + 1) : 'refs/';
    const matters = (entry: DirectoryEntry): boolean => {
      const path = top + entry.name;
      if (entry.type !== 'dir') return couldBeRef(entry);
      // '0' follows '/', so this sorts after all that the directory holds.
      return couldBeRef(entry) && path.startsWith(prefix) && compareBytes(`${path}0`, from) > 0;
    };
    if (isSafeName(`${top}x`)) {
      for (const { name, type } of await walk(this.fs, this.refPath(top.slice(0, -1)), matters, {
        followLinks: true,
      })) {
        if (type !== 'dir') names.push(top + name);
      }
    }
    return sortByName(
      names.filter((name) => name.startsWith(prefix) && compareBytes(name, from) >= 0),
      (name) => name,
    );
  }

  /** Removes the directories that a ref or its log leaves empty. `refs/heads` and its like stay. */
  async prune(name: string, pathOf: (name: string) => string = (kept) => this.refPath(kept)): Promise<void> {
    const parts = name.split('/');
    if (parts.length > 3) await pruneParents(this.fs, pathOf(name), pathOf(parts.slice(0, 2).join('/')));
  }
}
