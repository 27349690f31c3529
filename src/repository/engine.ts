import { asRefkeepError, hasCode, RefkeepError } from '../base/errors.js';
import { nextTurn, withBackoff } from '../base/timing.js';
import { Config } from '../config/config.js';
import { ConfigLoader, type ConfigSource } from '../config/load.js';
import type { FileSystem } from '../fs/file-system.js';
import { basename, join } from '../fs/path.js';
import { type FileStep, traced } from '../fs/traced.js';
import type { Identity, Signature } from '../objects/identity.js';
import { ObjectStore } from '../objects/object-store.js';
import type { BackendHost } from '../refs/backend.js';
import { RefStore } from '../refs/ref-store.js';
import { readReplacements } from '../refs/replacements.js';
import type { Session } from '../refs/session.js';
import type { RefChange } from '../refs/types.js';
import type { Volume, Warn } from '../storage/volume.js';
import type { Scope } from './api.js';
import { openBackend, type RepositoryFormat, repositoryFormat } from './format.js';
import { stampWatch } from './gc/guard.js';
import { isGitDirectory, type Layout, linkedWorktrees, notARepository } from './layout.js';
import { record } from './operations/history.js';
import { OperationLog } from './operations/log.js';
import type { Story } from './operations/types.js';
import { configIn, identityIn, noIdentity, nowIn } from './scope.js';

/** What the place that the engine runs in adds. A browser adds nothing. */
export interface Environment {
  /** The system's and the user's config files. */
  configFiles?: ConfigSource[];
  home?: string;
  /** Where the user's own `ignore` and `attributes` files are by default. */
  userFolder?: string;
  /** Has the file system follow the settings that mean something only on a disk. */
  withSettings?(fs: FileSystem, commondir: string, config: () => Config): FileSystem;
  /** Who is logged if the settings name nobody. */
  fallbackIdentity?: Identity;
  /** Whether the working tree is one whatever `core.bare` says. Default: if `dir` and `gitdir` were both given. */
  worktreeIsGiven?: boolean;
}

/** What is published for a commit. */
export interface ChangeEvent {
  gitdir: string;
  commondir: string;
  /** `null` if anything may have changed. */
  changes: RefChange[] | null;
}

/** A session, with what only the repository layer needs. */
export interface Operation extends Session {
  fs: FileSystem;
  layout: Layout;
  host: BackendHost;
  format: RepositoryFormat;
  /** `null` for the main one. */
  worktreeId: string | null;
  /** The store's, also in a draft. */
  history: OperationLog;
  isDraft: boolean;
  identity(): Identity | null;
  record(story: Story, commit: () => Promise<void>): Promise<void>;
  /** The caller is about to learn a setting, or all of them. */
  readsSetting(key?: string): void;
}

export type Stores = Pick<Operation, 'format' | 'host' | 'objects' | 'refs'>;

/** Has an operation see and change something else than the store itself. */
export interface Lens extends Pick<Operation, 'fs' | 'record' | 'announce' | 'readsSetting'> {
  view(stores: Stores, config: Config): Promise<{ stores: Stores; config: Config }>;
  /** Gives the operation its turn on the volume. */
  run<T>(operation: () => Promise<T>): Promise<T>;
}

/** Git's settings for how long to wait for each kind of lock, and their defaults. */
const LOCK_TIMEOUTS = new Map<string, [key: string, milliseconds: number]>([
  ['packed-refs.lock', ['core.packedRefsTimeout', 1000]],
  ['tables.list.lock', ['reftable.lockTimeout', 100]],
  ['refkeep-gc.lock', ['refkeep.gcLockTimeout', 30_000]],
]);
const OTHER_LOCKS: [string, number] = ['core.filesRefLockTimeout', 100];
/** How long to keep starting over while another process replaces the files that we read. */
const OUTDATED_PATIENCE_MS = 5000;
const BACKGROUND_STEP_MS = 8;

/** One open repository's state, and the way an operation runs on it. */
export class Engine {
  readonly fs: FileSystem;
  readonly tracers = new Set<(step: FileStep) => void>();
  /** The worktree's id; `null` for the main one. */
  readonly worktreeId: string | null;
  readonly #history: OperationLog;
  readonly #confirmObjects = stampWatch(this);
  readonly #busy = new Set<Promise<unknown>>();
  #loader: ConfigLoader;
  #files: Config | undefined;
  #config = new Config([]);
  #stores: Stores | undefined;
  #closing = false;

  constructor(
    readonly volume: Volume,
    readonly layout: Layout,
    readonly warn: Warn,
    readonly environment: Environment,
  ) {
    this.fs = traced(
      environment.withSettings?.(volume.fs, layout.commondir, () => this.#config) ?? volume.fs,
      (step) => {
        for (const tracer of this.tracers) tracer(step);
      },
    );
    this.worktreeId = layout.gitdir === layout.commondir ? null : basename(layout.gitdir);
    this.#loader = this.newLoader(this.fs, false);
    this.#history = new OperationLog(this.fs, layout.commondir, volume.atomic);
  }

  /** Counts `work` as a call in progress, which `finish` waits for. Refused once `finish` was called. */
  async call<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closing) throw new RefkeepError('CLOSED', 'the repository is closed');
    return this.#track(work());
  }

  /** Refuses new calls, and waits for those in progress and for the work that they left in the background. */
  async finish(): Promise<void> {
    this.#closing = true;
    await this.settle();
  }

  async settle(): Promise<void> {
    while (this.#busy.size > 0) await Promise.allSettled(this.#busy);
  }

  /**
   * Runs `work` as one operation. Locks are tried once inside it, and waited for out here, by running it again: so
   * whoever holds the lock, in this thread or in another tab, gets a turn to let go.
   */
  operate<T>(scope: Scope, work: (operation: Operation) => Promise<T>, lens?: Lens): Promise<T> {
    const attempt = async (): Promise<T> => work(await this.begin(scope, lens));
    return withBackoff(
      () => (lens ?? this.volume).run(attempt),
      (error) => this.retryTime(scope, error),
    );
  }

  /** For how many milliseconds an operation that has met this error is worth running again. */
  retryTime(scope: Scope, error: unknown): number {
    if (hasCode(error, 'OUTDATED')) return OUTDATED_PATIENCE_MS;
    if (!hasCode(error, 'LOCKED')) return 0;
    const [key, usual] = LOCK_TIMEOUTS.get(basename(error.path ?? '')) ?? OTHER_LOCKS;
    const timeout = configIn(scope, this.#files ?? this.#config).integer(key) ?? usual;
    return timeout < 0 ? (this.#closing ? 0 : Number.POSITIVE_INFINITY) : timeout;
  }

  /** For an operation that changes something in memory. A volume may run one again that wrote nothing to it. */
  runOnce<T>(operation: () => Promise<T>): Promise<T> {
    let result: Promise<T> | undefined;
    return this.volume.run(() => (result ??= operation()));
  }

  /** Inside `volume.run`: the repository as it is now. */
  async begin(scope: Scope, lens?: Lens): Promise<Operation> {
    const { layout, worktreeId } = this;
    const { fs } = lens ?? this;
    this.#stores?.refs.refresh();
    this.#stores?.objects.refresh();
    const loaded = await this.#loader.load();
    const files = loaded === this.#files ? loaded : await this.#adopt(loaded);
    const view = lens && (await lens.view(this.#stores as Stores, files));
    const config = configIn(scope, view?.config ?? files);
    this.#config = config;
    const identity = (): Identity | null => identityIn(scope, config, this.environment.fallbackIdentity);
    let committer: Signature | undefined;
    // Named one by one: spreading them makes this literal several times slower to build.
    const { format, host, objects, refs } = view?.stores ?? (this.#stores as Stores);
    const mayBeBare = worktreeId === null && !this.environment.worktreeIsGiven;
    const operation: Operation = {
      format,
      host,
      objects,
      refs,
      fs,
      layout,
      worktreeId,
      history: this.#history,
      isDraft: lens !== undefined,
      config,
      bare: mayBeBare && (config.derived(bareSetting) ?? layout.dir === null),
      now: () => nowIn(scope),
      identity,
      committer: () => {
        if (!committer) {
          const { timestamp, timezone } = nowIn(scope);
          committer = { ...(identity() ?? noIdentity()), timestamp, timezone };
        }
        return committer;
      },
      otherWorktrees: async () =>
        [null, ...(await linkedWorktrees(fs, layout.commondir))].filter((id) => id !== worktreeId),
      readsSetting: (key) => lens?.readsSetting(key),
      confirmObjects: lens || this.volume.atomic ? undefined : this.#confirmObjects,
      record: (story, commit) => (lens ? lens.record(story, commit) : record(operation, story, commit)),
      announce: (changes) => {
        if (lens) return lens.announce(changes);
        const event: ChangeEvent = { gitdir: layout.gitdir, commondir: layout.commondir, changes };
        if (changes?.length !== 0) this.volume.publish(event, changes?.length ?? 1);
      },
      warn: this.warn,
    };
    return operation;
  }

  /** The settings have changed, and with them perhaps the format: another tab may have migrated the repository. */
  async #adopt(files: Config): Promise<Config> {
    const { commondir } = this.layout;
    if (!(await isGitDirectory(this.fs, commondir)))
      throw notARepository(commondir, 'it was removed while it was open');
    const format = repositoryFormat(files.entries.filter(({ path }) => path === join(commondir, 'config')));
    if (JSON.stringify(format) === JSON.stringify(this.#stores?.format)) {
      this.#files = files;
      return files;
    }
    this.#stores = this.#openStores(format);
    // Read again: an `onbranch:` include needs the refs, and the format says whether there is a `config.worktree`.
    this.#loader = this.newLoader(this.fs, format.worktreeConfig);
    this.#files = await this.#loader.load();
    return this.#files;
  }

  newLoader(fs: FileSystem, worktreeConfig: boolean): ConfigLoader {
    const { gitdir, commondir } = this.layout;
    const { configFiles = [], home } = this.environment;
    const sources: ConfigSource[] = [...configFiles, { path: join(commondir, 'config'), scope: 'local' }];
    if (worktreeConfig) sources.push({ path: join(gitdir, 'config.worktree'), scope: 'worktree' });
    const currentBranch = async (): Promise<string | undefined> =>
      /^refs\/heads\/(.*)$/s.exec((await this.#stores?.refs.resolve('HEAD'))?.name ?? '')?.[1];
    return new ConfigLoader(fs, sources, { gitdir, home, currentBranch });
  }

  #openStores(format: RepositoryFormat): Stores {
    const { fs, volume, warn } = this;
    const { gitdir, commondir } = this.layout;
    const objects = new ObjectStore(fs, join(commondir, 'objects'), format.objectFormat, () =>
      readReplacements(refs.shared, this.#config),
    );
    const host: BackendHost = {
      fs,
      objectFormat: format.objectFormat,
      exclusive: volume.atomic,
      config: () => this.#config,
      peel: async (oid) => ((await objects.typeOf(oid)) ? objects.peel(oid) : undefined),
      warn,
      background: volume.atomic ? (steps) => void this.#track(this.#runInBackground(steps)) : undefined,
    };
    const refs: RefStore = new RefStore(host, gitdir, commondir, (directory) =>
      openBackend(format.refFormat, host, directory),
    );
    return { format, host, objects, refs };
  }

  async #runInBackground(steps: AsyncGenerator<void, void>): Promise<void> {
    const advance = async (): Promise<boolean> => {
      const deadline = performance.now() + BACKGROUND_STEP_MS;
      while (performance.now() < deadline) if ((await steps.next()).done) return true;
      return false;
    };
    try {
      do await nextTurn();
      while (!(await this.volume.run(advance)));
    } catch (error) {
      await steps.return();
      this.warn(asRefkeepError(error));
    }
  }

  async #track<T>(work: Promise<T>): Promise<T> {
    this.#busy.add(work);
    try {
      return await work;
    } finally {
      this.#busy.delete(work);
    }
  }
}

function bareSetting(config: Config): boolean | undefined {
  return config.boolean('core.bare');
}
