import { RefkeepError } from '../base/errors.js';
import type { Repo } from '../repository/api.js';
import { ENGINE_WORKER } from './engine-worker.js';
import { type OpenOptions, openRepoIn } from './open.js';

export { checkRefName } from '../refs/names.js';
export type * from '../repository/types.js';
export { requestPersistence, type StorageStatus, storageStatus } from './persistence.js';
export { type OpenOptions, RefkeepError };

/** Opens a repository in browser storage, and creates it if there is none. The work is done in a Web Worker. */
export async function openRepo(options: OpenOptions): Promise<Repo> {
  if (typeof options?.name !== 'string') {
    throw new RefkeepError('INVALID_ARGUMENT', "openRepo needs the store's name: openRepo({ name: 'my-app' })");
  }
  return openRepoIn(ENGINE_WORKER, options);
}
