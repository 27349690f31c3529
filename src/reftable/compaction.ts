import { MergedTable } from './merged.js';
import type { LogRecord, TableView } from './records.js';
import { TableWriter, type WriterOptions } from './writer.js';

/** Log records to leave out of a full compaction. */
export interface LogExpiry {
  /** Those before this time, in seconds since 1970. */
  before?: number;
  /** Those below this update index. */
  minUpdateIndex?: number;
}

/**
 * The tables to merge, as `[start, end)`, so that each is at least `factor` times as large as the next. That keeps
 * their number logarithmic, and each record is rewritten only a logarithmic number of times.
 */
export function geometricSegment(sizes: number[], factor: number): [start: number, end: number] | null {
  const last = sizes.findLastIndex((size, i) => i > 0 && sizes[i - 1] < size * factor);
  if (last < 0) return null;
  let start = last;
  let total = sizes[last];
  for (let i = last - 1; i >= 0; total += sizes[i--]) if (sizes[i] < total * factor) start = i;
  return [start, last + 1];
}

/**
 * Merges tables into one, pausing after each block. Deletions can go only if nothing lies below, which `isBase` says.
 */
export async function* mergeTables(
  tables: readonly TableView[],
  isBase: boolean,
  options: WriterOptions,
  { before = 0, minUpdateIndex = 0 }: LogExpiry = {},
): AsyncGenerator<void, TableWriter> {
  const merged = new MergedTable(tables, { hideDeletions: isBase });
  const writer = new TableWriter({ ...options, exactMessages: true });
  const isExpired = ({ updateIndex, update }: LogRecord): boolean =>
    updateIndex < minUpdateIndex || (update !== undefined && update.timestamp < before);
  writer.setLimits(merged.minUpdateIndex, merged.maxUpdateIndex);
  for await (const batch of merged.refs()) {
    for (const record of batch) writer.addRef(record);
    yield;
  }
  for await (const batch of merged.logs()) {
    for (const record of batch) if (!isExpired(record)) writer.addLog(record);
    yield;
  }
  return writer;
}
