import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { neverIdle, useChromium } from '../support/chromium.js';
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

test('a failed read while taking over from another tab loses none of its work', async () => {
  const failing = () => {
    const { getFile } = FileSystemFileHandle.prototype;
    let armed = false;
    new BroadcastChannel('arm').onmessage = ({ target }) => {
      armed = true;
      target.postMessage('armed');
    };
    // The lease is handed over at once, and never ends by itself.
    globalThis.setTimeout = () => 0;
    performance.now = () => 0;
    FileSystemFileHandle.prototype.getFile = function () {
      if (!armed || this.name !== 'attributes') return getFile.call(this);
      armed = false;
      return Promise.reject(new DOMException('no', 'NotReadableError'));
    };
  };
  const [a, b] = [await chromium.tab(), await chromium.tab()];
  const options = optionsFor({ storage: 'opfs', worker: chromium.patchedWorker(failing) });
  const open = async (options) => {
    globalThis.repo = await openKillable(options);
    Object.assign(globalThis, await threeCommits(repo));
  };
  await a.run(open, options);
  await b.run(open, { ...options, worker: chromium.patchedWorker(neverIdle) });
  await b.run(() => repo.flush().then(() => repo.updateRef('refs/heads/b', B)));
  const outcome = await a.run(async () => {
    const arm = new BroadcastChannel('arm');
    await new Promise((onmessage) => Object.assign(arm, { onmessage }).postMessage('arm'));
    const { code } = await failure(repo.updateRef('refs/heads/a', A));
    await repo.updateRef('refs/heads/a', A);
    await repo.flush();
    return [code, (await repo.listRefs()).map(({ name }) => name)];
  });
  expect(outcome).toEqual(['STORAGE', ['refs/heads/a', 'refs/heads/b']]);
});

describe('a second openRepo on an open store', () => {
  test.each(STORES)('has a leaseTimeout of its own (%s)', async (storage) => {
    const tab = await chromium.tab();
    const outcome = await tab.run(async (options) => {
      const patient = await openRepo(options);
      const hasty = await openRepo({ ...options, leaseTimeout: 700 });
      const lock = options.storage === 'opfs' ? `refkeep-opfs:${options.name}` : `${options.name}_lock`;
      const release = await new Promise((held) => navigator.locks.request(lock, () => new Promise(held)));
      const waiting = patient.readRef('HEAD');
      const { message } = await failure(hasty.readRef('HEAD'));
      release();
      return [message, (await waiting).target];
    }, optionsFor({ storage }));
    expect(outcome).toEqual([expect.stringContaining('waited 700 ms'), 'refs/heads/main']);
  });

  test('can salvage it', async () => {
    const tab = await chromium.tab();
    const outcome = await tab.run(
      async (options) => {
        const first = await openRepo({ ...options, onWarning: () => {} });
        await first.flush();
        await navigator.locks.request(`refkeep-opfs:${options.name}`, async () => {
          const journal = await (await opfsFile(options.name, '/.refkeep/journal')).createWritable();
          await journal.write('this is no journal, and it is longer than a header');
          await journal.close();
        });
        const { code } = await failure(first.readRef('HEAD'));
        await openRepo({ ...options, salvage: true, onWarning: () => {} });
        return [code, (await first.readRef('HEAD')).target];
      },
      optionsFor({ storage: 'opfs' }),
    );
    expect(outcome).toEqual(['CORRUPT', 'refs/heads/main']);
  });
});

describe('beside another program on OPFS', () => {
  const worker = chromium.patchedWorker(neverIdle);

  test.each(['/file', '/folder/file'])('its new %s stands, although we knew the name to be free', async (path) => {
    const tab = await chromium.tab();
    const outcome = await tab.run(
      async (options, path) => {
        const warnings = [];
        const repo = await openKillable({ ...options, onWarning: (warning) => warnings.push(warning) });
        const fs = repo.fs.promises;
        await repo.flush();
        await fs.mkdir('/folder');
        await fs.writeFile(path, 'ours');
        const theirs = await (await opfsFile(options.name, path)).createWritable();
        await theirs.write('theirs');
        await theirs.close();
        await repo.flush();
        const aside = /ours is in '(.*)'/.exec(warnings[0].message)[1];
        return [warnings.map(({ code }) => code), await fs.readFile(path, 'utf8'), await fs.readFile(aside, 'utf8')];
      },
      optionsFor({ storage: 'opfs', worker }),
      path,
    );
    expect(outcome).toEqual([['FOREIGN_CHANGE'], 'theirs', 'ours']);
  });

  test('a file that it holds open keeps no other from being written out', async () => {
    const tab = await chromium.tab();
    const outcome = await tab.run(
      async (options) => {
        const repo = await openRepo({ ...options, onWarning: () => {} });
        const fs = repo.fs.promises;
        const stored = async (path) => (await (await opfsFile(options.name, path)).getFile()).text();
        await fs.writeFile('/held', 'old');
        await repo.flush();
        const holder = await (await opfsFile(options.name, '/held')).createWritable({ keepExistingData: true });
        await fs.writeFile('/held', 'new');
        for (let i = 0; i < 20; i++) await fs.writeFile(`/${i}`, 'other');
        const { code, path } = await failure(repo.flush());
        const meanwhile = [await stored('/19'), await fs.readFile('/held', 'utf8')];
        await holder.abort();
        await repo.flush();
        return [code, path, ...meanwhile, await stored('/held')];
      },
      optionsFor({ storage: 'opfs' }),
    );
    expect(outcome).toEqual(['STORAGE', '/held', 'other', 'new', 'new']);
  });
});

test('OPFS keeps names apart that look like its own escapes', async () => {
  const [tab, options] = [await chromium.tab(), optionsFor({ storage: 'opfs' })];
  const names = ['\\', '\u{f005c}', '\u{f0000}\\', '\u{f0000}\u{f005c}', '\u{f0000}', '.refkeep', '\u{f002e}refkeep'];
  names.push('\u{f0000}\u{f002e}refkeep', 'a\u{f002e}', 'a.', '\ud800', '\u{fd800}');
  const found = await tab.run(
    async (options, names) => {
      const first = await openRepo(options);
      await first.fs.promises.mkdir('/d');
      for (const [i, name] of names.entries()) await first.fs.promises.writeFile(`/d/${name}`, `${i}`);
      await first.close();
      const fs = (await openRepo(options)).fs.promises;
      return Promise.all((await fs.readdir('/d')).map(async (name) => [await fs.readFile(`/d/${name}`, 'utf8'), name]));
    },
    options,
    names,
  );
  expect(Object.fromEntries(found)).toEqual({ ...names });
});

test("on OPFS, another program's write moves the time of a file whose mode was set", async () => {
  const [tab, options] = [await chromium.tab(), optionsFor({ storage: 'opfs' })];
  const times = await tab.run(async (options) => {
    const look = async (change) => {
      const repo = await openRepo(options);
      await change?.(repo.fs.promises);
      const { mtimeMs } = await repo.fs.promises.stat('/f');
      return repo.close().then(() => sleep(20).then(() => mtimeMs));
    };
    const times = [await look((fs) => fs.writeFile('/f', 'ours')), await look((fs) => fs.chmod('/f', 0o755))];
    times.push(await look());
    await new Blob(['else']).stream().pipeTo(await (await opfsFile(options.name, '/f')).createWritable());
    return [...times, await look()];
  }, options);
  expect(times.map((time) => Math.sign(time - times[0]))).toEqual([0, 0, 0, 1]);
});
