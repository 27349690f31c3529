import { ignore } from '../../base/errors.js';
import { decode } from '../../base/text.js';
import { Config } from '../../config/config.js';
import { join, resolvePath } from '../../fs/path.js';
import type { Draft, RepoInfo } from '../../repository/api.js';
import { type Item, isFile } from '../items.js';
import { readData } from '../trees.js';

const ignoreAbsence = ignore('ENOENT', 'EISDIR', 'ENOTDIR', 'ELOOP');
const textOf = (bytes: Uint8Array | undefined): string | undefined => bytes && decode(bytes).replace(/^\ufeff/, '');

/** Reads the files that have ignore rules and attributes. Each read gives `undefined` if there is no such file. */
export class RuleFiles {
  readonly ignoreCase: boolean;

  private constructor(
    private readonly repo: Draft,
    private readonly info: RepoInfo,
    readonly config: Config,
  ) {
    this.ignoreCase = config.boolean('core.ignoreCase') ?? false;
  }

  static async of(repo: Draft): Promise<RuleFiles> {
    return new RuleFiles(repo, await repo.info(), new Config(await repo.listConfig()));
  }

  /** As in git, a link in the working tree is not followed. */
  async inWorkingTree(path: string): Promise<string | undefined> {
    if (this.info.dir === null) return undefined;
    const file = join(this.info.dir, path);
    return (await this.repo.fs.promises.lstat(file).catch(ignoreAbsence))?.isFile() ? this.#read(file) : undefined;
  }

  async inBlob(item: Item | undefined): Promise<string | undefined> {
    return item && isFile(item) ? textOf(await readData(this.repo, item.oid, 'blob')) : undefined;
  }

  /** A file in the git directory's `info`. Only the sparse checkout's is a worktree's own. */
  inInfo(name: 'exclude' | 'attributes' | 'sparse-checkout'): Promise<string | undefined> {
    return this.#read(join(name === 'sparse-checkout' ? this.info.gitdir : this.info.commondir, `info/${name}`));
  }

  /** The file that a setting names, or else the user's file of this name. */
  async ofUser(key: string, name: string): Promise<string | undefined> {
    const { home, userFolder } = await this.repo.userFolders();
    const given = this.config.string(key) ?? (userFolder && join(userFolder, name));
    const path = given?.startsWith('~/') ? home && home + given.slice(1) : given;
    return path ? this.#read(resolvePath(this.info.dir ?? this.info.gitdir, path)) : undefined;
  }

  async #read(path: string): Promise<string | undefined> {
    return textOf(await this.repo.fs.promises.readFile(path).catch(ignoreAbsence));
  }
}

/**
 * Gives a function that lists the rules for a path: those of its own folder first, and those of the top folder last.
 * `rulesOf` is asked once for each folder, which is empty for the top and otherwise ends in a slash.
 */
export function rulesByFolder<Rule>(rulesOf: (folder: string) => Promise<Rule[]>): (path: string) => Promise<Rule[]> {
  const known = new Map<string, Promise<Rule[]>>();
  const collect = async (folder: string): Promise<Rule[]> => {
    const outer = folder === '' ? [] : await rulesFor(folder.slice(0, -1));
    const own = await rulesOf(folder);
    return own.length === 0 ? outer : own.concat(outer);
  };
  const rulesFor = (path: string): Promise<Rule[]> => {
    const folder = path.slice(0, path.lastIndexOf('/') + 1);
    if (!known.has(folder)) known.set(folder, collect(folder));
    return known.get(folder) as Promise<Rule[]>;
  };
  return rulesFor;
}
