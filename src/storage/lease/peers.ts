import type { Owners } from '../volume.js';

/** One commit's events. `null` stands for too many to send. */
export interface Announcement {
  lineage: number;
  commits: number;
  events: unknown[] | null;
}

/** The other workers on one store, and the way to take turns with them. */
export interface Peers {
  readonly owners?: Owners;
  /** Whether we hold the lease. A wipe by lightning-fs steals it. */
  readonly holdsLease: boolean;
  /** Whether a peer has asked for the lease since we queued for it. */
  readonly asked: boolean;
  /** Waits its turn. Fails with `TIMEOUT`, and never steals. */
  acquire(): Promise<void>;
  release(): void;
  /** Whether anybody waits for the lease, also one who cannot ask: plain lightning-fs. */
  contested(): Promise<boolean>;
  announce(announcement: Announcement): void;
  listen(listener: { asked(): void; announced(announcement: Announcement): void; peerDied(): void }): void;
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
  async contested(): Promise<boolean> {
    return false;
  }
  announce(): void {}
  listen(): void {}
  close(): void {}
}
