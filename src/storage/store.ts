import { messageOf, RefkeepError } from '../base/errors.js';
import type { Entry, ReadableTree } from '../fs/tree.js';

/** A path's new entry; `null` removes it. */
export type Change = [path: string, entry: Entry | null];

/** The journal's bytes: a header of fixed size, and records after it. Each write is durable when it resolves. */
export interface Log {
  /** Empty if there is no log yet. */
  readHeader(): Promise<Uint8Array>;
  /** From `offset`, where a record starts, to the end. */
  readFrom(offset: number): Promise<Uint8Array>;
  /** If interrupted, it may leave any part of `bytes`. */
  append(offset: number, bytes: Uint8Array): Promise<void>;
  truncate(offset: number): Promise<void>;
  /** Drops all records, and only then replaces the header. */
  reset(header: Uint8Array): Promise<void>;
}

/** Browser storage: ordinary files, and the log beside them. It is used only under the lease. */
export interface Store extends ReadableTree {
  readonly log: Log;
  /** Whether `stat` needs no I/O. */
  readonly statIsFree: boolean;
  /** Whether `apply` is all or nothing. */
  readonly atomic: boolean;
  /** How many changes `apply` gets through in a few hundredths of a second. */
  readonly sliceSize: number;
  /** False once the browser has taken the storage away from under us. `attach` gets it back. */
  readonly attached: boolean;
  /** A lease begins: forget whatever others may have changed. */
  attach(): Promise<void>;
  /**
   * The lease ends: let go of whatever would block the next holder. With `briefly`, a peer has asked for it, and what
   * is known may be kept for an `attach` that comes soon.
   */
  detach(briefly?: boolean): void;
  /** A peer has written to the files: forget what `detach` kept. */
  forget?(): Promise<void>;
  /** Forgets what is cached about these paths, where other programs write without taking the lease. */
  revalidate(paths: string[]): void;
  /**
   * Applies the changes in order, durably. A parent comes before its children, and a directory is emptied before it
   * is removed or replaced. It need not be atomic: if interrupted, a file may hold any first part of its new contents.
   */
  apply(changes: Change[]): Promise<void>;
  close(): void;
}

/** isomorphic-git's index compares times in whole seconds. An inode number made of milliseconds shows a quicker change. */
export function timeAsInode(milliseconds: number): number {
  return Math.floor(milliseconds) % 2 ** 32;
}

/** Turns what the browser threw into an error that says what to do. */
function storageError(error: unknown): RefkeepError {
  if (error instanceof RefkeepError) return error;
  if (error instanceof Error && error.name === 'QuotaExceededError') {
    return new RefkeepError('QUOTA', 'the storage quota is exceeded: free some space, then try again');
  }
  const name = error instanceof Error ? `${error.name}: ` : '';
  return new RefkeepError('STORAGE', `the browser's storage failed: ${name}${messageOf(error)}`);
}

export function rethrowStorageError(error: unknown): never {
  throw storageError(error);
}
