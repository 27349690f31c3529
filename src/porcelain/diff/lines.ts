import { binaryOf, splitLines } from '../../base/text.js';
import { diffLines } from '../libraries/index.js';
import { bestEnd } from './indentation.js';

/** Lines `from[0]` up to `from[1]` of the old text gave way to `to[0]` up to `to[1]` of the new one. */
export interface Edit {
  from: [number, number];
  to: [number, number];
}

/** With more changed lines than this, finding the fewest takes too long, and all count as changed. */
const MOST_EDITS = 3000;

/** With their newlines, and one character for each byte, so that any encoding passes through. */
export const linesOf = (data: Uint8Array): string[] => splitLines(binaryOf(data));

/** For each side, which of its lines the other lacks. */
function markChanged(a: string[], b: string[]): boolean[][] {
  const shortest = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < shortest && a[head] === b[head]) head++;
  while (head + tail < shortest && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  const marks = [a, b].map((lines) => lines.map((_, i) => i >= head && i < lines.length - tail));
  // A line that the other side has nowhere is changed for certain, and need not be searched for.
  const [inA, inB] = [new Set(a), new Set(b)];
  const open = [
    [...a.keys()].filter((i) => marks[0][i] && inB.has(a[i])),
    [...b.keys()].filter((i) => marks[1][i] && inA.has(b[i])),
  ];
  const runs = diffLines(
    open[0].map((i) => a[i]),
    open[1].map((i) => b[i]),
    { maxEditLength: MOST_EDITS },
  );
  let [atA, atB] = [0, 0];
  for (const { value, added, removed } of runs ?? []) {
    if (added) atB += value.length;
    else if (removed) atA += value.length;
    else for (const _ of value) marks[0][open[0][atA++]] = marks[1][open[1][atB++]] = false;
  }
  return marks;
}

/** The gaps between unchanged lines, by number, in which something has changed. */
function changedGaps(marks: boolean[]): Set<number> {
  const gaps = new Set<number>();
  let gap = 0;
  for (const isChanged of marks) isChanged ? gaps.add(gap) : gap++;
  return gaps;
}

/**
 * Among repeated lines, a run of changes could stand in several places. This puts it where git does: joined to the runs
 * that it can reach, then opposite a change on the other side, or else where the indentation suggests.
 */
function settle(lines: string[], marks: boolean[], opposite: Set<number>): void {
  let [start, end, gap] = [0, 0, 0];
  const up = (): boolean => {
    if (start === 0 || lines[start - 1] !== lines[end - 1]) return false;
    [marks[--start], marks[--end]] = [true, false];
    while (marks[start - 1]) start--;
    gap--;
    return true;
  };
  const down = (): boolean => {
    if (end === lines.length || lines[start] !== lines[end]) return false;
    [marks[start++], marks[end++]] = [false, true];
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
    const wanted = ends.findLast(({ isOpposite }) => isOpposite)?.end ?? bestEnd(lines, ends[0].end, end, end - start);
    while (end > wanted) up();
  }
}

export function editsBetween(a: string[], b: string[]): Edit[] {
  const [old, now] = markChanged(a, b);
  settle(a, old, changedGaps(now));
  settle(b, now, changedGaps(old));
  const edits: Edit[] = [];
  for (let [i, j] = [0, 0]; i < a.length || j < b.length; i++, j++) {
    const [from, to] = [i, j];
    while (old[i]) i++;
    while (now[j]) j++;
    if (i > from || j > to) edits.push({ from: [from, i], to: [to, j] });
  }
  return edits;
}
