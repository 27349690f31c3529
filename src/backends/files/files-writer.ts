import { hasCode, ignore, messageOf, RefkeepError } from '../../base/errors.js';
import type { FileSystem } from '../../fs/file-system.js';
import { createWithParents, makeDirectories, removeEmptyTree } from '../../fs/files.js';
import { Lockfile } from '../../fs/lockfile.js';
import { dirname } from '../../fs/path.js';
import type { RefWriter, Write } from '../../refs/backend.js';
import { appendToLogFile, formatLog } from './log-files.js';
import type { PackedValue } from './packed-refs.js';
import { formatLooseRef, type RefFiles } from './ref-files.js';

function obstructed(ref: string, message: string): RefkeepError {
  return new RefkeepError('NAME_CONFLICT', message, { ref, reason: 'obstructed' });
}

/** Under the lock, a `packed-refs.new` is what a crash has left. It may be the only copy of something, so it stays. */
export async function requireNoLeftover({ fs }: RefFiles, lock: Lockfile): Promise<void> {
  const path = `${lock.path}.new`;
  if (await fs.lstat(path))
    throw new RefkeepError('EXISTS', `unable to create file ${path}: File exists`, { path, reason: 'leftover' });
}

/** Replaces `packed-refs` and keeps its lock, which must outlast the removal of the loose files. */
export async function writePackedRefs(files: RefFiles, lock: Lockfile, contents: Uint8Array): Promise<void> {
  const temporary = `${lock.path}.new`;
  try {
    await files.fs.writeFile(temporary, contents);
    await files.fs.rename(temporary, lock.path);
  } catch (error) {
    await files.fs.unlink(temporary).catch(() => {});
    throw error;
  }
}

/** Git's protocol for loose refs: one lockfile for each, and `packed-refs.lock` as well if any is deleted. */
export class FilesWriter implements RefWriter {
  readonly #fs: FileSystem;
  readonly #refLocks = new Map<string, Lockfile>();
  readonly #logLocks = new Map<string, Lockfile>();
  readonly #packedLock: Lockfile;
  #writes: Write[] = [];
  #packedContents: Uint8Array | undefined;
  /** Logs whose directories may be left empty. */
  readonly #touchedLogs = new Set<string>();

  constructor(private readonly files: RefFiles) {
    this.#fs = files.fs;
    this.#packedLock = new Lockfile(files.fs, files.packedPath);
  }

  async lock(name: string): Promise<void> {
    if (this.#refLocks.has(name)) return;
    const path = this.files.refPath(name);
    const lock = new Lockfile(this.#fs, path);
    try {
      await createWithParents(this.#fs, path, () => lock.acquire({ followSymlinks: false }));
    } catch (error) {
      if (!hasCode(error, 'ENOTDIR')) throw error;
      throw obstructed(name, `unable to create lock file ${lock.lockPath}; non-directory in the way`);
    }
    this.#refLocks.set(name, lock);
    // Leftover directories give way. `refs/heads` does too, as in git; only `refs` marks a repository.
    if (
      (await this.#fs.lstat(path))?.type === 'dir' &&
      !(name.includes('/') && (await removeEmptyTree(this.#fs, path)))
    ) {
      throw obstructed(name, `there is a non-empty directory '${path}' blocking reference '${name}'`);
    }
  }

  async stage(writes: Write[]): Promise<void> {
    this.#writes = writes;
    const deleted = new Map<string, PackedValue | null>();
    for (const { name, value, log } of writes) {
      if (value) await this.#refLocks.get(name)?.write(formatLooseRef(value));
      if (value === null) deleted.set(name, null);
      if (log) await this.#stageLog(name, log);
    }
    if (deleted.size === 0) return;
    // Even for refs that are not packed: without the lock, `pack-refs` could pack them before they are gone.
    await this.#packedLock.acquire();
    const packed = await this.files.packed();
    if ([...deleted.keys()].some((name) => packed.get(name))) {
      await requireNoLeftover(this.files, this.#packedLock);
      this.#packedContents = await packed.edited(deleted, this.files.host.peel);
    }
  }

  /**
   * On a real disk a crash can come between any two steps, so the order is the one that loses least:
   * 1. Logs before refs. An entry for a change that never happened is better than a change with no entry.
   * 2. Updates before deletions, so that a commit that moves between refs is never unreferenced.
   * 3. A deleted ref's packed record before its loose file, or its older, packed value would come back.
   */
  async commit(): Promise<void> {
    await this.#appendLogs();
    for (const lock of this.#logLocks.values()) await lock.commit();
    for (const { name, value } of this.#writes) if (value) await this.#refLocks.get(name)?.commit();
    for (const { name, value } of this.#writes) if (value) this.#refLocks.delete(name);
    if (this.#packedContents) await writePackedRefs(this.files, this.#packedLock, this.#packedContents);
    for (const { name, value, log } of this.#writes) {
      if (value === null) await this.#remove(this.files.refPath(name));
      if (log === null) await this.#remove(this.files.logPath(name));
      if (log === null) this.#touchedLogs.add(name);
      else this.#touchedLogs.delete(name);
    }
  }

  async abort(): Promise<void> {
    for (const lock of this.#locks()) await lock.rollback();
    for (const name of this.#refLocks.keys()) await this.files.prune(name);
    for (const name of this.#touchedLogs) await this.files.prune(name, (kept) => this.files.logPath(kept));
    this.#refLocks.clear();
    this.#touchedLogs.clear();
  }

  lockPaths(): string[] {
    return this.#locks().flatMap((lock) => (lock.held ? [lock.lockPath] : []));
  }

  #locks(): Lockfile[] {
    return [...this.#logLocks.values(), ...this.#refLocks.values(), this.#packedLock];
  }

  async #remove(path: string): Promise<void> {
    const stat = await this.#fs.lstat(path);
    if (stat && stat.type !== 'dir') await this.#fs.unlink(path).catch(ignore('ENOENT'));
  }

  async #stageLog(name: string, { entries, replace }: NonNullable<Write['log']>): Promise<void> {
    const path = this.files.logPath(name);
    const refuse = (problem: string): never => {
      const advice = 'Drop the leftover reflog that is in the way';
      throw new RefkeepError('NAME_CONFLICT', `cannot update the ref '${name}': ${problem}\n${advice}`, {
        ref: name,
        path,
        reason: 'reflog',
      });
    };
    const stat = await this.#fs.stat(path);
    if (stat?.type === 'dir' && !(await removeEmptyTree(this.#fs, path)))
      refuse(`there are still logs under '${path}'`);
    if (!stat) {
      this.#touchedLogs.add(name);
      await makeDirectories(this.#fs, dirname(path)).catch((error: unknown) => {
        if (hasCode(error, 'ENOTDIR')) refuse(`unable to append to '${path}': Not a directory`);
        throw error;
      });
    }
    if (!replace) return;
    const lock = new Lockfile(this.#fs, path);
    await createWithParents(this.#fs, path, () => lock.acquire());
    this.#logLocks.set(name, lock);
    await lock.write(formatLog(entries));
  }

  /** All of the entries or, if one cannot be written, none. */
  async #appendLogs(): Promise<void> {
    const sizes = new Map<string, number | undefined>();
    for (const { name, log } of this.#writes) {
      if (!log || log.replace) continue;
      const path = this.files.logPath(name);
      try {
        const size = (await this.#fs.stat(path))?.size;
        sizes.set(path, size);
        const append = (): Promise<void> => appendToLogFile(this.#fs, path, size ?? 0, formatLog(log.entries));
        await (size === undefined ? createWithParents(this.#fs, path, append) : append());
      } catch (error) {
        for (const [written, size] of sizes) {
          await (size === undefined ? this.#fs.unlink(written) : this.#fs.truncate(written, size)).catch(() => {});
        }
        const message = `cannot update the ref '${name}': unable to append to '${path}': ${messageOf(error)}`;
        throw new RefkeepError(
          hasCode(error, 'QUOTA') ? 'QUOTA' : 'STORAGE',
          `${message}\nMake that file writable, or remove it`,
          { ref: name, path },
        );
      }
    }
  }
}
