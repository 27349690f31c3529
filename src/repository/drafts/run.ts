import { RefkeepError } from '../../base/errors.js';
import type { OutsideDrafts } from '../api.js';

// What every side of `atomically` shares, the page's too.

export interface OpenDraft<D> {
  draft: D;
  commit(): Promise<void>;
  abort(): unknown;
}

export async function runDraft<D, T>(open: OpenDraft<D>, work: (draft: D) => T | Promise<T>): Promise<T> {
  let result: T;
  try {
    result = await work(open.draft);
  } catch (error) {
    await open.abort();
    throw error;
  }
  await open.commit();
  return result;
}

// biome-ignore format: one line for each topic
const OUTSIDE: Record<OutsideDrafts, 1> = {
  atomically: 1, flush: 1, close: 1, prepare: 1, watch: 1, onTransaction: 1, trace: 1,
  addWorktree: 1, optimize: 1, migrate: 1, verify: 1, importFiles: 1, gc: 1, findLost: 1, surveyObjects: 1,
};

/** Has the calls that a draft lacks say so. */
export function withoutOutsideCalls<R extends object>(repo: R): R {
  const refusal = (name: string) => (): never => {
    throw new RefkeepError('MISUSE', `${name} cannot be part of a draft: call it on the repository`);
  };
  return Object.assign(repo, Object.fromEntries(Object.keys(OUTSIDE).map((name) => [name, refusal(name)])));
}
