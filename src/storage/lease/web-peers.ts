import { randomHex } from '../../base/bytes.js';
import { messageOf, RefkeepError } from '../../base/errors.js';
import type { Owners } from '../volume.js';
import type { Announcement, Peers } from './peers.js';

type Message = { asker: string } | Announcement;
type Listener = Parameters<Peers['listen']>[0];

const ownerLock = (owner: string): string => `refkeep-owner:${owner}`;

/** Resolves, once the lock is granted, to the function that lets it go. */
function takeLock(name: string, options: LockOptions, onStolen?: () => void): Promise<() => void> {
  return new Promise((resolve, reject) => {
    let granted = false;
    navigator.locks
      .request(name, options, () => {
        granted = true;
        return new Promise<void>((release) => resolve(release));
      })
      .catch((error: unknown) => (granted ? onStolen?.() : reject(error)));
  });
}

function locksRefused(error: unknown): RefkeepError {
  const why = `Web Locks were refused (${messageOf(error)}), so tabs cannot share storage safely`;
  return new RefkeepError('UNAVAILABLE', `${why}: allow site data for this page, or use storage: 'memory'`);
}

/**
 * The protocol between tabs:
 * 1. The lease is one Web Lock. The browser grants it in the order of request, and frees it when its holder dies.
 * 2. Web Locks do not tell a holder that somebody waits, so a waiter also asks, on a broadcast channel.
 * 3. The holder finishes the calls that it has begun, and lets go.
 * 4. Each commit is announced on the same channel, with its number in the journal.
 * 5. Each worker holds a lock of its own for life. Whoever can get that lock knows that the worker is gone.
 */
export class WebPeers implements Peers {
  asked = false;
  readonly owners: Owners = {
    self: randomHex(8),
    isAlive: (owner) =>
      navigator.locks.request(ownerLock(owner), { mode: 'shared', ifAvailable: true }, (lock) => !lock),
  };
  readonly #channel: BroadcastChannel;
  readonly #known = new Set<string>();
  readonly #closing = new AbortController();
  #life: Promise<() => void> | undefined;
  #release: (() => void) | undefined;

  constructor(
    private readonly lockName: string,
    private readonly timeout: number,
  ) {
    this.#channel = new BroadcastChannel(`refkeep:${lockName}`);
  }

  get holdsLease(): boolean {
    return this.#release !== undefined;
  }

  async acquire(): Promise<void> {
    const patience = new AbortController();
    const timer = this.timeout < 2 ** 31 ? setTimeout(() => patience.abort(), this.timeout) : undefined;
    try {
      this.#life ??= takeLock(ownerLock(this.owners.self), {});
      await this.#life;
      this.asked = false;
      const granted = takeLock(this.lockName, { signal: patience.signal }, () => this.release());
      this.#channel.postMessage({ asker: this.owners.self } satisfies Message);
      this.#release = await granted;
    } catch (error) {
      if (!patience.signal.aborted) throw locksRefused(error);
      const who = 'another tab, worker or lightning-fs instance is busy with it, or has stalled';
      throw new RefkeepError('TIMEOUT', `waited ${this.timeout} ms for the store: ${who}`);
    } finally {
      clearTimeout(timer);
    }
  }

  release(): void {
    this.#release?.();
    this.#release = undefined;
  }

  async contested(): Promise<boolean> {
    const { pending = [] } = await navigator.locks.query();
    return pending.some(({ name }) => name === this.lockName);
  }

  announce(announcement: Announcement): void {
    this.#channel.postMessage(announcement);
  }

  listen(listener: Listener): void {
    this.#channel.onmessage = ({ data }: MessageEvent<Message>): void => {
      if (!('asker' in data)) {
        listener.announced(data);
        return;
      }
      this.asked = true;
      listener.asked();
      this.#noticeDeath(data.asker, listener);
    };
  }

  close(): void {
    this.release();
    this.#closing.abort();
    this.#channel.close();
    this.#life?.then(
      (end) => end(),
      () => {},
    );
  }

  #noticeDeath(owner: string, listener: Listener): void {
    if (this.#known.has(owner)) return;
    this.#known.add(owner);
    const died = (): void => {
      this.#known.delete(owner);
      listener.peerDied();
    };
    navigator.locks.request(ownerLock(owner), { mode: 'shared', signal: this.#closing.signal }, died).catch(() => {});
  }
}
