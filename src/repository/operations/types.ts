import type { Signature } from '../../objects/identity.js';
import type { Change } from '../../refs/session.js';
import type { RefChange, ReflogEntry } from '../../refs/types.js';

/** One step in the history: a transaction, a draft or a command that changed refs. */
export interface HistoryEntry {
  id: string;
  /** Seconds since 1970. */
  time: number;
  committer: Signature;
  message: string;
  /** If only the list of stashes changed, `refs/stash` is here with the same value twice. */
  changes: RefChange[];
  kind?: 'undo' | 'redo';
  /** With `kind`, the operation that this one took back. For a redo that is the undo. */
  reverts?: string;
}

/** The operation that an undo, a redo or a restoration has added. */
export interface Reversal extends HistoryEntry {
  /** What could not be taken back, such as a push. */
  warnings: string[];
  /** @internal */
  command?: CommandKind;
  /** @internal */
  files?: FileEffect;
  /**
   * Whether those files are another worktree's.
   * @internal
   */
  isElsewhere?: boolean;
}

/** What made an operation. `refs` stands for a call of the ref API, and for a command that only sets refs. */
// biome-ignore format: one line for each topic
export type CommandKind =
  | 'commit' | 'checkout' | 'reset' | 'stash' | 'refs'
  | 'merge' | 'cherry-pick' | 'revert' | 'rebase'
  | 'clone' | 'fetch' | 'pull' | 'push';

/**
 * What a command did to files, if it did not take them along with `HEAD`. With `kept` and `index` their difference
 * from `HEAD` is work; with `behind` they wait for a checkout.
 */
type FileEffect = 'kept' | 'index' | 'behind' | 'stashed' | 'unstashed';

/** What a command says of itself. */
export interface Description {
  message?: string;
  command?: CommandKind;
  files?: FileEffect;
}

/** A change, with what it put out of reach. */
export interface KeptChange extends RefChange {
  /** The reflog before, oldest first, if it was dropped or rewritten. Always for `refs/stash`. */
  log?: ReflogEntry[];
  /** For `refs/stash`, the ids on its list afterwards. */
  stashes?: string[];
  /** A deleted branch's own settings, as keys and values. */
  settings?: [string, string][];
}

/** An operation as it is stored. */
export interface Recorded extends Omit<HistoryEntry, 'time'> {
  changes: KeptChange[];
  /** An undo or a redo has that of the operation which it takes back. */
  command: CommandKind;
  files?: FileEffect;
  /** With `files`, the linked worktree whose they are. */
  worktree?: string;
}

/** What a draft adds to its change. */
export interface Story
  extends Change,
    Partial<Pick<Recorded, 'id' | 'kind' | 'reverts' | 'command' | 'files' | 'worktree'>> {
  /** The operation that must still be the newest. */
  follows?: string;
}
