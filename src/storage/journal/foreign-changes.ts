import { crc32 } from '../../base/checksums.js';
import { RefkeepError } from '../../base/errors.js';
import { type FileStat, type FileSystem, versionOf } from '../../fs/file-system.js';
import { makeDirectories } from '../../fs/files.js';
import { dirname } from '../../fs/path.js';
import { type Entry, storedPart } from '../../fs/tree.js';
import type { Store } from '../store.js';
import type { Overlay, Pending } from './overlay.js';

/** Whether the store holds `entry`; with `partly`, also whatever an interrupted write of it can leave. */
async function holds(
  store: Store,
  path: string,
  stored: FileStat | null,
  entry: Entry | null,
  partly: boolean,
): Promise<boolean> {
  if (!stored || !entry) return !stored && !entry;
  if (stored.type === 'dir' || entry.type === 'dir') return stored.type === entry.type;
  if (stored.size > entry.size || stored.size < (partly ? storedPart(entry) : entry.size)) return false;
  const tail = await store.read(path, storedPart(entry), stored.size);
  // After a power cut, a file can have its new length and zeros for its new bytes.
  return tail.every((byte, i) => byte === entry.data[i] || (partly && byte === 0));
}

export async function checksumOf(store: Store, path: string): Promise<number | undefined> {
  const stored = await store.stat(path);
  return stored && stored.type !== 'dir' ? crc32(await store.read(path, 0, stored.size)) : undefined;
}

async function isForeign(store: Store, overlay: Overlay, path: string, pending: Pending): Promise<boolean> {
  const { entry, base, attempt } = pending;
  const stored = await store.stat(path);
  if (entry && (await overlay.stat(dirname(path)))?.type !== 'dir') return true;
  if (stored?.type === 'dir' && entry?.type !== 'dir' && (await overlay.untouchedChildren(path)).length > 0)
    return true;
  if (versionOf(stored) === base || (await holds(store, path, stored, entry, false))) return false;
  if (!attempt) return true;
  // After a power cut, a file can have its new time and still its old contents.
  if (attempt.replaces !== undefined && attempt.replaces === (await checksumOf(store, path))) return false;
  // Replacing a directory by a file, or the reverse, removes the old one first.
  if (!stored && (base === 'dir') !== (attempt.entry?.type === 'dir')) return false;
  return !(await holds(store, path, stored, attempt.entry, true));
}

/** Keeps bytes that have lost their place where a person can find them, and says where. */
export async function setAside(fs: FileSystem, path: string, data: Uint8Array): Promise<string> {
  const refuge = `/lost+found/${Date.now()}${path}`;
  await makeDirectories(fs, dirname(refuge));
  await fs.writeFile(refuge, data);
  return refuge;
}

/**
 * Withdraws our pending changes to those of `paths` that another program has changed in the meantime, so that its
 * work is never overwritten. Runs as an operation.
 */
export async function yieldToForeignChanges(
  store: Store,
  overlay: Overlay,
  fs: FileSystem,
  paths: string[],
): Promise<RefkeepError[]> {
  const withdrawn: [string, Entry | null][] = [];
  if (!store.statIsFree) await Promise.all(paths.map((path) => store.stat(path)));
  for (const path of paths.toSorted((a, b) => a.length - b.length)) {
    const pending = overlay.pending.get(path);
    if (!pending || !(await isForeign(store, overlay, path, pending))) continue;
    overlay.set(path, undefined);
    withdrawn.push([path, pending.entry]);
  }
  const warnings: RefkeepError[] = [];
  for (const [path, entry] of withdrawn) {
    const kept = entry && entry.type !== 'dir' ? `; ours is in '${await setAside(fs, path, entry.data)}'` : '';
    const message = `another program changed '${path}' before our change to it was written out, and its version stands`;
    warnings.push(new RefkeepError('FOREIGN_CHANGE', message + kept, { path }));
  }
  return warnings;
}
