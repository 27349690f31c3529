import { ignore, RefkeepError } from '../../base/errors.js';
import { readText } from '../../fs/files.js';
import { withLockfile } from '../../fs/lockfile.js';
import { join } from '../../fs/path.js';
import type { Engine } from '../engine.js';

/** Git takes an older `gc.pid` for a leftover. */
const STALE_MS = 12 * 3_600_000;
const LOCK_PATIENCE_MS = 1000;

/**
 * Runs `work` while `gc.pid` names this process, which is how git's collections keep out of each other's way. It is
 * `LOCKED` if the file names another. Where there are no processes, there is no native git either.
 */
export async function withGcPid<T>(
  { fs, layout, volume: { atomic, owners } }: Engine,
  work: () => Promise<T>,
): Promise<T> {
  if (atomic || !owners) return work();
  const path = join(layout.commondir, 'gc.pid');
  await withLockfile(
    fs,
    path,
    async (lock) => {
      const [stat, owner] = [await fs.stat(path), await readText(fs, path)];
      if (
        stat &&
        owner &&
        owner !== owners.self &&
        stat.mtimeMs > Date.now() - STALE_MS &&
        (await owners.isAlive(owner))
      ) {
        const [pid, host] = owner.split(' ');
        throw new RefkeepError('LOCKED', `gc is already running on machine '${host}' pid ${pid}`, {
          path,
          reason: 'gc',
        });
      }
      await lock.write(owners.self);
      await lock.commit();
    },
    { timeout: LOCK_PATIENCE_MS },
  );
  const keep = fs.removeOnExit?.(path);
  return work().finally(() => fs.unlink(path).catch(ignore('ENOENT')).finally(keep));
}
