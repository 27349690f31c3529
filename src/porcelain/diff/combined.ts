import { isHeading } from './hunks.js';
import { editsBetween } from './lines.js';

// The "combined diff format" of `git help diff`, in its dense form. A set of parents is a bit for each.

/** A line of the result with the parents that lack it, or a line that is gone with the parents that had it. */
interface Line {
  text: string;
  parents: number;
}

/** A place in the result: the lines that were lost before it, and its own. The last place has none of its own. */
interface Place {
  lost: Line[];
  own?: Line;
}

/** A line that several parents have lost is shown once. */
function addLost(known: Line[], texts: string[], parent: number): Line[] {
  const edits = editsBetween(
    known.map(({ text }) => text),
    texts,
  );
  const shared = (start: number, end?: number): Line[] =>
    known.slice(start, end).map((line) => ({ ...line, parents: line.parents | parent }));
  const lines = edits.flatMap(({ from, to }, i) => [
    ...shared(edits[i - 1]?.from[1] ?? 0, from[0]),
    ...known.slice(...from),
    ...texts.slice(...to).map((text) => ({ text, parents: parent })),
  ]);
  return [...lines, ...shared(edits.at(-1)?.from[1] ?? 0)];
}

function placesOf(parents: string[][], result: string[]): Place[] {
  const places: Place[] = [...result.map((text) => ({ lost: [], own: { text, parents: 0 } })), { lost: [] }];
  for (const [n, lines] of parents.entries()) {
    for (const { from, to } of editsBetween(lines, result)) {
      places[to[0]].lost = addLost(places[to[0]].lost, lines.slice(...from), 1 << n);
      for (const { own } of places.slice(...to)) (own as Line).parents |= 1 << n;
    }
  }
  return places;
}

const changesAt = ({ lost, own }: Place): Line[] => (own?.parents ? [...lost, own] : lost);

/** Runs of changed places, without those where the result has simply taken one side's version. */
function tellingRuns(places: Place[], everyParent: number, context: number): [number, number][] {
  const runs: { start: number; end: number; sets: Set<number> }[] = [];
  for (const [i, place] of places.entries()) {
    if (changesAt(place).length === 0) continue;
    if (i - (runs.at(-1)?.end ?? -Infinity) >= context) runs.push({ start: i, end: i, sets: new Set() });
    const run = runs[runs.length - 1];
    run.end = place.own?.parents ? i + 1 : i;
    for (const { parents } of changesAt(place)) run.sets.add(parents);
  }
  return runs.flatMap(({ start, end, sets }) => (sets.size > 1 || sets.has(everyParent) ? [[start, end]] : []));
}

export function combinedHunks(parents: string[][], result: string[], context: number): string {
  const places = placesOf(parents, result);
  const hunks: { start: number; changed: number; end: number }[] = [];
  for (const [changed, last] of tellingRuns(places, 2 ** parents.length - 1, context)) {
    const [start, end] = [Math.max(0, changed - context), Math.min(places.length, last + Math.max(1, context))];
    const previous = hunks.at(-1);
    if (previous && start <= previous.end) previous.end = end;
    else hunks.push({ start, changed, end });
  }
  const bits = parents.map((_, n) => 1 << n);
  const countIn = (bit: number, some: Place[]): number =>
    some.reduce(
      (sum, { lost, own }) =>
        sum + lost.filter((line) => line.parents & bit).length + Number(own && !(own.parents & bit) ? 1 : 0),
      0,
    );
  const shown = ({ text, parents: set }: Line, mark: string): string =>
    `${bits.map((bit) => (set & bit ? mark : ' ')).join('')}${text.replace(/\n$/, '')}\n`;
  const fence = '@'.repeat(parents.length + 1);
  const texts = hunks.map(({ start, changed, end }, i) => {
    const inside = places.slice(start, end);
    const ranges = bits.map((bit) => `-${countIn(bit, places.slice(0, start)) + 1},${countIn(bit, inside)}`);
    // Git cuts the heading's last character off here.
    const heading = result
      .slice(hunks[i - 1]?.end ?? 0, start)
      .findLast(isHeading)
      ?.slice(0, 40)
      .trimEnd()
      .slice(0, -1);
    const lines = inside.flatMap(({ lost, own }, at) => [
      ...(start + at < changed ? [] : lost.map((line) => shown(line, '-'))),
      own ? shown(own, '+') : '',
    ]);
    return `${fence} ${ranges.join(' ')} +${start + 1},${Math.min(end, result.length) - start} ${fence}${heading ? ` ${heading}` : ''}\n${lines.join('')}`;
  });
  return texts.join('');
}
