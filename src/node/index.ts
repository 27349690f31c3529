import { resolve } from 'node:path';
import * as is from '../base/arguments.js';
import type { Repo, RepoOptions } from '../repository/api.js';
import { REPO_OPTIONS } from '../repository/calls/checks.js';
import { openRepository } from '../repository/open.js';
import { DirectVolume } from '../storage/direct-volume.js';
import { diskFileSystem } from './disk.js';
import { environmentOf } from './environment.js';
import { processes } from './owners.js';

export { RefkeepError } from '../base/errors.js';
export { checkRefName } from '../refs/names.js';
export type * from '../repository/types.js';
export { diskFileSystem };

export interface OpenOptions extends RepoOptions {
  /** The variables that say where the user's and the system's config files are. Default `process.env`. */
  env?: Record<string, string | undefined>;
}

/** Opens a repository on the real disk, beside native git. Give `dir`, `gitdir`, or both. */
export async function openRepo(options: OpenOptions): Promise<Repo> {
  is.shape({ ...REPO_OPTIONS, env: is.record })(options, 'openRepo: options');
  const { dir, gitdir, env = process.env } = options;
  if (dir === undefined && gitdir === undefined) throw is.invalidArgument('openRepo: options.dir', 'a path', dir);
  const volume = new DirectVolume(diskFileSystem, processes);
  const absolute = { ...options, dir: dir && resolve(dir), gitdir: gitdir && resolve(gitdir) };
  return openRepository(volume, absolute, () => volume.close(), environmentOf(env));
}
