import { RefkeepError } from '../../base/errors.js';
import { encode } from '../../base/text.js';
import type { Config } from '../../config/config.js';
import { plainStat } from '../../fs/file-calls.js';
import type { FileSystem } from '../../fs/file-system.js';
import { basename, join } from '../../fs/path.js';
import type { Stats } from '../../fs/promises.js';
import { toStats } from '../../fs/promises.js';
import { hashBytes, withHeader } from '../../objects/ids.js';
import { FLAGS } from '../../objects/index-file.js';
import type { RepoInfo } from '../../repository/api.js';
import type { CommandJob } from '../../repository/drafts/command-job.js';
import { contentsOf } from '../diff/contents.js';
import { type Item, MODES, mapAll, sorted } from '../items.js';
import { type AttributeLookup, workingAttributes } from '../rules/attributes.js';
import { IgnoreRules } from '../rules/ignored.js';
import { lineEndRule, withStoredLineEnds } from '../rules/line-ends.js';
import type { RuleFiles } from '../rules/rule-files.js';
import type { Pathspecs } from './pathspecs.js';
import { isFresh, type Stage } from './stage.js';

const CARRIAGE_RETURN = 13;

const hasFilters = ({ entries }: Config): boolean => entries.some(({ key }) => key.startsWith('filter.'));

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

/** The files that a person works on, by their paths in the index. `writeFiles` changes them. */
export class WorkingTree {
  #ignored!: IgnoreRules;
  #attributesOf!: AttributeLookup;
  #stats = new Map<string, Promise<Stats | undefined>>();
  #lists = new Map<string, Promise<string[]>>();
  readonly #hasFileModes: boolean;
  /** By `core.symlinks`. Without links, a plain file stands for a link, and holds its target. */
  readonly hasLinks: boolean;

  constructor(
    private readonly job: CommandJob,
    private readonly info: RepoInfo & { dir: string },
    private readonly stage: Stage,
    private readonly rules: RuleFiles,
  ) {
    this.#hasFileModes = rules.config.boolean('core.fileMode') ?? true;
    this.hasLinks = rules.config.boolean('core.symlinks') ?? true;
    this.forget();
  }

  get ignored(): IgnoreRules {
    return this.#ignored;
  }

  /** Drops all that is known of the files, once they have been written to. */
  forget(): void {
    const { stage, rules } = this;
    this.#stats = new Map();
    this.#lists = new Map();
    this.#ignored = new IgnoreRules(rules, (path) =>
      stage.hasFlag(path, 'skipWorktree') ? stage.entries.get(path) : undefined,
    );
    this.#attributesOf = workingAttributes(rules, (path) => stage.recorded(path));
  }

  absolute(path: string): string {
    return path ? join(this.info.dir, path) : this.info.dir;
  }

  /** What lies beyond a link or a `..` is not in the working tree. */
  stat(path: string): Promise<Stats | undefined> {
    const look = async (): Promise<Stats | undefined> => {
      const slash = path.lastIndexOf('/');
      if (path.slice(slash + 1) === '..') return undefined;
      if (slash > 0 && (await this.stat(path.slice(0, slash)))?.type !== 'dir') return undefined;
      return this.job.files((fs) => statOf(fs, this.absolute(path)));
    };
    if (!this.#stats.has(path)) this.#stats.set(path, look());
    return this.#stats.get(path) as Promise<Stats | undefined>;
  }

  /** Whether the index says to take the file as unchanged. In a sparse checkout, a file that is there counts. */
  async isOverlooked(path: string): Promise<boolean> {
    const { stage } = this;
    if (stage.hasFlag(path, 'assumeValid')) return true;
    return stage.hasFlag(path, 'skipWorktree') && !(stage.isOutside && (await this.stat(path)));
  }

  /** What staging the path would give; `undefined` if no file is there. With `store`, its blob is written. */
  async item(path: string, store = false): Promise<Item | undefined> {
    const entry = this.stage.entries.get(path);
    return entry?.flags && (await this.isOverlooked(path)) ? entry : this.actual(path, store);
  }

  /** Like `item`, also where the index says to look away. */
  async actual(path: string, store = false): Promise<Item | undefined> {
    const entry = this.stage.entries.get(path);
    const stats = await this.stat(path);
    if (!stats || stats.type === 'dir') {
      const recorded = stats && this.stage.recorded(path);
      return recorded?.mode === MODES.submodule ? recorded : undefined;
    }
    const mode = this.#modeOf(path, stats);
    if (entry && isFresh(entry, stats) && !(entry.flags & FLAGS.intentToAdd)) return { oid: entry.oid, mode };
    const { oid, data } = await this.#asStored(path, mode);
    if (oid === entry?.oid) this.stage.refresh(entry, stats);
    else if (store) await this.#store(path, mode, data);
    return { oid, mode };
  }

  /** Like `item`, with the contents if the index has others, and nothing stored. */
  async withData(path: string): Promise<Item | undefined> {
    const item = await this.item(path);
    if (!item || item.oid === this.stage.entries.get(path)?.oid || item.mode === MODES.submodule) return item;
    return this.#asStored(path, item.mode);
  }

  /** Whether the file has a blob's very bytes. It may count as changed all the same, if staging would convert it. */
  async holds(path: string, { oid, mode }: Item): Promise<boolean> {
    const stats = await this.stat(path);
    if (stats?.type !== 'file' || this.#modeOf(path, stats) !== mode) return false;
    return oid === (await this.#hash(await this.read(path)));
  }

  /** A file's bytes as they are, or a link's target. */
  async read(path: string): Promise<Uint8Array> {
    const fs = this.job.repo.fs.promises;
    const isLink = (await this.stat(path))?.type === 'symlink';
    return isLink ? encode(await fs.readlink(this.absolute(path))) : fs.readFile(this.absolute(path));
  }

  async #asStored(path: string, mode: number): Promise<Required<Item>> {
    let data = await this.read(path);
    const mayConvert = mode !== MODES.link && data.includes(CARRIAGE_RETURN);
    const rule = mayConvert && lineEndRule(await this.#attributesOf(path), this.rules.config);
    if (rule) data = await withStoredLineEnds(data, rule, () => contentsOf(this.job.repo, this.stage.recorded(path)));
    return { oid: await this.#hash(data), mode, data };
  }

  /** No filter is run. As in git, a file then goes in as it is, unless the settings say that its filter is required. */
  async #store(path: string, mode: number, data: Uint8Array): Promise<void> {
    const { config } = this.rules;
    const mayNeedFilter = mode !== MODES.link && config.derived(hasFilters);
    const filter = mayNeedFilter && (await this.#attributesOf(path)).get('filter');
    if (typeof filter === 'string' && config.boolean(`filter.${filter}.required`)) {
      const message = `'${path}' needs the filter '${filter}', and refkeep runs no filters`;
      throw new RefkeepError('UNSUPPORTED', message, { path, reason: 'filter' });
    }
    await this.job.repo.writeObject('blob', data);
  }

  /** The files at and below a folder that `enter` lets through. `''` is the top. */
  async filesIn(
    folder: string,
    enter: (path: string, isFolder: boolean) => Promise<boolean> = async () => true,
  ): Promise<string[]> {
    const files: string[] = [];
    for (let folders = [folder]; folders.length > 0; ) {
      const paths = await this.list(folders);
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
      if (basename(path) === '.git' || this.absolute(path) === this.info.gitdir) return false;
      if (isFolder ? this.stage.entries.get(path)?.mode === MODES.submodule : this.stage.has(path)) return false;
      if (!withIgnored && (await this.ignored.names(path, isFolder))) return false;
      return !isFolder || withNested || !(await this.stat(`${path}/.git`));
    };
    return sorted(await this.filesIn('', enter));
  }

  /** The paths in these folders, as they were when first listed. One call gets them all, with their stats. */
  async list(folders: string[]): Promise<string[]> {
    const unknown = folders.filter((folder) => !this.#lists.has(folder));
    const scanning =
      unknown.length > 0
        ? this.job.files((fs) => Promise.all(unknown.map((folder) => listFolder(fs, this.absolute(folder)))))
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

  #modeOf(path: string, { type, mode }: Stats): number {
    const recorded = this.stage.recorded(path)?.mode;
    if (type === 'symlink' || (!this.hasLinks && recorded === MODES.link)) return MODES.link;
    const isExecutable = this.#hasFileModes ? mode & 0o100 : recorded === MODES.executable;
    return isExecutable ? MODES.executable : MODES.file;
  }

  #hash(data: Uint8Array): Promise<string> {
    return hashBytes(withHeader({ type: 'blob', data }), this.info.objectFormat);
  }
}
