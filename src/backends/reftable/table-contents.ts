import { fromBinary, sortByName, toBinary, trimEnd } from '../../base/text.js';
import { isZeroId, type ObjectFormat, zeroId } from '../../objects/ids.js';
import type { LogEntry, StoredRef, Write } from '../../refs/backend.js';
import type { LogRecord, LogUpdate, RefRecord } from '../../reftable/records.js';
import { DEFAULT_BLOCK_SIZE, type TableWriter, type WriterOptions } from '../../reftable/writer.js';

export function storedRef({ name, oid, peeled, target }: RefRecord): StoredRef {
  return target === undefined ? { name, oid, peeled: peeled ?? null } : { name, target };
}

/** Git marks a reflog that exists and is empty with a record from zero to zero. */
export function isMarker({ oldOid, newOid }: Pick<LogUpdate, 'oldOid' | 'newOid'>): boolean {
  return isZeroId(newOid) && isZeroId(oldOid);
}

export function logEntry(
  position: number,
  { oldOid, newOid, name, email, timestamp, timezone, message }: LogUpdate,
): LogEntry {
  return { oldOid, newOid, committer: { name, email, timestamp, timezone }, message: trimEnd(message, '\n'), position };
}

function logUpdate({ oldOid, newOid, committer, message }: LogEntry, blockSize: number): LogUpdate {
  // A record must fit a block. Git keeps half a block's worth of message, and so do we.
  const room = blockSize >> 1;
  const kept = message.length * 3 > room ? fromBinary(toBinary(message).slice(0, room)) : message;
  const { name, email, timestamp, timezone } = committer;
  return { oldOid, newOid, name, email, timestamp, timezone, message: `${kept.replaceAll('\n', ' ')}\n` };
}

function marker(format: ObjectFormat): LogUpdate {
  const zero = zeroId(format);
  return { oldOid: zero, newOid: zero, name: '', email: '', timestamp: 0, timezone: '+0000', message: '' };
}

/**
 * Fills one table with `writes`. Each ref's new entries take the update indexes from `first` up, which keeps their
 * order. `present` has the indexes of the records that a log has now, for the logs that are dropped, replaced or
 * merely made to exist.
 */
export function fillTable(
  writer: TableWriter,
  first: number,
  writes: Write[],
  present: Map<string, number[]>,
  { blockSize = DEFAULT_BLOCK_SIZE, objectFormat = 'sha1' }: WriterOptions,
): void {
  const sorted = sortByName([...writes], ({ name }) => name);
  const countNew = (entries: LogEntry[]): number =>
    entries.reduce((n, { position }) => n + Number(position === undefined), 0);
  const last = first - 1 + sorted.reduce((most, { log }) => Math.max(most, log ? countNew(log.entries) : 0), 1);
  writer.setLimits(first, last);
  for (const { name, value } of sorted) {
    if (value === undefined) continue;
    if (!value) writer.addRef({ name, updateIndex: last });
    else if ('target' in value) writer.addRef({ name, updateIndex: last, target: value.target });
    else writer.addRef({ name, updateIndex: last, oid: value.oid, peeled: value.peeled ?? undefined });
  }
  for (const { name, log } of sorted) {
    if (log === undefined) continue;
    let next = first;
    const records = (log?.entries ?? []).map((entry): LogRecord => {
      return { name, updateIndex: entry.position ?? next++, update: logUpdate(entry, blockSize) };
    });
    const old = present.get(name);
    const wipes = log === null || log.replace;
    if (log && records.length === 0 && (wipes || !old?.length))
      records.push({ name, updateIndex: first, update: marker(objectFormat) });
    if (wipes && old) {
      const rewritten = new Set(records.map(({ updateIndex }) => updateIndex));
      for (const updateIndex of old) if (!rewritten.has(updateIndex)) records.push({ name, updateIndex });
    }
    if (records.length > 1) records.sort((a, b) => b.updateIndex - a.updateIndex);
    for (const record of records) writer.addLog(record);
  }
}
