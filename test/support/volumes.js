import { openRepository } from '../../src/repository/open.js';
import { JournaledVolume } from '../../src/storage/journaled-volume.js';
import { NoPeers } from '../../src/storage/lease/peers.js';

/** What the worker does, in this thread: a repository on the journal, over any store. */
export async function openJournaled(store, { salvage, ...options }) {
  const volume = new JournaledVolume(store, new NoPeers(), options.onWarning ?? (() => {}), salvage);
  try {
    return { volume, repo: await openRepository(volume, options, () => volume.close()) };
  } catch (error) {
    volume.abandon();
    throw error;
  }
}
