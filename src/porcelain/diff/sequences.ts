/** One of two texts that are compared. Equal lines have equal ids, and a diff sets `changed` for those that differ. */
export interface Sequence {
  ids: Int32Array;
  changed: Uint8Array;
}

export function sequencesOf(a: string[], b: string[]): Sequence[] {
  const known = new Map<string, number>();
  const idOf = (line: string): number => {
    if (!known.has(line)) known.set(line, known.size);
    return known.get(line) as number;
  };
  return [a, b].map((lines) => ({ ids: Int32Array.from(lines, idOf), changed: new Uint8Array(lines.length) }));
}

/** Some lines of a side. What is marked in the part is marked in the whole. */
export function partOf({ ids, changed }: Sequence, start: number, end?: number): Sequence {
  return { ids: ids.subarray(start, end), changed: changed.subarray(start, end) };
}

/** Both sides without the lines with which both begin, or both end. */
export function withoutCommonEnds(a: Sequence, b: Sequence): Sequence[] {
  const shortest = Math.min(a.ids.length, b.ids.length);
  let head = 0;
  let tail = 0;
  while (head < shortest && a.ids[head] === b.ids[head]) head++;
  while (head + tail < shortest && a.ids.at(-1 - tail) === b.ids.at(-1 - tail)) tail++;
  return [a, b].map((side) => partOf(side, head, side.ids.length - tail));
}
