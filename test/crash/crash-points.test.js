import { describe, expect, test, vi } from 'vitest';
import { FORMATS } from '../support/fixtures.js';
import { IndexedDbDisk, OpfsDisk } from './disks.js';
import { ACTIONS, crashEverywhere, failHandOvers, loadModules, prepareDisk } from './harness.js';

describe.each([
  ['OPFS', OpfsDisk],
  ['IndexedDB', IndexedDbDisk],
])('%s', (_, Disk) => {
  describe.each(FORMATS)('%s', (refFormat) => {
    test.each(Object.keys(ACTIONS))(
      'stopped at any write, or failed at any read, a %s and its checkpoint happen whole or not at all',
      async (name) => {
        const setUp = await prepareDisk(await loadModules(), Disk, refFormat);
        for (const mode of Disk.modes) {
          const least = mode === 'read' ? 1 : Disk.leastSteps;
          expect(await crashEverywhere(setUp, ACTIONS[name], mode)).toBeGreaterThanOrEqual(least);
        }
      },
    );

    test('a failure at any step of two tabs that take turns loses nothing, and the next attempt works', async () => {
      const setUp = await prepareDisk(await loadModules(), Disk, refFormat);
      for (const mode of ['read', 'fail', 'kill'])
        expect(await failHandOvers(setUp, mode)).toBeGreaterThanOrEqual(Disk.leastSteps);
    });

    test('a recovery that is itself stopped at any write loses nothing', async () => {
      const setUp = await prepareDisk(await loadModules(), Disk, refFormat);
      const recoverAt = (at) => Disk === IndexedDbDisk || at % 8 === 0;
      for (const mode of ['kill', 'power'])
        expect(await crashEverywhere(setUp, ACTIONS.transaction, mode, recoverAt)).toBeGreaterThanOrEqual(
          Disk.leastSteps,
        );
    });
  });
});

describe('the harness catches', () => {
  test('a journal that does not flush', async () => {
    const setUp = await prepareDisk(await loadModules(), OpfsDisk, 'files');
    setUp.disk.journalFlushes = false;
    await expect(crashEverywhere(setUp, ACTIONS.transaction, 'power')).rejects.toThrow(/to deep equally contain/);
  });

  test('a journal with no checksum', async () => {
    vi.resetModules();
    vi.doMock('../../src/base/checksums.js', async (original) => ({ ...(await original()), crc32: () => 0 }));
    const setUp = await prepareDisk(await loadModules(), OpfsDisk, 'files');
    await expect(crashEverywhere(setUp, ACTIONS.transaction, 'zeros')).rejects.toThrow(/packed-refs is corrupt/);
    vi.doUnmock('../../src/base/checksums.js');
  });
});
