import * as is from '../base/arguments.js';
import type { FileSystem } from '../fs/file-system.js';
import { DirectVolume } from '../storage/direct-volume.js';
import type { Repo, RepoOptions } from './api.js';
import { REPO_OPTIONS } from './calls/checks.js';
import { withDiskSettings } from './disk-settings.js';
import { openRepository } from './open.js';

export { RefkeepError } from '../base/errors.js';
export type { DirectoryEntry, FileStat, FileSystem } from '../fs/file-system.js';
export { Lockfile, type LockOptions, withLockfile } from '../fs/lockfile.js';
export { createMemoryFileSystem } from '../fs/memory.js';
export { checkRefName } from '../refs/names.js';
export type * from './types.js';

export interface OpenOptions extends RepoOptions {
  fs: FileSystem;
}

// Node's own `fs` has methods of the same names, which behave differently.
const fileSystem = is.satisfying(
  "a refkeep FileSystem (for the disk, use 'refkeep/node')",
  (fs) => 'lstat' in Object(fs) && !('access' in Object(fs)),
);

/** Opens a repository in the calling thread. It uses `fs` as git uses a disk, with no journal. */
export async function openRepo(options: OpenOptions): Promise<Repo> {
  is.shape(REPO_OPTIONS, { fs: fileSystem })(options, 'openRepo: options');
  const volume = new DirectVolume(options.fs);
  return openRepository(volume, options, () => volume.close(), { withSettings: withDiskSettings });
}
