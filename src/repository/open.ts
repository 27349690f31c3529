import { ignore } from '../base/errors.js';
import { ConfigLoader } from '../config/load.js';
import { join, resolvePath } from '../fs/path.js';
import type { Volume } from '../storage/volume.js';
import type { RepoOptions } from './api.js';
import { Engine, type Environment } from './engine.js';
import { initRepository } from './init.js';
import { type Layout, layoutAt, layoutIn, notARepository } from './layout.js';
import { type Repository, repositoryOver } from './repository.js';
import { configIn, nestScopes } from './scope.js';
import { sweepDeadLocks } from './writes/held-locks.js';

/**
 * Opens or creates the repository that `options` (already checked) describe. `release` is called when it is closed.
 */
export async function openRepository(
  volume: Volume,
  options: RepoOptions,
  release: () => Promise<void>,
  environment: Environment = {},
): Promise<Repository> {
  const engine = await volume.run(() => openEngine(volume, options, environment));
  // A full store opens all the same. Each write sweeps too.
  if (volume.atomic) await volume.run(() => sweepDeadLocks(volume, engine.layout.commondir)).catch(ignore('QUOTA'));
  return repositoryOver(engine, nestScopes({}, options), release);
}

/** The first half of `openRepository`, for use inside an operation. */
export async function openEngine(volume: Volume, options: RepoOptions, environment: Environment = {}): Promise<Engine> {
  const { fs } = volume;
  const scope = nestScopes({}, options);
  const dir = resolvePath('/', options.dir ?? '/');
  const gitdir = options.gitdir && resolvePath(dir, options.gitdir);
  const worktreeIsGiven = Boolean(gitdir && options.dir && gitdir !== dir && !options.bare);

  const findOrCreate = async (): Promise<Layout> => {
    const worktree = options.bare || gitdir === dir || (gitdir && options.dir === undefined) ? null : dir;
    const path = gitdir ?? (options.bare ? dir : join(dir, '.git'));
    const found = await (gitdir || options.bare ? layoutAt(fs, path, worktree) : layoutIn(fs, dir));
    if (found) return found;
    if (options.create === false) throw notARepository(gitdir ?? dir);
    const layout = { dir: worktree, gitdir: path, commondir: path };
    const outside = await new ConfigLoader(fs, environment.configFiles ?? [], environment).load();
    await initRepository(fs, layout, options, configIn(scope, outside));
    return layout;
  };

  const engine = new Engine(volume, await findOrCreate(), options.onWarning ?? console.warn, {
    worktreeIsGiven,
    ...environment,
  });
  await engine.begin(scope);
  return engine;
}
