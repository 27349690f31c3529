import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';

let isDeployed = false;
const chromium = useChromium({
  args: ['--enable-blink-features=SharedArrayBuffer'],
  handle(request, response) {
    if (!request.url.includes('worker')) return false;
    response.setHeader('cache-control', 'no-store');
    return isDeployed && response.writeHead(404).end();
  },
});

describe.each(STORES)('%s', (storage) => {
  test.each(['shared', 'resizable', 'larger'])(
    'bytes in a %s buffer are stored as they were at the call',
    async (kind) => {
      const stored = await (await chromium.tab()).run(
        async (name, storage, kind) => {
          const { isomorphicGit, withRefs } = await loadIsomorphicGit();
          const git = withRefs(isomorphicGit);
          const fs = new (await loadFS())(name, { storage });
          const repo = await openRepo({ name, storage, dir: '/p' });
          const passing = (text, call) => {
            const buffers = {
              shared: () => new SharedArrayBuffer(text.length),
              resizable: () => new ArrayBuffer(text.length, { maxByteLength: 99 }),
              larger: () => new ArrayBuffer(99),
            };
            const view = new Uint8Array(buffers[kind](), kind === 'larger' ? 7 : 0, text.length);
            view.set(new TextEncoder().encode(text));
            const result = call(view);
            view.fill(0);
            return result;
          };
          const [, , ...oids] = await Promise.all([
            passing('one', (bytes) => fs.promises.writeFile('/one', bytes)),
            passing('two', (bytes) => repo.fs.promises.writeFile('/two', bytes)),
            passing('three', (bytes) => repo.writeObject('blob', bytes)),
            passing('four', (blob) => git.writeBlob({ fs, dir: '/p', blob })),
          ]);
          const objects = await Promise.all(oids.map(async (oid) => (await repo.readObject(oid)).data));
          const files = await repo.exportFiles();
          await passing('five', (data) =>
            repo.importFiles([...files, { path: 'five', type: 'file', data }], { replace: true }),
          );
          await Promise.all([fs.close(), repo.close()]);
          const read = await Promise.all(['/one', '/two', '/p/five'].map((path) => fs.promises.readFile(path)));
          return [...read, ...objects].map((bytes) => new TextDecoder().decode(bytes));
        },
        chromium.storeName(),
        storage,
        kind,
      );
      expect(stored).toEqual(['one', 'two', 'five', 'three', 'four']);
    },
  );

  test('a wipe, saves and openRepo keep their order around an init', async () => {
    const outcome = await (await chromium.tab()).run(
      async (name, other, storage) => {
        const fs = new (await loadFS())(name, { storage, wipe: true });
        fs.promises.writeFile('/f', 'old');
        const opening = fs.openRepo({ dir: '/p' });
        fs.init(other, { storage });
        fs.init(name, { storage });
        await Promise.all([fs.promises.writeFile('/f', 'new'), opening]);
        return [await fs.promises.readFile('/f', 'utf8'), await fs.promises.readdir('/')];
      },
      chromium.storeName(),
      chromium.storeName(),
      storage,
    );
    expect(outcome).toEqual(['new', ['f', 'p']]);
  });

  test('calls before an init go to the old store, and calls after it to the new one', async () => {
    const listed = await (await chromium.tab()).run(
      async (name, other, storage) => {
        const { isomorphicGit, withRefs } = await loadIsomorphicGit();
        const FS = await loadFS();
        const fs = new FS(name, { storage });
        await fs.promises.stat('/');
        fs.promises.writeFile('/before', '');
        fs.init(other, { storage });
        fs.promises.writeFile('/after', '');
        await withRefs(isomorphicGit).init({ fs, dir: '/p' });
        return [await new FS(name, { storage }).promises.readdir('/'), await fs.promises.readdir('/')];
      },
      chromium.storeName(),
      chromium.storeName(),
      storage,
    );
    expect(listed).toEqual([['before'], ['after', 'p']]);
  });
});

test("a tab goes on saving after a deploy has removed the worker's script", async () => {
  const tab = await chromium.tab();
  const copied = tab.page.waitForEvent(
    'requestfinished',
    (request) => request.resourceType() === 'fetch' && request.url().includes('worker'),
  );
  await tab.run(async (name) => {
    globalThis.FS = await loadFS();
    globalThis.fs = new FS(name);
    await fs.promises.writeFile('/a', 'before');
  }, chromium.storeName());
  await copied;
  isDeployed = true;
  const saving = tab.run(async (other) => {
    await fs.close();
    const second = new FS(other);
    for (const { promises } of [fs, second]) await promises.writeFile('/a', 'after');
    return Promise.all([fs, second].map(({ promises }) => promises.readFile('/a', 'utf8')));
  }, chromium.storeName());
  expect(await saving.finally(() => (isDeployed = false))).toEqual(['after', 'after']);
});

test('a browser that is too old is told what it lacks', async () => {
  const tab = await chromium.tab();
  const worker = chromium.patchedWorker(() => delete IDBTransaction.prototype.durability);
  const errors = await tab.run(
    async (name, worker) => {
      const inWorker = await failure(openInOwnWorker({ name, worker }));
      delete Array.prototype.toSorted;
      return [inWorker, await failure(openRepo({ name }))];
    },
    chromium.storeName(),
    worker,
  );
  expect(errors).toMatchObject([
    { code: 'UNAVAILABLE', message: expect.stringContaining('durability') },
    { code: 'UNAVAILABLE', message: expect.stringContaining('toSorted') },
  ]);
});
