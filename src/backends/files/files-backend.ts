import { type Batches, mergeBatches } from '../../base/batches.js';
import { hasCode, RefkeepError } from '../../base/errors.js';
import type { Tick } from '../../base/progress.js';
import { compareBytes } from '../../base/text.js';
import { createWithParents, makeDirectories, removeEmptyTree, removeTree, walk, writeText } from '../../fs/files.js';
import { Lockfile } from '../../fs/lockfile.js';
import { basename, dirname } from '../../fs/path.js';
import type {
  BackendHost,
  Habits,
  LogEntry,
  OptimizeOutcome,
  RefBackend,
  RefWriter,
  StoredRef,
  Write,
} from '../../refs/backend.js';
import { isPerWorktree } from '../../refs/names.js';
import type { OptimizeOptions, Problem } from '../../refs/types.js';
import { FilesWriter } from './files-writer.js';
import { formatLog, readLogFile } from './log-files.js';
import { packRefs } from './pack-refs.js';
import { PackedRefs, type PackedValue } from './packed-refs.js';
import { couldBeRef, formatLooseRef, RefFiles } from './ref-files.js';
import { verifyFiles } from './verify-files.js';

/** Loose refs are read this many at a time: few at first, because a listing often stops early. */
const BATCH_SIZES = { first: 2, later: 64 };

/** Git's original format: a file for each ref, `packed-refs` for the rest, and a file under `logs/` for each reflog. */
export class FilesBackend implements RefBackend {
  readonly format = 'files';
  readonly habits: Habits = {
    logsRenameAsTwoSteps: false,
    dropsOnlyDirectRefsLogs: false,
    logsTargetAsItWas: false,
    rewritesOldestEntry: true,
    expiresSymrefWithoutTip: false,
    nestedLocksCollide: true,
  };
  readonly #files: RefFiles;

  constructor(host: BackendHost, directory: string) {
    this.#files = new RefFiles(host, directory);
  }

  refresh(): void {}

  /** Loose first: `pack-refs` writes the packed record before it removes the loose file. */
  async read(name: string): Promise<StoredRef | null> {
    return (await this.#files.loose(name)) ?? (await this.#files.packed()).get(name);
  }

  async *list(prefix: string, from = ''): Batches<StoredRef> {
    const names = await this.#files.looseNames(prefix, from);
    const packed = (await this.#files.packed()).list(prefix, from);
    yield* names.length === 0
      ? packed
      : mergeBatches([packed, this.#readAll(names)], (a, b) => compareBytes(a.name, b.name));
  }

  async *#readAll(names: string[]): Batches<StoredRef> {
    for (let at = 0, size = BATCH_SIZES.first; at < names.length; at += size, size = BATCH_SIZES.later) {
      const refs = await Promise.all(names.slice(at, at + size).map((name) => this.read(name)));
      yield refs.filter((ref) => ref !== null);
    }
  }

  async hasLog(name: string): Promise<boolean> {
    return (await this.#files.fs.stat(this.#files.logPath(name)))?.type === 'file';
  }

  readLog(name: string): Batches<LogEntry> {
    return readLogFile(this.#files.fs, this.#files.logPath(name), this.#files.host.objectFormat);
  }

  async listLogs(): Promise<string[]> {
    const entries = await walk(this.#files.fs, this.#files.refPath('logs'), couldBeRef);
    const names = [];
    // As in git, a link to a folder is neither a log nor entered.
    for (const { name, type } of entries)
      if (type === 'file' || (type === 'symlink' && (await this.hasLog(name)))) names.push(name);
    return names;
  }

  writer(): RefWriter {
    return new FilesWriter(this.#files);
  }

  optimize(options: OptimizeOptions, tick: Tick): Promise<OptimizeOutcome> {
    return packRefs(this.#files, options, tick);
  }

  verify(): Promise<Problem[]> {
    return verifyFiles(this.#files);
  }

  async create(writes: Write[], tick: Tick): Promise<void> {
    const files = this.#files;
    const { fs, host } = files;
    await this.destroy();
    const packed = new Map<string, PackedValue>();
    for (const [done, { name, value, log }] of writes.entries()) {
      await tick('writing', done, writes.length);
      if (value && 'oid' in value && name.startsWith('refs/') && !isPerWorktree(name)) packed.set(name, value);
      else if (value) await writeText(fs, files.refPath(name), formatLooseRef(value));
      if (!log) continue;
      const path = files.logPath(name);
      await createWithParents(fs, path, () => fs.writeFile(path, formatLog(log.entries))).catch((error: unknown) => {
        if (!hasCode(error, 'ENOTDIR')) throw error;
        const conflict = error.path?.slice(files.logPath('').length);
        const message = `the reflogs of '${conflict}' and '${name}' cannot both be files: drop one`;
        throw new RefkeepError('NAME_CONFLICT', message, { ref: name, conflict, reason: 'reflog' });
      });
    }
    if (packed.size > 0)
      await fs.writeFile(files.packedPath, await PackedRefs.empty(host.objectFormat).edited(packed, host.peel));
  }

  async claim(): Promise<void> {
    const { fs, directory } = this.#files;
    if (basename(dirname(directory)) === 'worktrees' && (await fs.stat(this.#files.refPath('commondir')))) return;
    for (const folder of ['refs/heads', 'refs/tags']) await makeDirectories(fs, this.#files.refPath(folder));
  }

  /** `HEAD` and `refs/` stay, because by them git knows a repository. */
  async destroy(): Promise<void> {
    const files = this.#files;
    // What a link leads to may be another repository's too, so only the link goes.
    if ((await files.fs.lstat(files.refPath('refs')))?.type === 'symlink') await files.fs.unlink(files.refPath('refs'));
    for (const { name, type } of await walk(files.fs, files.refPath('refs')))
      if (type === 'symlink') await files.fs.unlink(files.refPath(`refs/${name}`));
    for (const name of await files.looseNames('')) if (name !== 'HEAD') await files.fs.unlink(files.refPath(name));
    for (const name of ['packed-refs', 'packed-refs.new', 'logs']) await removeTree(files.fs, files.refPath(name));
    await makeDirectories(files.fs, files.refPath('refs'));
    for (const { name, type } of (await files.fs.readdir(files.refPath('refs'))) ?? []) {
      if (type === 'dir') await removeEmptyTree(files.fs, files.refPath(`refs/${name}`));
    }
  }

  async freeze(): Promise<() => Promise<void>> {
    const files = this.#files;
    const locks = [new Lockfile(files.fs, files.packedPath), new Lockfile(files.fs, files.refPath('HEAD'))];
    const release = async (): Promise<void> => {
      for (const lock of locks) await lock.rollback();
    };
    try {
      const busy = (await walk(files.fs, files.refPath('refs'), undefined, { followLinks: true })).find(({ name }) =>
        name.endsWith('.lock'),
      );
      if (busy) locks.unshift(new Lockfile(files.fs, files.refPath(`refs/${busy.name.slice(0, -'.lock'.length)}`)));
      for (const lock of locks) await lock.acquire({ followSymlinks: false });
    } catch (error) {
      await release();
      throw error;
    }
    return release;
  }
}
