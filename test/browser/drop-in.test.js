import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { seeded } from '../support/fixtures.js';

// `refkeep/lightning-fs`, with plain lightning-fs as the oracle.

const chromium = useChromium();

async function inTab(work, ...args) {
  const tab = await chromium.tab();
  await tab.run(async () => void Object.assign(globalThis, { FS: await loadFS() }));
  return work ? tab.run(work, chromium.storeName(), ...args) : tab;
}

/** It keeps clear of what damages lightning-fs's tree: children of a file, and changing a file through a link. */
function randomCalls(seed) {
  const random = seeded(seed);
  const folder = () => random.pick(['/d', '/e', '/d/e', '/e/d/']);
  const file = () => `${random.pick(['', '/d', '/e', '/d/e', '/d/../e'])}/${random.pick(['f', 'g'])}`;
  const link = () => random.pick(['/link', '/d/link']);
  const any = () => random.pick([folder, file, link, () => '/link/f', () => '/f/below'])();
  const copying = () => ({ recursive: true, force: random.below(2) > 0, errorOnExist: random.below(2) > 0 });
  const kinds = [
    () => ['mkdir', folder(), random.pick([undefined, { mode: 0o750 }])],
    () => ['mkdir', folder()],
    (i) => ['writeFile', file(), `\ufefftext ${i}`, random.pick([undefined, 'utf8', { mode: 0o755 }])],
    (i) => ['writeFile', file(), Uint8Array.of(i, 200)],
    () => ['readFile', any(), random.pick([undefined, 'utf8'])],
    () => [random.pick(['stat', 'lstat', 'readdir', 'readlink', 'du']), any()],
    () => [random.pick(['unlink', 'rmdir']), random.pick([folder, file])()],
    () => [
      'rename',
      ...random.pick([
        ['/f', '/d/g'],
        ['/d/f', '/g'],
        ['/d/e', '/e'],
        ['/e', '/d/e'],
      ]),
    ],
    () => ['symlink', random.pick(['/e', '/f', '/none']), link()],
    () => ['chmod', any(), random.pick([0o700, 0o644])],
    (i) => ['chown', any(), i, 7],
    (i) => [random.pick(['utimes', 'lutimes']), any(), i, 1000 + i],
    () => [
      'cp',
      ...random.pick([
        ['/f', '/e/g'],
        ['/e', '/d/e'],
        ['/d/e', '/e/d'],
      ]),
      copying(),
    ],
  ];
  return Array.from({ length: 150 }, (_, i) => random.pick(kinds)(i));
}

describe.each(STORES)('%s', (storage) => {
  test.each([1, 2, 3, 4])('seed %i: every call and the files it leaves are as in lightning-fs', async (seed) => {
    const [ours, theirs, readBack] = await inTab(
      async (name, storage, calls) => {
        const time = (ms) => (ms > 0 && ms < 1e9 ? ms : 'now');
        const facts = ({ type, mode, size, uid, gid, atimeMs, mtimeMs }) => [
          type,
          mode,
          size,
          uid,
          gid,
          time(atimeMs),
          time(mtimeMs),
        ];
        const tree = async (fs, path = '/') => {
          const stats = await fs.lstat(path);
          if (stats.type !== 'dir') return [facts(stats), await (stats.isFile() ? fs.readFile : fs.readlink)(path)];
          const names = (await fs.readdir(path)).sort();
          return [
            path === '/' || facts(stats),
            names,
            await Promise.all(names.map((name) => tree(fs, `${path}/${name}`))),
          ];
        };
        const play = async ({ promises: fs }, pause) => {
          const results = [];
          for (const [i, [call, ...args]] of calls.entries()) {
            const value = await fs[call](...args).catch(({ code }) => code);
            results.push([call, args, value?.type ? facts(value) : Array.isArray(value) ? value.sort() : value]);
            if (i % 25 === 24) await pause();
          }
          return [results, await tree(fs)];
        };
        const owner = calls[0][0] === 'mkdir' ? {} : { uid: 5, gid: 6 };
        const fs = new FS(name, { storage, ...owner });
        const played = [
          await play(fs, () => fs.close()),
          await play(new LightningFS(`${name}-plain`, owner), () => {}),
        ];
        return [...played, storage === 'opfs' ? played[0][1] : await tree(new LightningFS(name).promises)];
      },
      storage,
      randomCalls(seed),
    );
    for (const [i, result] of ours[0].entries()) expect(result, `call ${i}`).toEqual(theirs[0][i]);
    expect([ours[1], readBack]).toEqual([theirs[1], theirs[1]]);
  });

  test("a file's time and inode outlast a checkpoint, and not another program's write", async () => {
    const [written, reopened, replaced] = await inTab(async (name, storage) => {
      const fs = new FS(name, { storage });
      const stamp = () => fs.promises.stat('/f').then(({ ino, mtimeMs }) => fs.close().then(() => [ino, mtimeMs]));
      await fs.promises.writeFile('/f', 'ours');
      const stamps = [await stamp(), await stamp()];
      await sleep(20);
      if (storage === 'indexeddb') await new LightningFS(name).promises.writeFile('/f', 'else');
      else await new Blob(['else']).stream().pipeTo(await (await opfsFile(name, '/f')).createWritable());
      return [...stamps, await stamp()];
    }, storage);
    expect(reopened).toEqual(written);
    expect(replaced[0]).not.toBe(written[0]);
  });

  test('watchers hear one batch for each commit, in this tab and in another', async () => {
    const [name, writer, other] = [chromium.storeName(), await inTab(), await inTab()];
    for (const tab of [writer, other]) {
      await tab.run(
        async (name, storage) => {
          Object.assign(globalThis, { fs: new FS(name, { storage }), heard: { deep: [], flat: [] } });
          const note = (list) => (events) => list.push(events.map(({ type, path }) => `${type} ${path}`).sort());
          fs.watch('/p/src', { recursive: true }, note(heard.deep));
          fs.watch('/p/src', note(heard.flat));
          fs.watch('/', { recursive: true }, note(heard.deep)).close();
          await fs.promises.flush();
        },
        name,
        storage,
      );
    }
    await writer.run(async () => {
      const repo = await fs.openRepo({ dir: '/p' });
      await repo.atomically(async ({ fs: { promises } }) => {
        await promises.mkdir('src/lib', { recursive: true });
        for (const path of ['src/a', 'src/lib/b', 'src-elsewhere']) await promises.writeFile(path, 'one');
      });
      await fs.promises.writeFile('/p/src/lib/b', 'two');
      await fs.promises.flush();
      await fs.promises.rename('/p/src/a', '/p/src/c');
    });
    const renamed = ['create /p/src/c', 'delete /p/src/a'];
    const made = ['create /p/src', 'create /p/src/a', 'create /p/src/lib'];
    for (const tab of [writer, other]) {
      await expect
        .poll(() => tab.run(() => heard))
        .toEqual({ deep: [[...made, 'create /p/src/lib/b'], ['change /p/src/lib/b'], renamed], flat: [made, renamed] });
    }
  });
});

test('it is a lightning-fs, with callbacks, and makes no repository', async () => {
  const outcome = await inTab(async (name) => {
    const fs = new FS();
    await fs.init(name);
    const { writeFile, readFile, readdir } = fs;
    const called = (method, ...args) => new Promise((resolve) => method(...args, (...given) => resolve(given)));
    await called(writeFile, '/f', new Blob(['old']));
    const [[, bytes], [error]] = [await called(readFile, '/f'), await called(readFile, '/none')];
    const listed = await called(readdir, '/');
    await fs.promises.init(`${name}-other`);
    return [fs instanceof LightningFS, `${bytes}`, error.code, listed, await fs.promises.readdir('/')];
  });
  expect(outcome).toEqual([true, 'old', 'ENOENT', [null, ['f']], []]);
});

test("lightning-fs's options work, or say that they cannot", async () => {
  const outcome = await inTab(async (name) => {
    const names = { fileDbName: `${name}-db`, fileStoreName: 'own' };
    const plain = new LightningFS(name, names).promises;
    await plain.writeFile('/theirs', '');
    const list = (options) => new FS(name, options).promises.readdir('/');
    const lists = [await list(names), await list(), await list({ ...names, wipe: true }), await plain.readdir('/')];
    new FS(`${name}-deferred`, { defer: true });
    await sleep(200);
    const opened = (await indexedDB.databases()).some((database) => database.name.endsWith('-deferred'));
    const refusals = ['url', 'urlauto', 'db', 'backend'].map((option) =>
      failure((async () => list({ [option]: 'x' }))()),
    );
    refusals.push(failure(new FS(name).promises.backFile('/f')));
    return [lists, opened, (await Promise.all(refusals)).map(({ code }) => code)];
  });
  expect(outcome).toEqual([[['theirs'], [], [], []], false, Array(5).fill('UNSUPPORTED')]);
});

test('cp asks its filter, and a copy that fails leaves nothing', async () => {
  const outcome = await inTab(async (name) => {
    const fs = new FS(name).promises;
    for (const path of ['/a', '/a/skip', '/taken']) await fs.mkdir(path);
    for (const path of ['/a/keep', '/a/z', '/a/skip/inner', '/taken/z']) await fs.writeFile(path, path);
    await fs.symlink('/a', '/link');
    await fs.cp('/a', '/new/b', { recursive: true, filter: async (from) => from !== '/a/skip' });
    const copy = async (to, more) => (await failure(fs.cp('/a', to, { recursive: true, ...more }))).code;
    const codes = [
      await copy('/taken', { force: false, errorOnExist: true }),
      await copy('/a/in'),
      await copy('/link/in'),
    ];
    return [codes, ...(await Promise.all(['/new/b', '/taken', '/a'].map((path) => fs.readdir(path))))];
  });
  expect(outcome).toEqual([['EEXIST', 'EINVAL', 'EINVAL'], ['keep', 'z'], ['z'], ['keep', 'skip', 'z']]);
});

test('after its worker has died, it starts another, wipes no second time, and watchers know to look again', async () => {
  const outcome = await inTab(async (name) => {
    const [workers, heard] = [[], []];
    const worker = () => workers[workers.push(new Worker('/dist/worker/index.js', { type: 'module' })) - 1];
    const fs = new FS(name, { wipe: true, worker });
    await fs.promises.writeFile('/kept', '');
    await new Promise((resolve) => {
      fs.watch('/', (events, { missed }) => resolve(heard.push(missed || events[0].path)));
      workers[0].terminate();
    });
    await fs.promises.writeFile('/later', '');
    return [await fs.promises.readdir('/'), heard, workers.length];
  });
  expect(outcome).toEqual([['kept', 'later'], [true, '/later'], 2]);
});

test('writing a view sends only the bytes in view', async () => {
  const sent = await inTab(async (name) => {
    const fs = new FS(name);
    const repo = await fs.openRepo();
    const [sizes, { postMessage }] = [[], Worker.prototype];
    const measure = (value) =>
      ArrayBuffer.isView(value)
        ? sizes.push(value.buffer.byteLength)
        : value instanceof Object && Object.values(value).forEach(measure);
    Worker.prototype.postMessage = function (...args) {
      measure(args[0]);
      postMessage.apply(this, args);
    };
    const view = new Uint8Array(1_000_000).subarray(5, 15);
    await Promise.all([
      fs.promises.writeFile('/a', view),
      repo.fs.promises.appendFile('/b', view),
      repo.writeObject('blob', view),
    ]);
    return sizes;
  });
  expect(sent).toEqual([10, 10, 10]);
});

test('calls that are not awaited keep their order, with blobs and across init', async () => {
  const outcome = await inTab(async (name) => {
    const fs = new FS(name).promises;
    await Promise.all([fs.writeFile('/t', new Blob(['old'])), fs.rename('/t', '/f'), fs.writeFile('/f', 'new')]);
    fs.init(`${name}-other`);
    await fs.writeFile('/other', '');
    return [await fs.readdir('/'), await new FS(name).promises.readFile('/f', 'utf8')];
  });
  expect(outcome).toEqual([['other'], 'new']);
});

test('a link does not replace its own folder, and cp copies nothing that its filter has not seen', async () => {
  const outcome = await inTab(async (name) => {
    const fs = new FS(name).promises;
    await Promise.all([fs.mkdir('/d'), fs.writeFile('/d/f', ''), fs.symlink('/d', '/link')]);
    await fs.cp('/d', '/e', { recursive: true, filter: (from) => from === '/d' || fs.writeFile('/d/late', '') });
    return [(await failure(fs.rename('/link', '/d'))).code, await fs.readdir('/d'), await fs.readdir('/e')];
  });
  expect(outcome).toEqual(['EISDIR', ['f', 'late'], ['f']]);
});

test('calls that share a message keep their order and their bytes, and fail alone', async () => {
  const outcome = await inTab(async (name) => {
    const repo = await new FS(name).openRepo();
    const [fs, bytes] = [repo.fs.promises, Uint8Array.of(1)];
    const calls = [
      fs.mkdir('/d'),
      fs.writeFile('/d/f', bytes),
      fs.writeFile('/d/g', () => {}),
      fs.appendFile('/d/f', bytes.fill(2)),
    ];
    bytes.fill(3);
    calls.push(fs.writeFile('/.git/config', '[a]\nb = c\n'), repo.getConfig('a.b'));
    const results = await Promise.all(calls.map((call) => call.catch(({ code }) => code)));
    return [results[2], results[5], [...(await fs.readFile('/d/f'))]];
  });
  expect(outcome).toEqual(['INVALID_ARGUMENT', 'c', [1, 2]]);
});
