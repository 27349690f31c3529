import { hasCode, ignore } from '../../base/errors.js';
import { binaryOf, bytesOf, decode, encode } from '../../base/text.js';
import { plainStat } from '../../fs/file-calls.js';
import type { FileSystem } from '../../fs/file-system.js';
import { ancestorsOf, basename, join } from '../../fs/path.js';
import type { FsPromises, Stats } from '../../fs/promises.js';
import { toStats } from '../../fs/promises.js';
import { DEFAULT_MODES } from '../../fs/tree.js';
import { hashBytes, withHeader } from '../../objects/ids.js';
import { FLAGS } from '../../objects/index-file.js';
import type { RepoInfo } from '../../repository/api.js';
import type { CommandJob } from '../../repository/drafts/command-job.js';
import { stale } from '../../repository/drafts/looks.js';
import { type Item, MODES, mapAll, sorted } from '../items.js';
import { readData, requireSafePath } from '../trees.js';
import { IgnoreRules } from './ignored.js';
import type { Pathspecs } from './pathspecs.js';
import { isFresh, type Stage } from './stage.js';

export interface Settings {
  fileMode: boolean;
  /** Whether CRLF in a text file stands for LF. */
  autoCrlf: boolean;
  ignoreCase: boolean;
}

/** Git's test: a NUL among the first 8,000 bytes. */
export const isBinary = (bytes: Uint8Array): boolean => bytes.subarray(0, 8000).includes(0);

/** To git, a socket or a named pipe is no file. */
async function statOf(fs: FileSystem, path: string): Promise<Stats | undefined> {
  const stat = await fs.lstat(path);
  return stat && !stat.special ? toStats(plainStat(stat)) : undefined;
}

async function listFolder(fs: FileSystem, folder: string): Promise<[string, Stats | undefined][]> {
  const entries = (await fs.readdir(folder)) ?? [];
  return Promise.all(entries.map(async ({ name }) => [name, await statOf(fs, join(folder, name))]));
}

export interface UntrackedOptions {
  withIgnored?: boolean;
  /** Whether the files of a repository inside this one count, as they do in isomorphic-git. */
  withNested?: boolean;
  /** Only the paths that these name. */
  within?: Pathspecs;
}

/** The files that a person works on, by their paths in the index. */
export class WorkingTree {
  readonly ignored: IgnoreRules;
  readonly #fs: FsPromises;
  #stats = new Map<string, Promise<Stats | undefined>>();
  #lists = new Map<string, Promise<string[]>>();

  constructor(
    private readonly job: CommandJob,
    private readonly info: RepoInfo & { dir: string },
    private readonly stage: Stage,
    private readonly settings: Settings,
  ) {
    this.#fs = job.repo.fs.promises;
    this.ignored = new IgnoreRules(job.repo, info, settings.ignoreCase);
  }

  /** What lies beyond a link is not in the working tree. */
  stat(path: string): Promise<Stats | undefined> {
    const look = async (): Promise<Stats | undefined> => {
      const slash = path.lastIndexOf('/');
      if (slash > 0 && (await this.stat(path.slice(0, slash)))?.type !== 'dir') return undefined;
      return this.job.files((fs) => statOf(fs, this.#at(path)));
    };
    if (!this.#stats.has(path)) this.#stats.set(path, look());
    return this.#stats.get(path) as Promise<Stats | undefined>;
  }

  /** What staging the path would give; `undefined` if no file is there. With `store`, its blob is written. */
  async item(path: string, store = false): Promise<Item | undefined> {
    const entry = this.stage.entries.get(path);
    return entry && entry.flags & FLAGS.skipWorktree ? entry : this.actual(path, store);
  }

  /** Like `item`, also where the index says to look away. */
  async actual(path: string, store = false): Promise<Item | undefined> {
    const entry = this.stage.entries.get(path);
    const stats = await this.stat(path);
    if (!stats || stats.type === 'dir') return stats && entry?.mode === MODES.submodule ? entry : undefined;
    const mode = this.#modeOf(stats, entry);
    if (entry && isFresh(entry, stats) && !(entry.flags & FLAGS.intentToAdd)) return { oid: entry.oid, mode };
    const { oid, data } = await this.#read(path, stats, entry);
    if (oid === entry?.oid) this.stage.refresh(entry, stats);
    else if (store) await this.job.repo.writeObject('blob', data);
    return { oid, mode };
  }

  /** Like `item`, with the contents if the index has others, and nothing stored. */
  async withData(path: string): Promise<Item | undefined> {
    const [entry, item] = [this.stage.entries.get(path), await this.item(path)];
    if (!item || item.oid === entry?.oid) return item;
    return { mode: item.mode, ...(await this.#read(path, (await this.stat(path)) as Stats, entry)) };
  }

  async #read(path: string, stats: Stats, entry: Item | undefined): Promise<{ oid: string; data: Uint8Array }> {
    const at = this.#at(path);
    let data = stats.type === 'symlink' ? encode(await this.#fs.readlink(at)) : await this.#fs.readFile(at);
    let oid = await this.#hash(data);
    if (oid !== entry?.oid && this.settings.autoCrlf && stats.type === 'file' && !isBinary(data)) {
      data = bytesOf(binaryOf(data).replaceAll('\r\n', '\n'));
      oid = await this.#hash(data);
    }
    return { oid, data };
  }

  /** The files at and below a folder that `enter` lets through. `''` is the top. */
  async filesIn(
    folder: string,
    enter: (path: string, isFolder: boolean) => Promise<boolean> = async () => true,
  ): Promise<string[]> {
    const files: string[] = [];
    for (let folders = [folder]; folders.length > 0; ) {
      const paths = await this.#scan(folders);
      folders = [];
      await mapAll(paths, async (path) => {
        const type = (await this.stat(path))?.type;
        if (type && (await enter(path, type === 'dir'))) (type === 'dir' ? folders : files).push(path);
      });
    }
    return files;
  }

  /** Unless they are asked for, this leaves out ignored files and other repositories. */
  async untracked({ withIgnored, withNested, within }: UntrackedOptions = {}): Promise<string[]> {
    const enter = async (path: string, isFolder: boolean): Promise<boolean> => {
      if (within && !(isFolder ? within.mayMatchIn(path) : within.matches(path))) return false;
      if (basename(path) === '.git' || this.#at(path) === this.info.gitdir) return false;
      if (isFolder ? this.stage.entries.get(path)?.mode === MODES.submodule : this.stage.has(path)) return false;
      if (!withIgnored && (await this.ignored.names(path, isFolder))) return false;
      return !isFolder || withNested || !(await this.stat(`${path}/.git`));
    };
    return sorted(await this.filesIn('', enter));
  }

  /**
   * Gives each path its item, or removes it, whatever is there or in the way, and gives the stats of the files that it
   * wrote. `onWritten` hears of each.
   */
  async write(items: Map<string, Item | undefined>, onWritten?: () => unknown): Promise<Map<string, Stats>> {
    for (const path of items.keys()) requireSafePath(path);
    const skipped = await mapAll(items.keys(), (path) => this.#isLeftOut(path));
    const present = [...items].filter((_, i) => !skipped[i]);
    const wanted = present.filter((pair): pair is [string, Item] => pair[1] !== undefined);
    const folders = new Set(wanted.flatMap(([path]) => ancestorsOf(path)));
    const written = new Map<string, Stats>();
    await mapAll(present, ([path, item]) => this.#clear(path, item, folders.has(path)));
    for (const folder of folders) {
      const type = (await this.stat(folder))?.type;
      if (type === 'dir') continue;
      if (type) await this.#fs.rm(this.#at(folder), { force: true });
      await this.#fs.mkdir(this.#at(folder));
      this.#stats.set(folder, this.#fs.lstat(this.#at(folder)));
    }
    await mapAll(wanted, async ([path, item]) => {
      await this.#create(this.#at(path), item);
      written.set(path, await this.#fs.lstat(this.#at(path)));
      await onWritten?.();
    });
    const emptied = present.flatMap(([path, item]) => (item ? [] : ancestorsOf(path).filter((up) => !folders.has(up))));
    for (const folder of sorted(emptied).reverse()) {
      if ((await this.stat(folder))?.type === 'dir')
        await this.#fs.rmdir(this.#at(folder)).catch(ignore('ENOTEMPTY', 'ENOENT', 'ENOTDIR'));
    }
    this.#stats = new Map();
    this.#lists = new Map();
    return written;
  }

  /** The paths in these folders, as they were when first listed. One call gets them all, with their stats. */
  async #scan(folders: string[]): Promise<string[]> {
    const unknown = folders.filter((folder) => !this.#lists.has(folder));
    const scanning =
      unknown.length > 0
        ? this.job.files((fs) => Promise.all(unknown.map((folder) => listFolder(fs, this.#at(folder)))))
        : [];
    const pathsIn = async (folder: string, i: number): Promise<string[]> =>
      (await scanning)[i].map(([name, stats]) => {
        const path = folder ? `${folder}/${name}` : name;
        if (!this.#stats.has(path)) this.#stats.set(path, Promise.resolve(stats));
        return path;
      });
    for (const [i, folder] of unknown.entries()) this.#lists.set(folder, pathsIn(folder, i));
    return (await Promise.all(folders.map((folder) => this.#lists.get(folder) as Promise<string[]>))).flat();
  }

  /** As in a sparse checkout. */
  async #isLeftOut(path: string): Promise<boolean> {
    return Boolean((this.stage.entries.get(path)?.flags ?? 0) & FLAGS.skipWorktree) && !(await this.stat(path));
  }

  /** Removes what was in the folder when it was first listed. A file that has been saved there since stops it. */
  async #removeFolder(folder: string): Promise<void> {
    await mapAll(await this.#scan([folder]), async (path) => {
      if ((await this.stat(path))?.type === 'dir') await this.#removeFolder(path);
      else await this.#fs.rm(this.#at(path), { force: true });
    });
    await this.#fs.rmdir(this.#at(folder)).catch((error: unknown) => {
      if (hasCode(error, 'ENOTEMPTY')) throw stale(`'${this.#at(folder)}'`, { path: this.#at(folder) });
      ignore('ENOENT')(error);
    });
  }

  async #clear(path: string, item: Item | undefined, staysFolder: boolean): Promise<void> {
    const [at, { type, mode = 0 } = {}] = [this.#at(path), await this.stat(path)];
    if (!type) return;
    if (type !== 'dir') {
      // Writing over a file keeps its mode.
      const isAlike = type === 'file' && item?.mode === (mode & 0o100 ? MODES.executable : MODES.file);
      // A folder above may have gone meanwhile, to make way for a file.
      if (!isAlike) await this.#fs.rm(at, { force: true });
    } else if (item && item.mode !== MODES.submodule) await this.#removeFolder(path);
    else if (!item && !staysFolder) await this.#fs.rmdir(at).catch(ignore('ENOTEMPTY', 'ENOENT'));
  }

  async #create(at: string, { oid, mode }: Item): Promise<void> {
    if (mode === MODES.submodule) return void (await this.#fs.mkdir(at, { recursive: true }));
    const data = await readData(this.job.repo, oid, 'blob');
    if (mode === MODES.link) return this.#fs.symlink(decode(data), at);
    return this.#fs.writeFile(at, data, { mode: mode === MODES.executable ? 0o777 : DEFAULT_MODES.file });
  }

  #modeOf({ type, mode }: Stats, entry: Item | undefined): number {
    if (type === 'symlink') return MODES.link;
    const executable = this.settings.fileMode ? mode & 0o100 : entry?.mode === MODES.executable;
    return executable ? MODES.executable : MODES.file;
  }

  #hash(data: Uint8Array): Promise<string> {
    return hashBytes(withHeader({ type: 'blob', data }), this.info.objectFormat);
  }

  #at(path: string): string {
    return path ? join(this.info.dir, path) : this.info.dir;
  }
}
