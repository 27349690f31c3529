import type { Batches } from '../base/batches.js';
import type { RefkeepError } from '../base/errors.js';
import type { Tick } from '../base/progress.js';
import type { Config } from '../config/config.js';
import type { FileSystem } from '../fs/file-system.js';
import type { ObjectFormat } from '../objects/ids.js';
import type { OptimizeOptions, Problem, RefFormat, ReflogEntry } from './types.js';

/** A ref as it is stored: exactly one of `oid`, `target` and `broken`. */
export interface StoredRef {
  name: string;
  oid?: string;
  /** `null` if `oid` is known not to be a tag; absent if that is not known. */
  peeled?: string | null;
  target?: string;
  /** Why its contents are no ref. */
  broken?: string;
}

export interface LogEntry extends ReflogEntry {
  /** Its place among the log's entries, in a format that numbers them. Written back, it keeps that place. */
  position?: number;
  /** It was stored in a form that git cannot read, which the next rewrite of its log puts right. */
  mended?: boolean;
}

/** What is to happen to one ref. A field that is absent leaves that side alone; `null` deletes it. */
export interface Write {
  name: string;
  value?: { oid: string; peeled: string | null } | { target: string } | null;
  /** Entries oldest first, after the present ones or in their place. The log exists afterwards, even if empty. */
  log?: { entries: LogEntry[]; replace?: boolean } | null;
}

/** One change to a backend: `lock` each name, `stage` once, then `commit`. `abort` is always safe, and always owed. */
export interface RefWriter {
  /**
   * From now on the ref and its log cannot change. Tries once: `LOCKED` if somebody else has it, and
   * `NAME_CONFLICT` if other refs take up the very place where its lock would be.
   */
  lock(name: string): Promise<void>;
  /** Does all that can be foreseen to fail, and nothing that a reader can see. */
  stage(writes: Write[]): Promise<void>;
  commit(): Promise<void>;
  abort(): Promise<void>;
  /** The lockfiles held now. */
  lockPaths(): string[];
}

/** Where git's two formats behave differently, in ways that show in reflogs. Each is checked against native git. */
export interface Habits {
  /** A rename is logged as a deletion and a creation, a copy as a creation, and logs are merged, not replaced. */
  logsRenameAsTwoSteps: boolean;
  /** Deleting a symref itself leaves its log, with one more entry; deleting an absent ref leaves its log as it is. */
  dropsOnlyDirectRefsLogs: boolean;
  /** A new symref's entry has its target's value from before the transaction, even if an earlier edit moved it. */
  logsTargetAsItWas: boolean;
  /** `rewrite` gives the oldest remaining entry a zero old id. */
  rewritesOldestEntry: boolean;
  /** Expiry finds nothing reachable from a symref other than `HEAD`. */
  expiresSymrefWithoutTip: boolean;
  /** `a` and `a/b` cannot be locked together. */
  nestedLocksCollide: boolean;
}

/**
 * The refs and reflogs of one git directory, in one format. It reads, locks and writes; every rule is the caller's.
 * Names are those within the directory, and have been checked to stay inside it.
 */
export interface RefBackend {
  readonly format: RefFormat;
  readonly habits: Habits;
  /** A new operation begins: others may have written. */
  refresh(): void;
  /** Null if there is no such ref. It follows no symref. */
  read(name: string): Promise<StoredRef | null>;
  /** The refs that start with `prefix` and do not sort before `from`, in byte order. Names may be invalid. */
  list(prefix: string, from?: string): Batches<StoredRef>;
  hasLog(name: string): Promise<boolean>;
  /** Newest first. Unreadable entries are skipped. */
  readLog(name: string): Batches<LogEntry>;
  /** In no particular order. */
  listLogs(): Promise<string[]>;
  writer(): RefWriter;
  optimize(options: OptimizeOptions, tick: Tick): Promise<OptimizeOutcome>;
  verify(): Promise<Problem[]>;
  /**
   * Lays out a new store with these contents (in byte order of name), whatever an earlier attempt left. It takes no
   * lock, and does not harm a store of the other format in the same directory.
   */
  create(writes: Write[], tick: Tick): Promise<void>;
  /** Removes the store, and leaves one of the other format in the same directory whole. */
  destroy(): Promise<void>;
  /** Puts the last touches to a store made by `create`, once no other format is there. */
  claim(): Promise<void>;
  /** Keeps out as many writers as the format allows, until the result is called. `LOCKED` if one is at work. */
  freeze(): Promise<() => Promise<void>>;
}

export interface OptimizeOutcome {
  changed: boolean;
  /** What could not be done, and did not stop the rest. */
  failures: RefkeepError[];
}

/** What a backend is given. */
export interface BackendHost {
  fs: FileSystem;
  objectFormat: ObjectFormat;
  /** Whether an operation is alone on the storage, so that nothing changes during one. */
  exclusive: boolean;
  /** The current operation's settings. */
  config(): Config;
  /** What a tag finally points at; `null` for other objects, `undefined` for a missing one. */
  peel(oid: string): Promise<string | null | undefined>;
  warn(warning: RefkeepError): void;
  /** Runs each step as an operation of its own, between the callers'. Absent where that would be unsafe. */
  background?(steps: AsyncGenerator<void, void>): void;
}
