import { hasCode, messageOf, type RefkeepError } from '../base/errors.js';
import { watchPageLife } from './page-life.js';
import { type Reply, type Request, toWire } from './protocol.js';
import { trimmed, WorkerChannel, type WorkerLike, workerFailed } from './worker-channel.js';

// A worker is frozen with its page, at any point in its work, and keeps its locks. No other tab can take those safely.
// So a page that is being frozen ends its worker, which the journal survives as it does a closed tab. When the page
// runs again it starts another, and opens there what was open.

type Listener = (...args: never[]) => unknown;

/** Starts a worker in one way after another, and gives each to `use` until that succeeds. */
export type Launcher = <T>(use: (worker: WorkerLike) => Promise<T>) => Promise<T>;

const OPENING = /^(open|openFiles)$/;
const SUBSCRIBING = /^(watch|trace|onTransaction)$/;

const isFreeze = (error: unknown): boolean => hasCode(error, 'WORKER_FAILED') && error.reason === 'frozen';

/** A page's line to the worker of one store. */
export class Connection {
  readonly listeners = new Map<number, Listener>();
  /** How many open repositories use it. */
  users = 0;
  failure: RefkeepError | undefined;
  #channel: WorkerChannel | undefined;
  /** While there is no worker: settles when there is one again. */
  #restarted: Promise<void> | undefined;
  /** The newest worker, which may still be opening what was open. */
  #newest: WorkerChannel | undefined;
  /** While the page is paused: settles when it runs again. */
  #resumed: Promise<void> | undefined;
  #resume: (() => void) | undefined;
  /** By their numbers, the calls that a new worker needs to hear again: openings and subscriptions. */
  readonly #standing = new Map<number, Request>();
  readonly #prepared = new Set<number>();
  readonly #ending = new AbortController();
  #lastId = 0;

  constructor(private readonly worker: WorkerLike) {}

  async connect(): Promise<void> {
    this.#channel = await this.#connectTo(this.worker);
  }

  /** For a store that other tabs share, which a page must not hold while it does not run. */
  letGoWhenFrozen(launch: Launcher): void {
    // A browser drops a cached page when another wants a Web Lock of its worker. Until then a last save can go on.
    const paused = (why: string): unknown => (why === 'frozen' || this.#prepared.size > 0) && this.#suspend(launch);
    watchPageLife({ paused, resumed: () => this.#resume?.() }, this.ended);
  }

  /** Aborted when the connection ends. */
  get ended(): AbortSignal {
    return this.#ending.signal;
  }

  nextId(): number {
    return ++this.#lastId;
  }

  /** If the worker is ended for a freeze before it has answered, a call fails, unless it `isRepeatable`. */
  call(request: Request, isRepeatable = OPENING.test(request.method)): Promise<unknown> {
    if (this.failure) return Promise.reject(this.failure);
    if (!this.#channel) return this.#callLater(request, isRepeatable);
    const reply = this.#channel.call(request);
    this.#note(request, reply);
    if (!isRepeatable) return reply;
    return reply.catch((error: unknown) => {
      if (isFreeze(error)) return this.call(request, true);
      throw error;
    });
  }

  /** Gives `call` a number under which the worker reaches `listener` for as long as the call lasts. */
  async withListener<T>(listener: Listener | undefined, call: (id: number) => Promise<T>): Promise<T> {
    const id = this.nextId();
    if (listener) this.listeners.set(id, listener);
    try {
      return await call(id);
    } finally {
      this.listeners.delete(id);
    }
  }

  end(failure: RefkeepError): void {
    this.failure ??= failure;
    this.#ending.abort();
    this.#newest?.end(this.failure);
    this.#resume?.();
  }

  async #connectTo(worker: WorkerLike): Promise<WorkerChannel> {
    const channel = new WorkerChannel(worker);
    this.#newest = channel;
    try {
      await channel.connect(
        (id, args) => this.#answer(id, args),
        (failure) => this.end(failure),
      );
    } catch (error) {
      channel.end(error as RefkeepError);
      throw error;
    }
    return channel;
  }

  #note(request: Request, reply: Promise<unknown>): void {
    const { method, target, id = 0 } = request;
    if (OPENING.test(method)) reply.then(() => this.#standing.set(id, request)).catch(() => {});
    else if (SUBSCRIBING.test(method)) this.#standing.set(id, request);
    else if (method === 'close' || method === 'stop') this.#standing.delete(target);
    else if (method === 'commit' || method === 'abort')
      reply.finally(() => this.#prepared.delete(target)).catch(() => {});
    else if (method === 'prepare') {
      this.#prepared.add(id);
      reply.catch(() => this.#prepared.delete(id));
    }
  }

  async #callLater(request: Request, isRepeatable: boolean): Promise<unknown> {
    const copy = { ...request, args: structuredClone(request.args.map(trimmed)) };
    await this.#restarted;
    return this.call(copy, isRepeatable);
  }

  #suspend(launch: Launcher): void {
    this.#resumed ??= new Promise((resolve) => {
      this.#resume = (): void => {
        this.#resumed = undefined;
        resolve();
      };
    });
    const outcome = 'This call was stored whole or not at all, and later calls will work';
    this.#newest?.end(workerFailed(`was stopped, because the page was frozen. ${outcome}`, 'frozen'));
    this.#prepared.clear();
    if (this.#channel) this.#restarted = this.#restart(launch);
    this.#channel = undefined;
  }

  /** It begins anew if the page is frozen again meanwhile. */
  async #restart(launch: Launcher): Promise<void> {
    do {
      await this.#resumed;
      if (this.failure) return;
      await this.#reopen(launch).catch((error: unknown) => {
        if (!isFreeze(error))
          this.end(workerFailed(`did not come back (${messageOf(error)}); open the repository again`));
      });
    } while (!this.#channel && !this.failure);
  }

  async #reopen(launch: Launcher): Promise<void> {
    const channel = await launch((worker) => this.#connectTo(worker));
    for (const [id, request] of this.#standing) {
      // A repository that has been deleted meanwhile stays so, and its calls fail.
      const args = OPENING.test(request.method) ? [{ ...(request.args[0] as object), create: false }] : request.args;
      await channel.call({ ...request, args }).catch((error: unknown) => {
        if (!hasCode(error, 'NOT_A_REPOSITORY', 'CLOSED', 'INVALID_ARGUMENT')) throw error;
        this.#standing.delete(id);
      });
    }
    if (this.failure) return channel.end(this.failure);
    this.#channel = channel;
    // The calls that have waited go first, and then those that the watchers make.
    setTimeout(() => {
      for (const [id, { method }] of this.#standing)
        if (method === 'watch') void this.#answer(id, [[], { missed: true }]);
    });
  }

  async #answer(id: number, args: unknown[]): Promise<Reply> {
    try {
      return { value: await this.listeners.get(id)?.(...(args as never[])) };
    } catch (error) {
      return { error: toWire(error) };
    }
  }
}
