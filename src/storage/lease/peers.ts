import type { Notice } from '../journal/format.js';
import type { Owners } from '../volume.js';

/** One commit's events. `null` stands for too many to send. */
export interface Announcement {
  lineage: number;
  commits: number;
  events: unknown[] | null;
}

export interface PeerListener {
  /** Somebody waits for the lease. */
  asked(): void;
  announced(announcement: Announcement): void;
  notified(notice: Notice): void;
  peerDied(): void;
}

/** The other workers on one store, and the way to take turns with them. */
export interface Peers {
  readonly owners?: Owners;
  /** Whether we hold the lease. A wipe by lightning-fs steals it. */
  readonly holdsLease: boolean;
  /** Whether somebody has come to wait for the lease since we queued for it. */
  readonly asked: boolean;
  /** Waits its turn, and never steals. If `signal` fires, it fails with the reason. */
  acquire(signal: AbortSignal): Promise<void>;
  release(): void;
  announce(announcement: Announcement): void;
  notify(notice: Notice): void;
  listen(listener: PeerListener): void;
  close(): void;
}

/** For a store that nobody else can reach. */
export class NoPeers implements Peers {
  holdsLease = false;
  readonly asked = false;

  async acquire(): Promise<void> {
    this.holdsLease = true;
  }
  release(): void {
    this.holdsLease = false;
  }
  announce(): void {}
  notify(): void {}
  listen(): void {}
  close(): void {}
}
