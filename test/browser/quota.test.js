import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { ADA } from '../support/fixtures.js';

const chromium = useChromium();

/** A tab on an origin of its own, because Chromium remembers for a while how much room an origin had. */
async function limitedTo(quotaSize, storage) {
  const options = { name: chromium.storeName(), storage, identity: ADA };
  const origin = chromium.site.url.replace('127.0.0.1', `${options.name}.localhost`);
  const tab = await chromium.tab(origin);
  const devtools = await chromium.context.newCDPSession(tab.page);
  const limit = (quotaSize) => devtools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize });
  await limit(quotaSize);
  return { tab, options, limit, lift: () => limit(undefined) };
}

/** Leaves a prepared transaction, and writes files of falling size until nothing fits. Runs in the page. */
async function fill(options, largest) {
  const repo = await openRepo({ ...options, onWarning: () => {} });
  const { A } = await threeCommits(repo);
  await repo.updateRef('HEAD', A);
  await repo.prepare([{ op: 'update', ref: 'refs/heads/held', to: A }]);
  await repo.fs.promises.mkdir('/data');
  let count = 0;
  for (let size = largest; size > 0; size >>= 3) {
    try {
      for (let i = 0; i < 300; i++, count++) await repo.fs.promises.writeFile(`/data/${count}`, noise(size));
    } catch (error) {
      if (error.code !== 'QUOTA') throw error;
    }
  }
  return count;
}

/** Opens the store, reads all of it, and deletes the files, beside writes that may well fail. Runs in the page. */
async function readAndFree(options) {
  const { exportZip } = await load('/dist/src/zip/index.js');
  const repo = await openRepo({ ...options, onWarning: () => {} });
  const fs = repo.fs.promises;
  const beside = (call) => Promise.all([fs.writeFile('/more', noise(9_000_000)).catch(() => {}), call()]);
  const [, names] = await beside(() => fs.readdir('/data'));
  await exportZip(repo);
  await beside(() => fs.unlink('/data/0'));
  await repo.flush();
  await fs.rm('/data', { recursive: true });
  await repo.close();
  return names.length;
}

async function filesLeft(options) {
  const repo = await openRepo({ ...options, onWarning: () => {} });
  return (await repo.exportFiles()).filter(({ path }) => path.startsWith('data/')).length;
}

describe.each(STORES)('%s', (storage) => {
  test('a full quota is a clear error; earlier data is whole; all works again once there is room', async () => {
    const { tab, options, lift } = await limitedTo(3_000_000, storage);
    const { error, written } = await tab.run(async (options) => {
      const repo = await openRepo({ ...options, onWarning: () => {} });
      for (let written = 0; written < 100; written++) {
        try {
          await repo.updateRef(`refs/blobs/${written}`, await repo.writeObject('blob', noise(200_000)));
        } catch (error) {
          return { error, written };
        }
      }
    }, options);
    expect(error).toMatchObject({ code: 'QUOTA', message: expect.stringContaining('free some space') });
    expect(written).toBeGreaterThan(2);
    const readable = async (options) => {
      const repo = await openRepo({ ...options, onWarning: () => {} });
      const objects = await Promise.all((await repo.listRefs()).map(({ oid }) => repo.readObject(oid)));
      return objects.filter(({ data }) => data.length === 200_000).length;
    };
    await tab.reload();
    expect(await tab.run(readable, options)).toBe(written);
    await lift();
    await tab.run(async (options) => {
      const repo = await openRepo(options);
      await repo.updateRef('refs/blobs/more', await repo.writeObject('blob', new Uint8Array(200_000)));
      await repo.close();
    }, options);
    expect(await tab.run(readable, options)).toBe(written + 1);
  });

  test.each([2_000_000, 200_000, 20_000])(
    'filled with files of %i bytes and less, it opens, reads, exports and deletes',
    async (largest) => {
      const { tab, options } = await limitedTo(6_000_000, storage);
      const count = await tab.run(fill, options, largest);
      await tab.reload();
      expect(await tab.run(readAndFree, options)).toBe(count);
      expect(await tab.run(filesLeft, options)).toBe(0);
      await tab.run(async (options) => {
        const repo = await openRepo(options);
        await repo.updateRef('refs/heads/held', await repo.resolve('HEAD'));
        await repo.fs.promises.writeFile('/more', noise(1_500_000));
        await repo.close();
      }, options);
    },
  );

  test('far over its quota, it still opens, reads, exports and deletes', async () => {
    const { tab, options, limit } = await limitedTo(6_000_000, storage);
    const count = await tab.run(fill, options, 200_000);
    await limit(500_000);
    await tab.reload();
    expect(await tab.run(readAndFree, options)).toBe(count);
    expect(await tab.run(filesLeft, options)).toBe(0);
  });

  test('a file that fits once is stored, and one that does not is refused at once', async () => {
    const { tab, options } = await limitedTo(50_000_000, storage);
    const outcome = await tab.run(async (options) => {
      const repo = await openKillable(options);
      const bytes = noise(30_000_000);
      await repo.fs.promises.writeFile('/large', bytes);
      lastWorker.terminate();
      await failure(repo.info());
      const again = await openRepo(options);
      const fs = again.fs.promises;
      const refusal = await failure(fs.writeFile('/second', bytes));
      const appended = await fs.appendFile('/large', '+').then(
        () => 1,
        (error) => (error.code === 'QUOTA' ? 0 : Promise.reject(error)),
      );
      await fs.writeFile('/small', 'fits');
      await again.flush();
      const stored = await fs.readFile('/large');
      return [refusal.code, stored.length - appended, bytes.every((byte, i) => stored[i] === byte)];
    }, options);
    expect(outcome).toEqual(['QUOTA', 30_000_000, true]);
  });
});

test.each(STORES)('gc frees space in a store that has no room for a new pack (%s)', async (storage) => {
  const { tab, options } = await limitedTo(8_000_000, storage);
  const outcome = await tab.run(async (options) => {
    const repo = await openRepo({ ...options, onWarning: () => {} });
    const kept = await repo.writeObject('blob', noise(1_500_000));
    await repo.updateRef('refs/tags/kept', kept);
    const refusal = await failure(
      (async () => {
        for (;;) await repo.writeObject('blob', noise(200_000));
      })(),
    );
    const { bytesFreed } = await repo.gc({ prune: 'now' });
    await repo.fs.promises.writeFile('/more', noise(500_000));
    return [refusal.code, bytesFreed > 2_000_000, (await repo.readObject(kept)).data.length];
  }, options);
  expect(outcome).toEqual(['QUOTA', true, 1_500_000]);
});
