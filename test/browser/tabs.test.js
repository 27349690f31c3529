import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { ADA, FORMATS } from '../support/fixtures.js';

/** A request to `/stall` is not answered until the test says so. */
let onStall;
const chromium = useChromium({
  handle: (request, response) => request.url === '/stall' && (onStall(() => response.end()) ?? true),
});

/** A tab that has the repository open as `repo`, and three commits as `A`, `B` and `C`. */
async function tabWith(options) {
  const tab = await chromium.tab();
  await tab.run(async (options) => {
    globalThis.repo = await openKillable(options);
    Object.assign(globalThis, await threeCommits(repo));
  }, options);
  return tab;
}

describe.each(STORES)('%s', (storage) => {
  const optionsFor = (more) => ({ name: chromium.storeName(), storage, identity: ADA, ...more });

  test.each(FORMATS)(
    'eight tabs make transfers by compare-and-swap: none is lost, none is half seen (%s)',
    async (refFormat) => {
      const options = optionsFor({ refFormat });
      const tabs = [];
      for (let i = 0; i < 8; i++) tabs.push(await tabWith(options));
      await tabs[0].run(async () => {
        const to = await repo.writeObject('blob', '100');
        await repo.transaction(
          [0, 1, 2, 3].map((i) => ({ op: 'update', ref: `refs/accounts/${i}`, to })),
          { createReflog: true },
        );
        globalThis.heard = [];
        repo.watch((changes, { missed }) => heard.push(...(missed ? ['missed'] : changes)));
      });
      const work = async (seed) => {
        const random = seeded(seed);
        const totals = new Set();
        for (let done = 0; done < 6; ) {
          const accounts = await repo.listRefs({ prefix: 'refs/accounts/' });
          const balances = await Promise.all(
            accounts.map(async ({ oid }) => Number(new TextDecoder().decode((await repo.readObject(oid)).data))),
          );
          totals.add(balances.reduce((a, b) => a + b));
          const from = random.below(4);
          const edit = async ([i, change]) => ({
            ...{ op: 'update', ref: accounts[i].name, expect: accounts[i].oid },
            to: await repo.writeObject('blob', String(balances[i] + change)),
          });
          const edits = await Promise.all(
            [
              [from, -1],
              [(from + 1) % 4, 1],
            ].map(edit),
          );
          done += await repo.transaction(edits).then(
            () => 1,
            (error) => (error.code === 'STALE' ? 0 : Promise.reject(error)),
          );
        }
        return [...totals];
      };
      expect(await Promise.all(tabs.map((tab, i) => tab.run(work, i)))).toEqual(Array(8).fill([400]));

      const { logs } = await tabs[7].run(() => snapshot(repo));
      expect(Object.values(logs).flat()).toHaveLength(4 + 8 * 6 * 2);
      await expect.poll(() => tabs[0].run(() => heard.length), { timeout: 30_000 }).toBe(8 * 6 * 2);
      const heard = await tabs[0].run(() => heard);
      for (const [name, entries] of Object.entries(logs)) {
        const moves = entries
          .toReversed()
          .slice(1)
          .map(({ oldOid, newOid }) => ({ ref: name, from: oldOid, to: newOid }));
        expect(heard.filter(({ ref }) => ref === name)).toEqual(moves);
        expect(entries.slice(1).map(({ newOid }) => newOid)).toEqual(entries.slice(0, -1).map(({ oldOid }) => oldOid));
      }
    },
  );

  test('a tab sees what another has just written out, in small files and large', async () => {
    const options = optionsFor({ refFormat: 'reftable' });
    const tabs = [await tabWith(options), await tabWith(options)];
    const moveAll = async (to) => {
      const names = Array.from({ length: 6000 }, (_, i) => `refs/tags/${i}`);
      await repo.transaction(names.map((ref) => ({ op: 'update', ref, to: globalThis[to] })));
      await repo.optimize();
      await repo.flush();
    };
    const moveHead = (to) => repo.updateRef('HEAD', globalThis[to]).then(() => repo.flush());
    const read = async (revision, id) => (await repo.resolve(revision)) === globalThis[id];
    for (const [round, id] of ['A', 'B'].entries()) {
      await tabs[round].run(moveAll, id);
      for (const tab of tabs) expect(await tab.run(read, 'tags/3000', id)).toBe(true);
    }
    for (const [round, id] of [...'CABCAB'].entries()) {
      await tabs[round % 2].run(moveHead, id);
      for (const tab of tabs) expect(await tab.run(read, 'HEAD', id)).toBe(true);
    }
  });

  test('of two tabs that move a ref from the same value, exactly one wins, every time', async () => {
    const options = optionsFor();
    const [one, two] = [await tabWith(options), await tabWith(options)];
    const move = (to) =>
      repo.updateRef('HEAD', globalThis[to], { expect: A }).then(
        () => 'won',
        (error) => error.code,
      );
    for (let round = 0; round < 20; round++) {
      await one.run(() => repo.updateRef('HEAD', A));
      expect((await Promise.all([one.run(move, 'B'), two.run(move, 'C')])).sort()).toEqual(['STALE', 'won']);
    }
  });

  test.each(FORMATS)(
    'a tab that dies with a prepared transaction frees its locks by itself (%s)',
    async (refFormat) => {
      const options = optionsFor({ refFormat });
      const [doomed, survivor] = [await tabWith(options), await tabWith(options)];
      await doomed.run(() => repo.prepare([{ op: 'update', ref: 'HEAD', to: A }]).then(() => repo.flush()));
      const update = () =>
        repo.updateRef('HEAD', B, { expect: 'absent' }).then(
          () => 'done',
          (error) => error.code,
        );
      expect([await survivor.run(update), await survivor.run(() => repo.resolve('HEAD'))]).toEqual(['LOCKED', null]);
      await doomed.page.close();
      await expect.poll(() => survivor.run(update), { timeout: 30_000 }).toBe('done');
      const files = await survivor.run(async () => Object.keys(await copyOut(repo.fs.promises, '/.git')));
      expect(files.filter((name) => /lock|refkeep/.test(name))).toEqual([]);
    },
  );

  /** The next storage write that holds the word STALL waits for the server: before it is made, or after. */
  const stalling = () => {
    const stall = () => {
      const request = new XMLHttpRequest();
      request.open('GET', '/stall', false);
      request.send();
    };
    const says = (bytes, word) => bytes instanceof Uint8Array && new TextDecoder().decode(bytes).includes(word);
    let state = 'armed';
    for (const [{ prototype }, method] of [
      [IDBObjectStore, 'put'],
      [FileSystemSyncAccessHandle, 'write'],
    ]) {
      const real = prototype[method];
      prototype[method] = function (bytes, where) {
        if (state === 'armed' && says(bytes, 'STALL')) {
          state = says(bytes, 'STALL AFTER') ? 'after' : 'spent';
          if (state === 'spent') stall();
        }
        return real.call(this, bytes, where);
      };
    }
    const post = BroadcastChannel.prototype.postMessage;
    BroadcastChannel.prototype.postMessage = function (message) {
      if (state === 'after') stall();
      post.call(this, message);
    };
  };

  test('a stalled busy tab gives the others a time-out, and never a second writer', async () => {
    const options = optionsFor();
    const [busy, other] = [
      await tabWith({ ...options, worker: chromium.patchedWorker(stalling) }),
      await chromium.tab(),
    ];
    const stalled = new Promise((resolve) => (onStall = resolve));
    const finished = busy.run(() => repo.updateRef('HEAD', A, { message: 'STALL' }));
    const resume = await stalled;
    const error = await other.run((options) => failure(openRepo({ ...options, leaseTimeout: 300 })), options);
    expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('has stalled') });
    resume();
    await finished;
    expect(
      await other.run(async (options) => (await (await openRepo(options)).readReflog('HEAD')).length, options),
    ).toBe(1);
  });

  test('watch says so when a tab died between storing a change and announcing it', async () => {
    const options = optionsFor();
    const watching = await tabWith(options);
    await watching.run(() => {
      globalThis.heard = [];
      repo.watch((changes, { missed }) => heard.push([changes.length, missed]));
    });
    const doomed = await tabWith({ ...options, worker: chromium.patchedWorker(stalling) });
    const stalled = new Promise((resolve) => (onStall = resolve));
    doomed.run(() => repo.updateRef('HEAD', A, { message: 'STALL AFTER' }));
    await stalled;
    await doomed.page.close();
    await expect.poll(() => watching.run(() => heard), { timeout: 30_000 }).toEqual([[0, true]]);
    expect(await watching.run(async () => (await repo.resolve('HEAD')) === A)).toBe(true);
  });
});
