import { concat } from '../../base/bytes.js';
import { decode, encode } from '../../base/text.js';
import { type FileSystem, fileChanged } from '../../fs/file-system.js';
import { formatSignature } from '../../objects/identity.js';
import { idSize, type ObjectFormat } from '../../objects/ids.js';
import type { LogEntry } from '../../refs/backend.js';

const NEWLINE = 10;
const FIRST_READ = 4096;
const LARGEST_READ = 1024 * 1024;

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

/** Newest first. It reads from the end, so the newest entries cost the same however long the log is. */
export async function* readLogFile(fs: FileSystem, path: string, format: ObjectFormat): AsyncIterable<LogEntry[]> {
  const stat = await fs.stat(path);
  if (stat?.type !== 'file') return;
  let unfinished: Uint8Array = new Uint8Array(0);
  for (
    let end = stat.size, size = FIRST_READ;
    end > 0;
    size = Math.max(unfinished.length, Math.min(size * 2, LARGEST_READ))
  ) {
    const start = Math.max(0, end - size);
    const chunk = await fs.readFile(path, start, end);
    // On a real disk, an expiry can replace the file between two reads.
    if (!chunk || (end < stat.size && (await fs.stat(path))?.ino !== stat.ino)) throw fileChanged(path);
    const bytes = concat([chunk, unfinished]);
    const firstLine = start === 0 ? 0 : bytes.indexOf(NEWLINE) + 1 || bytes.length;
    unfinished = bytes.subarray(0, firstLine);
    end = start;
    // What follows the last newline is nothing, or an append that was cut short.
    const lines = decode(bytes.subarray(firstLine)).split('\n').slice(0, -1);
    yield lines
      .reverse()
      .flatMap(
        (line) =>
          parseLogLine(line, format) ?? (path.endsWith('/refs/stash') ? parseStashLine(line, format) : null) ?? [],
      );
  }
}

/** Appends entries on a line of their own, even if the last append was cut short. */
export async function appendToLogFile(fs: FileSystem, path: string, size: number, lines: Uint8Array): Promise<void> {
  const torn = size > 0 && (await fs.readFile(path, size - 1, size))?.[0] !== NEWLINE;
  await fs.appendFile(path, torn ? concat([Uint8Array.of(NEWLINE), lines]) : lines);
}
