import { sleep, unlessAborted } from '../../base/timing.js';

// Chromium keeps IndexedDB in LevelDB, where a deleted value counts against the quota, twice, until a compaction. In a
// full store nothing is written, so none would ever come, and no call asks for one. But deleting any database makes
// LevelDB close its log, and a hundred lookups that pass through a file in vain make it merge that file with the next.

const SCRATCH = 'refkeep-scratch';
const LOOKUPS = 600;
const ROUNDS = 4;
/** Compaction runs in the background. */
const PAUSE_MS = 50;
const PATIENCE_MS = 2000;
const NEGLIGIBLE = 32 * 1024;

/** The site's usage after the last try. While that stays as it is, there is nothing new to gain. */
let settled = 0;

/** Safari gives no estimate before version 17. */
const usage = async (): Promise<number> => (await navigator.storage?.estimate?.())?.usage ?? 0;

export function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = (): void => resolve(request.result);
    request.onerror = (): void => reject(request.error);
  });
}

async function provoke(reading: () => IDBObjectStore): Promise<void> {
  (await resultOf(indexedDB.open(SCRATCH))).close();
  await resultOf(indexedDB.deleteDatabase(SCRATCH));
  await sleep(PAUSE_MS);
  const store = reading();
  const last = await resultOf(store.openKeyCursor(IDBKeyRange.upperBound(Number.POSITIVE_INFINITY), 'prev'));
  const step = Number(last?.key ?? 1) / LOOKUPS;
  // Among the files' contents, and on either side of the journal's records.
  const keys = Array.from({ length: LOOKUPS }, (_, i) => [(i + 0.5) * step, i % 2 ? 'a' : ['z']]).flat();
  await Promise.all(keys.map((key) => resultOf(store.getKey(key))));
  await sleep(PAUSE_MS);
}

/** Tries to have the browser let go of what was deleted from an object store. False if that freed nothing. */
export async function reclaimSpace(reading: () => IDBObjectStore): Promise<boolean> {
  try {
    const before = await usage();
    if (Math.abs(before - settled) < NEGLIGIBLE) return false;
    settled = before;
    for (let round = 0; round < ROUNDS; round++) {
      const previous = settled;
      await unlessAborted(provoke(reading), AbortSignal.timeout(PATIENCE_MS));
      settled = await usage();
      if (round > 0 && Math.abs(previous - settled) < NEGLIGIBLE) break;
    }
    return settled < before;
  } catch {
    return false;
  }
}
