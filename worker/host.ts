import * as is from '../src/base/arguments.js';
import { RefkeepError } from '../src/base/errors.js';
import { nextTurn } from '../src/base/timing.js';
import {
  type Callback,
  fromWire,
  mapErrors,
  type Reply,
  type Request,
  toColumns,
  toWire,
} from '../src/client/protocol.js';
import type { RepoPlace } from '../src/lightning-fs/link.js';
import { StoreFiles } from '../src/lightning-fs/store-files.js';
import type { Ask } from '../src/porcelain/commands/call.js';
import { type CommandRequest, runCommand } from '../src/porcelain/commands/run.js';
import type { Ref } from '../src/refs/types.js';
import type { PreparedTransaction, RepoOptions } from '../src/repository/api.js';
import { milliseconds, REPO_OPTIONS } from '../src/repository/calls/checks.js';
import { CALLS } from '../src/repository/calls/index.js';
import type { OpenDraft } from '../src/repository/drafts/run.js';
import { openRepository } from '../src/repository/open.js';
import type { Repository } from '../src/repository/repository.js';
import type { JournaledVolume } from '../src/storage/journaled-volume.js';
import { openVolume } from '../src/storage/open-volume.js';
import type { StoreOptions } from '../src/storage/store-options.js';

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Further calls, by name. Each gets the repository that it was made on, and a way to open others in its store. */
export type Extensions = Record<
  string,
  (repository: Repository, open: (options: RepoOptions) => Promise<Repository>, request: unknown) => Promise<unknown>
>;

const storeName = is.satisfying(
  "a name with no '/'",
  (name) => typeof name === 'string' && /^(?!\.{0,2}$)[^/]+$/.test(name),
);
const STORE_OPTIONS = {
  storage: is.oneOf('indexeddb', 'opfs', 'memory'),
  fileDbName: is.string,
  fileStoreName: is.string,
  leaseTimeout: milliseconds,
  salvage: is.boolean,
};

/** The worker's side of `client/protocol.ts`: one store, and the repositories that a page has open in it. */
export class Host {
  readonly #targets = new Map<number, Repository | StoreFiles>();
  /** Prepared transactions and drafts. */
  readonly #prepared = new Map<number, Omit<OpenDraft<unknown>, 'draft'>>();
  /** Ends a subscription, or aborts a call. */
  readonly #stoppers = new Map<number, () => void>();
  /** The repositories that are open or opening. They hear the store's warnings. */
  readonly #users = new Set<number>();
  /** Callbacks that the page has yet to run. A call's answer waits for those that it caused. */
  #deliveries: Promise<unknown> | undefined;
  #volume: JournaledVolume | undefined;
  #gathering: Promise<void> | undefined;

  constructor(
    private readonly callback: Callback,
    private readonly extensions: Extensions,
  ) {}

  async call(request: Request): Promise<Reply> {
    if (request.crowded) this.#gathering ??= nextTurn().then(() => (this.#gathering = undefined));
    if (this.#gathering) await this.#gathering;
    let reply: Reply;
    try {
      reply = { value: mapErrors(await this.#dispatch(request), toWire) };
    } catch (error) {
      reply = { error: toWire(error) };
    }
    // Callbacks travel on another channel than answers, and would otherwise be overtaken.
    if (this.#deliveries) await this.#deliveries;
    return reply;
  }

  /** For an engine that runs in its user's thread, and so cannot be terminated. */
  abandon(): void {
    this.#volume?.abandon();
  }

  #dispatch({ target, method, args, scopes = [], id = 0, progress }: Request): unknown {
    if (method === 'open' || method === 'openFiles')
      return this.#open(method, id, args[0] as RepoOptions & StoreOptions);
    if (method === 'commit' || method === 'abort') return this.#end(target, method);
    if (method === 'stop') {
      this.#stoppers.get(target)?.();
      return this.#stoppers.delete(target);
    }
    const opened = this.#targets.get(target);
    if (!opened) throw new RefkeepError('CLOSED', 'the repository is closed, or the draft has ended');
    const ask: Ask = (question) => this.#ask(id, [question]);
    if (method === 'command' && opened instanceof StoreFiles)
      return opened.command(args[0] as CommandRequest, args[1] as RepoPlace, ask);
    const scoped = scopes.reduce((outer, scope) => outer.with(scope), opened as Repository);
    if (method === 'command') return runCommand(scoped, args[0] as CommandRequest, ask);
    if (Object.hasOwn(this.extensions, method)) return this.extensions[method](scoped, this.#openAnother, args[0]);
    const repository = scoped as unknown as Methods;
    if (method === 'watch' || method === 'trace' || method === 'onTransaction') {
      const listener = (...heard: unknown[]): unknown =>
        method === 'onTransaction' ? this.#ask(id, heard) : this.#tell(id, heard);
      return void this.#stoppers.set(id, repository[method](listener, ...args) as () => void);
    }
    const result = progress
      ? this.#withProgress(progress, args, (all) => repository[method](...all))
      : repository[method](...args);
    if (method === 'openDraft') return (result as Promise<OpenDraft<Repository>>).then((open) => this.#keep(id, open));
    if (method === 'listRefs') return (result as Promise<Ref[]>).then(toColumns);
    if (method !== 'prepare') return result;
    return (result as Promise<PreparedTransaction>).then((prepared) => this.#prepared.set(id, prepared) && prepared);
  }

  /** Gives the names of the calls that the page is to pass on. */
  async #open(method: string, id: number, options: RepoOptions & StoreOptions): Promise<string[]> {
    is.shape({ ...REPO_OPTIONS, ...STORE_OPTIONS }, { name: storeName })(options, 'openRepo: options');
    this.#volume ??= openVolume(options, (warning) => {
      for (const user of this.#users) this.#tell(user, [toWire(warning)]);
    });
    const volume = this.#volume.withPatience(options.leaseTimeout);
    const release = (): Promise<void> => {
      this.#targets.delete(id);
      this.#users.delete(id);
      return volume.flush();
    };
    this.#users.add(id);
    try {
      if (options.salvage) await this.#volume.salvage(options.leaseTimeout);
      const onWarning = (warning: RefkeepError): void => this.#tell(id, [toWire(warning)]);
      const opened =
        method === 'open'
          ? openRepository(volume, { ...options, onWarning }, release)
          : StoreFiles.open(volume, release, onWarning);
      this.#targets.set(id, await opened);
      return Object.keys(CALLS);
    } catch (error) {
      this.#users.delete(id);
      throw error;
    }
  }

  readonly #openAnother = (options: RepoOptions): Promise<Repository> =>
    openRepository(this.#volume as JournaledVolume, options, async () => {});

  #keep(id: number, open: OpenDraft<Repository>): void {
    this.#prepared.set(id, open);
    this.#targets.set(id, open.draft);
  }

  async #end(id: number, method: 'commit' | 'abort'): Promise<void> {
    const prepared = this.#prepared.get(id);
    this.#prepared.delete(id);
    this.#targets.delete(id);
    if (!prepared && method === 'commit')
      throw new RefkeepError(
        'CLOSED',
        'the transaction has ended: it was committed or aborted, or its page was frozen',
      );
    await prepared?.[method]();
  }

  async #withProgress(id: number, args: unknown[], call: (args: unknown[]) => unknown): Promise<unknown> {
    const controller = new AbortController();
    this.#stoppers.set(id, () => controller.abort());
    const onProgress = (progress: unknown): void => this.#tell(id, [progress]);
    try {
      return await call([...args.slice(0, -1), { ...(args.at(-1) as object), onProgress, signal: controller.signal }]);
    } finally {
      this.#stoppers.delete(id);
    }
  }

  #tell(id: number, args: unknown[]): void {
    const delivery = this.callback(id, args).then(() => {
      if (this.#deliveries === delivery) this.#deliveries = undefined;
    });
    this.#deliveries = delivery;
  }

  async #ask(id: number, args: unknown[]): Promise<unknown> {
    const reply = await this.callback(id, args);
    if (reply.error) throw fromWire(reply.error);
    return reply.value;
  }
}
