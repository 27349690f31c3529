import { NO_BYTES, toBytes } from '../base/bytes.js';
import { hasCode, ignore, RefkeepError } from '../base/errors.js';
import { withBackoff } from '../base/timing.js';
import type { FileSystem } from './file-system.js';
import { dirname, resolvePath } from './path.js';

export interface LockOptions {
  /** Milliseconds to keep trying, with growing pauses: 0 (the default) tries once, `Infinity` forever. */
  timeout?: number;
  /** Lock the file that a symbolic link leads to (the default), or the link itself. */
  followSymlinks?: boolean;
}

/** Git gives up following at this depth, and locks what it has reached. */
const MAX_LINKS = 5;

async function followLinks(fs: FileSystem, start: string): Promise<string> {
  let path = start;
  for (let links = 0; links < MAX_LINKS && (await fs.lstat(path))?.type === 'symlink'; links++) {
    path = resolvePath(dirname(path), await fs.readlink(path));
  }
  return path;
}

/**
 * Git's way to change a file: create `name.lock` exclusively, write the new contents there, rename it over `name`.
 * Writers exclude each other; readers never wait, and see the old contents or the new.
 */
export class Lockfile {
  readonly #fs: FileSystem;
  #path: string;
  #state: 'free' | 'open' | 'closed' = 'free';
  #keepOnExit: (() => void) | undefined;

  constructor(fs: FileSystem, path: string) {
    this.#fs = fs;
    this.#path = path;
  }

  /** The file being changed. Once acquired, symbolic links have been followed. */
  get path(): string {
    return this.#path;
  }

  get lockPath(): string {
    return `${this.#path}.lock`;
  }

  get held(): boolean {
    return this.#state !== 'free';
  }

  /** Fails with `LOCKED`, naming the lock, if somebody else holds it. */
  async acquire({ timeout = 0, followSymlinks = true }: LockOptions = {}): Promise<void> {
    this.#require(!this.held, 'is already held');
    if (followSymlinks) this.#path = await followLinks(this.#fs, this.#path);
    const path = this.lockPath;
    try {
      await withBackoff(
        () => this.#fs.writeFile(path, NO_BYTES, { exclusive: true }),
        (error) => (hasCode(error, 'EEXIST') ? timeout : 0),
      );
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
      const advice = 'another writer holds it, or one crashed and the file must be removed';
      throw new RefkeepError('LOCKED', `unable to create the lock '${path}': ${advice}`, { path });
    }
    this.#state = 'open';
    this.#keepOnExit = this.#fs.removeOnExit?.(path);
  }

  /** Adds to the new contents. */
  async write(data: string | Uint8Array): Promise<void> {
    this.#require(this.#state === 'open', 'is not open for writing');
    await this.#fs.appendFile(this.lockPath, toBytes(data));
  }

  /** Ends writing and keeps the lock, so that others can read the new contents at `lockPath`. */
  async close(): Promise<void> {
    if (this.held) this.#state = 'closed';
  }

  /** Starts the new contents afresh, after `close`. */
  async reopen(): Promise<void> {
    this.#require(this.#state === 'closed', 'must be held and closed to be reopened');
    await this.#fs.truncate(this.lockPath, 0);
    this.#state = 'open';
  }

  /** Puts the new contents in place, or at `path`, and lets go. If that fails, the lock is rolled back. */
  async commit(path: string = this.#path): Promise<void> {
    this.#require(this.held, 'is not held');
    try {
      await this.#fs.rename(this.lockPath, path);
    } catch (error) {
      await this.rollback();
      throw error;
    }
    this.#forget();
  }

  /** Lets go and leaves the file as it was. Does nothing if the lock is not held. */
  async rollback(): Promise<void> {
    if (!this.held) return;
    this.#forget();
    await this.#fs.unlink(this.lockPath).catch(ignore('ENOENT'));
  }

  #forget(): void {
    this.#state = 'free';
    this.#keepOnExit?.();
  }

  #require(condition: boolean, problem: string): void {
    if (!condition) throw new RefkeepError('MISUSE', `the lock '${this.lockPath}' ${problem}`, { path: this.lockPath });
  }
}

/** Runs `work` with the lock held. Unless `work` commits it, it is rolled back, however `work` ends. */
export async function withLockfile<T>(
  fs: FileSystem,
  path: string,
  work: (lock: Lockfile) => Promise<T>,
  options?: LockOptions,
): Promise<T> {
  const lock = new Lockfile(fs, path);
  await lock.acquire(options);
  try {
    return await work(lock);
  } finally {
    await lock.rollback();
  }
}
