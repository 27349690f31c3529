import { type Batches, collect, mapBatches, mergeBatches } from '../../base/batches.js';
import { hasCode, RefkeepError } from '../../base/errors.js';
import { compareBytes, sortByName } from '../../base/text.js';
import type { Habits, LogEntry, RefBackend, RefWriter, StoredRef, Write } from '../../refs/backend.js';
import { isSameValue, refValue } from '../../refs/reading.js';
import { entryKey } from '../../refs/reflogs.js';
import type { RefFormat } from '../../refs/types.js';
import { stale } from './looks.js';

const refKey = ({ name, oid, target }: StoredRef): string => `${name} ${oid} ${target}`;

/** One write that does what the two do in turn. */
function combined(first: Write | undefined, { name, value, log }: Write): Write {
  const write: Write = {
    name,
    value: value === undefined ? first?.value : value,
    log: log === undefined ? first?.log : log,
  };
  if (!log || log.replace || first?.log === undefined) return write;
  const places = new Set(log.entries.map(({ position }) => position));
  const earlier = first.log?.entries.filter(({ position }) => position === undefined || !places.has(position)) ?? [];
  return { ...write, log: { entries: [...earlier, ...log.entries], replace: first.log === null || first.log.replace } };
}

function notInDraft(): never {
  throw new RefkeepError('MISUSE', 'that call works on how refs are stored, and cannot be part of a draft');
}

/** One git directory's refs under a draft's own changes, and what the draft has seen of them. It takes no lock. */
export class DraftRefs implements RefBackend {
  readonly writes = new Map<string, Write>();
  /** Each ref as it was when first read, which is how it stays for the draft. */
  readonly #seen = new Map<string, StoredRef | null>();
  readonly #needed = new Set<string>();
  /** For the lists and logs that were read, each by the ref whose log it is. */
  readonly #checks: { log?: string; check(): Promise<void> }[] = [];

  /** `dependsOnReads` says whether the current call makes the draft depend on what it reads. */
  constructor(
    private readonly stored: () => RefBackend,
    private readonly dependsOnReads: () => boolean,
  ) {}

  get format(): RefFormat {
    return this.stored().format;
  }

  get habits(): Habits {
    return this.stored().habits;
  }

  refresh(): void {}

  async read(name: string): Promise<StoredRef | null> {
    const value = this.writes.get(name)?.value;
    if (value !== undefined) return value && { name, ...value };
    if (this.dependsOnReads()) this.#needed.add(name);
    if (!this.#seen.has(name)) this.#seen.set(name, await this.stored().read(name));
    return this.#seen.get(name) ?? null;
  }

  list(prefix: string, from = ''): Batches<StoredRef> {
    const open = (): Batches<StoredRef> => this.stored().list(prefix, from);
    const stored = this.dependsOnReads() ? this.#watched(open, refKey) : open();
    const own = [...this.writes.values()].flatMap(({ name, value }) =>
      value && name.startsWith(prefix) && compareBytes(name, from) >= 0 ? [{ name, ...value }] : [],
    );
    const others = mapBatches(stored, (refs) => refs.filter(({ name }) => this.writes.get(name)?.value === undefined));
    return mergeBatches([others, only(sortByName(own, ({ name }) => name))], (a, b) => compareBytes(a.name, b.name));
  }

  async hasLog(name: string): Promise<boolean> {
    const log = this.writes.get(name)?.log;
    return log === undefined ? this.stored().hasLog(name) : log !== null;
  }

  async *readLog(name: string): Batches<LogEntry> {
    const log = this.writes.get(name)?.log;
    if (log) yield log.entries.toReversed();
    if (log === null || log?.replace) return;
    yield* this.dependsOnReads() ? this.#watchedLog(name) : this.stored().readLog(name);
  }

  async listLogs(): Promise<string[]> {
    const names = new Set(await this.stored().listLogs());
    for (const { name, log } of this.writes.values()) if (log !== undefined) log ? names.add(name) : names.delete(name);
    return [...names];
  }

  writer(): RefWriter {
    const locked: string[] = [];
    let staged: Write[] = [];
    return {
      lock: async (name) => {
        locked.push(name);
      },
      stage: async (writes) => {
        staged = writes;
        for (const name of locked) await this.read(name);
        for (const { name, log } of writes) if (log === null || log?.replace) await collect(this.#watchedLog(name));
      },
      commit: async () => {
        for (const name of locked) if (this.#seen.has(name)) this.#needed.add(name);
        for (const write of staged) this.writes.set(write.name, combined(this.writes.get(write.name), write));
      },
      abort: async () => {},
      lockPaths: () => [],
    };
  }

  /**
   * Fails with `STALE` unless all that matters is as it was. With `tolerant`, a ref that somebody else has given the
   * value that the draft wants is no conflict, and is given back.
   */
  async check(tolerant: boolean): Promise<Set<string>> {
    const done = new Set<string>();
    for (const name of this.#needed) {
      await this.checkUnchanged([name]).catch((error: unknown) => {
        const wanted = this.writes.get(name)?.value;
        if (!tolerant || wanted === undefined || !hasCode(error, 'STALE')) throw error;
        if (!isSameValue(refValue(wanted), error.actual ?? null)) throw error;
        done.add(name);
      });
    }
    for (const { log = '', check } of this.#checks) if (!done.has(log)) await check();
    return done;
  }

  async checkUnchanged(names: string[]): Promise<void> {
    for (const ref of names.filter((name) => this.#seen.has(name))) {
      const [then, actual] = [refValue(this.#seen.get(ref)), refValue(await this.stored().read(ref))];
      if (!isSameValue(then, actual)) throw stale(`the ref '${ref}'`, { ref, expected: then ?? 'absent', actual });
    }
  }

  /** Whether the draft makes a ref of this name, where there was none. */
  creates(name: string): boolean {
    return Boolean(this.writes.get(name)?.value) && !this.#seen.get(name);
  }

  /** The refs as they would be if the draft were stored now. */
  afterwards(): Pick<RefBackend, 'read' | 'list'> {
    const view = new DraftRefs(this.stored, () => false);
    for (const [name, write] of this.writes) view.writes.set(name, write);
    return view;
  }

  optimize = notInDraft;
  verify = notInDraft;
  create = notInDraft;
  destroy = notInDraft;
  claim = notInDraft;
  freeze = notInDraft;

  #watchedLog(name: string): Batches<LogEntry> {
    return this.#watched(() => this.stored().readLog(name), entryKey, name);
  }

  /** The items that `open` gives. The draft depends on as many of them as are taken. */
  async *#watched<T>(open: () => Batches<T>, keyOf: (item: T) => string, log?: string): Batches<T> {
    const seen: T[] = [];
    let isAll = false;
    const check = async (): Promise<void> => {
      const now = await collect(open(), isAll ? undefined : seen.length);
      const [before, after] = [new Set(seen.map(keyOf)), new Set(now.map(keyOf))];
      const changed =
        now.find((item) => !before.has(keyOf(item))) ??
        seen.find((item) => !after.has(keyOf(item))) ??
        (now.length === seen.length ? undefined : now[0]);
      if (!changed) return;
      const ref = log ?? (changed as unknown as StoredRef).name;
      throw stale(`the ${log ? 'reflog of' : 'ref'} '${ref}'`, { ref });
    };
    this.#checks.push({ log, check });
    for await (const batch of open()) {
      for (const item of batch) seen.push(item);
      yield batch;
    }
    isAll = true;
  }
}

async function* only<T>(items: T[]): Batches<T> {
  yield items;
}
