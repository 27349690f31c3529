import { openRepo } from '../client/index.js';
import { type Opened, type OpenOptions, openInWorker } from '../client/open.js';
import { reporting } from '../client/remote-repo.js';
import type { Repo } from '../repository/api.js';
import type { FileWatcher, Skeleton, StoreLink } from './link.js';
import type { StoreFiles } from './store-files.js';

/** An `FS`'s line to `StoreFiles`, for as long as the worker lives. */
export class Session implements StoreLink {
  readonly #repositories = new Map<string, Promise<Repo>>();

  private constructor(
    private readonly options: OpenOptions,
    private readonly opened: Opened,
  ) {}

  static async open(options: OpenOptions): Promise<Session> {
    return new Session({ ...options, salvage: false }, await openInWorker('openFiles', options));
  }

  get ended(): AbortSignal {
    return this.opened.connection.ended;
  }

  ask(method: keyof StoreFiles, ...args: unknown[]): Promise<unknown> {
    return this.opened.connection.call({ target: this.opened.id, method, args });
  }

  watch(watcher: FileWatcher, path: string, recursive: boolean): () => void {
    const { connection, id: target } = this.opened;
    const id = connection.nextId();
    connection.listeners.set(id, reporting(watcher));
    connection.call({ target, method: 'watch', args: [path, recursive], id }).catch(() => {});
    return () => {
      connection.listeners.delete(id);
      connection.call({ target: id, method: 'stop', args: [] }).catch(() => {});
    };
  }

  /** The app may delete a project, or make another in its place, so the layout is looked up each time. */
  async repository(gitdir: string, dir: string | undefined): Promise<Repo | undefined> {
    const layout = await this.ask('locate', gitdir);
    if (!layout) return undefined;
    const key = JSON.stringify([dir, layout]);
    const opening = this.#repositories.get(key) ?? openRepo({ ...this.options, dir, gitdir, create: false });
    this.#repositories.set(key, opening);
    return opening.catch((error: unknown) => {
      this.#repositories.delete(key);
      throw error;
    });
  }

  lay(skeleton: Skeleton): Promise<unknown> {
    return this.ask('lay', skeleton);
  }

  unlay(gitdir: string, skeleton: Skeleton): Promise<unknown> {
    return this.ask('unlay', gitdir, skeleton);
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#repositories.values()].map(async (repo) => (await repo).close()));
    try {
      if (!this.ended.aborted) await this.ask('close');
    } finally {
      this.opened.release();
    }
  }
}
