import { RefkeepError } from '../base/errors.js';
import { glob } from '../base/glob.js';
import { LIMITS } from '../base/limits.js';
import { type FileSystem, versionOf } from '../fs/file-system.js';
import { readText } from '../fs/files.js';
import { dirname, resolvePath } from '../fs/path.js';
import { badValue, Config, type ConfigEntry } from './config.js';
import { parseConfig } from './parse.js';

export interface ConfigSource {
  path: string;
  scope: ConfigEntry['scope'];
}

/** What conditional includes ask about. */
interface Surroundings {
  gitdir?: string;
  /** What `~` stands for. Where there is no home, such includes are passed over. */
  home?: string;
  currentBranch?(): Promise<string | undefined>;
}

export async function readConfigFile(fs: FileSystem, { path, scope }: ConfigSource): Promise<ConfigEntry[]> {
  const { assignments } = parseConfig((await readText(fs, path)) ?? '', path);
  return assignments.map(({ key, value }) => ({ key, value, scope, path }));
}

/** Reads config files with their includes, and again only when one of them has changed. */
export class ConfigLoader {
  #config: Config | undefined;
  #versions = new Map<string, string>();
  /** The branch that `onbranch:` conditions saw, if there were any. */
  #branch: { name: string | undefined } | undefined;
  #asksForUrls = false;

  constructor(
    private readonly fs: FileSystem,
    private readonly sources: ConfigSource[],
    private readonly surroundings: Surroundings,
  ) {}

  async load(): Promise<Config> {
    if (this.#config && (await this.#isCurrent())) return this.#config;
    this.#config = this.#branch = undefined;
    this.#versions = new Map();
    this.#asksForUrls = false;
    let entries = await this.#readAll([]);
    // `hasconfig:` looks at remotes that may be set further down, so it takes a second reading.
    if (this.#asksForUrls) entries = await this.#readAll(entries.filter(({ key }) => /^remote\..+\.url$/.test(key)));
    this.#config = new Config(entries);
    return this.#config;
  }

  async #isCurrent(): Promise<boolean> {
    for (const [path, version] of this.#versions) if (versionOf(await this.fs.stat(path)) !== version) return false;
    return !this.#branch || this.#branch.name === (await this.surroundings.currentBranch?.());
  }

  async #readAll(urls: ConfigEntry[]): Promise<ConfigEntry[]> {
    const entries: ConfigEntry[] = [];
    const read = async (source: ConfigSource, depth: number): Promise<void> => {
      const stat = await this.fs.stat(source.path);
      this.#versions.set(source.path, versionOf(stat));
      if (!stat) return;
      if (depth > LIMITS.includeDepth) {
        const problem = `config includes are nested more than ${LIMITS.includeDepth} deep, at ${source.path}`;
        throw new RefkeepError('BAD_CONFIG', `${problem}: they may be circular`, { path: source.path });
      }
      for (const entry of await readConfigFile(this.fs, source)) {
        entries.push(entry);
        const condition = /^includeif\.(.*)\.path$/s.exec(entry.key)?.[1];
        if (entry.key !== 'include.path' && !(condition && (await this.#holds(condition, source.path, urls)))) continue;
        if (entry.value === null) throw badValue(entry.key, null, 'a path');
        const path = this.#expandHome(entry.value);
        if (path) await read({ ...source, path: resolvePath(dirname(source.path), path) }, depth + 1);
      }
    };
    for (const source of this.sources) await read(source, 0);
    return entries;
  }

  #expandHome(path: string): string | undefined {
    if (!path.startsWith('~/')) return path;
    return this.surroundings.home && this.surroundings.home + path.slice(1);
  }

  async #holds(condition: string, file: string, urls: ConfigEntry[]): Promise<boolean> {
    const [, kind, given] = /^(gitdir|gitdir\/i|onbranch|hasconfig:remote\.\*\.url):(.*)$/s.exec(condition) ?? [];
    if (!kind) return false;
    const pattern = given.endsWith('/') ? `${given}**` : given;
    if (kind === 'onbranch') {
      this.#branch ??= { name: await this.surroundings.currentBranch?.() };
      return this.#branch.name !== undefined && glob(pattern, { paths: true })(this.#branch.name);
    }
    if (kind.startsWith('hasconfig')) {
      this.#asksForUrls = true;
      return urls.some(({ value }) => glob(given, { paths: true })(value ?? ''));
    }
    const { gitdir } = this.surroundings;
    const expanded = pattern.startsWith('./') ? resolvePath(dirname(file), pattern) : this.#expandHome(pattern);
    if (!gitdir || !expanded) return false;
    return glob(expanded.startsWith('/') ? expanded : `**/${expanded}`, { paths: true, ignoreCase: kind !== 'gitdir' })(
      gitdir,
    );
  }
}
