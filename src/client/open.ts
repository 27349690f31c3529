import type { RepoOptions } from '../repository/api.js';
import { type StoreOptions, variantOf } from '../storage/store-options.js';
import type { Connection } from './connection.js';
import { fromWire, type WireError } from './protocol.js';
import { reporting } from './remote-repo.js';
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
export async function openInWorker(method: 'open' | 'openFiles', options: OpenOptions): Promise<Opened> {
  const { worker, onWarning = console.warn, ...plain } = options;
  const connection = await join(`${options.storage ?? 'indexeddb'}:${options.name}${variantOf(options)}`, worker);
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
