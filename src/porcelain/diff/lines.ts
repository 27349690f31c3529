import { binaryOf, splitLines } from '../../base/text.js';
import { markByHistogram } from './histogram.js';
import { bestEnd } from './indentation.js';
import { markByMyers } from './myers.js';
import { partOf, type Sequence, sequencesOf } from './sequences.js';

/** Lines `from[0]` up to `from[1]` of the old text gave way to `to[0]` up to `to[1]` of the new one. */
export interface Edit {
  from: [number, number];
  to: [number, number];
}

/** With their newlines, and one character for each byte, so that any encoding passes through. */
export const linesOf = (data: Uint8Array): string[] => splitLines(binaryOf(data));

/** The gaps between unchanged lines, by number, in which something has changed. */
function changedGaps(marks: Uint8Array): Set<number> {
  const gaps = new Set<number>();
  let gap = 0;
  for (const isChanged of marks) isChanged ? gaps.add(gap) : gap++;
  return gaps;
}

/**
 * Among repeated lines, a run of changes could stand in several places. This puts it where git does: joined to the runs
 * that it can reach, then opposite a change on the other side, or else where `chooseEnd` says.
 */
function settle(
  { ids: lines, changed: marks }: Sequence,
  other: Sequence,
  chooseEnd: (first: number, last: number, size: number) => number,
): void {
  const opposite = changedGaps(other.changed);
  let start = 0;
  let end = 0;
  let gap = 0;
  const up = (): boolean => {
    if (start === 0 || lines[start - 1] !== lines[end - 1]) return false;
    marks[--start] = 1;
    marks[--end] = 0;
    while (marks[start - 1]) start--;
    gap--;
    return true;
  };
  const down = (): boolean => {
    if (end === lines.length || lines[start] !== lines[end]) return false;
    marks[start++] = 0;
    marks[end++] = 1;
    while (marks[end]) end++;
    gap++;
    return true;
  };
  for (; start < lines.length; start = end + 1, gap++) {
    for (end = start; marks[end]; ) end++;
    if (end === start) continue;
    let ends: { end: number; isOpposite: boolean }[] = [];
    for (let size = 0; size !== end - start; ) {
      size = end - start;
      while (up());
      ends = [];
      do ends.push({ end, isOpposite: opposite.has(gap) });
      while (down());
    }
    const wanted = ends.findLast(({ isOpposite }) => isOpposite)?.end ?? chooseEnd(ends[0].end, end, end - start);
    while (end > wanted) up();
  }
}

function editsIn([{ changed: old }, { changed: now }]: Sequence[]): Edit[] {
  const edits: Edit[] = [];
  for (let i = 0, j = 0; i < old.length || j < now.length; i++, j++) {
    const from = i;
    const to = j;
    while (old[i]) i++;
    while (now[j]) j++;
    if (i > from || j > to) edits.push({ from: [from, i], to: [to, j] });
  }
  return edits;
}

/** The edits that `git diff` shows. */
export function editsBetween(a: string[], b: string[]): Edit[] {
  const sides = sequencesOf(a, b);
  markByMyers(sides[0], sides[1]);
  settle(sides[0], sides[1], (first, last, size) => bestEnd(a, first, last, size));
  settle(sides[1], sides[0], (first, last, size) => bestEnd(b, first, last, size));
  return editsIn(sides);
}

/** The edits that `git merge` works with. */
export function editsForMerge(a: string[], b: string[]): Edit[] {
  const sides = sequencesOf(a, b);
  markByHistogram(sides[0], sides[1]);
  for (const [own, other] of [sides, sides.toReversed()]) {
    const runsBefore = new Set(editsIn([own, other]).map(({ from }) => from.join()));
    settle(own, other, (_, last) => last);
    // A run that has moved or grown may now have lines in common with the one opposite.
    for (const { from, to } of editsIn([own, other]))
      if (!runsBefore.has(from.join()) && from[0] < from[1]) markByMyers(partOf(own, ...from), partOf(other, ...to));
  }
  return editsIn(sides);
}
