import { randomHex } from '../../base/bytes.js';
import { messageOf, RefkeepError } from '../../base/errors.js';
import type { Notice } from '../journal/format.js';
import type { Owners } from '../volume.js';
import type { Announcement, PeerListener, Peers } from './peers.js';

type Message = { asker: string } | { notice: Notice } | Announcement;

const LOOK_FOR_WAITERS_MS = 100;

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
 * 2. Web Locks do not tell a holder that somebody waits, so a waiter also asks, on a broadcast channel. Plain
 *    lightning-fs does not ask, so the holder also looks at the browser's queue now and then.
 * 3. The holder finishes the calls that it has begun, and lets go.
 * 4. Each commit is announced on the same channel, with its number in the journal. So is each warning.
 * 5. Each worker holds a lock of its own for life. Whoever can get that lock knows that the worker is gone.
 */
export class WebPeers implements Peers {
  asked = false;
  readonly owners: Owners = {
    self: randomHex(8),
    isAlive: (owner) => {
      // Waiting for the owner's lock has the browser drop its page, if that is in the back/forward cache.
      if (this.#listener) this.#noticeDeath(owner, this.#listener);
      return navigator.locks.request(ownerLock(owner), { mode: 'shared', ifAvailable: true }, (lock) => !lock);
    },
  };
  readonly #channel: BroadcastChannel;
  readonly #known = new Set<string>();
  readonly #closing = new AbortController();
  #life: Promise<() => void> | undefined;
  #release: (() => void) | undefined;
  #listener: PeerListener | undefined;
  #lookout: ReturnType<typeof setTimeout> | undefined;

  /** `topic` tells apart stores that share a lock. */
  constructor(
    private readonly lockName: string,
    topic = '',
  ) {
    this.#channel = new BroadcastChannel(`refkeep:${lockName}${topic}`);
  }

  get holdsLease(): boolean {
    return this.#release !== undefined;
  }

  async acquire(signal: AbortSignal): Promise<void> {
    try {
      this.#life ??= takeLock(ownerLock(this.owners.self), {});
      await this.#life;
      this.asked = false;
      const granted = takeLock(this.lockName, { signal }, () => this.release());
      this.#send({ asker: this.owners.self });
      this.#release = await granted;
    } catch (error) {
      throw signal.aborted ? signal.reason : locksRefused(error);
    }
    this.#lookForWaiters();
  }

  release(): void {
    clearTimeout(this.#lookout);
    this.#release?.();
    this.#release = undefined;
  }

  announce(announcement: Announcement): void {
    this.#send(announcement);
  }

  notify(notice: Notice): void {
    this.#send({ notice });
  }

  listen(listener: PeerListener): void {
    this.#listener = listener;
    this.#channel.onmessage = ({ data }: MessageEvent<Message>): void => {
      if ('notice' in data) listener.notified(data.notice);
      else if ('asker' in data) {
        this.#beAsked();
        this.#noticeDeath(data.asker, listener);
      } else listener.announced(data);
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

  #send(message: Message): void {
    if (!this.#closing.signal.aborted) this.#channel.postMessage(message);
  }

  #beAsked(): void {
    this.asked = true;
    this.#listener?.asked();
  }

  #lookForWaiters(): void {
    const lease = this.#release;
    this.#lookout = setTimeout(async () => {
      const { pending = [] } = await navigator.locks.query().catch((): LockManagerSnapshot => ({}));
      if (this.#release !== lease) return;
      if (pending.some(({ name }) => name === this.lockName)) this.#beAsked();
      else this.#lookForWaiters();
    }, LOOK_FOR_WAITERS_MS);
  }

  #noticeDeath(owner: string, listener: PeerListener): void {
    if (this.#known.has(owner)) return;
    this.#known.add(owner);
    const died = (): void => {
      this.#known.delete(owner);
      listener.peerDied();
    };
    navigator.locks.request(ownerLock(owner), { mode: 'shared', signal: this.#closing.signal }, died).catch(() => {});
  }
}
