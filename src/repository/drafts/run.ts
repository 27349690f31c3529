import { RefkeepError } from '../../base/errors.js';
import type { Repo } from '../api.js';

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

/** The calls that are about the store or the open repository, and not about what is in it. */
// biome-ignore format: one line for each topic
const OUTSIDE = [
  'atomically', 'flush', 'close', 'prepare', 'watch', 'onTransaction', 'trace',
  'addWorktree', 'optimize', 'migrate', 'verify', 'importFiles', 'gc', 'findLost', 'surveyObjects',
] as const satisfies (keyof Repo)[];

export type OutsideDrafts = (typeof OUTSIDE)[number];

/** Has the calls that a draft lacks say so. */
export function withoutOutsideCalls<R extends object>(repo: R): R {
  const refusal = (name: string) => (): never => {
    throw new RefkeepError('MISUSE', `${name} cannot be part of a draft: call it on the repository`);
  };
  return Object.assign(repo, Object.fromEntries(OUTSIDE.map((name) => [name, refusal(name)])));
}
