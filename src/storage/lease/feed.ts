import type { Subscriber } from '../volume.js';
import type { Announcement } from './peers.js';

/** How long a missing announcement is waited for. Its sender may have died between storing and announcing. */
const GAP_PATIENCE_MS = 1000;

type Position = Omit<Announcement, 'events'>;

/** Puts announcements from all tabs into commit order, and notices the ones that never come. */
export class Feed {
  readonly #subscribers = new Set<Subscriber>();
  readonly #early = new Map<number, Announcement>();
  #lineage: number | undefined;
  #delivered = 0;
  #latest = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  get hasSubscribers(): boolean {
    return this.#subscribers.size > 0;
  }

  subscribe(subscriber: Subscriber): () => void {
    this.#subscribers.add(subscriber);
    return () => this.#subscribers.delete(subscriber);
  }

  /** The journal says how far commits have come. */
  reached({ lineage, commits }: Position): void {
    if (lineage !== this.#lineage) this.#restart(lineage, commits);
    this.#latest = Math.max(this.#latest, commits);
    this.#deliver();
  }

  receive(announcement: Announcement): void {
    if (this.#lineage === undefined) return;
    if (announcement.lineage !== this.#lineage) this.#restart(announcement.lineage, announcement.commits - 1);
    if (announcement.commits > this.#delivered) this.#early.set(announcement.commits, announcement);
    this.reached(announcement);
  }

  /** Something has changed that no announcement tells of. */
  miss(): void {
    for (const subscriber of this.#subscribers) subscriber.missed();
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #restart(lineage: number, commits: number): void {
    if (this.#lineage !== undefined) this.miss();
    this.#lineage = lineage;
    this.#delivered = this.#latest = commits;
    this.#early.clear();
  }

  #deliver(): void {
    for (let next = this.#early.get(this.#delivered + 1); next; next = this.#early.get(this.#delivered + 1)) {
      this.#early.delete(++this.#delivered);
      this.#stopWaiting();
      if (!next.events) this.miss();
      for (const event of next.events ?? []) for (const subscriber of this.#subscribers) subscriber.event(event);
    }
    if (this.#delivered < this.#latest) this.#timer ??= setTimeout(() => this.#skipGap(), GAP_PATIENCE_MS);
  }

  #skipGap(): void {
    this.#stopWaiting();
    if (this.#delivered >= this.#latest) return;
    while (this.#delivered < this.#latest && !this.#early.has(this.#delivered + 1)) this.#delivered++;
    this.miss();
    this.#deliver();
  }

  #stopWaiting(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
