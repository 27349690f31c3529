import { finish } from '../../base/batches.js';
import { randomHex } from '../../base/bytes.js';
import { ignore, RefkeepError } from '../../base/errors.js';
import { encode } from '../../base/text.js';
import { readText } from '../../fs/files.js';
import { withLockfile } from '../../fs/lockfile.js';
import { join } from '../../fs/path.js';
import { walkCommits } from '../../objects/history.js';
import type { ObjectStore } from '../../objects/object-store.js';
import type { Link } from '../../objects/parse.js';
import type { Engine, Operation } from '../engine.js';
import { Reach } from './reach.js';
import { gitDirectories, type Root, refRoots } from './roots.js';

// How a gc and a draft keep out of each other's way. A draft's objects are its own until it is stored, but it may count
// on stored ones that nothing reaches yet. So a gc changes a stamp before it deletes, and a draft that finds the stamp
// changed makes sure of all that it needs.
//
// On a disk the two can also run at once. There the gc takes its lock, and then looks for writers' locks; a writer takes
// its locks, and then looks for the gc's. So at least one sees the other, and waits.

/** A lock whose owner cannot be asked after counts for so long. */
const STALE_LOCK_MS = 600_000;
const NAMELESS_MS = 5000;

const stampPath = ({ layout }: Engine): string => join(layout.commondir, 'refkeep-gc');
const lockPath = (engine: Engine): string => `${stampPath(engine)}.lock`;

function locked(path: string): RefkeepError {
  return new RefkeepError('LOCKED', `another process holds '${path}'`, { path });
}

async function isSweeping(engine: Engine): Promise<boolean> {
  const { fs, volume } = engine;
  const stat = !volume.atomic && (await fs.stat(lockPath(engine)));
  if (!stat || stat.mtimeMs < Date.now() - STALE_LOCK_MS) return false;
  const owner = await readText(fs, lockPath(engine));
  if (owner === null || !volume.owners) return owner !== null;
  // A process names itself right after it has made the file.
  return owner === '' ? stat.mtimeMs > Date.now() - NAMELESS_MS : volume.owners.isAlive(owner);
}

/** Equal for two looks only if no gc has deleted an object between them. */
export async function gcStamp(engine: Engine): Promise<string> {
  const stamp = (await readText(engine.fs, stampPath(engine))) ?? '';
  return (await isSweeping(engine)) ? randomHex(8) : stamp;
}

/** For a writer that has its locks. It fails in a way that has the operation start over. */
export async function requireStamp(engine: Engine, stamp: string): Promise<void> {
  if ((await gcStamp(engine)) !== stamp) throw locked(lockPath(engine));
}

/** For transactions on a disk, which check their objects before they have their locks. Call the result once they do. */
export function stampWatch(engine: Engine): () => Promise<void> {
  let known = '';
  return async () => {
    const [before, now] = [known, await gcStamp(engine)];
    known = now;
    if (now !== before) throw locked(lockPath(engine));
  };
}

export async function changeStamp(engine: Engine): Promise<void> {
  const stamp = `${JSON.stringify({ version: 1, sweep: randomHex(8) })}\n`;
  await engine.fs.writeFile(stampPath(engine), encode(stamp));
}

/** For a store in which nothing can be written. */
export async function removeStamp(engine: Engine): Promise<void> {
  await engine.fs.unlink(stampPath(engine)).catch(ignore('ENOENT'));
}

/** Runs `work` unless a change is prepared that no root shows yet, or the stamp is no longer `stamp`. */
export async function whileNobodyWrites<T>(
  engine: Engine,
  operation: Operation,
  stamp: string,
  work: () => Promise<T>,
): Promise<T> {
  const { fs, volume } = engine;
  if (await fs.stat(lockPath(engine))) {
    if (await isSweeping(engine)) throw locked(lockPath(engine));
    await fs.unlink(lockPath(engine)).catch(ignore('ENOENT'));
  }
  return withLockfile(fs, stampPath(engine), async (lock) => {
    await lock.write(volume.owners?.self ?? '');
    if (((await readText(fs, stampPath(engine))) ?? '') !== stamp) throw overtaken();
    for (const gitdir of await gitDirectories(operation)) {
      if (await fs.stat(join(gitdir, 'index.lock'))) throw locked(join(gitdir, 'index.lock'));
      await (await operation.refs.backendAt(gitdir).freeze())();
    }
    operation.refs.refresh();
    return work();
  });
}

export function overtaken(): RefkeepError {
  return new RefkeepError('STALE', 'another gc got in first', { reason: 'gc' });
}

/** Fails with `STALE` unless `objects`, which are a draft's view, have all that the roots reach. */
export async function requireWhole(operation: Operation, objects: ObjectStore, roots: Root[]): Promise<void> {
  await objects.writeSpared();
  if (roots.length === 0) return;
  const reach = new Reach(objects);
  const tips = (await refRoots(operation, true)).map(({ oid }) => oid);
  for await (const _ of walkCommits(operation.objects, tips, reach.objects));
  const refuse = ({ oid }: Link): never => {
    const message = `a gc has removed ${oid}, which the draft needs, so nothing was stored`;
    throw new RefkeepError('STALE', message, { oid, path: objects.directory, reason: 'gc' });
  };
  await finish(reach.add(roots, refuse));
}
