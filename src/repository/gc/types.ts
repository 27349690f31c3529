import type { LongWork } from '../../base/progress.js';
import type { ObjectType } from '../../objects/ids.js';
import type { Commit } from '../../objects/parse.js';
import type { Cutoff } from '../../revisions/expiry-settings.js';

export interface GcOptions extends LongWork {
  /** What nothing reaches goes if it is older than this. Default `gc.pruneExpire`, or `'2.weeks.ago'`. */
  prune?: Cutoff;
  /** Does nothing unless there are more loose objects than `gc.auto`, or more packs than `gc.autoPackLimit`. */
  auto?: boolean;
  /** Reports, and changes nothing. */
  dryRun?: boolean;
  /**
   * `git prune`: it removes loose objects, lists them, and does nothing else.
   * @internal
   */
  looseOnly?: boolean;
}

export interface GcReport {
  /** False if `auto` found too little to do. */
  ran: boolean;
  /** By how much the objects' files have shrunk. A dry run counts only the objects that would go. */
  bytesFreed: number;
  /** How many of each went. */
  removed: { objects: number; reflogEntries: number; operations: number };
  /** @internal */
  listed?: Pruned[];
}

/** What keeps a commit that no ref reaches. `index` is the `n` of `ref@{n}`. */
export type Holder = { kind: 'reflog'; ref: string; index: number } | { kind: 'operation'; id: string };

export interface LostCommit extends Commit {
  /** `null` if nothing does, so that a gc removes it once it is old enough. */
  heldBy: Holder | null;
}

export interface Found {
  oid: string;
  type: ObjectType | undefined;
}

/** A loose file goes if nothing needs its object, or if a pack has that too. */
export type Pruned = Found & Record<'isGarbage' | 'isPacked', boolean>;

/** What `git fsck` finds. An unreachable object is dangling if no other names it. */
export interface Survey {
  unreachable: (Found & { dangling: boolean })[];
  missing: Found[];
}
