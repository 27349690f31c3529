import { type Endpoint, proxy, type Remote, wrap } from 'comlink';
import { exactBytes } from '../base/bytes.js';
import { messageOf, RefkeepError } from '../base/errors.js';
import { type Callback, fromWire, PROTOCOL, type Reply, type Request, type WorkerApi } from './protocol.js';

const LOAD_TIMEOUT_MS = 60_000;
/** These wait for no lock and no callback. So those that are made in one turn can share a message, and its answer. */
const BRIEF = /^(call|fileCall|readObject|writeObject)$/;

/** Bytes are arguments themselves, or among those of a file call, or the `data` of files to import. */
export function trimmed(argument: unknown): unknown {
  if (argument instanceof Uint8Array) return exactBytes(argument);
  if (!Array.isArray(argument)) return argument;
  if (argument[1] instanceof Uint8Array) return argument.map(trimmed);
  const hasData = (file: { data?: unknown } | undefined): boolean => file?.data instanceof Uint8Array;
  return argument.some(hasData) ? argument.map((file) => ({ ...file, data: trimmed(file?.data) })) : argument;
}

export function workerFailed(why: string, reason?: string): RefkeepError {
  return new RefkeepError('WORKER_FAILED', `refkeep's worker ${why}`, { reason });
}

/** A worker, or a port to the engine that runs in its place. */
export type WorkerLike = Endpoint & { terminate(): void };

/** Carries calls to one worker. If that fails to load or dies, every waiting call is rejected. */
export class WorkerChannel {
  #failure: RefkeepError | undefined;
  readonly #remote: Remote<WorkerApi>;
  readonly #waiting = new Set<(error: RefkeepError) => void>();
  readonly #ending = new AbortController();
  readonly #held: { request: Request; settle(reply: Promise<Reply>): void }[] = [];

  constructor(private readonly worker: WorkerLike) {
    this.#remote = wrap<WorkerApi>(worker);
  }

  /** `answer` is how the worker reaches the page's listeners. */
  async connect(answer: Callback, onDeath: (failure: RefkeepError) => void): Promise<void> {
    const { worker } = this;
    const failToLoad = (event?: Event): void => {
      const why = (event as ErrorEvent | undefined)?.message || 'its script was not found, or was blocked';
      this.end(workerFailed(`did not start: ${why}. See the option \`worker\` of openRepo`));
    };
    worker.addEventListener('error', failToLoad);
    const timer = setTimeout(failToLoad, LOAD_TIMEOUT_MS);
    try {
      const life = await this.#await(this.#remote.connect(PROTOCOL, proxy(answer)));
      // A worker's death fires no event. But it frees the lock that the worker holds for life.
      const died = (): void => onDeath(workerFailed('has died; open the repository again'));
      if (life) navigator.locks.request(life as string, { signal: this.#ending.signal }, died).catch(() => {});
    } finally {
      clearTimeout(timer);
      worker.removeEventListener('error', failToLoad);
    }
  }

  call(request: Request): Promise<unknown> {
    if (this.#failure) return Promise.reject(this.#failure);
    const crowded = this.#waiting.size > 0;
    const sent = { ...request, args: request.args.map(trimmed), crowded };
    if (crowded && BRIEF.test(request.method)) return this.#await(this.#hold(sent));
    this.#sendHeld();
    return this.#await(this.#remote.call(sent));
  }

  end(failure: RefkeepError): void {
    this.#failure ??= failure;
    this.#ending.abort();
    this.worker.terminate();
    for (const reject of this.#waiting) reject(this.#failure);
    this.#waiting.clear();
  }

  /** The copy is as `postMessage` would make it now, and fails for this call alone. */
  #hold(request: Request): Promise<Reply> {
    return new Promise((settle) => {
      const copy = { ...request, args: structuredClone(request.args) };
      if (this.#held.push({ request: copy, settle }) === 1) queueMicrotask(() => this.#sendHeld());
    });
  }

  #sendHeld(): void {
    const held = this.#held.splice(0);
    if (held.length === 0) return;
    const replies = this.#remote.callAll(held.map(({ request }) => request));
    for (const [i, { settle }] of held.entries()) settle(replies.then((all) => all[i]));
  }

  #await(reply: Promise<Reply>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#waiting.add(reject);
      const unsendable = (error: unknown): Reply => ({
        error: { code: 'INVALID_ARGUMENT', message: `arguments must be plain data: ${messageOf(error)}` },
      });
      void reply.catch(unsendable).then((answer) => {
        this.#waiting.delete(reject);
        if (answer.error) reject(fromWire(answer.error));
        else resolve(answer.value);
      });
    });
  }
}
