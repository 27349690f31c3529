import LightningFS from '@isomorphic-git/lightning-fs';
import * as is from '../base/arguments.js';
import { withOwnBytes } from '../base/bytes.js';
import { RefkeepError } from '../base/errors.js';
import { type OpenOptions, openRepo } from '../client/index.js';
import type { Repo, RepoOptions } from '../repository/api.js';
import { absolute, Backend, IN_TURN } from './backend.js';
import { type FileWatcher, LINK, type WithLink } from './link.js';
import { Store } from './store.js';

export type { FileEvent } from '../storage/volume.js';
export type { FileWatcher };

type OwnOptions = Pick<OpenOptions, 'storage' | 'leaseTimeout' | 'salvage' | 'worker' | 'onWarning'>;

const FROM_A_SERVER = 'a file that is only on a server cannot be kept safe: fetch the files and write them';
const UNWORKABLE = {
  url: FROM_A_SERVER,
  urlauto: FROM_A_SERVER,
  db: "the store is in a worker: choose one with `storage`, such as 'memory'",
  backend: 'refkeep is the backend',
};

function storeFor(name: string, options: FS.Options): Store {
  is.string(name, "the file system's name");
  for (const [option, why] of Object.entries(UNWORKABLE)) {
    if (options[option as keyof FS.Options])
      throw new RefkeepError('UNSUPPORTED', `the option \`${option}\` cannot work with refkeep, as ${why}`);
  }
  const { storage, fileDbName, fileStoreName, leaseTimeout, salvage, worker, onWarning, wipe } = options;
  return new Store(
    { name, storage, fileDbName, fileStoreName, leaseTimeout, salvage, worker, onWarning },
    Boolean(wipe),
  );
}

/** lightning-fs, on refkeep's store: a call that has resolved is stored, and any number of tabs may share it. */
class FS extends LightningFS {
  #current: Store | undefined;

  constructor(name?: string, options?: FS.Options) {
    super();
    const { promises } = this;
    const { init, readFile, writeFile } = promises;
    const inTurn = (start: () => void): Promise<unknown> => readFile('/', { [IN_TURN]: start } as FS.ReadFileOptions);
    // lightning-fs's own `init` never ends if calls come both before and after it. So it is called once, and each later
    // one changes the backend in its turn among the calls.
    let backend: Backend | undefined;
    const currentBackend = new Proxy({}, { get: (_, name: keyof Backend) => backend?.[name]?.bind(backend) });
    const start = (given: string, settings: FS.Options = {}): unknown => {
      const previous = this.#current;
      const store = storeFor(given, settings);
      this.#current = store;
      const use = (): void => {
        backend = new Backend(store, { uid: settings.uid, gid: settings.gid });
        previous?.close().catch(console.error);
        if (!settings.defer) store.session().catch(console.error);
      };
      if (!previous) {
        use();
        return init(given, { defer: true, backend: currentBackend } as LightningFS.Options);
      }
      const turn = inTurn(use);
      store.follow(previous, turn);
      return turn;
    };
    Object.assign(promises, {
      init: async (...args: Parameters<typeof start>) => start(...args),
      writeFile: async (...args: Parameters<typeof writeFile>) => writeFile(...(args.map(withOwnBytes) as typeof args)),
      flush: async () => void (await this.#store.command(inTurn, (session) => session.ask('flush'))),
    });
    // This is not enumerable, so that a wrapper around `fs` lacks it. Commands would not go through the wrapper.
    const withLink: WithLink = (command) => this.#store.command(inTurn, command);
    Object.defineProperty(promises, LINK, { value: withLink });
    if (name) start(name, options);
  }

  override init(name: string, options?: FS.Options): Promise<void> {
    return Promise.resolve(this.promises.init(name, options));
  }

  /** Opens a repository in this store, for the ref API. It is created if there is none, unless `create` is false. */
  async openRepo(options: RepoOptions = {}): Promise<Repo> {
    const store = this.#store;
    await this.promises.stat('/');
    return openRepo({ ...store.options, salvage: false, ...options });
  }

  /** Hears of changes to a path and to what is in it, from any tab: one batch for each commit. */
  watch(path: string, watcher: FileWatcher): { close(): void };
  watch(path: string, options: { recursive?: boolean }, watcher: FileWatcher): { close(): void };
  watch(path: string, ...rest: [FileWatcher] | [{ recursive?: boolean }, FileWatcher]): { close(): void } {
    const [options, watcher] = rest.length === 1 ? [{}, rest[0]] : rest;
    is.callback(watcher, 'watch: the listener');
    return { close: this.#store.watch(watcher, absolute(path), Boolean(options?.recursive)) };
  }

  /** Waits for git commands, flushes, ends the watches, and lets the worker go. A later call opens the store again. */
  async close(): Promise<void> {
    const store = this.#store;
    await this.promises.stat('/').finally(() => store.close());
  }

  get #store(): Store {
    if (this.#current) return this.#current;
    throw new RefkeepError('INVALID_ARGUMENT', 'the file system has no name yet: call fs.init(name) first');
  }
}

declare namespace FS {
  export type Options = LightningFS.Options & OwnOptions;
  export type PromisifiedFS = LightningFS.PromisifiedFS;
  export type Stats = LightningFS.Stats;
  export type MKDirOptions = LightningFS.MKDirOptions;
  export type WriteFileOptions = LightningFS.WriteFileOptions;
  export type ReadFileOptions = LightningFS.ReadFileOptions;
  export type CpOptions = LightningFS.CpOptions;
  export type TimeLike = LightningFS.TimeLike;
}

export default FS;
