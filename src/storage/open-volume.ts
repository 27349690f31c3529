import { RefkeepError } from '../base/errors.js';
import { LightningStore } from './indexeddb/lightning-store.js';
import { JournaledVolume } from './journaled-volume.js';
import { NoPeers } from './lease/peers.js';
import { WebPeers } from './lease/web-peers.js';
import { MemoryStore } from './memory-store.js';
import { OpfsStore } from './opfs/opfs-store.js';
import type { Warn } from './volume.js';

export interface StoreOptions {
  /** The lightning-fs database, or the OPFS folder. */
  name: string;
  storage?: 'indexeddb' | 'opfs' | 'memory';
  /** Milliseconds to wait for another tab to finish with the store. */
  leaseTimeout?: number;
  /** Opens a store whose journal is damaged, giving up the changes from the damage on. */
  salvage?: boolean;
}

function need(present: unknown, what: string, advice: string): void {
  if (!present) throw new RefkeepError('UNAVAILABLE', `${what}: ${advice}`);
}

export function openVolume(options: StoreOptions, warn: Warn): JournaledVolume {
  const { name, storage = 'indexeddb' } = options;
  need(globalThis.crypto?.subtle, 'this page is not a secure context', 'serve it over HTTPS or from localhost');
  if (storage === 'memory') return new JournaledVolume(new MemoryStore(), new NoPeers(), warn);
  need(navigator.locks, 'this browser has no Web Locks, which keep tabs apart', "use storage: 'memory'");
  if (storage === 'opfs') {
    need(navigator.storage?.getDirectory, 'this browser has no OPFS', "use storage: 'indexeddb'");
    return new JournaledVolume(new OpfsStore(name), new WebPeers(`refkeep-opfs:${name}`), warn);
  }
  need(globalThis.indexedDB, 'this browser has no IndexedDB', "use storage: 'opfs' or 'memory'");
  // The lease is the very lock that lightning-fs takes, so that the two never work on the database at once.
  return new JournaledVolume(new LightningStore(name, warn), new WebPeers(`${name}_lock`), warn);
}
