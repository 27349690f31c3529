import type { RefkeepError } from '../base/errors.js';
import type { Config } from '../config/config.js';
import type { Moment, Signature } from '../objects/identity.js';
import type { ObjectStore } from '../objects/object-store.js';
import type { RefStore } from './ref-store.js';
import type { RefChange } from './types.js';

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
  /** Tells watchers, once the operation is stored. `null` says that anything may have changed. */
  announce(changes: RefChange[] | null): void;
  warn(warning: RefkeepError): void;
}
