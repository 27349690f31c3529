import { randomHex } from '../../base/bytes.js';
import { decode, encode } from '../../base/text.js';
import type { FileStat, FileSystem } from '../../fs/file-system.js';
import { makeDirectories } from '../../fs/files.js';
import { dirname, isInside, join } from '../../fs/path.js';
import type { PathMap } from '../../fs/path-map.js';
import { DEFAULT_MODES, type Entry, newEntry } from '../../fs/tree.js';
import { directStat } from './looks.js';

/** A draft's files on their way into the store. */
export class FileWriter {
  readonly #undo: [string, Entry | null][] = [];

  /** Unless the store is `atomic`, what is replaced is remembered for `undo`. */
  constructor(
    private readonly fs: FileSystem,
    private readonly atomic: boolean,
  ) {}

  /**
   * On a disk a crash can come between any two steps, so objects go first and the rest of the git directory last.
   * Links come after files, so that no file is written through one where names fold case.
   */
  async write(written: PathMap<Entry | null>, gitdir: string, objects: string): Promise<void> {
    const stage = (path: string): number => {
      if (path === objects || isInside(path, objects)) return 0;
      return isInside(path, gitdir) ? 2 : 1;
    };
    const stages: [string, Entry | null][][] = [[], [], []];
    for (const path of written.keys()) stages[stage(path)].push([path, written.get(path) ?? null]);
    for (const changes of stages) {
      changes.sort(([a], [b]) => a.length - b.length);
      // A path below a link that is about to become a folder is somebody else's file.
      const stat = directStat(this.fs);
      for (const [path, entry] of changes.toReversed()) await this.#clear(path, await stat(path), entry);
      // A gc removes the folders of loose objects that it has emptied.
      const folders =
        changes === stages[0]
          ? changes.flatMap(([path, entry]) => (entry?.type === 'file' ? [dirname(path)] : []))
          : [];
      for (const folder of new Set(folders)) if (!written.get(folder)) await makeDirectories(this.fs, folder);
      for (const type of ['dir', 'file', 'symlink'])
        for (const [path, entry] of changes) if (entry?.type === type) await this.#make(path, entry);
    }
  }

  /** Puts back as much as the disk allows. */
  async undo(): Promise<void> {
    for (const [path, entry] of this.#undo.splice(0).reverse()) {
      try {
        await this.#clear(path, await directStat(this.fs)(path), entry);
        if (entry) await this.#make(path, entry);
      } catch {}
    }
  }

  /** Removes what `entry` cannot simply take the place of. */
  async #clear(path: string, stat: FileStat | null, entry: Entry | null): Promise<void> {
    if (!stat || (stat.type === entry?.type && stat.type !== 'symlink')) return;
    await this.#remember(path, stat);
    await (stat.type === 'dir' ? this.fs.rmdir(path) : this.fs.unlink(path));
  }

  async #make(path: string, entry: Entry): Promise<void> {
    const { fs } = this;
    const { type, data, mode } = entry;
    const stat = type === 'dir' || !this.atomic ? await fs.lstat(path) : null;
    // The defaults are for the umask to narrow. Any other mode is one that the file had, or was given.
    const hasOwnMode = mode !== DEFAULT_MODES.file && mode !== DEFAULT_MODES.dir;
    if (type === 'dir' && stat) return hasOwnMode ? fs.chmod(path, mode) : undefined;
    await this.#remember(path, stat);
    if (type === 'dir') return fs.mkdir(path, mode);
    // The index may have this entry's stamp already.
    if (type === 'symlink') return fs.symlink(decode(data), path, entry);
    if (this.atomic) return fs.writeFile(path, data, { mode, stamp: entry });
    const temporary = join(dirname(path), `.tmp-${randomHex(6)}`);
    const keep = fs.removeOnExit?.(temporary);
    try {
      await fs.writeFile(temporary, data, { mode });
      if (hasOwnMode) await fs.chmod(temporary, mode);
      await fs.rename(temporary, path);
    } catch (error) {
      await fs.unlink(temporary).catch(() => {});
      throw error;
    } finally {
      keep?.();
    }
  }

  async #remember(path: string, stat: FileStat | null): Promise<void> {
    if (this.atomic) return;
    const data = stat?.type === 'symlink' ? encode(await this.fs.readlink(path)) : undefined;
    const contents = stat?.type === 'file' ? await this.fs.readFile(path) : data;
    this.#undo.push([path, stat && newEntry(stat.type, contents ?? undefined, stat.mode)]);
  }
}
