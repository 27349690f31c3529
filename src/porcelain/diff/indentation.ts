// Where a reader expects a block of lines to begin and end. The weights are those of git's `--indent-heuristic`.

const MOST_BLANKS = 20;
const MOST_PLACES = 100;
const WEIGHT_OF_DEPTH = 60;
const NONE = -1;

/** In columns. A blank line has `NONE`. */
function indentOf(line: string): number {
  let columns = 0;
  for (const character of line) {
    if (character === ' ') columns++;
    else if (character === '\t') columns += 8 - (columns % 8);
    else if (character !== '\r' && character !== '\n') return columns;
  }
  return NONE;
}

/** The nearest text from a line on, in one direction. */
function nearest(lines: string[], from: number, step: number): { blanks: number; indent: number } {
  for (let blanks = 0; blanks < MOST_BLANKS; blanks++) {
    const line = lines[from + blanks * step];
    if (line === undefined) return { blanks, indent: NONE };
    if (indentOf(line) !== NONE) return { blanks, indent: indentOf(line) };
  }
  return { blanks: MOST_BLANKS, indent: 0 };
}

/** How bad it is to cut before a line. */
function judgeCut(lines: string[], at: number): { depth: number; penalty: number } {
  const [above, below] = [nearest(lines, at - 1, -1), nearest(lines, at + 1, 1)];
  const own = indentOf(lines[at] ?? '');
  const [depth, blanksBelow] = own === NONE ? [below.indent, 1 + below.blanks] : [own, 0];
  const blanks = above.blanks + blanksBelow;
  let penalty = (at === 0 ? 1 : 0) + (at === lines.length ? 21 : 0) - 30 * blanks + 6 * blanksBelow;
  if (depth !== NONE && above.indent !== NONE) {
    if (depth > above.indent) penalty += blanks > 0 ? 10 : -4;
    if (depth < above.indent) penalty += blanks > 0 ? 17 : below.indent > depth ? 24 : 23;
  }
  return { depth, penalty };
}

/** The best end, from `first` to `last`, for a run of `size` lines. */
export function bestEnd(lines: string[], first: number, last: number, size: number): number {
  const places = [];
  for (let end = Math.max(first, last - size - 1, last - MOST_PLACES); end <= last; end++) {
    const [top, bottom] = [judgeCut(lines, end - size), judgeCut(lines, end)];
    places.push({ end, depth: top.depth + bottom.depth, penalty: top.penalty + bottom.penalty });
  }
  return places.reduce((best, place) =>
    WEIGHT_OF_DEPTH * Math.sign(place.depth - best.depth) + place.penalty <= best.penalty ? place : best,
  ).end;
}
