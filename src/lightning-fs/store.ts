import type { OpenOptions } from '../client/open.js';
import type { FileWatcher } from './link.js';
import { Session } from './session.js';

interface Watch {
  watcher: FileWatcher;
  path: string;
  recursive: boolean;
  stop?: () => void;
}

/** An `FS`'s store. It is opened when it is first needed, and again if its worker has died. */
export class Store {
  readonly #watches = new Set<Watch>();
  #session: Promise<Session> | undefined;
  readonly #commands = new Set<Promise<unknown>>();
  /** The last opening. The calls that waited for it are sent as soon as it settles. */
  #opened: Promise<unknown> | undefined;
  #closing: Promise<unknown> | undefined;
  #needsWipe: boolean;
  /** This store is not opened before that has settled. */
  #earlier: Promise<unknown> | undefined;

  constructor(
    readonly options: OpenOptions,
    wipe: boolean,
  ) {
    this.#needsWipe = wipe;
  }

  session(): Promise<Session> {
    this.#session ??= this.#open().catch((error: unknown) => {
      this.#session = undefined;
      throw error;
    });
    this.#opened = this.#session;
    return this.#session;
  }

  /** Has this store's calls reach the worker after those of another, which may be the same database. */
  follow(previous: Store, turn: Promise<unknown>): void {
    this.#earlier = turn.then(() => previous.#opened ?? previous.#earlier).catch(() => {});
  }

  /** Runs a git command, which `close` waits for. `inTurn` calls its argument when the command's turn has come. */
  command<T>(inTurn: (start: () => void) => Promise<unknown>, work: (session: Session) => Promise<T>): Promise<T> {
    const running = new Promise<T>((resolve, reject) => {
      inTurn(() => resolve(this.session().then(work))).catch(reject);
    }).finally(() => this.#commands.delete(running));
    this.#commands.add(running);
    return running;
  }

  watch(watcher: FileWatcher, path: string, recursive: boolean): () => void {
    const watch: Watch = { watcher, path, recursive };
    this.#watches.add(watch);
    // A store that will not open tells the calls that need it. The watch begins when it does open.
    this.session().then(
      (session) => this.#startWatches(session),
      () => {},
    );
    return () => {
      this.#watches.delete(watch);
      watch.stop?.();
    };
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#commands);
    const opening = this.#session;
    this.#session = undefined;
    for (const { stop } of this.#watches) stop?.();
    this.#watches.clear();
    if (opening)
      this.#closing = opening.then(
        (session) => session.close(),
        () => {},
      );
    await this.#closing;
  }

  async #open(): Promise<Session> {
    if (this.#earlier) await this.#earlier;
    // Damage must not stand in the way of a wipe.
    const session = await Session.open({ ...this.options, salvage: this.#needsWipe || this.options.salvage });
    const current = this.#session;
    try {
      if (this.#needsWipe) await session.ask('wipe');
    } catch (error) {
      await session.close().catch(() => {});
      throw error;
    }
    this.#needsWipe = false;
    session.ended.addEventListener('abort', () => this.#session === current && this.#recover());
    this.#startWatches(session);
    return session;
  }

  #startWatches(session: Session): void {
    for (const watch of this.#watches) watch.stop ??= session.watch(watch.watcher, watch.path, watch.recursive);
  }

  #recover(): void {
    this.#session = undefined;
    if (this.#watches.size === 0) return;
    for (const watch of this.#watches) watch.stop = undefined;
    const tell = (): void => {
      for (const { watcher } of this.#watches) queueMicrotask(() => watcher([], { missed: true }));
    };
    this.session().then(tell, tell);
  }
}
