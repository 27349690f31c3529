import { MergedTable } from './merged.js';
import type { LogRecord, TableView } from './records.js';
import type { Table } from './table.js';
import { TableWriter, type WriterOptions, writerOptions } from './writer.js';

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

/** A lazy merge waits for so many tables, or for this many bytes beside the largest. */
const LAZY_TABLES = 8;
const LAZY_BYTES = 32 * 1024;
/** Logs deflate so well that a table's size understates the work of merging it. Each transaction counts as this. */
const BYTES_PER_TRANSACTION = 256;

/**
 * Like `geometricSegment`, for storage where each merge has a high fixed cost. It takes only the newest tables, and
 * only several at a time; nor does it rewrite a large table just to take in a tiny one. The number of tables is still
 * logarithmic, because each run that it leaves is short, and lies on a table `factor` times its size.
 */
export function lazySegment(tables: readonly Table[], factor: number): [start: number, end: number] | null {
  const sizes = tables.map((t) => Math.max(t.size, BYTES_PER_TRANSACTION * (t.maxUpdateIndex - t.minUpdateIndex + 1)));
  let start = sizes.length - 1;
  let total = sizes[start];
  while (start > 0 && sizes[start - 1] < total * factor) total += sizes[--start];
  const others = total - Math.max(...sizes.slice(start));
  return sizes.length - start >= LAZY_TABLES || others >= Math.max(LAZY_BYTES, total / 8)
    ? [start, sizes.length]
    : null;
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
  const writer = new TableWriter({ ...writerOptions(options), exactMessages: true });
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
