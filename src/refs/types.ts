import type { RefkeepError } from '../base/errors.js';
import type { LongWork } from '../base/progress.js';
import type { Signature } from '../objects/identity.js';

export type RefFormat = 'files' | 'reftable';

/** An object id, or the name that a symref points at. */
export type RefValue = string | { symbolic: string };

/** What a ref must be for an edit to go ahead. */
export type Expectation = RefValue | 'absent' | 'present';

export interface Ref {
  name: string;
  /** What it resolves to. `null` for a symref that leads nowhere, such as `HEAD` before the first commit. */
  oid: string | null;
  /** For a symref, the name that it holds. */
  target?: string;
  /** For an annotated tag, what that finally points at. */
  peeled?: string;
  /** Only with `includeBroken`: why this is no usable ref. */
  broken?: string;
}

export interface ReflogEntry {
  /** All zeros if the ref was created. */
  oldOid: string;
  /** All zeros if the ref was deleted. */
  newOid: string;
  committer: Signature;
  /** One line; empty if none was given. */
  message: string;
}

export interface LogOptions {
  /** For the reflog. It is made one line. */
  message?: string;
  /** Logs the change even if the settings would not. */
  createReflog?: boolean;
}

export interface EditOptions extends LogOptions {
  /** Adds no entry to any log. */
  skipReflog?: boolean;
  expect?: Expectation;
  /** Whether a symref stands for the ref that it leads to. Default true, unless `to` or `expect` is `{ symbolic }`. */
  deref?: boolean;
  /** Without `expect`, replaces a ref that cannot be read. Default true for a deletion, unless `plumbing`. */
  mend?: boolean;
}

export type RefEdit =
  | ({ op: 'update'; ref: string; to: RefValue } & EditOptions)
  | ({ op: 'delete' | 'verify'; ref: string } & EditOptions);

/** Adds a reflog entry and leaves the ref alone. */
export interface LogEdit {
  op: 'log';
  ref: string;
  oldOid: string;
  newOid: string;
  message?: string;
  committer?: Signature;
}

export type Edit = RefEdit | LogEdit;

export interface TransactionOptions extends LogOptions, LongWork {
  /** Edits that are refused are left out and reported, and the others go ahead: git's `--batch-updates`. */
  partial?: boolean;
  /**
   * Follows `git update-ref` even where that surprises: it takes `foo` outside `refs/`, deletes malformed names, and
   * may log a new symref with its target's value from before the transaction.
   */
  plumbing?: boolean;
}

export interface Rejection {
  /** Which edit. */
  index: number;
  error: RefkeepError;
}

export interface TransactionResult {
  /** In the order of the edits. Empty unless `partial` is set. */
  rejected: Rejection[];
}

/** A committed change of one ref. `null` means that it did not exist, or no longer does. */
export interface RefChange {
  ref: string;
  from: RefValue | null;
  to: RefValue | null;
}

export interface ListOptions {
  /** Only names that start with this. */
  prefix?: string;
  /** No names that start with one of these. */
  exclude?: string[];
  /** Only names that sort after this: pass the last name of one page to get the next. */
  after?: string;
  limit?: number;
  /** Also `HEAD`, `ORIG_HEAD` and their like. */
  includeRootRefs?: boolean;
  /** Also what git leaves out: unreadable refs, malformed names and symrefs that lead nowhere. */
  includeBroken?: boolean;
}

export interface OptimizeOptions extends LongWork {
  /** Does only as much as is worthwhile, which is often nothing. */
  auto?: boolean;
  /** Files format: packs all refs (the default, unless `include` is given), or only tags. */
  all?: boolean;
  /** Files format: wildcard patterns of refs to pack, and of refs to leave loose. */
  include?: string[];
  exclude?: string[];
  /** Files format: removes the loose files of what was packed. Default true. */
  prune?: boolean;
}

/** Something that `git refs verify` would report. */
export interface Problem {
  /** Git's name for it, such as `'badRefContent'`. */
  id: string;
  severity: 'error' | 'warning';
  /** The ref, table or line of `packed-refs`. */
  subject: string;
  message: string;
}
