import { describe, expect, test } from 'vitest';
import { RefkeepError } from '../../src/base/errors.js';
import { decode, encode } from '../../src/base/text.js';
import { walk } from '../../src/fs/files.js';
import { JournaledVolume } from '../../src/storage/journaled-volume.js';
import { NoPeers } from '../../src/storage/lease/peers.js';
import { failure } from '../support/fixtures.js';
import { OpfsDisk } from './disks.js';
import { loadModules } from './harness.js';

// OPFS, where a checkpoint can stop halfway and another program can write at any time.

const modules = await loadModules();
const LARGE = 'x'.repeat(2 ** 20);

async function open(disk) {
  const warnings = [];
  const store = await disk.openStore(modules);
  const volume = new JournaledVolume(store, new NoPeers(), (warning) => warnings.push(warning));
  const { fs } = volume;
  return {
    ...{ store, volume, warnings },
    /** One call, with a step for each path: text to write, `+text` to append, or `null` to remove. */
    change: (steps) =>
      volume.run(async () => {
        for (const [path, text] of Object.entries(steps)) {
          if (text === null) await fs.unlink(path);
          else if (path.endsWith('/')) await fs.mkdir(path.slice(0, -1));
          else await (text[0] === '+' ? fs.appendFile(path, encode(text.slice(1))) : fs.writeFile(path, encode(text)));
        }
      }),
    /** With no times in the paths. */
    files: () =>
      volume.run(async () => {
        const names = (await walk(fs, '/')).flatMap(({ name, type }) => (type === 'file' ? [`/${name}`] : []));
        const read = async (path) => [path.replace(/\d{9,}/, 'T'), decode(await fs.readFile(path))];
        return Object.fromEntries(await Promise.all(names.map(read)));
      }),
    /** Starts a checkpoint, and dies when that calls `owner[method]`. */
    async dieAt(owner, method) {
      await new Promise((reached) => {
        owner[method] = () => new Promise(reached);
        volume.flush();
      });
      volume.abandon();
    },
  };
}

async function settled(disk) {
  const { volume, files } = await open(disk);
  await volume.flush();
  return files().finally(() => volume.abandon());
}

test('a large file that was moved into place survives a failure, and a kill during the next attempt', async () => {
  for (let failAt = 0; failAt < 9; failAt++) {
    for (let killAt = 0; killAt < 6; killAt++) {
      const disk = new OpfsDisk();
      const { volume, change } = await open(disk);
      await change({ '/large': LARGE });
      for (const [at, mode] of [
        [failAt, 'fail'],
        [killAt, 'kill'],
      ]) {
        disk.arm(at, mode);
        await volume.flush().catch(() => {});
      }
      volume.abandon();
      expect(await settled(disk.reboot())).toEqual({ '/large': LARGE });
    }
  }
});

describe('a call that a checkpoint has begun to write stands, and a later one is taken back', () => {
  test.each([
    ['a file', { '/d': 'one' }, '/d', '/d'],
    ['a folder in place of our file', { '/d': 'one' }, '/d', '/d/x'],
    ['a file in place of our folder', { '/d/': '', '/d/a': 'one' }, '/d/a', '/d'],
  ])('when another program has made %s', async (_, begun, ours, theirs) => {
    const disk = new OpfsDisk();
    const first = await open(disk);
    await first.change({ '/other': 'one', ...begun });
    await first.dieAt(first.store, 'apply');
    const second = await open(disk);
    await second.change({ [ours]: 'two', '/later': 'two' });
    second.volume.abandon();
    for (const path of [theirs, '/later']) disk.intrude(path, 'theirs');
    expect(await settled(disk)).toEqual({
      ...{ '/other': 'one', [ours]: 'one', '/later': 'theirs' },
      ...{ [`/lost+found/T${ours}`]: 'two', '/lost+found/T/later': 'two', [`/lost+found/T-theirs${theirs}`]: 'theirs' },
    });
  });
});

test('an append that was written out, and that another program added to, is not made twice', async () => {
  const disk = new OpfsDisk();
  const { store, volume, change, dieAt } = await open(disk);
  await change({ '/log': 'old' });
  await volume.flush();
  await change({ '/log': '+, ours', '/ref': 'new' });
  await dieAt(store.log, 'reset');
  disk.intrude('/log', 'old, ours, theirs');
  expect(await settled(disk)).toEqual({ '/log': 'old, ours, theirs', '/ref': 'new' });
});

describe('with little room for the journal', () => {
  function limitRecords({ store: { log } }, size) {
    const write = log.write.bind(log);
    log.write = (at, bytes) =>
      at > 0 && bytes.length > size ? Promise.reject(new RefkeepError('QUOTA', 'full')) : write(at, bytes);
  }

  async function contested(text, size) {
    const disk = new OpfsDisk();
    const first = await open(disk);
    await first.change({ '/file': text });
    first.volume.abandon();
    disk.intrude('/file', 'theirs');
    const second = await open(disk);
    limitRecords(second, size);
    return { disk, ...second };
  }

  test('a large file that is taken back is not written a second time', async () => {
    const { volume, files } = await contested(LARGE, 10_000);
    await volume.flush();
    expect(await files()).toEqual({ '/file': 'theirs', '/lost+found/T/file': LARGE });
    volume.abandon();
  });

  test('the store opens, and a deletion does not bring back what gave way to the deleted file', async () => {
    const { disk, volume, change, files } = await contested('ours', 0);
    const expected = { '/file': 'theirs', '/lost+found/T/file': 'ours' };
    expect(await files()).toEqual(expected);
    expect(await failure(change({ '/file': null }))).toMatchObject({ code: 'QUOTA' });
    volume.abandon();
    expect(await settled(disk)).toEqual(expected);
  });

  test('a deletion that can be made only in part says which part', async () => {
    const opened = await open(new OpfsDisk());
    const { volume, change, files } = opened;
    await change({ '/stored': 'text' });
    await volume.flush();
    await change({ '/pending': 'text' });
    limitRecords(opened, 0);
    expect(await failure(change({ '/stored': null, '/pending': null }))).toMatchObject({
      code: 'QUOTA',
      paths: ['/stored'],
    });
    expect(await files()).toEqual({ '/pending': 'text' });
    volume.abandon();
  });
});

test('a failed salvage leaves the damaged journal whole, or its end set aside', async () => {
  const damaged = new OpfsDisk();
  const first = await open(damaged);
  for (const text of ['one', 'two', 'three']) await first.change({ '/file': text });
  first.volume.abandon();
  const { data } = damaged.root.get('store').get('.refkeep').get('journal');
  data[data.length >> 1] ^= 1;
  for (let at = 0, tripped = true; tripped; at++) {
    const disk = damaged.reboot();
    const { volume } = await open(disk);
    disk.arm(at, 'kill');
    await volume.salvage().catch(() => {});
    volume.abandon();
    tripped = disk.tripped;
    const next = await open(disk.reboot());
    await next.volume.salvage();
    expect(Object.values(await next.files()).join()).toContain('three');
    next.volume.abandon();
  }
});
