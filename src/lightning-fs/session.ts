import { ENGINE_WORKER } from '../client/engine-worker.js';
import { type Opened, type OpenOptions, openInWorker } from '../client/open.js';
import { reporting } from '../client/remote-repo.js';
import type { Ask } from '../porcelain/commands/call.js';
import type { CommandRequest } from '../porcelain/commands/run.js';
import type { FileWatcher, RepoPlace, Skeleton, StoreLink } from './link.js';
import type { StoreFiles } from './store-files.js';

/** These are made again if the page is frozen before they answer. A write is not: another tab may have saved since. */
const REPEATABLE = ['readFile', 'readdir', 'readlink', 'stat', 'du'];

/** An `FS`'s line to `StoreFiles`, for as long as the worker lives. */
export class Session implements StoreLink {
  private constructor(private readonly opened: Opened) {}

  static async open(options: OpenOptions): Promise<Session> {
    return new Session(await openInWorker(ENGINE_WORKER, 'openFiles', options));
  }

  get ended(): AbortSignal {
    return this.opened.connection.ended;
  }

  ask(method: keyof StoreFiles, ...args: unknown[]): Promise<unknown> {
    const isRepeatable = method === 'call' && REPEATABLE.includes(args[0] as string);
    return this.opened.connection.call({ target: this.opened.id, method, args }, isRepeatable);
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

  command(place: RepoPlace, request: CommandRequest, ask: Ask): Promise<unknown> {
    const { connection, id: target } = this.opened;
    return connection.withListener(ask, (id) =>
      connection.call({ target, method: 'command', args: [request, place], id }),
    );
  }

  init(skeleton: Skeleton): Promise<boolean> {
    return this.ask('init', skeleton) as Promise<boolean>;
  }

  removeIfUntouched(skeleton: Skeleton): Promise<unknown> {
    return this.ask('removeIfUntouched', skeleton);
  }

  async close(): Promise<void> {
    try {
      if (!this.ended.aborted) await this.ask('close');
    } finally {
      this.opened.release();
    }
  }
}
