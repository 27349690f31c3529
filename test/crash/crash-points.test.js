import { describe, expect, test, vi } from 'vitest';
import { FORMATS } from '../support/fixtures.js';
import { IndexedDbDisk, OpfsDisk } from './disks.js';
import { ACTIONS, crashEverywhere, loadModules, prepareDisk } from './harness.js';

describe.each([
  ['OPFS', OpfsDisk],
  ['IndexedDB', IndexedDbDisk],
])('%s', (_, Disk) => {
  describe.each(FORMATS)('%s', (refFormat) => {
    test.each(Object.keys(ACTIONS))(
      'stopped at any write, a %s and its checkpoint happen whole or not at all',
      async (name) => {
        const setUp = await prepareDisk(await loadModules(), Disk, refFormat);
        for (const mode of Disk.modes) expect(await crashEverywhere(setUp, ACTIONS[name], mode)).toBeGreaterThan(3);
      },
    );

    test('a recovery that is itself stopped at any write loses nothing', async () => {
      const setUp = await prepareDisk(await loadModules(), Disk, refFormat);
      const recoverAt = (at) => Disk === IndexedDbDisk || at % 8 === 0;
      for (const mode of ['kill', 'power'])
        expect(await crashEverywhere(setUp, ACTIONS.transaction, mode, recoverAt)).toBeGreaterThan(3);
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
