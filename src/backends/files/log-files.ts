import { type Batches, mapBatches } from '../../base/batches.js';
import { concat } from '../../base/bytes.js';
import { encode } from '../../base/text.js';
import type { FileSystem } from '../../fs/file-system.js';
import { isTorn, linesBackward } from '../../fs/lines.js';
import { formatSignature } from '../../objects/identity.js';
import { idSize, type ObjectFormat } from '../../objects/ids.js';
import type { LogEntry } from '../../refs/backend.js';
import { STASH } from '../../refs/names.js';

export function formatLog(entries: LogEntry[]): Uint8Array {
  const line = ({ oldOid, newOid, committer, message }: LogEntry): string =>
    `${oldOid} ${newOid} ${formatSignature(committer)}${message ? `\t${message.replaceAll('\n', ' ')}` : ''}\n`;
  return encode(entries.map(line).join(''));
}

const LINE = /^\ufeff?([0-9a-fA-F]+) ([0-9a-fA-F]+) ([^>]*)> (\d+) ([+-]\d{4})\t?(.*)$/s;

/** Null for a line that git would pass over. */
function parseLogLine(line: string, format: ObjectFormat): LogEntry | null {
  const match = LINE.exec(line);
  if (!match) return null;
  const [, oldOid, newOid, person, time, timezone, message] = match;
  const timestamp = Number(time);
  const length = idSize(format) * 2;
  if (oldOid.length !== length || newOid.length !== length || !timestamp || !Number.isSafeInteger(timestamp))
    return null;
  const open = person.indexOf('<');
  const name = person.slice(0, open < 0 ? undefined : open);
  return {
    oldOid: oldOid.toLowerCase(),
    newOid: newOid.toLowerCase(),
    committer: {
      name: name.endsWith(' ') ? name.slice(0, -1) : name,
      email: open < 0 ? '' : person.slice(open + 1),
      timestamp,
      timezone,
    },
    message: message.endsWith('\r') ? message.slice(0, -1) : message,
  };
}

/** isomorphic-git leaves the angle brackets out of its stash entries. Passing over them would lose users' stashes. */
function parseStashLine(line: string, format: ObjectFormat): LogEntry | null {
  const mended = parseLogLine(
    line.replace(/^(0{40} [0-9a-f]{40} [^ \t]*) ([^ \t<>]*)(?= \d+ [+-]\d{4}\t)/, '$1 <$2>'),
    format,
  );
  return mended && { ...mended, mended: true };
}

/** Newest first. */
export function readLogFile(fs: FileSystem, path: string, format: ObjectFormat): Batches<LogEntry> {
  const parse = (line: string): LogEntry | null =>
    parseLogLine(line, format) ?? (path.endsWith(`/${STASH}`) ? parseStashLine(line, format) : null);
  return mapBatches(linesBackward(fs, path), (lines) => lines.flatMap((line) => parse(line) ?? []));
}

/** Appends entries on a line of their own, even if the last append was cut short. */
export async function appendToLogFile(fs: FileSystem, path: string, size: number, lines: Uint8Array): Promise<void> {
  await fs.appendFile(path, (await isTorn(fs, path, size)) ? concat([encode('\n'), lines]) : lines);
}
