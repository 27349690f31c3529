import type { FsPromises } from '../fs/promises.js';
import type { FileStep } from '../fs/traced.js';
import { localTimezone, type Moment } from '../objects/identity.js';
import type { State } from './state.js';

/** Where the repeatable clock starts: 6 January 2025, 09:00 UTC. */
export const START_TIME = 1_736_154_000;
/** It moves on by this much after each git command that moves a ref, so looking around changes no id. */
export const SECONDS_PER_MOVE = 60;

export function timeIn({ clock, ahead }: State): Moment {
  const timestamp = clock ?? Math.floor(Date.now() / 1000) + ahead;
  return { timestamp, timezone: clock === null ? localTimezone(timestamp) : '+0000' };
}

export function moveOn(state: State, seconds: number): void {
  if (state.clock === null) state.ahead += seconds;
  else state.clock += seconds;
}

/** Dates the objects that a command has written by the playground's clock, so that gc sees them age. */
export async function dateObjects(fs: FsPromises, steps: FileStep[], state: State): Promise<void> {
  const paths = steps.flatMap(({ op, path, to = path }) =>
    op !== 'remove' && /\/objects\/(\w\w|pack)\//.test(to) ? [to] : [],
  );
  if (paths.length > 0 && (state.clock !== null || state.ahead > 0))
    await fs.redate(paths, timeIn(state).timestamp * 1000);
}
