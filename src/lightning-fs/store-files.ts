import { withFacts } from '../base/errors.js';
import { encode } from '../base/text.js';
import { makeDirectories, readText, removeTree, walk } from '../fs/files.js';
import { isInside, join } from '../fs/path.js';
import type { TreeFileSystem } from '../fs/tree-file-system.js';
import type { Ask } from '../porcelain/commands/call.js';
import { type CommandRequest, runCommand } from '../porcelain/commands/run.js';
import { layoutAt, notARepository } from '../repository/layout.js';
import { openEngine } from '../repository/open.js';
import { type Repository, repositoryOver } from '../repository/repository.js';
import { Turn } from '../storage/turn.js';
import type { FilesChanged, Volume, Warn } from '../storage/volume.js';
import { LightningCalls, type Owner } from './calls.js';
import type { FileWatcher, RepoPlace, Skeleton } from './link.js';

type Calls = Record<string, (...args: unknown[]) => Promise<unknown>>;

/** The worker's side of `FS`: a store's files, and git commands on whichever repository is among them. */
export class StoreFiles {
  /** By their places and layouts. */
  readonly #repositories = new Map<string, Repository>();

  private constructor(
    private readonly volume: Volume & { fs: TreeFileSystem },
    private readonly release: () => Promise<void>,
    private readonly onWarning: Warn,
  ) {}

  static async open(
    volume: Volume & { fs: TreeFileSystem },
    release: () => Promise<void>,
    onWarning: Warn,
  ): Promise<StoreFiles> {
    await volume.run(async () => {});
    return new StoreFiles(volume, release, onWarning);
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#repositories.values()].map((repository) => repository.close()));
    await this.release();
  }

  call(name: keyof LightningCalls, args: unknown[], owner: Owner): Promise<unknown> {
    return this.volume.run(() => (new LightningCalls(this.volume.fs, owner) as unknown as Calls)[name](...args));
  }

  wipe(): Promise<void> {
    return this.volume.run(() => removeTree(this.volume.fs, '/'));
  }

  flush(): Promise<void> {
    return this.volume.flush();
  }

  watch(watcher: FileWatcher, watched: string, recursive: boolean): () => void {
    const isWatched = ({ path }: { path: string }): boolean =>
      path === watched || (isInside(path, watched) && (recursive || !path.includes('/', watched.length + 1)));
    const missed = (): void => watcher([], { missed: true });
    return this.volume.subscribe({
      event(event) {
        const { files } = event as Partial<FilesChanged>;
        const events = files?.filter(isWatched) ?? [];
        if (files === null) missed();
        else if (events.length > 0) watcher(events, { missed: false });
      },
      missed,
    });
  }

  /** The repository is looked up in the command's own turn, since earlier calls may have made or replaced it. */
  async command(request: CommandRequest, place: RepoPlace, ask: Ask): Promise<unknown> {
    const turn = new Turn(this.volume);
    await turn.begun;
    const repository = await this.#repositoryAt(place).catch((error: unknown) => turn.fail(error));
    return runCommand(repository, request, ask, turn).catch(async (error: unknown) => {
      // A command that was refused before it began has not ended its turn.
      await turn.end().catch(() => {});
      throw error;
    });
  }

  /** As in isomorphic-git, a git directory that has a config is left as it is. */
  init({ gitdir, folders, files }: Skeleton): Promise<boolean> {
    const { fs } = this.volume;
    return this.volume.run(async () => {
      const layout = await layoutAt(fs, gitdir, null);
      if (layout && (await fs.stat(join(layout.commondir, 'config')))) return false;
      const at = (name: string): string => join(layout?.gitdir ?? gitdir, name);
      for (const folder of folders) await makeDirectories(fs, at(folder));
      for (const [name, text] of files) if (!(await fs.lstat(at(name)))) await fs.writeFile(at(name), encode(text));
      return !layout;
    });
  }

  /** Removes a git directory, unless it has gained anything since `init` made it. */
  removeIfUntouched({ gitdir, files }: Skeleton): Promise<void> {
    const { fs } = this.volume;
    return this.volume.run(async () => {
      for (const { name, type } of await walk(fs, gitdir))
        if (type !== 'dir' && files.get(name) !== (await readText(fs, join(gitdir, name)))) return;
      await removeTree(fs, gitdir);
    });
  }

  async #repositoryAt({ dir, gitdir }: RepoPlace): Promise<Repository> {
    const { volume, onWarning } = this;
    const layout = await layoutAt(volume.fs, gitdir, null);
    if (!layout) throw withFacts(notARepository(gitdir), { reason: 'absent' });
    const key = JSON.stringify([dir, layout]);
    const repository =
      this.#repositories.get(key) ??
      repositoryOver(await openEngine(volume, { dir, gitdir, create: false, onWarning }), {}, async () => {});
    this.#repositories.set(key, repository);
    return repository;
  }
}
