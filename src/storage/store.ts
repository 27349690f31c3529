import { messageOf, RefkeepError } from '../base/errors.js';
import type { Entry, ReadableTree } from '../fs/tree.js';

/** The first `size` bytes of a file, which `FolderStore.stage` has stored under `id`. */
export interface Staged {
  id: string;
  size: number;
}

export interface Change {
  path: string;
  /** `null` removes the path. */
  entry: Entry | null;
  staged?: Staged;
}

/** The journal's bytes: a header of fixed size, and records after it. Each write is durable when it resolves. */
export interface Log {
  /** Empty if there is no log yet. */
  readHeader(): Promise<Uint8Array>;
  /** From `offset`, where a record starts, to the end. */
  readFrom(offset: number): Promise<Uint8Array>;
  /** At the end, or over the header. If interrupted, it may leave any part of `bytes`. */
  write(offset: number, bytes: Uint8Array): Promise<void>;
  truncate(offset: number): Promise<void>;
  /** Drops all records and replaces the header. If interrupted, it may leave a torn header, but none with records. */
  reset(header: Uint8Array): Promise<void>;
}

/** Bytes that hold nothing but a share of the quota. Giving them up takes no room. */
export interface Reserve {
  size(): Promise<number>;
  /** It may come out smaller than asked when it shrinks. */
  resize(size: number): Promise<void>;
  /** The most that it takes to write out a journal of this size. */
  roomFor(journalBytes: number): number;
}

/** Browser storage: ordinary files, and the log beside them. But for `connect`, it is used only under the lease. */
interface Common extends ReadableTree {
  readonly log: Log;
  /** Absent where there is no quota. */
  readonly reserve?: Reserve;
  /** How many files it writes in a few hundredths of a second. */
  readonly sliceSize: number;
  /** False once the browser has taken the storage away from under us. `connect` and `attach` get it back. */
  readonly attached: boolean;
  /** Whatever may have to wait for another program. Undefined if there is nothing to wait for. */
  connect?(): Promise<void> | undefined;
  /** A lease begins: forget whatever others may have changed. */
  attach(): Promise<void>;
  /**
   * The lease ends: let go of whatever would block the next holder. With `briefly`, a peer has asked for it, and what
   * is known may be kept for an `attach` that comes soon.
   */
  detach(briefly?: boolean): void;
  /** Removes paths, children first, with no need of room. Only as far as that allows is it all or nothing. */
  discard(paths: string[]): Promise<void>;
  /** Frees the contents that were stored on the side, and have not become files. */
  dropStaged(): Promise<void>;
  close(): void;
}

/**
 * A store with transactions. Other programs take its lease too, but know nothing of the journal.
 * In its changes, as in a folder's, a parent precedes its children, and a directory is emptied before it goes.
 */
export interface AtomicStore extends Common {
  readonly atomic: true;
  /** Does some of `apply`'s work ahead of it, where nobody can see that. */
  prewrite(changes: Change[]): Promise<void>;
  /** All of the changes or none, durably. With `header`, the log is reset to that in the same step. */
  apply(changes: Change[], header?: Uint8Array): Promise<void>;
}

/** A store that writes one file at a time. Other programs write to it whenever they like. */
export interface FolderStore extends Common {
  readonly atomic: false;
  /** A peer has written to the files: forget what `detach` kept. */
  forget(): Promise<void>;
  /** Looks at these paths anew, whatever is known of them. */
  refresh(paths: string[]): Promise<void>;
  /** Stores a file's bytes on the side, from where `apply` moves them into place. Gives their id. */
  stage(data: Uint8Array): Promise<string>;
  /** Null once they have been moved. */
  readStaged(id: string): Promise<Uint8Array | null>;
  /**
   * Applies the changes in order, durably, and gives the errors of those that failed. A file that failed or was
   * interrupted may hold any first part of its new contents.
   */
  apply(changes: Change[]): Promise<Map<string, RefkeepError>>;
}

export type Store = AtomicStore | FolderStore;

/** isomorphic-git's index compares times in whole seconds. An inode number made of milliseconds shows a quicker change. */
export function timeAsInode(milliseconds: number): number {
  return Math.floor(milliseconds) % 2 ** 32;
}

/** Turns what the browser threw into an error that says what to do. */
export function storageError(error: unknown): RefkeepError {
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
