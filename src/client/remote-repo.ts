import { RefkeepError } from '../base/errors.js';
import { type LongWork, throwIfAborted } from '../base/progress.js';
import { fsPromises } from '../fs/promises.js';
import type { TransactionResult } from '../refs/types.js';
import type { PreparedTransaction, Repo, Scope } from '../repository/api.js';
import { runDraft, withoutOutsideCalls } from '../repository/drafts/run.js';
import type { Connection } from './connection.js';
import { fromColumns, fromWire, mapErrors, type RefColumns, type Request } from './protocol.js';

/** A repository whose engine is in a worker. */
export interface RemoteRepo extends Repo {
  /** Makes one of the worker's calls that are no part of `Repo`. `ask` answers its questions. */
  callWorker(method: string, args: unknown[], ask?: (question: never) => Promise<unknown>): Promise<unknown>;
}

/** The calls that need more than passing on. */
type Special = 'fs' | 'with' | 'atomically' | 'close' | 'listRefs' | 'prepare' | 'watch' | 'trace' | 'onTransaction';

/** A page's callback that throws has a bug, which should show like any other, and disturb no call. */
export function reporting<A extends unknown[]>(callback: (...args: A) => void): (...args: A) => void {
  return (...args) => {
    try {
      callback(...args);
    } catch (error) {
      reportError(error);
    }
  };
}

/** Neither `onProgress` nor `signal` can be sent, so they stay here, and the worker gets a number for them. */
async function callWithLongWork(connection: Connection, request: Request): Promise<unknown> {
  const { onProgress, signal, ...options } = request.args.at(-1) as LongWork;
  throwIfAborted(signal);
  const id = connection.nextId();
  const abort = (): void => void connection.call({ target: id, method: 'stop', args: [] }).catch(() => {});
  if (onProgress) connection.listeners.set(id, reporting(onProgress));
  signal?.addEventListener('abort', abort);
  try {
    return await connection.call({ ...request, args: [...request.args.slice(0, -1), options], progress: id });
  } finally {
    connection.listeners.delete(id);
    signal?.removeEventListener('abort', abort);
  }
}

/** The page's stand-in for the repository that the worker has open as `target`. `calls` is its answer to `open`. */
export function remoteRepo(connection: Connection, target: number, onClose: () => void, calls: string[]): Repo {
  const subscriptions = new Set<number>();
  let closed: Promise<void> | undefined;

  const close = (): Promise<void> => {
    closed ??= (async () => {
      try {
        if (!connection.failure) await connection.call({ target, method: 'close', args: [] });
      } finally {
        for (const id of subscriptions) connection.listeners.delete(id);
        onClose();
      }
    })();
    return closed;
  };

  /** The two ways to end the prepared transaction or draft of that number. */
  const ending = (id: number): Omit<PreparedTransaction, 'rejected'> => {
    const end = async (method: string): Promise<void> => void (await connection.call({ target: id, method, args: [] }));
    return {
      commit: () => end('commit'),
      abort: async () => (closed || connection.failure ? undefined : end('abort')),
    };
  };

  /** `draft` is the number of the draft that the calls go to, if they do. */
  const view = (scopes: Scope[] | undefined, draft?: number): Repo => {
    const call = async (method: string, args: unknown[], id?: number): Promise<unknown> => {
      if (closed) throw new RefkeepError('CLOSED', 'the repository is closed');
      const last = args.at(-1) as LongWork | undefined;
      const request = { target: draft ?? target, method, args, scopes, id };
      const isLong = typeof last?.onProgress === 'function' || last?.signal instanceof AbortSignal;
      return mapErrors(await (isLong ? callWithLongWork(connection, request) : connection.call(request)), fromWire);
    };

    const subscribe = <A extends unknown[]>(
      method: string,
      listener: (...args: A) => unknown,
      ...args: unknown[]
    ): (() => void) => {
      if (typeof listener !== 'function')
        throw new RefkeepError('INVALID_ARGUMENT', `${method} must be given a function`);
      const id = connection.nextId();
      subscriptions.add(id);
      // Only a hook's veto means anything to the worker, and other results might not be plain data.
      const hook = async (...heard: A): Promise<boolean> => (await listener(...heard)) !== false;
      connection.listeners.set(id, (method === 'onTransaction' ? hook : reporting(listener)) as () => unknown);
      call(method, args, id).catch((error: RefkeepError) => error.code === 'INVALID_ARGUMENT' && reportError(error));
      return () => {
        connection.listeners.delete(id);
        if (subscriptions.delete(id)) connection.call({ target: id, method: 'stop', args: [] }).catch(() => {});
      };
    };

    const special: Pick<RemoteRepo, Special | 'callWorker'> = {
      fs: { promises: fsPromises((name, args) => call('fileCall', [name, args])) },
      with: (scope) => view([...(scopes ?? []), scope], draft),
      close,
      callWorker: (method, args, ask) => connection.withListener(ask, (id) => call(method, args, id)),
      listRefs: async (...args) => fromColumns((await call('listRefs', args)) as RefColumns),
      watch: (watcher) => subscribe('watch', watcher),
      trace: (listener) => subscribe('trace', listener),
      onTransaction: (hook, options) => subscribe('onTransaction', hook, options),
      async atomically(work, options) {
        if (typeof work !== 'function')
          throw new RefkeepError('INVALID_ARGUMENT', 'atomically must be given a function');
        const id = connection.nextId();
        await call('openDraft', [options], id);
        return runDraft({ draft: view(undefined, id), ...ending(id) }, work);
      },
      async prepare(...args): Promise<PreparedTransaction> {
        const id = connection.nextId();
        const { rejected } = (await call('prepare', args, id)) as TransactionResult;
        return { rejected, ...ending(id) };
      },
    };
    const plain = calls.map((method) => [method, (...args: unknown[]) => call(method, args)]);
    const repo = { ...Object.fromEntries(plain), ...special } as Repo;
    return draft === undefined ? repo : withoutOutsideCalls(repo);
  };
  return view(undefined);
}
