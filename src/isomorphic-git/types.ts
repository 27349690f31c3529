import type { ResetMode } from '../porcelain/reset.js';
import type { Reversal } from '../repository/operations/types.js';

type Place = 'fs' | 'dir' | 'gitdir';

interface StashExtras {
  /** For `push` and `create`: `git stash -u`. */
  includeUntracked?: boolean;
  /** For `apply` and `pop`: whether what was staged is staged again. Default true, as in isomorphic-git. */
  index?: boolean;
}

interface ResetArguments {
  /** Default `HEAD`. */
  ref?: string;
  /** Default `'mixed'`. */
  mode?: ResetMode;
}

type Placed = { fs?: unknown; dir?: string; gitdir?: string };
type Bound<A, R> =
  Partial<Omit<A, Place>> extends Omit<A, Place>
    ? (args?: Omit<A, Place> & Placed) => R
    : (args: Omit<A, Place> & Placed) => R;

/** isomorphic-git's API, bound to a repository. The arguments that say where that is may be left out. */
export type WithRefs<Git> = {
  [Name in keyof Git]: Name extends 'default'
    ? WithRefs<Git[Name]>
    : Git[Name] extends (args: infer A) => infer R
      ? 'fs' extends keyof A
        ? Bound<Name extends 'stash' ? A & StashExtras : A, R>
        : Git[Name]
      : Git[Name];
} & {
  /** `git reset`. */
  reset(args?: ResetArguments & Placed): Promise<void>;
} & Record<'undo' | 'redo', (args?: Placed) => Promise<Reversal | null>>;

/** isomorphic-git's API as it is, and a little more. */
export type GitWithRefs<Git> = {
  [Name in keyof Git]: Name extends 'default'
    ? GitWithRefs<Git[Name]>
    : [Name, Git[Name]] extends ['stash', (args: infer A) => infer R]
      ? (args: A & StashExtras) => R
      : Git[Name];
} & {
  /** `git reset`. */
  reset(args: ResetArguments & Placed & { fs: unknown; cache?: object }): Promise<void>;
} & Record<'undo' | 'redo', (args: Placed & { fs: unknown; cache?: object }) => Promise<Reversal | null>>;
