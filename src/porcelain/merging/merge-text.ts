import { bytesOf, toBinary } from '../../base/text.js';
import { type Edit, editsForMerge, linesOf } from '../diff/lines.js';

type Range = [start: number, end: number];

/** Lines that one side or both have changed, by where they are in our text and in theirs. */
interface Region {
  /** `alike` is for changes that differ as edits, and give the same text. */
  kind: 'ours' | 'theirs' | 'alike' | 'conflict';
  ours: Range;
  theirs: Range;
}

export interface TextMergeOptions {
  /** What follows the markers: our label, and theirs. */
  labels: string[];
  markerSize: number;
  /** Whether a conflict is settled by keeping our lines and then theirs. */
  isUnion: boolean;
}

/** As in git, two conflicts with no more lines than this between them are shown as one. */
const SHORT_GAP = 3;

const growthOf = ({ from, to }: Edit): number => to[1] - from[1];

/** Groups the two sides' edits where they overlap or touch. A group has its lines of the base, and each side's edits. */
function groupEdits(sides: Edit[][]): { base: Range; edits: Edit[][] }[] {
  const all = sides.flatMap((edits, side) => edits.map((edit) => ({ edit, side })));
  const groups: ReturnType<typeof groupEdits> = [];
  for (const { edit, side } of all.sort((a, b) => a.edit.from[0] - b.edit.from[0])) {
    if (edit.from[0] > (groups.at(-1)?.base[1] ?? -1)) groups.push({ base: [...edit.from], edits: [[], []] });
    const { base, edits } = groups[groups.length - 1];
    base[1] = Math.max(base[1], edit.from[1]);
    edits[side].push(edit);
  }
  return groups;
}

/** What the two sides have in common is no part of a conflict. */
function narrowed(region: Region, ours: string[], theirs: string[]): Region[] {
  const edits = editsForMerge(ours.slice(...region.ours), theirs.slice(...region.theirs));
  if (edits.length === 0) return [{ ...region, kind: 'alike' }];
  const within = ([offset]: Range, [start, end]: Range): Range => [offset + start, offset + end];
  return edits.map(({ from, to }) => ({
    kind: 'conflict',
    ours: within(region.ours, from),
    theirs: within(region.theirs, to),
  }));
}

function regionsOf(base: string[], ours: string[], theirs: string[]): Region[] {
  /** How many more lines than the base each side has so far. */
  const growth = [0, 0];
  return groupEdits([editsForMerge(base, ours), editsForMerge(base, theirs)]).flatMap(
    ({ base: [start, end], edits }) => {
      const [ourRange, theirRange] = edits.map((own, side): Range => {
        const first = start + growth[side];
        if (own.length > 0) growth[side] = growthOf(own[own.length - 1]);
        return [first, end + growth[side]];
      });
      const region = { ours: ourRange, theirs: theirRange };
      if (edits[1].length === 0) return { ...region, kind: 'ours' };
      if (edits[0].length === 0) return { ...region, kind: 'theirs' };
      const pieces = narrowed({ ...region, kind: 'conflict' }, ours, theirs);
      const isOneEdit = edits.every(([{ from }]) => from[0] === start && from[1] === end);
      // Where both have made the very same edit, it is as if neither had.
      return isOneEdit && pieces[0].kind === 'alike' ? [] : pieces;
    },
  );
}

function withCloseConflictsJoined(regions: Region[]): Region[] {
  const joined: Region[] = [];
  for (const region of regions) {
    const last = joined.at(-1);
    if (last?.kind === 'conflict' && region.kind === 'conflict' && region.ours[0] - last.ours[1] <= SHORT_GAP) {
      last.ours[1] = region.ours[1];
      last.theirs[1] = region.theirs[1];
    } else joined.push(region);
  }
  return joined;
}

/** Whether the line before this one, or else the first, ends in CRLF. `undefined` if the text does not tell. */
function hasCrlfAt(lines: string[], at: number): boolean | undefined {
  const before = Math.max(0, at - 1);
  return [lines[before], lines[before - 1]].find((line) => line?.endsWith('\n'))?.endsWith('\r\n');
}

/** Merges the base's, our and their text, with markers around each conflict. */
export function mergeText(
  contents: Uint8Array[],
  { labels, markerSize, isUnion }: TextMergeOptions,
): { data: Uint8Array; isClean: boolean } {
  const [base, ours, theirs] = contents.map(linesOf);
  const textOf = (region: Region): string => {
    const ourText = ours.slice(...region.ours).join('');
    const theirText = theirs.slice(...region.theirs).join('');
    if (region.kind !== 'conflict') return region.kind === 'theirs' ? theirText : ourText;
    const nearby = [hasCrlfAt(ours, region.ours[0]), hasCrlfAt(theirs, region.theirs[0])];
    const lineEnd = hasCrlfAt(base, 0) && !nearby.includes(false) ? '\r\n' : '\n';
    const ended = (text: string): string => (text === '' || text.endsWith('\n') ? text : text + lineEnd);
    if (isUnion) return ended(ourText) + theirText;
    const marker = (sign: string, label?: string): string =>
      sign.repeat(markerSize) + (label === undefined ? '' : ` ${toBinary(label)}`) + lineEnd;
    return marker('<', labels[0]) + ended(ourText) + marker('=') + ended(theirText) + marker('>', labels[1]);
  };
  const regions = withCloseConflictsJoined(regionsOf(base, ours, theirs));
  const texts = regions.map(
    (region, i) => ours.slice(regions[i - 1]?.ours[1] ?? 0, region.ours[0]).join('') + textOf(region),
  );
  return {
    data: bytesOf(texts.join('') + ours.slice(regions.at(-1)?.ours[1] ?? 0).join('')),
    isClean: isUnion || regions.every(({ kind }) => kind !== 'conflict'),
  };
}
