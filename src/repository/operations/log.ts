import { corrupt, RefkeepError } from '../../base/errors.js';
import { decode, encode } from '../../base/text.js';
import type { FileSystem } from '../../fs/file-system.js';
import { makeDirectories, readText } from '../../fs/files.js';
import { isTorn, linesBackward } from '../../fs/lines.js';
import { Lockfile } from '../../fs/lockfile.js';
import { join } from '../../fs/path.js';
import { PUSH_MESSAGE } from '../../refs/reflog-rules.js';
import type { Recorded } from './types.js';

// The history's files (docs/formats.md). Browser storage writes a file anew for an append, so each stays small: when
// `current` is full it gets the next number, and the lowest numbers go once all of them together are too large.

const HEADER = '{"version":1}';
const SEGMENT_SIZE = 64 * 1024;
const LOCK_PATIENCE_MS = 1000;

/** What is true of an operation whose writer died, or is still at work. `undefined` if nothing is. */
export type Salvage = (unfinished: Recorded) => Promise<Recorded | undefined>;

/**
 * The first release with an operation log stored no `command`. It gave commits and pushes fixed messages, so its lines
 * are brought up to date from those as they are read.
 */
function withCommand(record: Recorded): Recorded {
  if (record.command) return record;
  const message = record.kind ? record.message.slice(`${record.kind}: `.length) : record.message;
  if (message === PUSH_MESSAGE) return { ...record, command: 'push' };
  return { ...record, command: /^commit\b/.test(message) ? 'commit' : 'refs' };
}

function parse(line: string): Recorded | undefined {
  try {
    const record = JSON.parse(line);
    return record.id && record.committer && Array.isArray(record.changes) ? withCommand(record) : undefined;
  } catch {
    return undefined;
  }
}

export class OperationLog {
  readonly #folder: string;
  readonly #current: string;
  /** The inode number that `current` had when its version was last checked. */
  #checked: number | undefined;

  /** `atomic` is the volume's. */
  constructor(
    private readonly fs: FileSystem,
    commondir: string,
    private readonly atomic: boolean,
  ) {
    this.#folder = join(commondir, 'refkeep-history');
    this.#current = join(this.#folder, 'current');
  }

  /** Newest first. */
  async *read(salvage: Salvage): AsyncGenerator<Recorded> {
    // Another process may give `current` its number between our two looks.
    const given = new Set<string>();
    for await (const record of this.#recordsIn(this.#current, salvage)) {
      given.add(record.id);
      yield record;
    }
    for (const number of (await this.#numbers()).reverse())
      for await (const record of this.#recordsIn(this.#at(number), salvage)) if (!given.has(record.id)) yield record;
  }

  /**
   * Has `commit` make a change, and adds what `describe` says of it beforehand. Without a journal the line is written
   * before the change and ended after it, so that a crash can neither lose the line nor make it lie.
   */
  async append(
    describe: () => Promise<Recorded | undefined>,
    commit: () => Promise<void>,
    salvage: Salvage,
    limit: number,
  ): Promise<void> {
    const { fs } = this;
    await this.#locked(async () => {
      const record = await describe();
      if (!record) return commit();
      const text = ((await this.#makeRoom(salvage, limit)) ? '' : `${HEADER}\n`) + JSON.stringify(record);
      await fs.appendFile(this.#current, encode(this.atomic ? `${text}\n` : text));
      if (this.atomic) return commit();
      try {
        await commit();
      } catch (error) {
        await this.#mend(salvage).catch(() => {});
        throw error;
      }
      await fs.appendFile(this.#current, encode('\n')).catch(() => {});
    });
  }

  /** Drops the operations from before `cutoff`, up to the first that is not. */
  async expire(cutoff: number, salvage: Salvage): Promise<void> {
    if (!(await this.fs.stat(this.#folder))) return;
    await this.#locked(async () => {
      for (const path of [...(await this.#numbers()).map((number) => this.#at(number)), this.#current]) {
        const records: Recorded[] = [];
        for await (const record of this.#recordsIn(path, salvage)) records.unshift(record);
        const kept = withoutExpired(records, cutoff);
        if (kept.length === 0 && (await this.fs.stat(path))) await this.fs.unlink(path);
        if (kept.length === 0) continue;
        if (kept.length < records.length)
          await this.#replace(path, [HEADER, ...kept.map((one) => JSON.stringify(one))]);
        break;
      }
    });
  }

  async #locked<T>(work: () => Promise<T>): Promise<T> {
    if (this.atomic) return work();
    const lock = new Lockfile(this.fs, this.#folder);
    await lock.acquire({ timeout: LOCK_PATIENCE_MS });
    // The change stands, even if the lock cannot be removed.
    return work().finally(() => lock.rollback().catch(() => {}));
  }

  /** Whether `current` is there to be added to. If not, its folder is. */
  async #makeRoom(salvage: Salvage, limit: number): Promise<boolean> {
    const { fs } = this;
    const stat = await fs.stat(this.#current);
    if (!stat?.size) return makeDirectories(fs, this.#folder).then(() => false);
    if (stat.ino !== this.#checked || !this.atomic) await this.#checkVersion(this.#current);
    this.#checked = stat.ino;
    if (await isTorn(fs, this.#current, stat.size))
      return this.#mend(salvage).then(() => this.#makeRoom(salvage, limit));
    if (stat.size < Math.min(SEGMENT_SIZE, limit / 4)) return true;
    const numbers = await this.#numbers();
    await fs.rename(this.#current, this.#at((numbers.at(-1) ?? 0) + 1));
    let total = stat.size + Math.min(SEGMENT_SIZE, limit / 4);
    const excess = [];
    for (const path of numbers.reverse().map((number) => this.#at(number))) {
      total += (await fs.stat(path))?.size ?? 0;
      if (total > limit) excess.unshift(path);
    }
    for (const path of excess) await fs.unlink(path);
    return false;
  }

  async #mend(salvage: Salvage): Promise<void> {
    const lines = ((await readText(this.fs, this.#current)) ?? '').split('\n');
    const unfinished = parse(lines.pop() as string);
    const record = unfinished && (await salvage(unfinished));
    await this.#replace(this.#current, record ? [...lines, JSON.stringify(record)] : lines);
  }

  async #replace(path: string, lines: string[]): Promise<void> {
    const temporary = join(this.#folder, 'new');
    await this.fs.writeFile(temporary, encode(lines.map((line) => `${line}\n`).join('')));
    await this.fs.rename(temporary, path);
  }

  async *#recordsIn(path: string, salvage: Salvage): AsyncGenerator<Recorded> {
    await this.#checkVersion(path);
    let isUnfinished = true;
    for await (const lines of linesBackward(this.fs, path, true)) {
      for (const line of lines) {
        const parsed = line && parse(line);
        const record = parsed && isUnfinished ? await salvage(parsed) : parsed;
        if (record) yield record;
        else if (!isUnfinished && line !== HEADER) throw corrupt(path, 'a line is no operation; remove it');
        isUnfinished = false;
      }
    }
  }

  async #checkVersion(path: string): Promise<void> {
    const start = await this.fs.readFile(path, 0, HEADER.length + 1);
    // The very first append may have been cut short too.
    if (!start || `${HEADER}\n`.startsWith(decode(start))) return;
    throw new RefkeepError('UNSUPPORTED', `${path} is not a history of format version 1, which this refkeep reads`, {
      path,
    });
  }

  async #numbers(): Promise<number[]> {
    const names = ((await this.fs.readdir(this.#folder)) ?? []).map(({ name }) => name);
    return names
      .filter((name) => /^[1-9]\d*$/.test(name))
      .map(Number)
      .sort((a, b) => a - b);
  }

  #at(number: number): string {
    return join(this.#folder, String(number));
  }
}

/** Of operations that are oldest first. Only a run at the start goes, because each builds on the one before. */
export function withoutExpired(records: Recorded[], cutoff: number): Recorded[] {
  const first = records.findIndex(({ committer }) => committer.timestamp >= cutoff);
  return first < 0 ? [] : records.slice(first);
}
