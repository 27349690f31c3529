import { ignore } from '../../base/errors.js';
import { ancestorsOf, join } from '../../fs/path.js';
import type { Draft, RepoInfo } from '../../repository/api.js';
import { ignorePatterns, type Patterns } from '../libraries/index.js';

/** The rules of `git help ignore`. */
export class IgnoreRules {
  readonly #files = new Map<string, Promise<Patterns | undefined>>();

  constructor(
    private readonly repo: Draft,
    private readonly info: RepoInfo & { dir: string },
    private readonly ignoreCase: boolean,
  ) {}

  /** By the rules for the path itself, whatever goes for the folders that it is in. */
  async names(path: string, isFolder: boolean): Promise<boolean> {
    const { dir, commondir } = this.info;
    const folders = [
      ...ancestorsOf(path)
        .reverse()
        .map((folder) => `${folder}/`),
      '',
    ];
    const sources = folders.map((folder) => [folder, join(dir, `${folder}.gitignore`)]);
    for (const [folder, file] of [...sources, ['', join(commondir, 'info/exclude')]]) {
      const verdict = (await this.#rulesIn(file))?.test(path.slice(folder.length) + (isFolder ? '/' : ''));
      if (verdict?.ignored || verdict?.unignored) return verdict.ignored;
    }
    return false;
  }

  /** By the rules for the path, or for any folder that it is in. */
  async covers(path: string, isFolder = false): Promise<boolean> {
    for (const folder of ancestorsOf(path)) if (await this.names(folder, true)) return true;
    return this.names(path, isFolder);
  }

  #rulesIn(file: string): Promise<Patterns | undefined> {
    const read = async (): Promise<Patterns | undefined> => {
      const text = await this.repo.fs.promises.readFile(file, 'utf8').catch(ignore('ENOENT', 'EISDIR', 'ENOTDIR'));
      return text ? ignorePatterns(text, this.ignoreCase) : undefined;
    };
    if (!this.#files.has(file)) this.#files.set(file, read());
    return this.#files.get(file) as Promise<Patterns | undefined>;
  }
}
