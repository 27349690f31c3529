import { RefkeepError } from './errors.js';
import { nextTurn } from './timing.js';

export interface Progress {
  phase: string;
  done: number;
  /** Absent when it is not known in advance. */
  total?: number;
}

/** The options of every call that can take long. */
export interface LongWork {
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new RefkeepError('ABORTED', 'the operation was aborted');
}

/** Call it between steps: it reports, lets an abort arrive, and throws if one did. */
export type Tick = (phase: string, done: number, total?: number) => Promise<void> | undefined;

const REPORT_EVERY_MS = 30;

export function ticker({ onProgress, signal }: LongWork): Tick {
  let due = 0;
  return (phase, done, total) => {
    throwIfAborted(signal);
    if (!(onProgress || signal) || (done !== total && performance.now() < due)) return;
    due = performance.now() + REPORT_EVERY_MS;
    onProgress?.(total === undefined ? { phase, done } : { phase, done, total });
    return nextTurn().then(() => throwIfAborted(signal));
  };
}
