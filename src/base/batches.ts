import { bisect } from './bytes.js';

/** A sequence that arrives an array at a time, so that long ones cost one `await` a block, not one a record. */
export type Batches<T> = AsyncIterable<T[]>;

export async function collect<T>(batches: Batches<T>, limit = Number.POSITIVE_INFINITY): Promise<T[]> {
  const all: T[] = [];
  if (limit === 0) return all;
  for await (const batch of batches) {
    for (const item of batch) if (all.push(item) >= limit) return all;
  }
  return all;
}

/** Runs work that comes in steps to its end. */
export async function finish(steps: AsyncGenerator<void, void>): Promise<void> {
  while (!(await steps.next()).done);
}

export async function* mapBatches<T, U>(batches: Batches<T>, map: (batch: T[]) => U[]): Batches<U> {
  for await (const batch of batches) yield map(batch);
}

/** The items before the first one that fails `test`. */
export async function* takeWhile<T>(batches: Batches<T>, test: (item: T) => boolean): Batches<T> {
  for await (const batch of batches) {
    const end = batch.findIndex((item) => !test(item));
    yield end < 0 ? batch : batch.slice(0, end);
    if (end >= 0) return;
  }
}

type Compare<T> = (a: T, b: T) => number;

function mergeTwo<T>(older: T[], newer: T[], compare: Compare<T>): T[] {
  if (older.length === 0) return newer;
  if (newer.length === 0) return older;
  const merged: T[] = [];
  let i = 0;
  for (const item of newer) {
    for (; i < older.length; i++) {
      const order = compare(older[i], item);
      if (order > 0) break;
      if (order < 0) merged.push(older[i]);
    }
    merged.push(item);
  }
  for (; i < older.length; i++) merged.push(older[i]);
  return merged;
}

/** Merges sorted sequences. Of items that compare equal, only the one from the last sequence is kept. */
export async function* mergeBatches<T>(sequences: Batches<T>[], compare: Compare<T>): Batches<T> {
  let sources = sequences.map((sequence) => ({ iterator: sequence[Symbol.asyncIterator](), batch: [] as T[] }));
  for (;;) {
    for (const source of sources) {
      while (source.batch.length === 0) {
        const next = await source.iterator.next();
        if (next.done) break;
        source.batch = next.value;
      }
    }
    sources = sources.filter((source) => source.batch.length > 0);
    if (sources.length === 0) return;
    // Up to the batch that ends first, every source has shown all that it has.
    const bound = sources.map(({ batch }) => batch[batch.length - 1]).reduce((a, b) => (compare(a, b) <= 0 ? a : b));
    let merged: T[] = [];
    for (const source of sources) {
      const { batch } = source;
      const end = bisect(batch.length, (i) => compare(batch[i], bound) > 0);
      if (end === 0) continue;
      merged = mergeTwo(merged, batch.slice(0, end), compare);
      source.batch = batch.slice(end);
    }
    yield merged;
  }
}
