import { ignore, RefkeepError } from '../base/errors.js';
import type { FsPromises } from '../fs/promises.js';
import type { RefFormat } from '../refs/types.js';
import { STATE_FILE } from './shell/paths.js';

export const VERSION = 1;
/** As JSON. A longer one is no longer kept. */
const LONGEST_TRANSCRIPT = 100_000;

/** What it takes to do the same again. */
export interface Transcript {
  setup: string[];
  refFormat?: RefFormat;
  /** Each with the texts that were saved in the editor; `null` where it was closed without saving. */
  lines: { line: string; edits: (string | null)[] }[];
}

/** What a playground stores beside its repositories. */
export interface State {
  version: number;
  /** The repeatable clock; or `null`, and then the real one, `ahead` seconds on. */
  clock: number | null;
  ahead: number;
  /** What the goals' revisions named when the set-up ended. */
  targets: Record<string, string>;
  /** The folder in which the last line ended. */
  cwd?: string;
  /** Absent if commands alone do not lead here, as after an import. */
  transcript?: Transcript;
}

/** `undefined` if there is none. */
export async function readState(fs: FsPromises): Promise<State | undefined> {
  const text = await fs.readFile(STATE_FILE, 'utf8').catch(ignore('ENOENT'));
  const state: State | undefined = text === undefined ? text : JSON.parse(text);
  if (state && state.version !== VERSION)
    throw new RefkeepError(
      'UNSUPPORTED',
      `this playground was saved by a newer refkeep, in format version ${state.version}`,
    );
  return state;
}

export function writeState(fs: FsPromises, state: State): Promise<void> {
  const isTooLong = JSON.stringify(state.transcript ?? null).length > LONGEST_TRANSCRIPT;
  return fs.writeFile(STATE_FILE, JSON.stringify(isTooLong ? { ...state, transcript: undefined } : state));
}
