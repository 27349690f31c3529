import { type Batches, mapBatches, mergeBatches } from '../base/batches.js';
import { ignore, RefkeepError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { compareBytes, sortByName } from '../base/text.js';
import { join } from '../fs/path.js';
import type { BackendHost, Habits, LogEntry, RefBackend, RefWriter, StoredRef, Write } from './backend.js';
import { LOOSE_READ_LIMIT, parseLooseRef } from './loose-format.js';
import { isPerWorktree, isPseudoRef, isValidName, splitWorktreeName } from './names.js';

/** Where following symrefs ended. */
interface Resolution {
  /** The last name reached, and what is stored under it. */
  name: string;
  ref: StoredRef | null;
  /** Set if the chain is circular, too long, or leads to an invalid name or a broken ref. */
  problem?: string;
}

interface Route {
  backend: RefBackend;
  name: string;
}

/** All the refs that one worktree sees: its own, the shared ones, and other worktrees' under their long names. */
export class RefStore {
  readonly #backends = new Map<string, RefBackend>();
  readonly shared: RefBackend;
  readonly own: RefBackend;

  constructor(
    private readonly host: BackendHost,
    private readonly gitdir: string,
    private readonly commondir: string,
    private readonly openBackend: (directory: string) => RefBackend,
  ) {
    this.shared = this.backendAt(commondir);
    this.own = this.backendAt(gitdir);
  }

  get habits(): Habits {
    return this.shared.habits;
  }

  backendAt(directory: string): RefBackend {
    const backend = this.#backends.get(directory) ?? this.openBackend(directory);
    this.#backends.set(directory, backend);
    return backend;
  }

  /** `null` is the main worktree. */
  backendOfWorktree(id: string | null): RefBackend {
    return this.backendAt(id === null ? this.commondir : join(this.commondir, `worktrees/${id}`));
  }

  refresh(): void {
    for (const backend of this.#backends.values()) backend.refresh();
  }

  /** One name for each ref: `main-worktree/HEAD` is `HEAD` in the main worktree. */
  canonical(name: string): string {
    if (name.startsWith('refs/')) return name;
    const route = this.#route(name);
    return route.backend === this.own ? route.name : name;
  }

  async read(name: string): Promise<StoredRef | null> {
    if (isPseudoRef(name)) {
      const bytes = await this.host.fs.readFile(join(this.gitdir, name), 0, LOOSE_READ_LIMIT).catch(ignore('EISDIR'));
      return bytes ? parseLooseRef(name, bytes, this.host.objectFormat).ref : null;
    }
    const route = this.#route(name);
    const ref = await route.backend.read(route.name);
    return ref && route.name !== name ? { ...ref, name } : ref;
  }

  /** Follows symrefs from `start`. `read` can stand in for the store, to see through writes that are yet to be made. */
  async resolve(
    start: string,
    read = (name: string): Promise<StoredRef | null> => this.read(name),
  ): Promise<Resolution> {
    let name = start;
    for (let depth = 0; depth < LIMITS.symrefDepth; depth++) {
      if (!isValidName(name)) return { name, ref: null, problem: `'${name}' is not a valid ref name` };
      const ref = await read(name);
      if (ref?.broken)
        return { name, ref, problem: name === start ? ref.broken : `'${name}' is broken: ${ref.broken}` };
      if (ref?.target === undefined) return { name, ref };
      name = ref.target;
    }
    return { name, ref: null, problem: `its symrefs are circular, or more than ${LIMITS.symrefDepth - 1} deep` };
  }

  /** The id that a name resolves to, if any. */
  async oidOf(name: string): Promise<string | undefined> {
    return (await this.resolve(name)).ref?.oid;
  }

  list(prefix: string, from?: string): Batches<StoredRef> {
    if (this.own === this.shared) return this.own.list(prefix, from);
    const part = (backend: RefBackend): Batches<StoredRef> =>
      mapBatches(backend.list(prefix, from), (refs) =>
        refs.filter(({ name }) => this.#route(name).backend === backend),
      );
    return mergeBatches([part(this.shared), part(this.own)], (a, b) => compareBytes(a.name, b.name));
  }

  hasLog(name: string): Promise<boolean> {
    const route = this.#route(name);
    return route.backend.hasLog(route.name);
  }

  /** Newest first. */
  readLog(name: string): Batches<LogEntry> {
    const route = this.#route(name);
    return route.backend.readLog(route.name);
  }

  async listLogs(): Promise<string[]> {
    const names: string[] = [];
    for (const backend of new Set([this.shared, this.own])) {
      for (const name of await backend.listLogs()) {
        if (isValidName(name) && this.#route(name).backend === backend) names.push(name);
      }
    }
    return sortByName(names, (name) => name);
  }

  /** A writer across all the backends that its names lead to. */
  writer(): RefWriter {
    const writers = new Map<RefBackend, RefWriter>();
    return {
      lock: async (name) => {
        const route = this.#route(name);
        let writer = writers.get(route.backend);
        if (!writer) {
          await this.#requireWorktree(name);
          writer = route.backend.writer();
          writers.set(route.backend, writer);
        }
        return writer.lock(route.name);
      },
      stage: async (writes) => {
        for (const [backend, writer] of writers) {
          const own: Write[] = [];
          for (const write of writes) {
            const route = this.#route(write.name);
            if (route.backend === backend) own.push(route.name === write.name ? write : { ...write, name: route.name });
          }
          await writer.stage(own);
        }
      },
      commit: async () => {
        for (const writer of writers.values()) await writer.commit();
      },
      abort: async () => {
        for (const writer of writers.values()) await writer.abort();
      },
      lockPaths: () => [...writers.values()].flatMap((writer) => writer.lockPaths()),
    };
  }

  /** Runs `plan`, which locks names and says what to write, and commits that within `around`. No lock outlives it. */
  async write(
    plan: (writer: RefWriter) => Promise<Write[]>,
    around = (_: Write[], commit: () => Promise<void>): Promise<void> => commit(),
  ): Promise<void> {
    const writer = this.writer();
    try {
      const writes = await plan(writer);
      await writer.stage(writes);
      await around(writes, () => writer.commit());
    } finally {
      await writer.abort();
    }
  }

  async #requireWorktree(name: string): Promise<void> {
    const id = splitWorktreeName(name)?.id;
    if (!id || (await this.host.fs.stat(join(this.commondir, `worktrees/${id}`)))) return;
    throw new RefkeepError('NOT_FOUND', `cannot lock ref '${name}': there is no worktree '${id}'`, { ref: name });
  }

  #route(name: string): Route {
    const other = name.startsWith('refs/') ? null : splitWorktreeName(name);
    if (!other) return { backend: this.own !== this.shared && isPerWorktree(name) ? this.own : this.shared, name };
    return { backend: this.backendOfWorktree(other.id), name: other.name };
  }
}
