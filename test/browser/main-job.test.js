import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { ADA, CLOCK, FORMATS } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { readTree, scratchDir, writeTree } from '../support/scratch.js';

const chromium = useChromium();

describe.each(STORES)('%s', (storage) => {
  const optionsFor = (more) => ({ name: chromium.storeName(), storage, identity: ADA, clock: CLOCK, ...more });

  test.each(FORMATS)(
    "git's own %s repository is changed from a page, reloaded, and is still git's",
    async (refFormat) => {
      const native = Native.init(refFormat);
      const [A, B] = [native.commit('a'), native.commit('b')];
      for (const step of ['tag -m v1 v1', 'tag -m v0 v0 HEAD~', 'branch packed HEAD~']) native.git(...step.split(' '));
      native.gc();
      native.git('branch', 'loose');
      const [tab, options] = [await chromium.tab(), optionsFor({ dir: '/project' })];
      const C = await tab.run(
        async (options, files, B) => {
          await copyIn((await openRepo({ ...options, dir: '/other' })).fs.promises, '/project', files);
          const repo = await openRepo({ ...options, create: false });
          const C = await commit(repo, 'from the page', B);
          await repo.updateRef('HEAD', C, { expect: B, message: 'commit: from the page' });
          await repo.transaction([
            { op: 'delete', ref: 'refs/tags/v0' },
            { op: 'update', ref: 'refs/heads/packed', to: await repo.resolve('v1^{}') },
          ]);
          await repo.renameRef('refs/heads/loose', 'refs/heads/loose/renamed');
          return C;
        },
        options,
        readTree(native.dir),
        B,
      );
      await tab.reload();
      const files = await tab.run(
        async (options) => copyOut((await openRepo(options)).fs.promises, '/project'),
        options,
      );
      const copy = new Native(writeTree(scratchDir(), files));
      expect(copy.refs()).toEqual([
        { name: 'refs/heads/loose/renamed', oid: B },
        { name: 'refs/heads/main', oid: C },
        { name: 'refs/heads/packed', oid: B },
        { name: 'refs/tags/v1', oid: native.git('rev-parse', 'v1'), peeled: B },
      ]);
      expect(copy.lines('reflog', '--format=%H %gs')).toEqual([
        `${C} commit: from the page`,
        `${B} commit: b`,
        `${A} commit (initial): a`,
      ]);
      expect(copy.lines('reflog', '--format=%H', 'packed')).toEqual([B, A]);
      copy.expectSound();
    },
  );

  test('200 awaited updates are all there after the worker is terminated, and a waiting call is rejected', async () => {
    const tab = await chromium.tab();
    const outcome = await tab.run(async (options) => {
      const repo = await openKillable(options);
      const { A } = await threeCommits(repo);
      for (let i = 0; i < 200; i++) await repo.updateRef(`refs/heads/b${i}`, A);
      lastWorker.terminate();
      const { code } = await failure(repo.readRef('HEAD'));
      const again = await openRepo(options);
      return [code, (await again.listRefs()).length, (await again.listReflogs()).length];
    }, optionsFor());
    expect(outcome).toEqual(['WORKER_FAILED', 200, 200]);
  });

  test('100,000 refs are created in one transaction, listed, and survive a reload', async () => {
    const [tab, options] = [await chromium.tab(), optionsFor({ refFormat: 'reftable' })];
    const check = async (options) => {
      const repo = await openRepo(options);
      const refs = await repo.listRefs();
      const inOrder = refs.every(({ name }, i) => name === `refs/heads/${String(i).padStart(6, '0')}`);
      return [refs.length, inOrder, (await repo.readReflog('054321')).length];
    };
    const reports = await tab.run(async (options) => {
      const repo = await openRepo(options);
      const { A } = await threeCommits(repo);
      const edits = Array.from({ length: 100_000 }, (_, i) => ({
        op: 'update',
        ref: `refs/heads/${String(i).padStart(6, '0')}`,
        to: A,
      }));
      const controller = new AbortController();
      const { code } = await failure(
        repo.transaction(edits, { signal: controller.signal, onProgress: () => controller.abort() }),
      );
      const left = (await repo.listRefs()).length;
      let last;
      await repo.transaction(edits, { onProgress: (progress) => (last = progress) });
      return [code, left, last];
    }, options);
    expect(reports).toEqual(['ABORTED', 0, { phase: 'refs', done: 100_000, total: 100_000 }]);
    expect(await tab.run(check, options)).toEqual([100_000, true, 1]);
    await tab.reload();
    expect(await tab.run(check, options)).toEqual([100_000, true, 1]);
  });

  test('repositories in one store share a worker, and errors keep their class', async () => {
    const tab = await chromium.tab();
    const outcome = await tab.run(async (options) => {
      const first = await openKillable({ ...options, dir: '/a' });
      const worker = lastWorker;
      const second = await openKillable({ ...options, dir: '/b' });
      await first.close();
      const error = await failure(second.deleteRef('refs/x', { expect: 'present' }));
      const unsendable = await failure(second.readRef(() => {}));
      return [
        worker === lastWorker,
        error instanceof RefkeepError,
        error.code,
        unsendable.code,
        await second.fs.promises.readdir('/'),
      ];
    }, optionsFor());
    expect(outcome).toEqual([true, true, 'STALE', 'INVALID_ARGUMENT', ['a', 'b']]);
  });
});

test('a large compaction goes on in the background, between calls, and loses none of them', async () => {
  const tab = await chromium.tab();
  const outcome = await tab.run(
    async (options) => {
      const repo = await openRepo(options);
      const { A } = await threeCommits(repo);
      for (const part of ['a', 'b']) {
        await repo.transaction(
          Array.from({ length: 20_000 }, (_, i) => ({ op: 'update', ref: `refs/heads/${part}${i}`, to: A })),
        );
      }
      for (let i = 0; i < 50; i++) await repo.updateRef(`refs/heads/c${i}`, A);
      await repo.flush();
      const tables = (await repo.fs.promises.readFile('/.git/reftable/tables.list', 'utf8')).trim().split('\n');
      const sizes = await Promise.all(
        tables.map(async (name) => (await repo.fs.promises.stat(`/.git/reftable/${name}`)).size),
      );
      return [(await repo.listRefs()).length, sizes.filter((size) => size > 100_000).length, await repo.verify()];
    },
    { name: chromium.storeName(), refFormat: 'reftable', identity: ADA },
  );
  expect(outcome).toEqual([40_050, 1, []]);
});
