import type { Check } from '../../base/arguments.js';
import type { Repo } from '../api.js';
import type { View } from './view.js';

/** One call of `Repo`, which is where it is documented. */
export interface Call<Args extends unknown[], Result> {
  /** A check for each parameter, in order. Internal calls need none. */
  takes?: Record<string, Check>;
  /** It runs at once, also on a closed repository, and `close` does not wait for it. A failed check throws. */
  immediate?: true;
  run(view: View, ...args: Args): Result;
}

/** The members that make another view, and so are `Repository`'s own. */
export type ViewMakers = 'fs' | 'with' | 'atomically';

export type AllCalls = {
  [Name in Exclude<keyof Repo, ViewMakers>]: Call<Parameters<Repo[Name]>, ReturnType<Repo[Name]>>;
};

/** The calls of one topic. */
export type Calls = Partial<AllCalls>;
