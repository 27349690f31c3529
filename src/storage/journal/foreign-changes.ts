import { crc32 } from '../../base/checksums.js';
import { hasCode, type RefkeepError } from '../../base/errors.js';
import { type FileStat, stampOf } from '../../fs/file-system.js';
import { dirname } from '../../fs/path.js';
import { type Entry, storedPart } from '../../fs/tree.js';
import type { Store } from '../store.js';
import type { Overlay } from './overlay.js';

// How to tell that another program has changed a path while our own change to it was only in the journal.

/** Larger files are not read just to be summed. A change to one is told by its stamp alone. */
const LARGEST_SUMMED = 1024 * 1024;

export async function checksumOf(store: Store, path: string): Promise<number | undefined> {
  const stored = await store.stat(path);
  return stored && stored.type !== 'dir' ? crc32(await store.read(path, 0, stored.size)) : undefined;
}

/** Where contents can change under the same stamp, notes those of the files that the batch is the first to change. */
export async function sumBases(store: Store, overlay: Overlay): Promise<void> {
  const replacing = overlay.firstChanges().filter(([, { base }]) => base !== '');
  await Promise.all(
    replacing.map(async ([path, pending]) => {
      if (((await store.stat(path))?.size ?? 0) > LARGEST_SUMMED) return;
      // A file that cannot be read must still be possible to replace.
      pending.sum = await checksumOf(store, path).catch(() => undefined);
    }),
  );
}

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
  if (!partly && tail.length !== entry.data.length) return false;
  // After a power cut, a file can have its new length and zeros for its new bytes.
  return tail.every((byte, i) => byte === entry.data[i] || (partly && byte === 0));
}

async function isForeign(store: Store, overlay: Overlay, path: string): Promise<boolean> {
  const pending = overlay.pending.get(path);
  if (!pending) return false;
  const { entry, base, sum, attempt } = pending;
  const stored = await store.stat(path);
  if (entry && (await overlay.stat(dirname(path)))?.type !== 'dir') return true;
  if (stored?.type === 'dir' && entry?.type !== 'dir' && (await overlay.untouchedChildren(path)).length > 0)
    return true;
  if (stampOf(stored) === base && (sum === undefined || sum === (await checksumOf(store, path)))) return false;
  if (await holds(store, path, stored, entry, false)) return false;
  if (!attempt) return true;
  // After a power cut, a file can have its new time and still its old contents.
  if (attempt.replaces !== undefined && attempt.replaces === (await checksumOf(store, path))) return false;
  // Replacing a directory by a file, or the reverse, removes the old one first.
  if (!stored && (base === 'dir') !== (attempt.entry?.type === 'dir')) return false;
  return !(await holds(store, path, stored, attempt.entry, true));
}

/**
 * Those of `paths` that another program has changed. Given `unreadable`, a path that cannot be looked at goes there
 * and fails no others.
 */
export async function foreignChanges(
  store: Store,
  overlay: Overlay,
  paths: string[],
  unreadable?: Map<string, RefkeepError>,
): Promise<string[]> {
  const changed: string[] = [];
  // Side by side, which is quicker. The loop then finds the answers waiting, and meets any failure again.
  await Promise.allSettled(paths.map((path) => store.stat(path)));
  for (const path of paths) {
    try {
      if (await isForeign(store, overlay, path)) changed.push(path);
    } catch (error) {
      if (!unreadable || !hasCode(error, 'STORAGE')) throw error;
      unreadable.set(path, error);
    }
  }
  return changed;
}
