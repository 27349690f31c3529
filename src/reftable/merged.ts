import { mapBatches, mergeBatches } from '../base/batches.js';
import { compareBytes, sortByName } from '../base/text.js';
import type { ObjectFormat } from '../objects/ids.js';
import { misuse } from './frame.js';
import { type Deletions, isDeletion, type LogRecord, type RefRecord, type TableView } from './records.js';

function compareRefs(a: RefRecord, b: RefRecord): number {
  return compareBytes(a.name, b.name);
}

function compareLogs(a: LogRecord, b: LogRecord): number {
  return a.name === b.name ? b.updateIndex - a.updateIndex : compareBytes(a.name, b.name);
}

/**
 * Tables, oldest first, seen as one: for each key, the newest table's record. It is a `TableView` itself, and can be
 * merged again; an inner view must keep its deletions for them to hide what lies below it.
 */
export class MergedTable implements TableView {
  readonly objectFormat: ObjectFormat;
  readonly minUpdateIndex: number;
  readonly maxUpdateIndex: number;
  readonly #tables: readonly TableView[];
  readonly #hideDeletions: boolean;

  constructor(tables: readonly TableView[], { hideDeletions = false }: Deletions = {}) {
    this.objectFormat = tables[0]?.objectFormat ?? 'sha1';
    if (tables.some((table) => table.objectFormat !== this.objectFormat)) {
      throw misuse('mixed-formats', 'tables with different hash functions cannot be merged');
    }
    this.minUpdateIndex = tables.reduce((min, t) => Math.min(min, t.minUpdateIndex), tables[0]?.minUpdateIndex ?? 0);
    this.maxUpdateIndex = tables.reduce((max, t) => Math.max(max, t.maxUpdateIndex), 0);
    this.#tables = [...tables];
    this.#hideDeletions = hideDeletions;
  }

  async ref(name: string): Promise<RefRecord | null> {
    for (let i = this.#tables.length - 1; i >= 0; i--) {
      const record = await this.#tables[i].ref(name);
      if (record) return this.#hideDeletions && isDeletion(record) ? null : record;
    }
    return null;
  }

  refs(from?: string): AsyncIterable<RefRecord[]> {
    return this.#merge((table) => table.refs(from), compareRefs);
  }

  logs(name?: string, updateIndex?: number): AsyncIterable<LogRecord[]> {
    return this.#merge((table) => table.logs(name, updateIndex), compareLogs);
  }

  async refsFor(oid: string): Promise<RefRecord[]> {
    const names = new Set<string>();
    for (const table of this.#tables) for (const { name } of await table.refsFor(oid)) names.add(name);
    const current: RefRecord[] = [];
    for (const name of names) {
      const record = await this.ref(name);
      if (record && (record.oid === oid || record.peeled === oid)) current.push(record);
    }
    return sortByName(current, ({ name }) => name);
  }

  #merge<T extends RefRecord | LogRecord>(
    scan: (table: TableView) => AsyncIterable<T[]>,
    compare: (a: T, b: T) => number,
  ): AsyncIterable<T[]> {
    const merged = this.#tables.length === 1 ? scan(this.#tables[0]) : mergeBatches(this.#tables.map(scan), compare);
    return this.#hideDeletions ? mapBatches(merged, (batch) => batch.filter((record) => !isDeletion(record))) : merged;
  }
}
