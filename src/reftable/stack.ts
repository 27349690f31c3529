import { finish } from '../base/batches.js';
import { hasCode, ignore } from '../base/errors.js';
import { type FileSystem, fileChanged } from '../fs/file-system.js';
import { Lockfile } from '../fs/lockfile.js';
import { join } from '../fs/path.js';
import { geometricSegment, type LogExpiry, lazySegment, mergeTables } from './compaction.js';
import { decodeHeader, footerSize, headerSize, misuse } from './frame.js';
import { MergedTable } from './merged.js';
import type { TableView } from './records.js';
import type { Table } from './table.js';
import { nameOf, TableList } from './table-list.js';
import { TableWriter, type WriterOptions, writerOptions } from './writer.js';

export interface StackOptions extends WriterOptions {
  /** Whether each addition is followed by a geometric compaction. Default true. */
  autoCompact?: boolean;
  /** How many times larger than the next a table must be to be left alone. Default 2. */
  geometricFactor?: number;
  /** Milliseconds to wait for `tables.list.lock`. Default 0. */
  lockTimeout?: number;
  /**
   * Nobody else writes while we work, and a file that looks the same is the same.
   * @internal
   */
  exclusive?: boolean;
}

export interface CompactionStats {
  attempts: number;
  failures: number;
  /** What the successful ones wrote. */
  records: number;
  bytes: number;
}

/** The lock on a stack, and the tables to be added under it. It must end in `commit` or `abort`. */
export interface Addition {
  /** The lowest update index that the next table may use. */
  readonly nextUpdateIndex: number;
  /** `fill` gets a writer whose limits are both `nextUpdateIndex`, and may raise them. An empty table is dropped. */
  add(fill: (writer: TableWriter, updateIndex: number) => void | Promise<void>): Promise<void>;
  commit(): Promise<void>;
  abort(): Promise<void>;
}

/** How often `read` starts over before it gives up. Each time, another writer has finished a large compaction. */
const READ_ATTEMPTS = 20;

/** A directory of tables that several writers add to: the specification's "Repository format". */
export class Stack {
  readonly compactionStats: CompactionStats = { attempts: 0, failures: 0, records: 0, bytes: 0 };
  readonly #list: TableList;
  #views: { tables: readonly Table[]; visible: TableView; raw: TableView } | undefined;
  /** The tables that a compaction of ours is working on. */
  readonly #compacting = new Set<Table>();

  /** The stack is empty until `reload`, `read` or `begin`. */
  constructor(
    private readonly fs: FileSystem,
    private readonly directory: string,
    public options: StackOptions = {},
  ) {
    this.#list = new TableList(fs, directory, options.objectFormat ?? 'sha1');
  }

  /** Oldest first. */
  get tables(): readonly Table[] {
    return this.#list.tables;
  }

  /** The tables as last loaded, merged, with deletions hidden. */
  get view(): TableView {
    return this.#merged().visible;
  }

  /** The same with the deletions, for a scan that must not read on through a long run of them. */
  get viewWithDeletions(): TableView {
    return this.#merged().raw;
  }

  #merged(): { visible: TableView; raw: TableView } {
    const { tables } = this;
    if (this.#views?.tables !== tables) {
      this.#views = { tables, visible: new MergedTable(tables, { hideDeletions: true }), raw: new MergedTable(tables) };
    }
    return this.#views;
  }

  /** Catches up with other writers, and tells whether there was anything new. */
  reload(): Promise<boolean> {
    return this.#list.reload(this.options.exclusive);
  }

  /** Runs `work` on the current tables, and again if one of them is compacted away meanwhile. */
  async read<T>(work: (view: TableView) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      await this.reload();
      try {
        return await work(this.view);
      } catch (error) {
        if (!hasCode(error, 'OUTDATED') || attempt === READ_ATTEMPTS) throw error;
      }
    }
  }

  /**
   * Takes the lock, or fails with `LOCKED`. If another writer got there first, it reloads; with `reload: false`, for
   * a caller who has already acted on `view`, it fails with `OUTDATED` then.
   */
  async begin({ reload = true } = {}): Promise<Addition> {
    const lock = await this.#lock(reload);
    const added: Uint8Array[] = [];
    let nextUpdateIndex = this.view.maxUpdateIndex + 1;
    const checkOpen = (): void => {
      if (!lock.held) throw misuse('finished', 'the addition has ended');
    };
    return {
      get nextUpdateIndex() {
        return nextUpdateIndex;
      },
      add: async (fill) => {
        checkOpen();
        const writer = new TableWriter(writerOptions(this.options));
        writer.setLimits(nextUpdateIndex, nextUpdateIndex);
        await fill(writer, nextUpdateIndex);
        if (writer.isEmpty) return;
        const bytes = writer.finish();
        const { minUpdateIndex, maxUpdateIndex } = decodeHeader(bytes, 'the new table');
        if (minUpdateIndex < nextUpdateIndex) throw misuse('outside-limits', `limits must start at ${nextUpdateIndex}`);
        added.push(bytes);
        nextUpdateIndex = maxUpdateIndex + 1;
      },
      commit: async () => {
        checkOpen();
        try {
          if (added.length === 0) return;
          const tables = [...this.tables];
          for (const bytes of added) tables.push(await this.#list.write(bytes));
          await this.#list.commit(lock, tables);
        } finally {
          await lock.rollback();
        }
        if (this.options.autoCompact ?? true) await this.autoCompact().catch(ignore('LOCKED', 'OUTDATED'));
      },
      abort: () => lock.rollback(),
    };
  }

  /** Adds one table. */
  async add(fill: Parameters<Addition['add']>[0]): Promise<void> {
    const addition = await this.begin();
    try {
      await addition.add(fill);
      await addition.commit();
    } finally {
      await addition.abort();
    }
  }

  /** The tables that `autoCompact` would merge. `lazily` waits until a merge is worth more. */
  overdue({ lazily = false } = {}): Table[] {
    const free = this.tables.slice(this.tables.findLastIndex((table) => this.#compacting.has(table)) + 1);
    const sizes = free.map(({ size, version }) => size - headerSize(version) - footerSize(version) + 1);
    const factor = this.options.geometricFactor ?? 2;
    return free.slice(...((lazily ? lazySegment(free, factor) : geometricSegment(sizes, factor)) ?? [0, 0]));
  }

  /** Restores the geometric sequence, as far as the tables that others have locked allow. */
  async autoCompact(): Promise<void> {
    if (this.overdue().length > 0) await finish(this.#compact(() => this.overdue(), true));
  }

  /** Merges all tables into one. Fails with `LOCKED` if another writer has any of them. */
  async compactAll(expiry?: LogExpiry): Promise<void> {
    await finish(this.#compact(() => [...this.tables], false, expiry));
  }

  /**
   * A lazy `autoCompact` a block at a time, for storage where each step runs alone and a tab can die between any two. It
   * holds no lock between steps, and fails with `OUTDATED` if somebody else has merged the tables in the meantime.
   * @internal
   */
  async *compactInSteps(): AsyncGenerator<void, void> {
    const tables = this.overdue({ lazily: true });
    if (tables.length > 0) yield* this.#replace(tables);
  }

  /** Removes tables that are not listed, and too old to be part of a write in progress. Gives their names. */
  async clean(): Promise<string[]> {
    const lock = await this.#lock(true);
    try {
      const removed: string[] = [];
      for (const { name, type } of (await this.fs.readdir(this.directory)) ?? []) {
        if (type !== 'file' || !/\.(ref|log)$/.test(name) || this.tables.some((table) => nameOf(table) === name))
          continue;
        const path = join(this.directory, name);
        if ((await this.#maxUpdateIndexOf(path)) > this.view.maxUpdateIndex) continue;
        await this.fs.unlink(path).catch(ignore('ENOENT'));
        removed.push(name);
      }
      return removed;
    } finally {
      await lock.rollback();
    }
  }

  /** 0 for what is left of a table that was never finished. */
  async #maxUpdateIndexOf(path: string): Promise<number> {
    const start = await this.fs.readFile(path, 0, headerSize(2));
    try {
      return start ? decodeHeader(start, path).maxUpdateIndex : 0;
    } catch {
      return 0;
    }
  }

  async #lock(mayReload: boolean): Promise<Lockfile> {
    const lock = await this.#list.lock(this.options.lockTimeout ?? 0);
    try {
      if ((await this.reload()) && !mayReload) throw fileChanged(this.#list.path);
      return lock;
    } catch (error) {
      await lock.rollback();
      throw error;
    }
  }

  /** The specification's "Compaction": the tables are locked while they are merged, the list only at either end. */
  async *#compact(choose: () => Table[], bestEffort: boolean, expiry?: LogExpiry): AsyncGenerator<void, void> {
    const locks: Lockfile[] = [];
    const tables: Table[] = [];
    try {
      const listLock = await this.#lock(true);
      try {
        for (const table of choose().reverse()) {
          const lock = new Lockfile(this.fs, table.name);
          await lock.acquire({ followSymlinks: false });
          locks.push(lock);
          tables.unshift(table);
        }
      } catch (error) {
        if (!bestEffort || !hasCode(error, 'LOCKED') || tables.length < 2) throw error;
      } finally {
        await listLock.rollback();
      }
    } catch (error) {
      for (const lock of locks) await lock.rollback();
      this.compactionStats.attempts++;
      this.compactionStats.failures++;
      throw error;
    }
    try {
      if (tables.length > (expiry ? 0 : 1)) yield* this.#replace(tables, expiry);
    } finally {
      for (const lock of locks) await lock.rollback();
    }
  }

  async *#replace(old: Table[], expiry?: LogExpiry): AsyncGenerator<void, void> {
    const stats = this.compactionStats;
    stats.attempts++;
    for (const table of old) this.#compacting.add(table);
    let lock: Lockfile | undefined;
    try {
      const writer = yield* mergeTables(old, old[0] === this.tables[0], this.options, expiry);
      const bytes = writer.finish();
      lock = await this.#lock(true);
      const start = this.tables.findIndex(({ name }) => name === old[0].name);
      if (start < 0 || old.some(({ name }, i) => this.tables[start + i]?.name !== name))
        throw fileChanged(this.#list.path);
      const merged = writer.isEmpty ? [] : [await this.#list.write(bytes)];
      await this.#list.commit(lock, this.tables.toSpliced(start, old.length, ...merged));
      stats.records += writer.stats.refs.records + writer.stats.logs.records;
      stats.bytes += bytes.length;
    } catch (error) {
      stats.failures++;
      throw error;
    } finally {
      for (const table of old) this.#compacting.delete(table);
      await lock?.rollback();
    }
  }
}
