import { RefkeepError } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import type { ConfigEdit } from '../../config/edit.js';
import type { ConfigLoader } from '../../config/load.js';
import type { FileSystem } from '../../fs/file-system.js';
import { Lockfile } from '../../fs/lockfile.js';
import { join } from '../../fs/path.js';
import { TreeFileSystem } from '../../fs/tree-file-system.js';
import { isZeroId } from '../../objects/ids.js';
import { linksOfIndex } from '../../objects/index-links.js';
import type { Write } from '../../refs/backend.js';
import { checkNewValue } from '../../refs/expectations.js';
import { RefStore } from '../../refs/ref-store.js';
import type { RenameOptions } from '../../refs/rename.js';
import type { Change } from '../../refs/session.js';
import type { RefChange, RefEdit, TransactionOptions, TransactionResult } from '../../refs/types.js';
import type { DraftOptions, Scope } from '../api.js';
import type { Engine, Lens, Operation, Stores } from '../engine.js';
import { gcStamp, requireStamp, requireWhole } from '../gc/guard.js';
import type { Root } from '../gc/roots.js';
import {
  moveInOne,
  type Planner,
  type Runner,
  refEdits,
  transactInOne,
  type Work,
  type Writes,
} from '../writes/writes.js';
import { DraftChanges } from './draft-changes.js';
import { DraftConfig } from './draft-config.js';
import { DraftFiles } from './draft-files.js';
import { DraftRefs } from './draft-refs.js';
import type { Looking } from './looks.js';
import { FileWriter } from './store-files.js';
import { RefsWriter } from './store-refs.js';

export interface DraftSettings extends DraftOptions {
  /**
   * A git command's draft runs its calls this way, inside the command's own turn. It depends only on the files that it
   * writes and the refs that it reads, and a ref that has the wanted value already is no conflict.
   */
  runInCommand?<T>(operation: () => Promise<T>): Promise<T>;
}

/**
 * A private view of a repository. Its calls run on the engine like any other, but what they write is kept here, and
 * what they read is noted. `commit` then checks those notes and stores it all in one operation.
 */
export class DraftState implements Runner, Lens {
  readonly fs: TreeFileSystem;
  readonly changes: DraftChanges;
  readonly #files: DraftFiles;
  readonly #config: DraftConfig;
  /** By git directory. */
  readonly #refs = new Map<string, DraftRefs>();
  /** For the hooks: the edits as they were given, and under the names that they led to. */
  readonly #edits: Record<'given' | 'resolved', RefEdit[][]> = { given: [], resolved: [] };
  readonly #calls = new Set<Promise<unknown>>();
  #stored!: { stores: Stores; config: Config };
  #own: Stores | undefined;
  #loader: ConfigLoader | undefined;
  /** As of the draft's first call. */
  #gcStamp: string | undefined;
  #isReading = false;
  #ended = false;

  constructor(
    private readonly engine: Engine,
    private readonly writes: Writes,
    private readonly scope: Scope,
    private readonly options: DraftSettings,
  ) {
    this.#files = new DraftFiles(engine.fs, this.#objectsPath);
    this.fs = new TreeFileSystem(this.#files);
    this.#config = new DraftConfig(this.#files, this.fs);
    this.changes = new DraftChanges(options.message);
  }

  read<T>(scope: Scope, work: Work<T>): Promise<T> {
    return this.#call(scope, async (operation) => {
      this.#isReading = true;
      return work(operation);
    });
  }

  operate<T>(scope: Scope, work: Work<T>): Promise<T> {
    return this.#call(scope, work);
  }

  files<T>(work: (fs: FileSystem) => Promise<T>): Promise<T> {
    const looking: Looking = this.isCommand ? 'note' : 'depend';
    return this.#track(() => this.run(() => this.#asCall(looking, () => work(this.fs))));
  }

  run<T>(operation: () => Promise<T>): Promise<T> {
    return this.options.runInCommand?.(operation) ?? this.engine.runOnce(operation);
  }

  transact(scope: Scope, planner: Planner, options: TransactionOptions): Promise<TransactionResult> {
    return this.#call(scope, async (operation) => {
      const { plan, transaction } = await transactInOne(operation, planner, {
        message: this.options.message,
        ...options,
      });
      this.#edits.given.push(refEdits(plan.edits));
      this.#edits.resolved.push(transaction.resolvedEdits());
      return { rejected: transaction.rejected };
    });
  }

  move(scope: Scope, verb: 'rename' | 'copy', from: string, to: string, options: RenameOptions): Promise<void> {
    return this.#call(scope, async (operation) => {
      const edits = await moveInOne(operation, verb, from, to, options);
      for (const list of Object.values(this.#edits)) list.push(edits);
    });
  }

  editConfig(scope: Scope, path: string, edits: ConfigEdit[]): Promise<void> {
    return this.#call(scope, () => this.#config.edit(this.#stored.config, path, edits), 'note');
  }

  abort(): void {
    this.#ended = true;
  }

  async commit(): Promise<void> {
    if (this.#ended) throw ended();
    await this.end();
    await this.storeBetweenHooks();
  }

  /** Refuses new calls, and waits for those that are under way. */
  async end(): Promise<void> {
    this.#ended = true;
    await Promise.allSettled(this.#calls);
  }

  forgetReads(): void {
    this.#files.forgetReads();
  }

  writesRef(name: string): boolean {
    return this.#refWrites.some((write) => write.name === name);
  }

  get isEmpty(): boolean {
    return this.#files.isUnchanged && this.#refWrites.length === 0 && !this.changes.isReversal;
  }

  /** Whether transaction hooks must be asked before it is stored. */
  get needsHooks(): boolean {
    return !this.writes.hooks.isEmpty && this.#edits.given.some((edits) => edits.length > 0);
  }

  /** Stores a draft that has ended, in an operation of its own. */
  storeBetweenHooks(): Promise<void> {
    return this.writes.betweenHooks(this.#edits.given.flat(), this.#edits.resolved.flat(), () =>
      this.engine.operate(this.scope, (operation) => this.storeIn(operation)),
    );
  }

  /** Stores a draft that has ended, as a part of an operation that is running. */
  async storeIn(operation: Operation): Promise<void> {
    await this.writes.sweep();
    operation.announce(await this.#store(operation));
  }

  async view(stores: Stores, config: Config): Promise<{ stores: Stores; config: Config }> {
    if (stores !== this.#stored?.stores) this.#own = undefined;
    this.#stored = { stores, config };
    this.#own ??= this.#storesOver(stores);
    this.#own.objects.refresh();
    const paths = [...this.#config.paths, join(this.engine.layout.commondir, 'config')];
    if (paths.some((path) => this.#files.written.get(path) !== undefined)) {
      this.#loader ??= this.engine.newLoader(this.fs, stores.format.worktreeConfig);
    }
    return { stores: this.#own, config: (await this.#loader?.load()) ?? config };
  }

  record(change: Change, commit: () => Promise<void>): Promise<void> {
    this.changes.expect(change);
    return commit();
  }

  announce(changes: RefChange[] | null): void {
    this.changes.add(changes ?? []);
  }

  readsSetting(key?: string): void {
    if (!this.isCommand) this.#config.dependOn(this.#stored.config, key);
  }

  get isCommand(): boolean {
    return this.options.runInCommand !== undefined;
  }

  get #objectsPath(): string {
    return join(this.engine.layout.commondir, 'objects');
  }

  #storesOver({ format, host, objects }: Stores): Stores {
    const { gitdir, commondir } = this.engine.layout;
    const own = { ...host, fs: this.fs };
    const backendAt = (directory: string): DraftRefs => {
      const stored = (): ReturnType<RefStore['backendAt']> => this.#stored.stores.refs.backendAt(directory);
      const refs = this.#refs.get(directory) ?? new DraftRefs(stored, () => this.#isReading);
      this.#refs.set(directory, refs);
      return refs;
    };
    return { format, host: own, objects: objects.over(this.fs), refs: new RefStore(own, gitdir, commondir, backendAt) };
  }

  #call<T>(scope: Scope, work: Work<T>, looking: Looking = 'forget'): Promise<T> {
    return this.#track(() =>
      this.engine.operate(scope, (operation) => this.#asCall(looking, () => work(operation)), this),
    );
  }

  async #asCall<T>(looking: Looking, work: () => Promise<T>): Promise<T> {
    let succeeded = false;
    this.#gcStamp ??= await gcStamp(this.engine);
    this.#files.looking = looking;
    try {
      const result = await work();
      succeeded = true;
      return result;
    } finally {
      this.#files.endCall(succeeded);
      this.#isReading = false;
    }
  }

  async #track<T>(start: () => Promise<T>): Promise<T> {
    if (this.#ended) throw ended();
    const call = start();
    this.#calls.add(call);
    try {
      return await call;
    } finally {
      this.#calls.delete(call);
    }
  }

  /**
   * On browser storage this is one operation, and so all or nothing. On a disk it follows git: take the locks, check,
   * write the files, and commit the refs last. If a write fails there, the files are put back.
   */
  async #store(operation: Operation): Promise<RefChange[]> {
    const { fs, layout } = operation;
    const { atomic } = this.engine.volume;
    const { objects } = await this.engine.begin(this.scope, this);
    const { written } = this.#files;
    const guarded = [join(layout.gitdir, 'index'), join(layout.commondir, 'config'), join(layout.commondir, 'shallow')];
    const locks = guarded.filter((path) => written.get(path) !== undefined).map((path) => new Lockfile(fs, path));
    const files = new FileWriter(fs, atomic);
    const writers: RefsWriter[] = [];
    const alreadyDone = new Set<string>();
    const stamp = await gcStamp(this.engine);
    if (stamp !== (this.#gcStamp ?? stamp)) await requireWhole(operation, objects, await this.#roots(operation));
    try {
      for (const lock of locks) await lock.acquire();
      for (const [directory, refs] of this.#refs) {
        const done = await refs.check(this.isCommand);
        for (const name of done) alreadyDone.add(name);
        for (const { name, value } of refs.writes.values())
          if (value && 'oid' in value) checkNewValue(name, value.oid, await objects.typeOf(value.oid));
        writers.push(new RefsWriter(refs, operation.refs.backendAt(directory), done));
      }
      await this.#files.check(atomic, layout.commondir);
      await this.#config.check(this.#stored.config);
      for (const writer of writers) await writer.checkNames();
      const story = this.changes.story(this.#refWrites, alreadyDone);
      await operation.record(story, async () => {
        for (const writer of writers) await writer.lock();
        // Another process may have got in before the locks.
        for (const writer of atomic ? [] : writers) await writer.checkLocked();
        if (!atomic && (locks.length > 0 || story.writes.length > 0)) await requireStamp(this.engine, stamp);
        for (const writer of writers) await writer.stage();
        await files.write(written, layout.commondir, this.#objectsPath);
        for (const writer of writers) await writer.commit();
      });
      return story.changes;
    } catch (error) {
      await files.undo();
      throw error;
    } finally {
      for (const writer of writers) await writer.abort();
      for (const lock of locks) await lock.rollback();
    }
  }

  get #refWrites(): Write[] {
    return [...this.#refs.values()].flatMap(({ writes }) => [...writes.values()]);
  }

  /** What the draft's refs and index will keep alive. */
  async #roots({ layout: { gitdir }, objects }: Operation): Promise<Root[]> {
    const refs = this.#refWrites.flatMap(({ value, log }) => [
      ...(value && 'oid' in value ? [{ oid: value.oid }] : []),
      ...(log?.entries ?? []).flatMap(({ newOid }) => (isZeroId(newOid) ? [] : [{ oid: newOid }])),
    ]);
    const hasIndex = this.#files.written.get(join(gitdir, 'index'));
    return hasIndex ? [...refs, ...(await linksOfIndex(this.fs, gitdir, objects.format))] : refs;
  }
}

function ended(): RefkeepError {
  return new RefkeepError('CLOSED', 'the draft has ended: it is of use only until its function has finished');
}
