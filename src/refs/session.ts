import type { RefkeepError } from '../base/errors.js';
import type { Config } from '../config/config.js';
import type { Moment, Signature } from '../objects/identity.js';
import type { ObjectStore } from '../objects/object-store.js';
import type { Write } from './backend.js';
import type { RefStore } from './ref-store.js';
import type { RefChange } from './types.js';

/** A change to refs that is about to be committed. */
export interface Change {
  changes: RefChange[];
  /** Those of them that touch a reflog, at least. */
  writes: Pick<Write, 'name' | 'log'>[];
  message: string | undefined;
}

/** A repository for the length of one operation. */
export interface Session {
  refs: RefStore;
  objects: ObjectStore;
  config: Config;
  bare: boolean;
  /** `local` unless the time zone was set. */
  now(): Moment & { local: boolean };
  /** Who and when, for reflogs. Fails with `NO_IDENTITY`. */
  committer(): Signature;
  /** The ids of the other worktrees; `null` is the main one. */
  otherWorktrees(): Promise<(string | null)[]>;
  /** For a writer that has its locks: starts the operation over if a gc may have taken an object since it looked. */
  confirmObjects?(): Promise<void>;
  /** Has `commit` make the change, and enters it in the history, if that is kept. */
  record(change: Change, commit: () => Promise<void>): Promise<void>;
  /** Tells watchers, once the operation is stored. `null` says that anything may have changed. */
  announce(changes: RefChange[] | null): void;
  warn(warning: RefkeepError): void;
}
