import { openRepository } from '../../src/repository/open.js';
import { JournaledVolume } from '../../src/storage/journaled-volume.js';
import { NoPeers } from '../../src/storage/lease/peers.js';

/** What the worker does, in this thread: a repository on the journal, over any store. */
export async function openJournaled(store, { salvage, peers = new NoPeers(), ...options }) {
  const volume = new JournaledVolume(store, peers, options.onWarning ?? (() => {}));
  try {
    if (salvage) await volume.salvage();
    return { volume, repo: await openRepository(volume, options, () => volume.close()) };
  } catch (error) {
    volume.abandon();
    throw error;
  }
}

/** One lease for volumes in this thread, as Web Locks and a channel are for tabs. Each call gives one volume's end. */
export function sharedLease() {
  const queue = [];
  const grant = () => {
    queue[0]?.granted();
    for (const holder of queue.length > 1 ? [queue[0].peers] : []) {
      holder.asked = true;
      holder.listener.asked();
    }
  };
  return () => {
    const peers = Object.assign(new NoPeers(), {
      listen: (listener) => Object.assign(peers, { listener }),
      async acquire() {
        peers.asked = false;
        await new Promise((granted) => grant(queue.push({ peers, granted })));
        peers.holdsLease = true;
      },
      release() {
        peers.holdsLease = false;
        if (queue[0]?.peers === peers) grant(queue.shift());
      },
    });
    return peers;
  };
}
