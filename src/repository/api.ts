import type { RefkeepError } from '../base/errors.js';
import type { LongWork } from '../base/progress.js';
import type { ConfigEntry } from '../config/config.js';
import type { ConfigEdit } from '../config/edit.js';
import type { FsPromises } from '../fs/promises.js';
import type { FileStep } from '../fs/traced.js';
import type { AheadBehind } from '../objects/commit-graph.js';
import type { Identity, Moment } from '../objects/identity.js';
import type { GitObject, ObjectFormat, ObjectType } from '../objects/ids.js';
import type { Commit } from '../objects/parse.js';
import type { PruneOptions, PruneReport } from '../refs/expiry.js';
import type { ReadReflogOptions } from '../refs/reflogs.js';
import type { RenameOptions } from '../refs/rename.js';
import type {
  Edit,
  EditOptions,
  ListOptions,
  LogEdit,
  LogOptions,
  OptimizeOptions,
  Problem,
  Ref,
  RefChange,
  RefEdit,
  RefFormat,
  ReflogEntry,
  RefValue,
  Rejection,
  TransactionOptions,
  TransactionResult,
} from '../refs/types.js';
import type { Cutoff } from '../revisions/expiry-settings.js';
import type { ParsedRevision, Revision } from '../revisions/revision.js';
import type { Tracking } from '../revisions/tracking.js';
import type { OutsideDrafts } from './drafts/run.js';
import type { GcOptions, GcReport, LostCommit, Survey } from './gc/types.js';
import type { HistoryEntry, Reversal } from './operations/types.js';

/** A fixed time, a fixed zone, or both. What is left out follows the machine. */
export type Clock = Partial<Moment>;

/** Who acts, when, and with which settings. */
export interface Scope {
  /** For reflogs. Without it, `committer.*` and then `user.name` and `user.email` are used. */
  identity?: Identity;
  clock?: Clock;
  /** Settings that override the config files and are not stored, like `git -c`. */
  config?: Record<string, string | string[]>;
}

/** The options that every `openRepo` takes. */
export interface RepoOptions extends Scope {
  /** The working tree, or a bare repository. */
  dir?: string;
  /** Default `<dir>/.git`. */
  gitdir?: string;
  /** Whether to create the repository if there is none. Default true. */
  create?: boolean;
  /** For a new repository. Default `init.defaultRefFormat`, or `'files'`. */
  refFormat?: RefFormat;
  /** For a new repository. Default `init.defaultObjectFormat`, or `'sha1'`. */
  objectFormat?: ObjectFormat;
  /** For a new repository. Default `init.defaultBranch`, or `'main'`. */
  defaultBranch?: string;
  /** For a new repository: `dir` is the git directory itself. */
  bare?: boolean;
  /** Hears of trouble that fails no call, such as a broken ref in a listing. Default `console.warn`. */
  onWarning?: (warning: RefkeepError) => void;
}

export interface RepoInfo {
  /** The working tree; `null` in a bare repository. */
  dir: string | null;
  gitdir: string;
  /** What all worktrees share. The same as `gitdir`, except in a linked worktree. */
  commondir: string;
  refFormat: RefFormat;
  objectFormat: ObjectFormat;
  /** The repository's clock. */
  now: Moment;
  /** Who would be logged; `null` if nobody is known. */
  identity: Identity | null;
}

/** A transaction that holds its locks. It can no longer be refused, and must be committed or aborted. */
export interface PreparedTransaction {
  readonly rejected: Rejection[];
  commit(): Promise<void>;
  /** Does nothing once the transaction has ended. */
  abort(): Promise<void>;
}

export type TransactionState = 'preparing' | 'prepared' | 'committed' | 'aborted';

/** Git's `reference-transaction` hook. In the first two states, returning `false` or throwing is a veto. */
export type TransactionHook = (state: TransactionState, edits: RefEdit[]) => unknown;

/** `missed` says that changes may have been left out before these: read what you need again. */
export type Watcher = (changes: RefChange[], status: { missed: boolean }) => void;

export interface ExpireOptions extends PruneOptions, LongWork {
  /** Short or full names. Default: every reflog of every worktree. */
  refs?: string[];
  /** Without `refs`: leaves other worktrees' own logs alone. */
  singleWorktree?: boolean;
  /** Entries before this go. Default `gc.reflogExpire`. */
  expire?: Cutoff;
  /** Entries before this go if the ref no longer reaches them. Default `gc.reflogExpireUnreachable`. */
  expireUnreachable?: Cutoff;
  /** Entries go whose commits, trees or blobs are missing. */
  staleFix?: boolean;
  /**
   * Whether the history expires too. By default it does, without `refs`.
   * @internal
   */
  history?: boolean;
}

export interface MigrateOptions extends LongWork {
  to: RefFormat;
  /** Whether to carry the reflogs over. Default true. */
  reflogs?: boolean;
  /** Does all the work on the side, and changes nothing. `'keep'` leaves the result in a folder to look at. */
  dryRun?: boolean | 'keep';
}

export interface MigrateResult {
  refs: number;
  reflogs: number;
  /** With `dryRun: 'keep'`, the folder. */
  path?: string;
}

export interface Worktree {
  /** `null` for the main one. */
  id: string | null;
  dir: string | null;
  gitdir: string;
  head: Ref | null;
}

export interface RepoFile {
  /** Relative to the working tree, with `/`. The git directory is `.git`, also in a bare repository. */
  path: string;
  type: 'file' | 'dir' | 'symlink';
  /** A file's contents, or a link's target. */
  data?: Uint8Array;
  executable?: boolean;
}

export interface HistoryOptions extends LongWork {
  /** Object ids. */
  from: string[];
  /** Leaves out what these reach. */
  exclude?: string[];
  limit?: number;
}

export type { AheadBehind };

export interface DraftOptions {
  /** For the reflog entries of the edits that have no message of their own. */
  message?: string;
}

/** A private view of a repository. It sees its own changes, and nobody else does. */
export interface Draft extends Omit<Repo, OutsideDrafts | 'with'> {
  with(scope: Scope): Draft;
}

/** An open repository. It is the same from a page, in Node, and in the engine's own thread. */
export interface Repo {
  readonly fs: { promises: FsPromises };
  info(): Promise<RepoInfo>;
  /** The same repository with another identity, clock or settings. Closing either closes both. */
  with(scope: Scope): Repo;
  /** Writes all that is in the journal out as ordinary files. It is stored safely without this. */
  flush(): Promise<void>;
  /** Waits for calls in progress, aborts prepared transactions, and flushes. */
  close(): Promise<void>;
  /**
   * Stores all that `work` changes through the draft when it resolves, or nothing. It is `STALE` if a file, ref or
   * setting that the draft read or changed has been changed by somebody else meanwhile.
   */
  atomically<T>(work: (draft: Draft) => T | Promise<T>, options?: DraftOptions): Promise<T>;

  /** By full name. `null` if there is no such ref, with a warning if the name is a short one. */
  readRef(name: string): Promise<Ref | null>;
  /**
   * `readRef` for a name that may well not be a full one.
   * @internal
   */
  tryRef(name: string): Promise<Ref | null>;
  /** In byte order. */
  listRefs(options?: ListOptions): Promise<Ref[]>;
  updateRef(name: string, to: RefValue, options?: EditOptions): Promise<void>;
  /** With its reflog. Several names are one transaction. */
  deleteRef(name: string | string[], options?: Omit<EditOptions, 'createReflog'>): Promise<void>;
  /** With its reflog. A `HEAD` that points at it follows. */
  renameRef(from: string, to: string, options?: RenameOptions): Promise<void>;
  copyRef(from: string, to: string, options?: RenameOptions): Promise<void>;
  /** Moves `HEAD` itself as `git switch` does, and touches no file. `createReflog` is for the branch. */
  setHead(to: RefValue, options?: LogOptions & Pick<EditOptions, 'expect'>): Promise<void>;
  /** All of the edits, or none. */
  transaction(edits: Edit[], options?: TransactionOptions): Promise<TransactionResult>;
  prepare(edits: Edit[], options?: TransactionOptions): Promise<PreparedTransaction>;
  /**
   * Tells the hooks of a transaction that was given up before it was prepared.
   * @internal
   */
  tellAborted(edits: RefEdit[]): Promise<void>;
  /** Hears of committed changes, in order. Call the result to stop. */
  watch(watcher: Watcher): () => void;
  /** Registers a hook for transactions made through this repository object. `timeout` defaults to 10,000 ms. */
  onTransaction(hook: TransactionHook, options?: { timeout?: number }): () => void;
  /** Hears of each step that this repository object takes on files, for showing how git works. */
  trace(listener: (step: FileStep) => void): () => void;

  /** Newest first. Empty if there is no log. Like the other reflog calls, it takes a short name too. */
  readReflog(name: string, options?: ReadReflogOptions): Promise<ReflogEntry[]>;
  /** The full name of the reflog that a name means, or `null` if it has none. */
  findReflog(name: string): Promise<string | null>;
  /** By full name. */
  hasReflog(name: string): Promise<boolean>;
  listReflogs(options?: { allWorktrees?: boolean }): Promise<string[]>;
  /** An empty one, unless there is one. From then on the ref is logged, whatever the settings. */
  createReflog(name: string): Promise<void>;
  dropReflog(name: string | string[]): Promise<void>;
  appendReflog(name: string, entry: Omit<LogEdit, 'op' | 'ref'>): Promise<void>;
  /** `indexes` are the `n` of `name@{n}`. */
  deleteReflogEntries(name: string, indexes: number[], options?: PruneOptions): Promise<PruneReport>;
  expireReflogs(options?: ExpireOptions): Promise<PruneReport[]>;

  /** The id that a revision names, or `null`. */
  resolve(revision: string): Promise<string | null>;
  /** The same, with the refs that it could mean and git's warnings. */
  parseRevision(revision: string): Promise<Revision>;
  /**
   * The same, with the kind of each warning.
   * @internal
   */
  parseRevisionInDetail(revision: string): Promise<ParsedRevision>;
  /** The shortest name for a ref. `strict` (default `core.warnAmbiguousRefs`) accepts none that draws a warning. */
  shortenRef(name: string, options?: { strict?: boolean }): Promise<string>;
  abbreviate(oid: string, options?: { length?: number }): Promise<string>;
  /** `<branch>@{upstream}` or `<branch>@{push}`, by the branch's short name. `null` if it has none. */
  readTracking(branch: string, kind?: 'upstream' | 'push'): Promise<Tracking | null>;

  readObject(oid: string): Promise<GitObject | null>;
  writeObject(type: ObjectType, data: string | Uint8Array): Promise<string>;
  /** In `git log`'s order. */
  listCommits(options: HistoryOptions): Promise<Commit[]>;
  /** For each of `tips`, how many commits it has that `base` lacks, and the reverse. All are revisions. */
  aheadBehind(tips: string[], base: string, options?: LongWork): Promise<AheadBehind[]>;
  /** @internal */
  readObjects(oids: string[]): Promise<(GitObject | null)[]>;
  /** @internal */
  readTypes(oids: string[]): Promise<(ObjectType | null)[]>;
  /** @internal */
  relate(oids: string[], how: 'reachedBy' | 'reaching', others: string[]): Promise<boolean[]>;
  /**
   * Whether `tip` is `oid`, or descends from it.
   * @internal
   */
  reaches(tip: string, oid: string): Promise<boolean>;
  /**
   * The best ancestors that `oid` has in common with any of `others`, newest first.
   * @internal
   */
  mergeBases(oid: string, others: string[]): Promise<string[]>;

  /** The value that counts, or `null`. A key with no `=` gives `'true'`. */
  getConfig(key: string): Promise<string | null>;
  /** Sets a key in the repository's own file; `null` removes it. */
  setConfig(key: string, value: string | null): Promise<void>;
  listConfig(): Promise<ConfigEntry[]>;
  /**
   * The user's home, and their folder of git's files. A browser has neither.
   * @internal
   */
  userFolders(): Promise<{ home?: string; userFolder?: string }>;
  /** Several edits at once, to the repository's own file or to `path`. */
  editConfig(edits: ConfigEdit[], options?: { path?: string }): Promise<void>;

  /** The main worktree first. */
  listWorktrees(): Promise<Worktree[]>;
  /** Links `dir` to this repository and gives it its own `HEAD`. It checks no file out. */
  addWorktree(dir: string, head: RefValue, options?: { id?: string }): Promise<Worktree>;

  /** Packs refs, or compacts tables. `failures` did not stop the rest. */
  optimize(options?: OptimizeOptions): Promise<{ changed: boolean; failures: RefkeepError[] }>;
  migrate(options: MigrateOptions): Promise<MigrateResult>;
  verify(): Promise<Problem[]>;

  /** Newest first. Operations are recorded while `refkeep.history` is true. */
  listOperations(options?: { limit?: number }): Promise<HistoryEntry[]>;
  /** Takes back the newest operation that stands: refs and their reflogs, and no files. `null` if there is none. */
  undo(): Promise<Reversal | null>;
  /** Takes back the newest undo. `null` if there is none, or if something new was done since. */
  redo(): Promise<Reversal | null>;
  /** Returns all refs to how they stood after an operation. `null` if they stand so. */
  restoreOperation(id: string): Promise<Reversal | null>;
  /** The tips of the commits that no ref reaches, newest first. */
  findLost(options?: LongWork): Promise<LostCommit[]>;
  /** Expires reflogs and history, packs refs and objects, and removes old objects that nothing reaches. */
  gc(options?: GcOptions): Promise<GcReport>;
  /** @internal */
  surveyObjects(options: { reflogs: boolean }): Promise<Survey>;

  /** The git directory as `.git/…` and, unless `worktree` is false, the working tree, all as of one moment. */
  exportFiles(options?: { worktree?: boolean }): Promise<RepoFile[]>;
  /** Makes this the repository that the files are. Unless it is still empty, that takes `replace`. */
  importFiles(files: RepoFile[], options?: { replace?: boolean } & LongWork): Promise<void>;
}
