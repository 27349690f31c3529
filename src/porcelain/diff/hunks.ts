import { trimEnd } from '../../base/text.js';
import { type Edit, editsBetween } from './lines.js';

/** Git's default idea of a line that names a function or a section. */
export const isHeading = (line: string): boolean => /^[A-Za-z_$]/.test(line);

function range(start: number, end: number): string {
  return end - start === 1 ? `${end}` : `${end === start ? start : start + 1},${end - start}`;
}

/** The edits that are so close that their lines of context would touch. */
function grouped(edits: Edit[], context: number): Edit[][] {
  const groups: Edit[][] = [];
  for (const [i, edit] of edits.entries()) {
    if (i > 0 && edit.from[0] - edits[i - 1].from[1] <= 2 * context) groups[groups.length - 1].push(edit);
    else groups.push([edit]);
  }
  return groups;
}

/** The hunks of a unified diff. */
export function unifiedHunks(a: string[], b: string[], context: number): string {
  let [text, heading, searched] = ['', '', 0];
  const write = (mark: string, lines: string[]): void => {
    for (const line of lines) text += mark + line + (line.endsWith('\n') ? '' : '\n\\ No newline at end of file\n');
  };
  for (const group of grouped(editsBetween(a, b), context)) {
    const [first, last] = [group[0], group[group.length - 1]];
    const [before, after] = [Math.min(context, first.from[0]), Math.min(context, a.length - last.from[1])];
    let at = first.from[0] - before;
    heading = a.slice(searched, at).findLast(isHeading) ?? heading;
    searched = at;
    const ranges = `-${range(at, last.from[1] + after)} +${range(first.to[0] - before, last.to[1] + after)}`;
    text += `${trimEnd(`@@ ${ranges} @@ ${heading.slice(0, 80)}`)}\n`;
    for (const { from, to } of group) {
      write(' ', a.slice(at, from[0]));
      write('-', a.slice(...from));
      write('+', b.slice(...to));
      at = from[1];
    }
    write(' ', a.slice(at, at + after));
  }
  return text;
}
