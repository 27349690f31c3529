import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { ADA } from '../support/fixtures.js';

const chromium = useChromium({ args: ['--host-resolver-rules=MAP insecure.test 127.0.0.1'] });
const optionsFor = (more) => ({ name: chromium.storeName(), identity: ADA, ...more });
const openingError = (options) => failure(openKillable(options));

test.each([
  ['indexeddb', 'has no Web Locks', "'memory'", () => delete WorkerNavigator.prototype.locks],
  [
    'indexeddb',
    'Web Locks were refused',
    "'memory'",
    () => (LockManager.prototype.request = () => Promise.reject(new DOMException('no', 'SecurityError'))),
  ],
  [
    'indexeddb',
    'IndexedDB was refused',
    "'memory'",
    () => (IDBFactory.prototype.open = () => new Function('throw new Error("no")')()),
  ],
  ['opfs', 'has no OPFS', "'indexeddb'", () => delete StorageManager.prototype.getDirectory],
  [
    'opfs',
    'OPFS was refused',
    "'indexeddb'",
    () => (StorageManager.prototype.getDirectory = () => Promise.reject(new DOMException('no', 'SecurityError'))),
  ],
])('opening %s says that the browser %s, and to use %s', async (storage, cause, advice, patch) => {
  const [tab, worker] = [await chromium.tab(), chromium.patchedWorker(patch)];
  const { code, message } = await tab.run(openingError, optionsFor({ storage, worker }));
  expect([code, message.includes(cause), message.includes(`use storage: ${advice}`)], message).toEqual([
    'UNAVAILABLE',
    true,
    true,
  ]);
  const instead = optionsFor({ storage: advice.slice(1, -1), worker });
  expect(await tab.run(async (options) => (await (await openKillable(options)).readRef('HEAD')).target, instead)).toBe(
    'refs/heads/main',
  );
});

test('an insecure page is told so', async () => {
  const tab = await chromium.tab(chromium.site.url.replace('127.0.0.1', 'insecure.test'));
  expect(await tab.run(openingError, optionsFor())).toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('HTTPS'),
  });
});

test('a worker that does not load, or throws as it starts, rejects the call', async () => {
  const tab = await chromium.tab();
  for (const worker of ['/nowhere.js', chromium.patchedWorker(() => null.broken)]) {
    expect(await tab.run(openingError, optionsFor({ worker }))).toMatchObject({ code: 'WORKER_FAILED' });
  }
});

test('the page can ask for persistence, and for the usage', async () => {
  const tab = await chromium.tab();
  const [granted, status] = await tab.run(async (options) => {
    await (await openRepo(options)).close();
    return [await requestPersistence(), await storageStatus()];
  }, optionsFor());
  expect(status.persisted).toBe(granted);
  expect(status.quota).toBeGreaterThan(status.usage);
  expect(status.usage).toBeGreaterThan(0);
});

describe.each(STORES)('%s', (storage) => {
  test('a full quota is a clear error; earlier data is whole; all works again once there is room', async () => {
    // An origin of its own, because Chromium remembers for a while how much room an origin had.
    const origin = chromium.site.url.replace('127.0.0.1', `${storage}.localhost`);
    const [tab, options] = [await chromium.tab(origin), optionsFor({ storage })];
    const devtools = await chromium.context.newCDPSession(tab.page);
    await devtools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 3_000_000 });
    const { error, written } = await tab.run(async (options) => {
      const repo = await openRepo({ ...options, onWarning: () => {} });
      const noise = () => Uint8Array.from({ length: 200_000 }, () => Math.random() * 256);
      for (let written = 0; written < 100; written++) {
        try {
          await repo.updateRef(`refs/blobs/${written}`, await repo.writeObject('blob', noise()));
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
    await devtools.send('Storage.overrideQuotaForOrigin', { origin });
    await tab.run(async (options) => {
      const repo = await openRepo(options);
      await repo.updateRef('refs/blobs/more', await repo.writeObject('blob', new Uint8Array(200_000)));
      await repo.close();
    }, options);
    expect(await tab.run(readable, options)).toBe(written + 1);
  });

  test('storage that is deleted under an open repository is reported, and nothing comes back from the journal', async () => {
    const tab = await chromium.tab();
    const outcome = await tab.run(async (options) => {
      const warnings = [];
      const repo = await openRepo({ ...options, onWarning: ({ code }) => warnings.push(code) });
      const { A } = await threeCommits(repo);
      await repo.updateRef('HEAD', A);
      if (options.storage === 'indexeddb')
        await new Promise((onsuccess) => Object.assign(indexedDB.deleteDatabase(options.name), { onsuccess }));
      else {
        const root = await navigator.storage.getDirectory();
        await navigator.locks.request(`refkeep-opfs:${options.name}`, () =>
          root.removeEntry(options.name, { recursive: true }),
        );
      }
      const { code } = await failure(repo.updateRef('HEAD', A));
      return [code, warnings.includes('FOREIGN_CHANGE'), await (await openRepo(options)).listRefs()];
    }, optionsFor({ storage }));
    expect(outcome).toEqual(['NOT_A_REPOSITORY', true, []]);
  });
});

test('a database connection that is closed under the worker fails one call at most', async () => {
  const closing = () => {
    const { transaction } = IDBDatabase.prototype;
    let writes = 0;
    IDBDatabase.prototype.transaction = function (...args) {
      if (args[1] === 'readwrite' && ++writes % 7 === 0) this.close();
      return transaction.apply(this, args);
    };
  };
  const tab = await chromium.tab();
  const { outcomes, refs } = await tab.run(
    async (options) => {
      const repo = await openKillable({ ...options, onWarning: () => {} });
      const blob = await repo.writeObject('blob', '').catch(() => repo.writeObject('blob', ''));
      const outcomes = [];
      for (let i = 10; i < 40; i++)
        outcomes.push(
          await repo.updateRef(`refs/${i}`, blob).then(
            () => `refs/${i}`,
            (error) => error.code,
          ),
        );
      return { outcomes, refs: (await repo.listRefs()).map(({ name }) => name) };
    },
    optionsFor({ worker: chromium.patchedWorker(closing) }),
  );
  expect(outcomes.filter((outcome) => outcome !== 'STORAGE')).toEqual(refs);
  expect(outcomes.join()).toMatch(/STORAGE,refs/);
  expect(outcomes.join()).not.toMatch(/STORAGE,STORAGE/);
});

describe('beside plain lightning-fs', () => {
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
    // This worker never gets to its checkpoint.
    const worker = chromium.patchedWorker(() => (globalThis.setTimeout = () => 0));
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
});
