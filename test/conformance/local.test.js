import { openRepo as openOnDisk } from '../../src/node/index.js';
import { createMemoryFileSystem, openRepo } from '../../src/repository/index.js';
import { openRepository } from '../../src/repository/open.js';
import { JournaledVolume } from '../../src/storage/journaled-volume.js';
import { NoPeers } from '../../src/storage/lease/peers.js';
import { MemoryStore } from '../../src/storage/memory-store.js';
import { GIT_ENV } from '../support/git-env.js';
import { scratchDir } from '../support/scratch.js';
import { describeConformance } from './suite.js';

describeConformance('in memory', () => {
  const fs = createMemoryFileSystem();
  return { dir: '/repo', open: (options) => openRepo({ ...options, fs }) };
});

describeConformance('on disk', () => ({
  dir: scratchDir(),
  open: (options) => openOnDisk({ ...options, env: GIT_ENV }),
}));

describeConformance('on the journal', () => {
  const volume = new JournaledVolume(new MemoryStore(), new NoPeers(), console.warn);
  return { dir: '/repo', open: (options) => openRepository(volume, options, () => volume.flush()) };
});
