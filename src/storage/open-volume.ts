import { requireModernBrowser } from '../base/browser-support.js';
import { RefkeepError } from '../base/errors.js';
import { LightningStore } from './indexeddb/lightning-store.js';
import { JournaledVolume } from './journaled-volume.js';
import { NoPeers } from './lease/peers.js';
import { WebPeers } from './lease/web-peers.js';
import { MemoryStore } from './memory-store.js';
import { OpfsStore } from './opfs/opfs-store.js';
import { databaseOf, type StoreOptions, variantOf } from './store-options.js';
import type { Warn } from './volume.js';

function need(present: unknown, what: string, advice: string): void {
  if (!present) throw new RefkeepError('UNAVAILABLE', `${what}: ${advice}`);
}

export function openVolume(options: StoreOptions, warn: Warn): JournaledVolume {
  const { name, storage = 'indexeddb' } = options;
  requireModernBrowser();
  need(globalThis.crypto?.subtle, 'this page is not a secure context', 'serve it over HTTPS or from localhost');
  if (storage === 'memory') return new JournaledVolume(new MemoryStore(), new NoPeers(), warn);
  need(navigator.locks, 'this browser has no Web Locks, which keep tabs apart', "use storage: 'memory'");
  if (storage === 'opfs') {
    need(navigator.storage?.getDirectory, 'this browser has no OPFS', "use storage: 'indexeddb'");
    need(
      'createSyncAccessHandle' in FileSystemFileHandle.prototype,
      'OPFS can be written only in a dedicated worker',
      "use storage: 'indexeddb'",
    );
    return new JournaledVolume(new OpfsStore(name), new WebPeers(`refkeep-opfs:${name}`), warn);
  }
  need(globalThis.indexedDB, 'this browser has no IndexedDB', "use storage: 'opfs' or 'memory'");
  need(
    'durability' in IDBTransaction.prototype,
    "this browser's IndexedDB has no durability setting",
    'use a newer version of it',
  );
  // The lease is the very lock that lightning-fs takes, so that the two never work on the database at once.
  const peers = new WebPeers(`${name}_lock`, variantOf(options));
  return new JournaledVolume(new LightningStore(name, warn, databaseOf(options)), peers, warn);
}
