import { describe, expect, test } from 'vitest';
import { launchOrdinaryChromium, STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { ADA } from '../support/fixtures.js';

// A page that does not run holds nobody up, and goes on when it runs again.

const PATIENTLY = { timeout: 30_000 };

let onHeld;
const chromium = useChromium({
  start: launchOrdinaryChromium,
  handle(request, response) {
    if (request.url === '/held') onHeld();
    return ['/held', '/elsewhere'].includes(request.url) && response.end('<p>');
  },
});

/** A worker that never gets past a write of the word HOLD, in the first worker only. It holds the store meanwhile. */
function holding() {
  for (const [{ prototype }, method] of [
    [IDBObjectStore, 'put'],
    [FileSystemSyncAccessHandle, 'write'],
  ]) {
    const real = prototype[method];
    prototype[method] = function (bytes, where) {
      if (self.name === 'first' && bytes instanceof Uint8Array && new TextDecoder().decode(bytes).includes('HOLD')) {
        const request = new XMLHttpRequest();
        request.open('GET', '/held', false);
        request.send();
        while (true);
      }
      return real.call(this, bytes, where);
    };
  }
}

async function tabWith(options, script = '/dist/worker/index.js') {
  const tab = await chromium.tab();
  await tab.run(
    async (options, script) => {
      let count = 0;
      const worker = () => new Worker(script, { type: 'module', name: count++ ? 'later' : 'first' });
      globalThis.repo = await openRepo({ ...options, worker });
      globalThis.fs = new (await loadFS())(options.name, { storage: options.storage, worker });
      Object.assign(globalThis, await threeCommits(repo), { events: [], missed: 0 });
      for (const type of ['freeze', 'resume']) document.addEventListener(type, () => events.push(type));
      repo.watch((_, status) => (globalThis.missed += status.missed));
      await fs.promises.stat('/');
    },
    options,
    script,
  );
  return tab;
}

/** Gives what `work` gives, and makes sure that the page was frozen meanwhile. That closes the socket of `tab.run`. */
async function whileFrozen({ page }, work) {
  const expectEvents = (names) => expect.poll(() => page.evaluate(() => events), PATIENTLY).toEqual(names);
  await page.evaluate(() => events.splice(0));
  await page.send('Page.setWebLifecycleState', { state: 'frozen' });
  await expectEvents(['freeze']);
  const result = await work();
  await expectEvents(['freeze']);
  await page.send('Page.setWebLifecycleState', { state: 'active' });
  await expectEvents(['freeze', 'resume']);
  return result;
}

const moveHead = () => repo.updateRef('HEAD', B).then(async () => (await repo.resolve('HEAD')) === B);
const prepare = async () => {
  globalThis.prepared = await repo.prepare([{ op: 'update', ref: 'HEAD', to: A }]);
};
const commitLate = async () => [(await failure(prepared.commit())).code, (await repo.resolve('HEAD')) === B];

describe.each(STORES)('%s', (storage) => {
  const optionsFor = () => ({ name: chromium.storeName(), storage, identity: ADA });

  test('a frozen idle tab blocks nobody, and afterwards reads, writes and watches as before', async () => {
    const options = optionsFor();
    const other = await tabWith(options);
    const tab = await tabWith(options);
    const result = await whileFrozen(tab, () => other.run(moveHead));
    const after = await tab.page.evaluate(async () => {
      const sawChange = (await repo.resolve('HEAD')) === B;
      const heard = new Promise((resolve) => repo.watch((changes) => changes.length > 0 && resolve(changes[0].to)));
      await repo.updateRef('refs/tags/later', C);
      return [sawChange, (await heard) === C];
    });
    expect([result, after]).toEqual([true, [true, true]]);
    await expect.poll(() => tab.page.evaluate(() => missed), PATIENTLY).toBeGreaterThan(0);
  });

  test('a tab that is frozen in mid-work lets go, says which calls it has dropped, and writes nothing on its old turn', async () => {
    const options = optionsFor();
    const other = await tabWith(options);
    const tab = await tabWith(options, chromium.patchedWorker(holding));
    const held = new Promise((resolve) => (onHeld = resolve));
    await tab.run(() => {
      globalThis.updating = failure(repo.updateRef('HEAD', A, { message: 'HOLD' }));
      globalThis.saving = failure(fs.promises.writeFile('/saved', 'text'));
      globalThis.reading = fs.promises.readdir('/');
    });
    await held;
    const result = await whileFrozen(tab, () => other.run(moveHead));
    const after = await tab.page.evaluate(async () => {
      const { code, reason } = await updating;
      return [
        code,
        reason,
        (await saving).reason,
        (await repo.resolve('HEAD')) === B,
        (await reading).includes('saved'),
      ];
    });
    expect([result, after]).toEqual([true, ['WORKER_FAILED', 'frozen', 'frozen', true, false]]);
  });

  test('a tab goes on after it is frozen again and again while it starts its next worker', async () => {
    const options = optionsFor();
    const other = await tabWith(options);
    const { page } = await tabWith(options);
    for (let round = 0; round < 5; round++) await whileFrozen({ page }, () => {});
    expect(await whileFrozen({ page }, () => other.run(moveHead))).toBe(true);
    expect(await page.evaluate(async () => (await repo.resolve('HEAD')) === B)).toBe(true);
  });

  test('an FS can save again though the store was busy for too long when its tab came back', async () => {
    const options = optionsFor();
    const other = await chromium.tab();
    const tab = await tabWith({ ...options, leaseTimeout: 3000 });
    const lock = storage === 'opfs' ? `refkeep-opfs:${options.name}` : `${options.name}_lock`;
    const hold = (name) =>
      new Promise((held) => {
        navigator.locks.request(
          name,
          () => new Promise((release) => held(Boolean(Object.assign(globalThis, { release })))),
        );
      });
    await whileFrozen(tab, () => other.run(hold, lock));
    expect(await tab.page.evaluate(async () => (await failure(repo.listRefs())).code)).toBe('WORKER_FAILED');
    await other.run(() => release());
    expect(await tab.page.evaluate(() => fs.promises.writeFile('/saved', '').then(() => 'saved'))).toBe('saved');
  });

  test("a frozen tab's prepared transaction ends", async () => {
    const options = optionsFor();
    const other = await tabWith(options);
    const tab = await tabWith(options);
    await tab.run(prepare);
    await whileFrozen(tab, () => expect.poll(() => other.run(moveHead).catch(() => false), PATIENTLY).toBe(true));
    expect(await tab.page.evaluate(commitLate)).toEqual(['CLOSED', true]);
  });

  test('so does that of a page in the back/forward cache', async () => {
    const options = optionsFor();
    const other = await tabWith(options);
    const tab = await tabWith(options);
    await tab.run(prepare);
    const { evaluate } = tab.page;
    await evaluate(() => location.assign('/elsewhere'));
    await expect.poll(() => evaluate(() => location.pathname), PATIENTLY).toBe('/elsewhere');
    await expect.poll(() => other.run(moveHead).catch(() => false), PATIENTLY).toBe(true);
    await evaluate(() => history.back());
    await expect.poll(() => evaluate(() => globalThis.events), PATIENTLY).toEqual(['freeze', 'resume']);
    expect(await evaluate(commitLate)).toEqual(['CLOSED', true]);
  });
});
