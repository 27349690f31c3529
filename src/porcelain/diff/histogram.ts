import { markByMyers } from './myers.js';
import { partOf, type Sequence } from './sequences.js';

// The histogram diff, which git uses for merges. It matches the run of equal lines that has the rarest line, and then
// does the same before and after that run.

/** A part in which every shared line has more copies than this is left to Myers's diff. */
const MOST_COPIES = 64;
/** The time can grow with the square of the size. After looking at so many lines, the rest is left to Myers's diff. */
const MOST_LINES_SEEN = 50_000_000;

/** Equal lines, which start at `x` on the first side and at `y` on the second. */
interface Run {
  x: number;
  y: number;
  length: number;
  /** How often its rarest line stands on the first side. */
  copies: number;
}

/** Where each line stands in a part of the first side. One of these serves all parts in turn. */
class Occurrences {
  readonly counts: Int32Array;
  readonly first: Int32Array;
  /** For each place, the next one that has the same line, or -1. */
  readonly next: Int32Array;
  #ids: Int32Array = new Int32Array();

  constructor(a: Sequence, b: Sequence) {
    const idCount = 1 + [a, b].reduce((most, { ids }) => ids.reduce((x, y) => Math.max(x, y), most), 0);
    this.counts = new Int32Array(idCount);
    this.first = new Int32Array(idCount);
    this.next = new Int32Array(a.ids.length);
  }

  load(ids: Int32Array): void {
    const { counts, first, next } = this;
    for (let at = 0; at < this.#ids.length; at++) counts[this.#ids[at]] = 0;
    this.#ids = ids;
    for (let at = ids.length - 1; at >= 0; at--) {
      next[at] = counts[ids[at]]++ > 0 ? first[ids[at]] : -1;
      first[ids[at]] = at;
    }
  }
}

/** A run that is longer or rarer than the best so far takes its place. */
function bestRun(a: Int32Array, b: Int32Array, { counts, first, next }: Occurrences): Run | undefined {
  let best: Run = { x: 0, y: 0, length: 1, copies: MOST_COPIES + 1 };
  for (let line = 0, passed = 0; line < b.length; line = Math.max(line + 1, passed)) {
    if (counts[b[line]] === 0 || counts[b[line]] > best.copies) continue;
    for (let at = first[b[line]]; at >= 0; ) {
      const shift = line - at;
      let start = at;
      let end = at + 1;
      let copies = counts[a[at]];
      while (start > 0 && a[start - 1] === b[start - 1 + shift]) copies = Math.min(copies, counts[a[--start]]);
      while (end < a.length && a[end] === b[end + shift]) copies = Math.min(copies, counts[a[end++]]);
      if (end - start > best.length || copies < best.copies)
        best = { x: start, y: start + shift, length: end - start, copies };
      passed = Math.max(passed, end + shift);
      while (at >= 0 && at < end) at = next[at];
    }
  }
  return best.copies > MOST_COPIES ? undefined : best;
}

export function markByHistogram(first: Sequence, second: Sequence): void {
  const occurrences = new Occurrences(first, second);
  const work = [[first, second]];
  let seen = 0;
  for (let sides = work.pop(); sides; sides = work.pop()) {
    const [a, b] = sides;
    seen += a.ids.length + b.ids.length;
    occurrences.load(a.ids);
    const run = seen > MOST_LINES_SEEN ? undefined : bestRun(a.ids, b.ids, occurrences);
    if (run) {
      const { x, y, length } = run;
      work.push([partOf(a, x + length), partOf(b, y + length)], [partOf(a, 0, x), partOf(b, 0, y)]);
    } else if (b.ids.some((id) => occurrences.counts[id] > 0)) markByMyers(a, b);
    else for (const { changed } of sides) changed.fill(1);
  }
}
