import { partOf, type Sequence, withoutCommonEnds } from './sequences.js';

// Git's default diff: the linear-space variant in section 4b of Myers, "An O(ND) Difference Algorithm and Its
// Variations" (1986). Like git, it settles for a longer diff where the shortest would take too long to find. The numbers
// are git's, so that the two give the same diffs.

/** So many equal lines in a row are taken as a sign that a search is on the right path. */
const LONG_RUN = 20;
/** No shortcut is taken before a search has spent this many edits. */
const SHORTCUT_COST = 256;
/** A line never needs more than this many copies on the other side to count as common. */
const COMMON_COUNT = 1024;
/** How far to look around a common line for lines that have no match. */
const NEIGHBOURHOOD = 100;

/** The power of two just above the square root. */
const roughRoot = (count: number): number => 2 ** Math.ceil((32 - Math.clz32(count)) / 2);

/** How many lines of each side a search has passed. */
interface Point {
  x: number;
  y: number;
}

/** A search from one end of the two sides. It counts lines from its own end, and the diagonal of a point is `x - y`. */
class Search {
  #low = 0;
  #high = 0;
  /** Whether the last step passed a long run of equal lines. */
  #sawLongRun = false;
  /** The greatest `x` on each diagonal, with diagonal 0 in the middle. */
  readonly #reach: Int32Array;
  readonly #middle: number;

  constructor(
    private readonly a: Int32Array,
    private readonly b: Int32Array,
    readonly isBackward: boolean,
    maxCost: number,
  ) {
    this.#middle = Math.min(maxCost, a.length + b.length) + 2;
    this.#reach = new Int32Array(2 * this.#middle + 1);
  }

  /** Spends one more edit on every diagonal. Gives the point where it meets `other`, if it does. */
  step(other: Search | undefined): Point | undefined {
    const { a, b } = this;
    const reach = this.#reach;
    if (this.#low > -b.length) reach[this.#middle + --this.#low - 1] = -1;
    else this.#low++;
    if (this.#high < a.length) reach[this.#middle + ++this.#high + 1] = -1;
    else this.#high--;
    this.#sawLongRun = false;
    for (let i = 0; i <= this.#high - this.#low; i += 2) {
      const diagonal = this.#diagonalAt(i);
      const at = this.#middle + diagonal;
      const start = Math.max(reach[at - 1] + 1, reach[at + 1]);
      let x = start;
      while (x < a.length && x - diagonal < b.length && this.#isEqual(x, x - diagonal)) x++;
      reach[at] = x;
      this.#sawLongRun ||= x - start > LONG_RUN;
      if (other && x + other.#reachOn(a.length - b.length - diagonal) >= a.length) return { x, y: x - diagonal };
    }
  }

  /** The best point that has come far for its cost, and follows a long run of equal lines. */
  promising(cost: number): Point | undefined {
    let best: Point | undefined;
    let bestProgress = 4 * cost;
    for (const { x, y } of this.#points()) {
      const progress = 2 * Math.min(x, y);
      if (progress <= bestProgress || x >= this.a.length || y >= this.b.length) continue;
      let run = 0;
      while (run < LONG_RUN && this.#isEqual(x - run - 1, y - run - 1)) run++;
      if (run < LONG_RUN) continue;
      best = { x, y };
      bestProgress = progress;
    }
    return best;
  }

  get sawLongRun(): boolean {
    return this.#sawLongRun;
  }

  furthest(): Point {
    const inside = this.#points().map(({ x, y }) => {
      const excess = Math.max(0, x - this.a.length, y - this.b.length);
      return { x: x - excess, y: y - excess };
    });
    return inside.reduce((best, point) => (point.x + point.y > best.x + best.y ? point : best));
  }

  /** The same point, counted from the start. */
  fromStart({ x, y }: Point): Point {
    return this.isBackward ? { x: this.a.length - x, y: this.b.length - y } : { x, y };
  }

  /** Both searches go through the diagonals in the same order as seen from the start, which decides ties. */
  #diagonalAt(offset: number): number {
    return this.isBackward ? this.#low + offset : this.#high - offset;
  }

  #points(): Point[] {
    return Array.from({ length: (this.#high - this.#low) / 2 + 1 }, (_, i) => {
      const diagonal = this.#diagonalAt(2 * i);
      const x = this.#reachOn(diagonal);
      return { x, y: x - diagonal };
    });
  }

  #reachOn(diagonal: number): number {
    return diagonal < this.#low || diagonal > this.#high ? -Infinity : this.#reach[this.#middle + diagonal];
  }

  #isEqual(x: number, y: number): boolean {
    const { a, b } = this;
    return this.isBackward ? a[a.length - 1 - x] === b[b.length - 1 - y] : a[x] === b[y];
  }
}

/** Where to cut both sides in two. A half is exact if its shortest diff is known to be cheap to find. */
interface Cut extends Point {
  isExact: [before: boolean, after: boolean];
}

function findCut(a: Int32Array, b: Int32Array, isExact: boolean, maxCost: number): Cut {
  const forward = new Search(a, b, false, maxCost);
  const backward = new Search(a, b, true, maxCost);
  const isOdd = (a.length + b.length) % 2 === 1;
  const shortcut = (search: Search, point: Point): Cut => ({
    ...search.fromStart(point),
    isExact: [!search.isBackward, search.isBackward],
  });
  for (let cost = 1; ; cost++) {
    const ahead = forward.step(isOdd ? backward : undefined);
    if (ahead) return { ...ahead, isExact: [true, true] };
    const behind = backward.step(isOdd ? undefined : forward);
    if (behind) return { ...backward.fromStart(behind), isExact: [true, true] };
    if (isExact) continue;
    if (cost > SHORTCUT_COST && (forward.sawLongRun || backward.sawLongRun)) {
      for (const search of [forward, backward]) {
        const point = search.promising(cost);
        if (point) return shortcut(search, point);
      }
    }
    if (cost < maxCost) continue;
    const first = forward.furthest();
    const last = backward.furthest();
    return first.x + first.y > last.x + last.y ? shortcut(forward, first) : shortcut(backward, last);
  }
}

function divideAndMark(first: Sequence, second: Sequence): void {
  const maxCost = Math.max(SHORTCUT_COST, roughRoot(first.ids.length + second.ids.length + 3));
  const work: [Sequence, Sequence, isExact: boolean][] = [[first, second, false]];
  for (let next = work.pop(); next; next = work.pop()) {
    const [a, b] = withoutCommonEnds(next[0], next[1]);
    if (a.ids.length === 0 || b.ids.length === 0) {
      a.changed.fill(1);
      b.changed.fill(1);
      continue;
    }
    const { x, y, isExact } = findCut(a.ids, b.ids, next[2], maxCost);
    work.push([partOf(a, 0, x), partOf(b, 0, y), isExact[0]], [partOf(a, x), partOf(b, y), isExact[1]]);
  }
}

/**
 * The lines of `middle` for which a match is worth looking. That leaves out those which the other side lacks, and common
 * ones, such as blank lines, in the midst of those.
 */
function linesToMatch(middle: Sequence, whole: Sequence, other: Sequence): number[] {
  const counts = new Map<number, number>();
  for (const id of other.ids) counts.set(id, (counts.get(id) ?? 0) + 1);
  const matches = middle.ids.map((id) => counts.get(id) ?? 0);
  const many = Math.min(COMMON_COUNT, roughRoot(whole.ids.length));
  const scan = (from: number, step: number): { unmatched: number; common: number } => {
    const found = { unmatched: 0, common: 1 };
    for (let at = from + step; Math.abs(at - from) <= NEIGHBOURHOOD; at += step) {
      if (matches[at] === 0) found.unmatched++;
      else if (matches[at] >= many) found.common++;
      else break;
    }
    return found;
  };
  const isStray = (line: number): boolean => {
    const above = scan(line, -1);
    const below = scan(line, 1);
    if (above.unmatched === 0 || below.unmatched === 0) return false;
    return above.unmatched + below.unmatched > 3 * (above.common + below.common);
  };
  return [...matches.keys()].filter((line) => matches[line] > 0 && (matches[line] < many || !isStray(line)));
}

export function markByMyers(a: Sequence, b: Sequence): void {
  a.changed.fill(0);
  b.changed.fill(0);
  const middles = withoutCommonEnds(a, b);
  const kept = [linesToMatch(middles[0], a, b), linesToMatch(middles[1], b, a)];
  const reduced = kept.map((lines, side) => ({
    ids: Int32Array.from(lines, (line) => middles[side].ids[line]),
    changed: new Uint8Array(lines.length),
  }));
  divideAndMark(reduced[0], reduced[1]);
  for (const [side, { changed }] of middles.entries()) {
    changed.fill(1);
    for (const [i, line] of kept[side].entries()) changed[line] = reduced[side].changed[i];
  }
}
