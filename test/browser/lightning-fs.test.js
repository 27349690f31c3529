import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { neverIdle, useChromium } from '../support/chromium.js';
import { ADA } from '../support/fixtures.js';

// refkeep beside plain lightning-fs, on one database.

const chromium = useChromium();
const optionsFor = (more) => ({ name: chromium.storeName(), identity: ADA, ...more });
const worker = chromium.patchedWorker(neverIdle);
test('each sees what the other wrote, also while we are busy', async () => {
  const tab = await chromium.tab();
  const outcome = await tab.run(async (options) => {
    await loadLightningFs();
    const plain = new LightningFS(options.name).promises;
    await plain.mkdir('/old');
    await plain.writeFile('/old/file', 'theirs', { mode: 0o755 });
    await plain.symlink('file', '/old/link');
    const repo = await openRepo(options);
    const fs = repo.fs.promises;
    const { A, B } = await threeCommits(repo);
    await fs.appendFile('/old/link', ' and ours');
    await fs.symlink('old/file', '/new-link');
    let busy = true;
    const writing = (async () => {
      for (let i = 0; busy; i++) await repo.updateRef('HEAD', i % 2 ? A : B);
    })();
    const seen = [await plain.readFile('/new-link', 'utf8'), (await plain.stat('/old/file')).mode];
    await plain.writeFile('/.git/refs/heads/theirs', `${A}\n`);
    busy = false;
    await writing;
    const ours = (await repo.resolve('theirs')) === A;
    await repo.close();
    return [...seen, ours, (await plain.readFile('/.git/HEAD', 'utf8')).trim()];
  }, optionsFor());
  expect(outcome).toEqual(['theirs and ours', 0o755, true, 'ref: refs/heads/main']);
});

test("after a crash, replay does not overwrite lightning-fs's later change, nor undo its wipe", async () => {
  const tab = await chromium.tab();
  const outcome = await tab.run(async ({ worker, ...options }) => {
    await loadLightningFs();
    const crashAfterWriting = async () => {
      const doomed = await openKillable({ ...options, worker });
      await doomed.flush();
      for (const path of ['/contested', '/untouched']) await doomed.fs.promises.writeFile(path, 'ours');
      lastWorker.terminate();
      await failure(doomed.info());
    };
    await crashAfterWriting();
    await new LightningFS(options.name).promises.writeFile('/contested', 'theirs');
    const warnings = [];
    const repo = await openRepo({ ...options, onWarning: ({ code, path }) => warnings.push([code, path]) });
    const contents = await Promise.all(
      ['/contested', '/untouched'].map((path) => repo.fs.promises.readFile(path, 'utf8')),
    );
    await repo.close();
    await crashAfterWriting();
    await new LightningFS(options.name, { wipe: true }).promises.readdir('/');
    return [contents, warnings, await (await openRepo(options)).fs.promises.readdir('/')];
  }, optionsFor({ worker }));
  expect(outcome).toEqual([['theirs', 'ours'], [['FOREIGN_CHANGE', '/contested']], ['.git']]);
});

describe('a foreign change after a crash', () => {
  /** Packs three loose branches, runs `later`, dies, and has plain isomorphic-git delete a packed branch. */
  async function packThenDie({ worker, ...options }, later) {
    await loadLightningFs();
    const { isomorphicGit } = await loadIsomorphicGit();
    const doomed = await openKillable({ ...options, worker });
    const { A } = await threeCommits(doomed);
    for (const name of ['old', 'group']) await doomed.updateRef(`refs/heads/${name}`, A);
    await doomed.optimize({ all: true });
    for (const name of ['a', 'b', 'c']) await doomed.updateRef(`refs/heads/${name}`, A);
    await doomed.flush();
    await doomed.optimize({ all: true });
    if (later) {
      await doomed.deleteRef('refs/heads/group');
      await doomed.updateRef('refs/heads/group/member', A);
    }
    await doomed.fs.promises.writeFile('/unrelated', 'stays');
    lastWorker.terminate();
    await isomorphicGit.deleteBranch({ fs: new LightningFS(options.name), dir: '/', ref: 'old' });
    const warnings = [];
    const repo = await openRepo({ ...options, onWarning: (warning) => warnings.push(warning) });
    await repo.flush();
    return {
      branches: (await repo.listRefs()).map(({ name }) => name.slice('refs/heads/'.length)),
      unrelated: await repo.fs.promises.readFile('/unrelated', 'utf8'),
      named: warnings.flatMap(({ path, paths = [path] }) => paths),
    };
  }

  test('takes the whole call back, and leaves unrelated ones', async () => {
    expect(await (await chromium.tab()).run(packThenDie, optionsFor({ worker }))).toEqual({
      branches: ['a', 'b', 'c', 'group'],
      unrelated: 'stays',
      named: expect.arrayContaining(['/.git/packed-refs', '/.git/refs/heads/a']),
    });
  });

  test('takes back the calls that built on it', async () => {
    expect(await (await chromium.tab()).run(packThenDie, optionsFor({ worker }), true)).toEqual({
      branches: ['a', 'b', 'c', 'group'],
      unrelated: 'stays',
      named: expect.arrayContaining(['/.git/refs/heads/group/member']),
    });
  });

  test('is told to every open tab, and to its watchers', async () => {
    const [tab, bystander, options] = [await chromium.tab(), await chromium.tab(), optionsFor()];
    await bystander.run(async (options) => {
      globalThis.heard = [];
      globalThis.repo = await openRepo({ ...options, onWarning: ({ code, path }) => heard.push(`${code} ${path}`) });
    }, options);
    await tab.run(
      async (options, worker) => {
        await loadLightningFs();
        await (await openKillable({ ...options, worker })).fs.promises.writeFile('/file', 'ours');
        lastWorker.terminate();
        await new LightningFS(options.name).promises.writeFile('/file', 'theirs');
      },
      options,
      worker,
    );
    await bystander.run(() => void repo.watch((_, { missed }) => heard.push(`missed ${missed}`)));
    await tab.run(async (options) => void (await openRepo({ ...options, onWarning: () => {} })), options);
    await expect
      .poll(() => bystander.run(() => [...new Set(heard)].sort()), { timeout: 30_000 })
      .toEqual(['FOREIGN_CHANGE /file', 'missed true']);
  });

  test('is seen even if lightning-fs did not live to save its tree', async () => {
    const outcome = await (await chromium.tab()).run(async ({ worker, ...options }) => {
      const doomed = await openKillable({ ...options, worker });
      await doomed.fs.promises.writeFile('/file', 'older!');
      await doomed.flush();
      await doomed.fs.promises.writeFile('/file', 'ours');
      lastWorker.terminate();
      await inDoomedLightningFs(options.name, [['writeFile', '/file', 'theirs']]);
      const warnings = [];
      const repo = await openRepo({ ...options, onWarning: ({ code }) => warnings.push(code) });
      return [await repo.fs.promises.readFile('/file', 'utf8'), warnings];
    }, optionsFor({ worker }));
    expect(outcome).toEqual(['theirs', ['FOREIGN_CHANGE']]);
  });
});

test('plain isomorphic-git builds on our commit, also when another tab asks for the lease', async () => {
  const [tab, reader, options] = [await chromium.tab(), await chromium.tab(), optionsFor({ worker })];
  await reader.run(async (options) => {
    globalThis.repo = await openKillable(options);
    await repo.flush();
  }, options);
  await tab.run(async (options) => {
    await loadLightningFs();
    const { isomorphicGit, withRefs } = await loadIsomorphicGit();
    const ours = withRefs(isomorphicGit, await openKillable(options));
    await ours.commit({ message: 'first' });
    await ours.commit({ message: 'ours' });
    const plain = { fs: new LightningFS(options.name), dir: '/' };
    globalThis.messages = isomorphicGit
      .commit({ ...plain, message: 'theirs', author: options.identity })
      .then(() => ours.log())
      .then((log) => log.map(({ commit }) => commit.message.trim()));
    while ((await navigator.locks.query()).pending.every(({ name }) => name !== `${options.name}_lock`)) await sleep(5);
  }, options);
  await reader.run(() => repo.readRef('HEAD'));
  expect(await tab.run(() => messages)).toEqual(['theirs', 'ours', 'first']);
});

test.each([
  ['a re-pointed link', ['symlink', 'a', '/l']],
  ['a file that was written through a link', ['writeFile', '/l', 'b']],
])("%s has another file's inode, and that file is left alone", async (_, call) => {
  const contents = await (await chromium.tab()).run(
    async (options, [method, ...args]) => {
      await loadLightningFs();
      const plain = new LightningFS(options.name).promises;
      for (const name of ['a', 'b']) await plain.writeFile(`/${name}`, name);
      await plain.symlink('b', '/l');
      await plain[method](...args);
      const repo = await openRepo(options);
      await repo.fs.promises.unlink('/l');
      await repo.fs.promises.writeFile('/l', 'new');
      await repo.close();
      return Promise.all(['/a', '/b', '/l'].map((path) => plain.readFile(path, 'utf8')));
    },
    optionsFor(),
    call,
  );
  expect(contents).toEqual(['a', 'b', 'new']);
});

describe('what was read is not trusted after another writer', () => {
  test.each(STORES)('has put a file of the same size and time in its place (%s)', async (storage) => {
    const stopped = chromium.patchedWorker(() => {
      Date.now = () => 1_700_000_000_000;
      Object.defineProperty(File.prototype, 'lastModified', { get: Date.now });
    });
    const outcome = await (await chromium.tab()).run(
      async (options) => {
        const [a, b] = [await openInOwnWorker(options), await openInOwnWorker(options)];
        await a.fs.promises.writeFile('/.git/config', '[a]\nb=1\n');
        await a.fs.promises.writeFile('/second', '[a]\nb=2\n');
        await a.flush();
        const first = await b.getConfig('a.b');
        await a.fs.promises.rename('/second', '/.git/config');
        await a.flush();
        const second = await b.getConfig('a.b');
        await b.fs.promises.appendFile('/.git/config', '#');
        await b.flush();
        return [first, second, await a.fs.promises.readFile('/.git/config', 'utf8')];
      },
      optionsFor({ storage, worker: stopped }),
    );
    expect(outcome).toEqual(['1', '2', '[a]\nb=2\n#']);
  });

  test('has changed contents and not the tree', async () => {
    const outcome = await (await chromium.tab()).run(async (options) => {
      const repo = await openRepo(options);
      const fs = repo.fs.promises;
      const { A } = await threeCommits(repo);
      await fs.writeFile('/.git/packed-refs', `${A} refs/heads/a\n`);
      const before = { '/grown': '', '/shrunk': 'a long text' };
      for (const [path, text] of Object.entries(before)) await fs.writeFile(path, text);
      await repo.flush();
      await repo.listRefs();
      await inDoomedLightningFs(options.name, [
        ['writeFile', '/.git/packed-refs', `${A} refs/heads/b\n`],
        ...Object.keys(before).map((path) => ['writeFile', path, 'theirs']),
      ]);
      const read = () => Promise.all(Object.keys(before).map((path) => fs.readFile(path, 'utf8')));
      for (const path of Object.keys(before)) await fs.appendFile(path, '+');
      return [(await repo.listRefs())[0].name, ...(await read()), ...(await repo.flush().then(read))];
    }, optionsFor());
    expect(outcome).toEqual(['refs/heads/b', ...Array(4).fill('theirs+')]);
  });
});

test('files that are listed with no contents count as deleted, with a warning, and block nothing', async () => {
  const outcome = await (await chromium.tab()).run(async (options) => {
    const { exportZip } = await load('/dist/src/zip/index.js');
    const first = await openRepo(options);
    const { A } = await threeCommits(first);
    const blob = await first.writeObject('blob', 'text');
    for (const name of ['gone', 'kept']) await first.updateRef(`refs/heads/${name}`, A);
    await first.fs.promises.writeFile('/file', 'old');
    await first.close();
    const paths = ['/.git/refs/heads/gone', '/file', `/.git/objects/${blob.slice(0, 2)}/${blob.slice(2)}`];
    await inDoomedLightningFs(
      options.name,
      paths.map((path) => ['unlink', path]),
    );
    const warned = [];
    const repo = await openRepo({ ...options, onWarning: ({ path }) => warned.push(path) });
    const refs = (await repo.listRefs()).map(({ name }) => name);
    await repo.fs.promises.appendFile('/file', 'new');
    await repo.writeObject('blob', 'text');
    await repo.flush();
    return {
      refs,
      problems: await repo.verify(),
      exported: (await exportZip(repo)).length > 0,
      file: await repo.fs.promises.readFile('/file', 'utf8'),
      object: (await repo.readObject(blob)).type,
      warned: warned.map((path) => paths.indexOf(path)),
    };
  }, optionsFor());
  expect(outcome).toEqual({
    ...{ refs: ['refs/heads/kept'], problems: [], exported: true },
    ...{ file: 'new', object: 'blob', warned: [0, 1, 2] },
  });
});

test('a deletion of the database that lightning-fs blocks gives a time-out, and holds no lease', async () => {
  const outcome = await (await chromium.tab()).run(async (options) => {
    await loadLightningFs();
    const repo = await openRepo({ ...options, leaseTimeout: 1000, onWarning: () => {} });
    const plain = new LightningFS(options.name, { defer: true }).promises;
    await plain._initPromise;
    await plain._backend._idb.loadSuperblock();
    const deletion = indexedDB.deleteDatabase(options.name);
    await new Promise((onblocked) => Object.assign(deletion, { onblocked }));
    const { code, message } = await failure(repo.readRef('HEAD'));
    const leases = (await navigator.locks.query()).held.filter(({ name }) => name === `${options.name}_lock`);
    await plain._backend._idb.close();
    return [code, message, leases, (await failure(repo.readRef('HEAD'))).code];
  }, optionsFor());
  expect(outcome).toEqual(['TIMEOUT', expect.stringContaining('deleted'), [], 'NOT_A_REPOSITORY']);
});
