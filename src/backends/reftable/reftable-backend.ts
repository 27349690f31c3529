import { type Batches, collect, finish, mapBatches, takeWhile } from '../../base/batches.js';
import { asRefkeepError, hasCode } from '../../base/errors.js';
import type { Tick } from '../../base/progress.js';
import { compareBytes } from '../../base/text.js';
import { makeDirectories, removeTree, writeText } from '../../fs/files.js';
import { join } from '../../fs/path.js';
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
import type { OptimizeOptions, Problem } from '../../refs/types.js';
import { problem, valueProblems } from '../../refs/verification.js';
import { isDeletion, type LogRecord, type RefRecord, type TableView } from '../../reftable/records.js';
import { type Addition, Stack, type StackOptions } from '../../reftable/stack.js';
import { nameOf } from '../../reftable/table-list.js';
import { stackOptions } from './settings.js';
import { fillTable, isMarker, logEntry, storedRef } from './table-contents.js';

/** Merging more bytes than this would hold up the write that happens to trigger it. */
const INLINE_COMPACTION = 128 * 1024;

/** Stops at the end of a range before it hides deletions, or a run of them past the end would be read through. */
function live<T extends RefRecord | LogRecord>(records: Batches<T>, inRange: (record: T) => boolean): Batches<T> {
  return mapBatches(takeWhile(records, inRange), (batch) => batch.filter((record) => !isDeletion(record)));
}

/** Git's ref semantics on a stack of tables in `reftable/`. */
export class ReftableBackend implements RefBackend {
  readonly format = 'reftable';
  readonly habits: Habits = {
    logsRenameAsTwoSteps: true,
    dropsOnlyDirectRefsLogs: true,
    logsTargetAsItWas: true,
    rewritesOldestEntry: false,
    expiresSymrefWithoutTip: true,
    nestedLocksCollide: false,
  };
  readonly #stack: Stack;
  readonly #tables: string;
  #settings: StackOptions | undefined;
  #loaded = false;
  #compactingLater = false;

  constructor(
    private readonly host: BackendHost,
    private readonly directory: string,
  ) {
    this.#tables = join(directory, 'reftable');
    this.#stack = new Stack(host.fs, this.#tables, { objectFormat: host.objectFormat, exclusive: host.exclusive });
  }

  refresh(): void {
    this.#loaded = false;
  }

  async read(name: string): Promise<StoredRef | null> {
    const record = await (this.#loaded ? this.#stack.view : await this.#view()).ref(name);
    return record && storedRef(record);
  }

  async *list(prefix: string, from = ''): Batches<StoredRef> {
    await this.#view();
    const records = this.#stack.viewWithDeletions.refs(compareBytes(from, prefix) > 0 ? from : prefix);
    yield* mapBatches(
      live(records, ({ name }) => name.startsWith(prefix)),
      (batch) => batch.map(storedRef),
    );
  }

  async hasLog(name: string): Promise<boolean> {
    return (await collect(this.#logRecords(name), 1)).length > 0;
  }

  readLog(name: string): Batches<LogEntry> {
    return mapBatches(this.#logRecords(name), (records) =>
      records.flatMap(({ updateIndex, update }) =>
        update && !isMarker(update) ? [logEntry(updateIndex, update)] : [],
      ),
    );
  }

  async listLogs(): Promise<string[]> {
    const names = new Set<string>();
    for await (const records of (await this.#view()).logs()) for (const { name } of records) names.add(name);
    return [...names];
  }

  writer(): RefWriter {
    let addition: Addition | undefined;
    return {
      // One lock covers every name.
      lock: async () => {
        addition ??= await this.#begin();
      },
      stage: async (writes) => {
        const present = new Map<string, number[]>();
        for (const { name, log } of writes) {
          if (log === undefined || (log && !log.replace && log.entries.length > 0)) continue;
          present.set(
            name,
            await collect(mapBatches(this.#logRecords(name), (batch) => batch.map((r) => r.updateIndex))),
          );
        }
        await addition?.add((writer, first) => fillTable(writer, first, writes, present, this.#stack.options));
      },
      commit: async () => {
        await addition?.commit();
        await this.#keepGeometric();
      },
      abort: async () => addition?.abort(),
      lockPaths: () => (addition ? [join(this.#tables, 'tables.list.lock')] : []),
    };
  }

  async optimize({ auto }: OptimizeOptions, tick: Tick): Promise<OptimizeOutcome> {
    await this.#view();
    this.#configure();
    const before = this.#stack.tables;
    await tick('tables', 0, before.length);
    if (!auto) await this.#stack.compactAll();
    else await (this.host.background ? finish(this.#stack.compactInSteps()) : this.#stack.autoCompact());
    const removed = await this.#stack.clean();
    await tick('tables', before.length, before.length);
    return { changed: this.#stack.tables !== before || removed.length > 0, failures: [] };
  }

  async verify(): Promise<Problem[]> {
    const found: Problem[] = [];
    try {
      const view = await this.#view();
      for (const table of this.#stack.tables) {
        if (!/^(0x)?[0-9a-f]+-(0x)?[0-9a-f]+-[0-9a-f]+\.(ref|log)$/i.test(nameOf(table))) {
          found.push(problem(nameOf(table), 'badReftableTableName', 'invalid reftable table name'));
        }
        await table.blocks();
      }
      for await (const records of view.refs())
        found.push(...records.flatMap((record) => valueProblems(storedRef(record))));
    } catch (error) {
      if (!hasCode(error, 'CORRUPT')) throw error;
      found.push(problem(error.path ?? this.#tables, 'badReftable', error.message));
    }
    return found;
  }

  async create(writes: Write[], tick: Tick): Promise<void> {
    await this.destroy();
    await writeText(this.host.fs, join(this.#tables, 'tables.list'), '');
    await tick('writing', 0, writes.length);
    this.#configure();
    await this.#stack.add((writer, first) => fillTable(writer, first, writes, new Map(), this.#stack.options));
  }

  /** The specification's "Backward compatibility": an older git must see a repository here, and fail in it. */
  async claim(): Promise<void> {
    const { fs } = this.host;
    await makeDirectories(fs, join(this.directory, 'refs'));
    await removeTree(fs, join(this.directory, 'refs/heads'));
    await writeText(fs, join(this.directory, 'refs/heads'), 'this repository uses the reftable format\n');
    await writeText(fs, join(this.directory, 'HEAD'), 'ref: refs/heads/.invalid\n');
  }

  destroy(): Promise<void> {
    return removeTree(this.host.fs, this.#tables);
  }

  async freeze(): Promise<() => Promise<void>> {
    return (await this.#begin()).abort;
  }

  async #view(): Promise<TableView> {
    if (!this.#loaded) await this.#stack.reload();
    this.#loaded = true;
    return this.#stack.view;
  }

  #configure(): void {
    const { objectFormat, exclusive } = this.host;
    const settings = this.host.config().derived(stackOptions);
    if (settings !== this.#settings) this.#stack.options = { ...settings, objectFormat, exclusive, autoCompact: false };
    this.#settings = settings;
  }

  async #begin(): Promise<Addition> {
    this.#configure();
    const addition = await this.#stack.begin();
    this.#loaded = true;
    return addition;
  }

  async *#logRecords(name: string): Batches<LogRecord> {
    await this.#view();
    yield* live(this.#stack.viewWithDeletions.logs(name), (record) => record.name === name);
  }

  /** The write is committed by now, so nothing that goes wrong here may fail it. */
  async #keepGeometric(): Promise<void> {
    if (!this.host.background)
      return this.#stack.autoCompact().catch((error: unknown) => this.#compactionFailed(error));
    const bytes = this.#stack.overdue({ lazily: true }).reduce((sum, table) => sum + table.size, 0);
    if (bytes === 0) return;
    if (bytes <= INLINE_COMPACTION) await finish(this.#compactInSteps());
    else if (!this.#compactingLater) {
      this.#compactingLater = true;
      this.host.background(this.#compactLater());
    }
  }

  async *#compactLater(): AsyncGenerator<void, void> {
    try {
      yield* this.#compactInSteps();
    } finally {
      this.#compactingLater = false;
    }
  }

  async *#compactInSteps(): AsyncGenerator<void, void> {
    try {
      await this.#stack.reload();
      yield* this.#stack.compactInSteps();
    } catch (error) {
      this.#compactionFailed(error);
    }
  }

  #compactionFailed(error: unknown): void {
    if (!hasCode(error, 'LOCKED', 'OUTDATED')) this.host.warn(asRefkeepError(error));
  }
}
