import { randomHex } from '../../base/bytes.js';
import { corrupt, ignore, RefkeepError } from '../../base/errors.js';
import type { FileSystem } from '../../fs/file-system.js';
import { pruneParents, readText, writeText } from '../../fs/files.js';
import { basename, isInside, join, resolvePath } from '../../fs/path.js';
import type { Volume } from '../../storage/volume.js';

// A tab can die while a prepared transaction holds lockfiles, and a browser has no shell to remove them from. So
// the operation that makes them also writes a claim, which lists them and names their owner. Every writer first
// removes the locks of claims whose owner is gone. A lockfile with no claim is somebody else's, and is respected.

const VERSION = 1;
export const CLAIMS_FOLDER = 'refkeep-prepared';

/** The claims that this worker still stands behind. */
const live = new Set<string>();

/** Records `locks` as ours, and gives the claim's path. Where locks cannot outlive their process, it does nothing. */
export async function claimLocks(volume: Volume, commondir: string, locks: string[]): Promise<string | undefined> {
  if (!volume.atomic || locks.length === 0) return undefined;
  const path = join(commondir, `${CLAIMS_FOLDER}/${volume.owners?.self ?? 'local'}-${randomHex(4)}`);
  const relative = locks
    .filter((lock) => isInside(lock, commondir))
    .map((lock) => lock.slice(join(commondir, '').length));
  await writeText(volume.fs, path, `${JSON.stringify({ version: VERSION, locks: relative })}\n`);
  live.add(path);
  return path;
}

/** From now on, whatever is left of this claim may be swept. */
export function abandonClaim(path: string | undefined): void {
  if (path) live.delete(path);
}

/** Removes the claim alone. False if it is gone: the store was wiped, and the locks with it. */
export async function removeClaim(fs: FileSystem, commondir: string, path: string): Promise<boolean> {
  if (!(await fs.stat(path))) return false;
  await fs.unlink(path);
  await pruneParents(fs, path, commondir);
  return true;
}

async function locksOf(fs: FileSystem, commondir: string, path: string): Promise<string[]> {
  let claim: { version?: unknown; locks?: unknown };
  try {
    claim = JSON.parse((await readText(fs, path)) ?? '') ?? {};
  } catch {
    throw corrupt(path, 'it is not a claim on lockfiles; remove it');
  }
  if (claim.version !== VERSION || !Array.isArray(claim.locks)) {
    throw new RefkeepError(
      'UNSUPPORTED',
      `${path} has format version ${claim.version}, and this refkeep reads ${VERSION}`,
      { path },
    );
  }
  const paths = claim.locks.map((lock) => resolvePath(commondir, String(lock)));
  return paths.filter((lock) => lock.endsWith('.lock') && isInside(lock, commondir));
}

export async function sweepDeadLocks(volume: Volume, commondir: string): Promise<void> {
  const { fs, owners } = volume;
  for (const { name } of (await fs.readdir(join(commondir, CLAIMS_FOLDER))) ?? []) {
    const path = join(commondir, `${CLAIMS_FOLDER}/${name}`);
    const [owner] = basename(path).split('-');
    if (live.has(path) || (owners && owner !== owners.self && (await owners.isAlive(owner)))) continue;
    for (const lock of await locksOf(fs, commondir, path)) await fs.unlink(lock).catch(ignore('ENOENT'));
    await removeClaim(fs, commondir, path);
  }
}
