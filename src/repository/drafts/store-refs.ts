import { hasCode, RefkeepError } from '../../base/errors.js';
import { ancestorsOf, foldersOf } from '../../fs/path.js';
import type { RefBackend, RefWriter, Write } from '../../refs/backend.js';
import { ConflictFinder } from '../../refs/conflicts.js';
import { cannotLock } from '../../refs/expectations.js';
import type { DraftRefs } from './draft-refs.js';

/** One git directory's part of a draft, on its way into the store. */
export class RefsWriter {
  readonly #writer: RefWriter;
  /** Deletions that must be done with before a ref of a nested name can be locked. */
  readonly #early: Write[];
  readonly #writes: Write[];

  constructor(
    private readonly draft: DraftRefs,
    private readonly backend: RefBackend,
    done: Set<string>,
  ) {
    const writes = [...draft.writes.values()].filter(({ name }) => !done.has(name));
    const names = new Set(writes.flatMap(({ name, value }) => (value === null ? [] : [name])));
    const folders = foldersOf(names);
    const isInTheWay = ({ name, value }: Write): boolean =>
      value === null && (folders.has(name) || ancestorsOf(name).some((folder) => names.has(folder)));
    this.#early = backend.habits.nestedLocksCollide ? writes.filter(isInTheWay) : [];
    this.#writes = this.#early.length > 0 ? writes.filter((write) => !isInTheWay(write)) : writes;
    this.#writer = backend.writer();
  }

  /** Fails with `NAME_CONFLICT` if a ref has appeared that one of the new ones cannot stand beside. */
  async checkNames(): Promise<void> {
    const names = this.#writes.flatMap(({ name }) => (this.draft.creates(name) ? [name] : []));
    const finder = new ConflictFinder(this.draft.afterwards(), names);
    for (const name of names) {
      const conflict = await finder.find(name);
      if (conflict) throw conflict;
    }
  }

  async lock(): Promise<void> {
    if (this.#early.length > 0) {
      const first = this.backend.writer();
      try {
        await lockAll(first, this.#early);
        await this.draft.checkUnchanged(this.#early.map(({ name }) => name));
        await first.stage(this.#early);
        await first.commit();
      } finally {
        await first.abort();
      }
    }
    await lockAll(this.#writer, this.#writes);
  }

  checkLocked(): Promise<void> {
    return this.draft.checkUnchanged(this.#writes.map(({ name }) => name));
  }

  stage(): Promise<void> | undefined {
    return this.#writes.length > 0 ? this.#writer.stage(this.#writes) : undefined;
  }

  commit(): Promise<void> | undefined {
    return this.#writes.length > 0 ? this.#writer.commit() : undefined;
  }

  abort(): Promise<void> {
    return this.#writer.abort();
  }
}

async function lockAll(writer: RefWriter, writes: Write[]): Promise<void> {
  for (const { name, value } of writes) {
    await writer.lock(name).catch((error: unknown) => {
      // A leftover log can be dropped even if no ref can have its name.
      if (hasCode(error, 'NAME_CONFLICT') && value === undefined) return;
      if (!hasCode(error, 'LOCKED', 'NAME_CONFLICT')) throw error;
      throw new RefkeepError(error.code, cannotLock(name, error.message), { ...error, ref: name });
    });
  }
}
