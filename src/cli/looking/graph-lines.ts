// The drawing beside `git log --graph`. A lane is a line of history on its way down to a commit, two characters wide.

/** What stands to the left of one commit's text. */
export interface Drawing {
  /** For the blank line that parts it from the commit before. */
  gap: string;
  /** Lines that make room for a merge of many parents. */
  above: string[];
  /** The line with the commit, and those that lead on to the next. */
  lines: string[];
  /** For any further lines. */
  steady: string;
}

/** Where the lanes go below a commit. */
interface Plan {
  /** The commit's own lane. */
  own: number;
  lanes: string[];
  /** By character, the lane that the line there is bound for. */
  bound: (number | undefined)[];
  width: number;
  /** Whether a merge's first parent has its lane to the left already. */
  leansLeft: boolean;
  /** By how many lanes a merge pushes its neighbours to the right. */
  pushed: number;
}

function plan(before: string[], oid: string, parents: string[]): Plan {
  const made: Plan = { own: before.indexOf(oid), lanes: [], bound: [], width: 0, leansLeft: false, pushed: 0 };
  const { lanes, bound, own } = made;
  const laneFor = (target: string): number => (lanes.includes(target) ? lanes.indexOf(target) : lanes.push(target) - 1);
  const place = (lane: number): void => {
    if (made.pushed > 0 && bound[made.width - 2] === lane) made.pushed = -1;
    else {
      bound[made.width] = lane;
      made.width += 2;
    }
  };
  for (const target of before) {
    if (target !== oid) place(laneFor(target));
    else if (parents.length === 0) made.width += 2;
    else {
      const first = laneFor(parents[0]);
      made.leansLeft = parents.length > 1 && first < own;
      if (made.leansLeft) bound[made.width - Math.max(1, 2 * (own - first) - 3)] = first;
      else place(first);
      made.pushed = parents.length - (made.leansLeft ? 2 : 1);
      for (const parent of parents.slice(1)) place(laneFor(parent));
    }
  }
  return made;
}

/** The line below a merge, from which its parents' lanes spread. */
function spreading(before: string[], parents: string[], { own, leansLeft, pushed }: Plan): string {
  const firstParent = before.indexOf(parents[0]);
  const cells = before.map((_, i) => {
    if (i > own) return pushed > 0 ? '\\ ' : '| ';
    if (i < own) return leansLeft && i === own - 1 ? '|' : firstParent >= 0 && i > firstParent ? '|_' : '| ';
    const slanted = Array(parents.length - (leansLeft ? 2 : 1)).fill('\\');
    return `${leansLeft ? '/|' : '|'}${slanted.join(' ')}${pushed >= 0 ? ' ' : ''}`;
  });
  return cells.join('');
}

/**
 * Moves each line a step to the left, towards its lane. One of them may cross several others at once, drawn with `_`.
 * Gives what was drawn, by character, and where the lines are afterwards.
 */
function narrowing(bound: Plan['bound']): { line: string; drawn: Plan['bound']; next: Plan['bound'] } {
  const drawn: Plan['bound'] = [];
  let flat: { lane: number; from: number } | undefined;
  for (const [at, lane] of bound.entries()) {
    if (lane === undefined) continue;
    if (lane * 2 === at) drawn[at] = lane;
    else if (drawn[at - 1] !== lane) {
      const to = drawn[at - 1] === undefined ? at - 1 : at - 2;
      drawn[to] = lane;
      if (flat) continue;
      flat = { lane, from: to };
      for (let between = lane * 2 + 3; between < at - 2; between += 2) drawn[between] = lane;
    }
  }
  const next = [...drawn];
  let line = '';
  for (const [at, lane] of drawn.entries()) {
    if (lane === undefined || lane * 2 === at) line += lane === undefined ? ' ' : '|';
    else {
      const isFlat = lane === flat?.lane && at !== flat.from;
      const isPassed = isFlat ? at !== lane * 2 + 3 : line.includes('_') && at <= (flat?.from ?? -1);
      if (isPassed) next[at] = undefined;
      line += isFlat ? '_' : '/';
    }
  }
  return { line, drawn, next };
}

export class GraphLines {
  #lanes: string[] = [];
  /** The line before, whose slant the commit's own line carries on. */
  #last: { merge?: Plan; drawn?: Plan['bound'] } = {};

  /** `parents` are those that the log will come to. With `hasGap`, the drawing's gap will be printed. */
  next(oid: string, parents: string[], hasGap: boolean): Drawing {
    const old = this.#lanes;
    const before = old.includes(oid) ? old : [...old, oid];
    const made = plan(before, oid, parents);
    const { own, lanes, width, pushed } = made;
    const padded = (line: string): string => line.padEnd(width);
    const dashes = Math.max(0, parents.length - (made.leansLeft ? 3 : 2));

    const cameSlanting = (i: number): boolean => i > (this.#last.merge?.own ?? Infinity);
    const above = Array.from({ length: own < old.length - 1 ? dashes * 2 : 0 }, (_, row) =>
      old
        .map((_, i) => (i === own ? `|${' '.repeat(row)} ` : i > own && (row > 0 || cameSlanting(i)) ? '\\ ' : '| '))
        .join(''),
    );
    const straight = old.map((_, i) => (i === own && parents.length > 2 ? '|'.padEnd(parents.length * 2 - 3) : '| '));
    const gap = hasGap && above.length > 0 ? (above.shift() as string) : straight.join('');
    const { merge, drawn } = hasGap || above.length > 0 ? {} : this.#last;

    const cells = before.map((_, i) => {
      if (i === own) return dashes > 0 ? `*${'-'.repeat(dashes * 2 - 1)}. ` : '* ';
      if (i > own && pushed > 0) return pushed > 1 || (merge && merge.pushed > 0 && i > merge.own) ? '\\ ' : '| ';
      return drawn?.[2 * i + 1] === i && (made.bound[2 * i] ?? -1) < i ? '/ ' : '| ';
    });
    const lines = [cells.join('')];
    this.#last = parents.length > 1 ? { merge: made } : {};
    if (parents.length > 1) lines.push(spreading(before, parents, made));
    for (let { bound } = made; bound.some((lane, at) => lane !== undefined && lane !== at >> 1); ) {
      const step = narrowing(bound);
      lines.push(step.line);
      [bound, this.#last] = [step.next, { drawn: step.drawn }];
    }
    this.#lanes = lanes;
    return {
      gap: padded(gap),
      above: above.map(padded),
      lines: lines.map(padded),
      steady: padded('| '.repeat(lanes.length)),
    };
  }
}
