import type { Repo, RepoOptions } from '../repository/api.js';
import { type StoreOptions, variantOf } from '../storage/store-options.js';
import type { Connection } from './connection.js';
import { fromWire, type WireError } from './protocol.js';
import { remoteRepo, reporting } from './remote-repo.js';
import type { WorkerScript } from './worker-script.js';
import { join, leave, type WorkerFactory } from './workers.js';

export interface OpenOptions extends RepoOptions, StoreOptions {
  /** Makes the worker from `refkeep/worker`, if the store has none in this tab yet. refkeep ends it when done. */
  worker?: WorkerFactory;
}

/** Something that the store's worker has open. `release` is for when it has been closed there. */
export interface Opened {
  connection: Connection;
  id: number;
  /** The names of a repository's calls, so that the page needs no list of its own. */
  calls: string[];
  release(): void;
}

/** Has the store's worker open a repository (`open`), or only the store's files. */
export async function openInWorker(
  script: WorkerScript,
  method: 'open' | 'openFiles',
  options: OpenOptions,
): Promise<Opened> {
  const { worker, onWarning = console.warn, ...plain } = options;
  const store = `${script.name}:${options.storage ?? 'indexeddb'}:${options.name}${variantOf(options)}`;
  const connection = await join(store, script, worker, options.storage !== 'memory');
  const id = connection.nextId();
  const release = (): void => {
    connection.listeners.delete(id);
    leave(connection);
  };
  connection.listeners.set(
    id,
    reporting((warning: WireError): void => onWarning(fromWire(warning))),
  );
  try {
    const calls = (await connection.call({ target: 0, method, args: [plain], id })) as string[];
    return { connection, id, calls, release };
  } catch (error) {
    release();
    throw error;
  }
}

export async function openRepoIn(script: WorkerScript, options: OpenOptions): Promise<Repo> {
  const { connection, id, calls, release } = await openInWorker(script, 'open', options);
  return remoteRepo(connection, id, release, calls);
}
