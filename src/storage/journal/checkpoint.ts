import { versionOf } from '../../fs/file-system.js';
import { dirname } from '../../fs/path.js';
import { storedPart } from '../../fs/tree.js';
import type { Change, Store } from '../store.js';
import { checksumOf } from './foreign-changes.js';
import type { JournalRecord } from './format.js';
import type { Journal } from './journal.js';
import type { Overlay } from './overlay.js';

const SLICE_BYTES = 8 * 1024 * 1024;

/**
 * About `size` pending paths, oldest change first, so that a program which reads the store halfway through finds
 * objects before the refs to them. A new directory precedes its files; a removed one follows them.
 */
export function nextSlice({ pending }: Overlay, size: number): string[] {
  const slice = new Set<string>();
  let bytes = 0;
  const add = (path: string): void => {
    const change = pending.get(path);
    if (!change || slice.has(path)) return;
    if (change.entry) add(dirname(path));
    if (change.entry?.type !== 'dir') {
      for (const child of pending.childrenOf(path)) if (!pending.get(child)?.entry) add(child);
    }
    slice.add(path);
    bytes += change.entry?.data.length ?? 0;
  };
  for (const path of pending.keys()) {
    if (slice.size >= size || bytes >= SLICE_BYTES) break;
    add(path);
  }
  return [...slice];
}

/**
 * Writes pending paths to the store. What a crash leaves:
 * 1. After the `attempt` record: the store may hold any part of these changes. The journal still has them all, and
 *    the record tells the next lease that half-written files are ours to write again.
 * 2. After `apply`: the same, with nothing half-written.
 * 3. After the `settle` record, or the cut that follows the last slice: the store's copy is the only one.
 */
export async function writeSlice(store: Store, journal: Journal, overlay: Overlay, paths: string[]): Promise<void> {
  const note = async (steps: JournalRecord['steps']): Promise<void> => {
    await journal.append({ commit: false, steps });
    overlay.replay(steps);
  };
  if (paths.length > 0) {
    const attempts: JournalRecord['steps'] = [];
    for (const path of paths) {
      const entry = overlay.pending.get(path)?.entry;
      const overwrites = !store.atomic && entry && entry.type !== 'dir' && storedPart(entry) === 0;
      const replaces = overwrites ? await checksumOf(store, path) : undefined;
      attempts.push({ op: 'attempt', path, base: versionOf(await store.stat(path)), replaces });
    }
    await note(attempts);
    await store.apply(paths.map((path): Change => [path, overlay.pending.get(path)?.entry ?? null]));
  }
  if (paths.length < overlay.pending.size) return note(paths.map((path) => ({ op: 'settle', path })));
  await journal.cut();
  overlay.clear();
}
