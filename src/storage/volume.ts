import type { RefkeepError } from '../base/errors.js';
import type { FileSystem } from '../fs/file-system.js';

export interface FileEvent {
  path: string;
  type: 'create' | 'change' | 'delete';
}

/** The last event of each commit in browser storage. `null` stands for too many to send. */
export interface FilesChanged {
  files: FileEvent[] | null;
}

export interface Subscriber {
  /** Called in commit order, with what an operation published. */
  event(event: unknown): void;
  /** Some events could not be delivered. */
  missed(): void;
}

/** Tells whether whoever left a lockfile behind can still come back for it. */
export interface Owners {
  readonly self: string;
  isAlive(owner: string): Promise<boolean>;
}

/** A file system, and the way to take turns on it. */
export interface Volume {
  /** For use inside `run` only. */
  readonly fs: FileSystem;
  /** Whether an operation is all or nothing, and alone on the storage while it runs. */
  readonly atomic: boolean;
  readonly owners?: Owners;
  /** Runs one operation, after those given before. It resolves once its changes are stored. */
  run<T>(operation: () => Promise<T>): Promise<T>;
  /** Inside an operation: waits for `work` to settle, but only as long as no other call or tab wants the volume. */
  waitWhileUnwanted(work: Promise<unknown>): Promise<void>;
  /** Inside an operation: announces `event` once the operation is stored. `size` is its number of items. */
  publish(event: unknown, size: number): void;
  subscribe(subscriber: Subscriber): () => void;
  /** Writes everything out as ordinary files. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

export type Warn = (warning: RefkeepError) => void;
