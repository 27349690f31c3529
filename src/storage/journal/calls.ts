import { callsIn, type JournalRecord } from './format.js';

/** The calls that records have withdrawn. */
export function withdrawnIn(records: JournalRecord[]): Set<number> {
  return new Set(records.flatMap(({ withdrawn = [] }) => withdrawn));
}

function listIn<K>(lists: Map<K, number[]>, key: K): number[] {
  return lists.get(key) ?? (lists.set(key, []).get(key) as number[]);
}

/** `start`, and all that `edges` lead to from there. */
function reach(start: Iterable<number>, edges: Map<number, number[]>): Set<number> {
  const found = new Set(start);
  for (const call of found) for (const next of edges.get(call) ?? []) found.add(next);
  return found;
}

/** The calls in a journal and how they build on each other, for taking some of them back. */
export class Calls {
  readonly withdrawn: Set<number>;
  readonly #needs = new Map<number, number[]>();
  readonly #neededBy = new Map<number, number[]>();
  /** For each path, the calls that changed it since a checkpoint last finished with it. */
  readonly #writers = new Map<string, number[]>();
  /** For each path, those of its writers whose change a checkpoint has begun to write. */
  readonly #begun = new Map<string, number[]>();
  /** The calls of which some change is written out for good. */
  readonly #written: number[] = [];

  constructor(records: JournalRecord[]) {
    this.withdrawn = withdrawnIn(records);
    let first = 0;
    for (const record of records) {
      const calls = callsIn(record);
      for (const [i, needs] of calls.entries()) for (const needed of needs) this.#link(first + i, needed);
      for (const { op, path, call = 0 } of record.steps) {
        const writers = listIn(this.#writers, path);
        if (calls.length > 0 && !this.withdrawn.has(first + call)) {
          if (writers.length > 0) this.#link(first + call, writers[writers.length - 1]);
          writers.push(first + call);
        } else if (op === 'attempt') this.#begun.set(path, [...writers]);
        else if (op === 'settle' && calls.length === 0) this.#settle(path);
      }
      first += calls.length;
    }
  }

  /**
   * Withdraws the calls that changed these paths, and those that need them. A call of which a checkpoint has begun to
   * write other paths can no longer be taken back, nor can those that it needs. False if nothing was withdrawn.
   */
  withdraw(paths: string[]): boolean {
    for (const path of paths) this.#begun.delete(path);
    const fixed = reach([...this.#written, ...[...this.#begun.values()].flat()], this.#needs);
    const doomed = paths
      .map((path) => this.#writers.get(path) ?? [])
      .flatMap((writers) => (writers.some((call) => fixed.has(call)) ? [] : writers));
    const before = this.withdrawn.size;
    for (const call of reach(doomed, this.#neededBy)) this.withdrawn.add(call);
    return this.withdrawn.size > before;
  }

  #link(call: number, needed: number): void {
    if (this.withdrawn.has(call)) return;
    listIn(this.#needs, call).push(needed);
    listIn(this.#neededBy, needed).push(call);
  }

  #settle(path: string): void {
    for (const call of this.#begun.get(path) ?? []) this.#written.push(call);
    this.#begun.delete(path);
    this.#writers.delete(path);
  }
}
