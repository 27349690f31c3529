import { RefkeepError } from '../base/errors.js';
import type { Repo, RepoOptions } from '../repository/api.js';
import type { StoreOptions } from '../storage/open-volume.js';
import { fromWire, type WireError } from './protocol.js';
import { remoteRepo, reporting } from './remote-repo.js';
import { join, leave, type WorkerFactory } from './workers.js';

export { checkRefName } from '../refs/names.js';
export type * from '../repository/types.js';
export { requestPersistence, type StorageStatus, storageStatus } from './persistence.js';
export { RefkeepError };

export interface OpenOptions extends RepoOptions, StoreOptions {
  /** Makes the worker from `refkeep/worker`, if the store has none in this tab yet. refkeep ends it when done. */
  worker?: WorkerFactory;
}

/** Opens a repository in browser storage, and creates it if there is none. The work is done in a Web Worker. */
export async function openRepo(options: OpenOptions): Promise<Repo> {
  if (typeof options?.name !== 'string') {
    throw new RefkeepError('INVALID_ARGUMENT', "openRepo needs the store's name: openRepo({ name: 'my-app' })");
  }
  const { worker, onWarning = console.warn, ...plain } = options;
  const connection = await join(`${options.storage ?? 'indexeddb'}:${options.name}`, worker);
  const id = connection.nextId();
  const release = (): void => {
    connection.listeners.delete(id);
    leave(connection);
  };
  connection.listeners.set(
    id,
    reporting((warning: WireError) => onWarning(fromWire(warning))),
  );
  try {
    await connection.call({ target: 0, method: 'open', args: [plain], id });
  } catch (error) {
    release();
    throw error;
  }
  return remoteRepo(connection, id, release);
}
