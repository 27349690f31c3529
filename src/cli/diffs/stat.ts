import type { Context } from '../../commands/context.js';
import { displayWidth, pad, plural } from '../../commands/formats/messages.js';
import { contentsOf } from '../../porcelain/diff/contents.js';
import type { FileChange } from '../../porcelain/diff/file-changes.js';
import { editsBetween, linesOf } from '../../porcelain/diff/lines.js';
import { mapAll } from '../../porcelain/items.js';
import { isShownAsBinary } from './binary.js';
import { octalMode, summaryName } from './names.js';

export interface Count {
  name: string;
  added: number;
  removed: number;
  /** For a binary file, what stands in place of the bar. */
  sizes?: string;
}

export function countChanges(context: Context, changes: FileChange[]): Promise<Count[]> {
  return mapAll(changes, async (change) => {
    const count: Count = { name: summaryName(context, change), added: 0, removed: 0 };
    const [old, now] = [await contentsOf(context.repo, change.from), await contentsOf(context.repo, change.to)];
    if (await isShownAsBinary(context, change.path, [old, now]))
      return { ...count, sizes: change.from?.oid === change.to?.oid ? '' : `${old.length} -> ${now.length} bytes` };
    for (const { from, to } of editsBetween(linesOf(old), linesOf(now))) {
      count.removed += from[1] - from[0];
      count.added += to[1] - to[0];
    }
    return count;
  });
}

export function numberLines(counts: Count[]): string {
  return counts
    .map(({ name, added, removed, sizes }) => `${sizes === undefined ? `${added}\t${removed}` : '-\t-'}\t${name}\n`)
    .join('');
}

export function totalLine(counts: Count[]): string {
  const [added, removed] = (['added', 'removed'] as const).map((kind) =>
    counts.reduce((sum, count) => sum + count[kind], 0),
  );
  const parts = [`${plural(counts.length, 'file')} changed`];
  if (added || !removed) parts.push(`${plural(added, 'insertion')}(+)`);
  if (removed || !added) parts.push(`${plural(removed, 'deletion')}(-)`);
  return ` ${parts.join(', ')}\n`;
}

/** A name that is too long loses its start, up to a slash if there is one. */
function fitted(name: string, width: number): string {
  if (displayWidth(name) <= width) return pad(name, width);
  const characters = [...name];
  while (characters.length > 0 && displayWidth(characters.join('')) > width - 3) characters.shift();
  return pad(`...${characters.join('').replace(/^[^/]*(?=\/)/, '')}`, width);
}

/** `--stat`. If the names and the bars do not both fit, the bars get three eighths of the `columns`. */
export function barLines(counts: Count[], columns: number): string {
  const greatest = (measure: (count: Count) => number): number =>
    counts.reduce((most, count) => Math.max(most, measure(count)), 0);
  const most = greatest(({ added, removed }) => added + removed);
  const digits = Math.max(
    String(most).length,
    greatest(({ sizes }) => (sizes === undefined ? 0 : 'Bin'.length)),
  );
  const room = Math.max(columns, 22 + digits) - digits - 6;
  let nameWidth = greatest(({ name }) => displayWidth(name));
  let barWidth = Math.max(
    most,
    greatest(({ sizes = '' }) => sizes.length),
  );
  if (nameWidth + barWidth > room) {
    const share = Math.floor((columns * 3) / 8) - digits - 6;
    nameWidth = Math.min(nameWidth, room - (barWidth > share ? Math.max(6, share) : barWidth));
    barWidth = room - nameWidth;
  }
  const scaled = (lines: number): number =>
    barWidth > most || lines === 0 ? lines : 1 + Math.floor((lines * (barWidth - 1)) / most);
  const lines = counts.map(({ name, added, removed, sizes }) => {
    const length = Math.max(scaled(added + removed), added && removed ? 2 : 0);
    const pluses = added < removed ? scaled(added) : length - scaled(removed);
    const [number, bar] =
      sizes === undefined ? [added + removed, '+'.repeat(pluses).padEnd(length, '-')] : ['Bin', sizes];
    return ` ${fitted(name, nameWidth)} | ${String(number).padStart(digits)}${bar && ` ${bar}`}\n`;
  });
  return lines.join('');
}

/** `--summary`. */
export function summaryLines(context: Context, changes: FileChange[]): string {
  const lines = changes.map((change) => {
    const [{ from, to, similarity }, name] = [change, summaryName(context, change)];
    if (!from || !to) return ` ${to ? 'create' : 'delete'} mode ${octalMode((to ?? from)?.mode)} ${name}\n`;
    const mode = from.mode !== to.mode && ` mode change ${octalMode(from.mode)} => ${octalMode(to.mode)}`;
    if (similarity === undefined) return mode ? `${mode} ${name}\n` : '';
    return ` rename ${name} (${similarity}%)\n${mode ? `${mode}\n` : ''}`;
  });
  return lines.join('');
}
