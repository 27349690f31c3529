import type { Row } from './graph.js';

/** A line within one row: from its top to its commit, from its commit to its bottom, or straight through. */
export interface Stroke {
  from: number;
  to: number;
  part: 'above' | 'below' | 'through';
  ghost: boolean;
}

/** Gives each of the first `count` rows a lane, and the strokes that join it to the others. */
export function layOut(rows: Row[], count: number, mostLanes: number): { lane: number; strokes: Stroke[] }[] {
  const lanes: ({ oid: string; ghost: boolean } | undefined)[] = [];
  // The first lane is kept for real history, so that it does not bend when a ghost comes or goes.
  const freeLane = (ghost: boolean): number => {
    let lane = Number(ghost);
    while (lanes[lane] && lane < mostLanes - 1) lane++;
    return lane;
  };
  return rows.slice(0, count).map(({ commit, heldBy }) => {
    const ghost = heldBy !== 'ref';
    const arriving = [...lanes.keys()].filter((i) => lanes[i]?.oid === commit.oid);
    const lane = arriving.find((i) => lanes[i]?.ghost === ghost) ?? freeLane(ghost);
    const strokes = lanes.flatMap((line, from): Stroke[] =>
      line
        ? [
            {
              from,
              ghost: line.ghost,
              ...(line.oid === commit.oid ? { to: lane, part: 'above' } : { to: from, part: 'through' }),
            },
          ]
        : [],
    );
    for (const i of arriving) lanes[i] = undefined;
    for (const [n, oid] of commit.parents.entries()) {
      const running = lanes.findIndex((line) => line?.oid === oid && line.ghost === ghost);
      const to = n === 0 ? lane : running >= 0 ? running : freeLane(ghost);
      lanes[to] = { oid, ghost };
      strokes.push({ from: lane, to, part: 'below', ghost });
    }
    return { lane, strokes };
  });
}
