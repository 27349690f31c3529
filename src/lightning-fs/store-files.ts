import { encode } from '../base/text.js';
import { makeDirectories, readText, removeTree, walk } from '../fs/files.js';
import { isInside, join } from '../fs/path.js';
import type { TreeFileSystem } from '../fs/tree-file-system.js';
import { type Layout, layoutAt } from '../repository/layout.js';
import type { FilesChanged, Volume } from '../storage/volume.js';
import { LightningCalls, type Owner } from './calls.js';
import type { FileWatcher, Skeleton } from './link.js';

type Calls = Record<string, (...args: unknown[]) => Promise<unknown>>;

/** The worker's side of `FS`: a store's files, with no repository. Each method is one operation. */
export class StoreFiles {
  private constructor(
    private readonly volume: Volume & { fs: TreeFileSystem },
    readonly close: () => Promise<void>,
  ) {}

  static async open(volume: Volume & { fs: TreeFileSystem }, release: () => Promise<void>): Promise<StoreFiles> {
    await volume.run(async () => {});
    return new StoreFiles(volume, release);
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

  locate(gitdir: string): Promise<Layout | null> {
    return this.volume.run(() => layoutAt(this.volume.fs, gitdir, null));
  }

  /** Leaves alone a file that somebody else has made meanwhile. */
  lay({ folders, files }: Skeleton): Promise<void> {
    const { fs } = this.volume;
    return this.volume.run(async () => {
      for (const folder of folders) await makeDirectories(fs, folder);
      for (const [path, text] of files) if (!(await fs.lstat(path))) await fs.writeFile(path, encode(text));
    });
  }

  /** Removes a git directory, unless it has gained anything since it was laid. */
  unlay(gitdir: string, { files }: Skeleton): Promise<void> {
    const { fs } = this.volume;
    return this.volume.run(async () => {
      for (const { name, type } of await walk(fs, gitdir)) {
        const path = join(gitdir, name);
        if (type !== 'dir' && (!files.has(path) || files.get(path) !== (await readText(fs, path)))) return;
      }
      await removeTree(fs, gitdir);
    });
  }
}
