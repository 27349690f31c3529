// What is measured, against what, and what it must reach. Each section can be run alone, and on one store: `npm run bench -- updates opfs`.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { FORMATS } from '../support/fixtures.js';
import { scratchDir } from '../support/scratch.js';
import { ROOT } from '../support/server.js';
import { distinctCommits, run } from './projects.js';

const REFTABLE = { refFormat: 'reftable' };

/** Creates and lists a ref for each of `oids`, which are in the repository `source`. */
function nativeGit(source, oids) {
  const dir = scratchDir();
  run(dir, 'init -q --ref-format=reftable');
  cpSync(`${source}/.git/objects`, `${dir}/.git/objects`, { recursive: true });
  const input = oids.map((oid, i) => `update refs/heads/b${String(i).padStart(7, '0')} ${oid}\n`).join('');
  return {
    create: run(dir, 'update-ref -m benchmark --stdin', { input }).time,
    list: run(dir, 'for-each-ref --format=%(objectname)%(refname)').time,
  };
}

/** `page` calls an export of page.js. `medians` alternates its measurements, so that both meet the same machine. */
export const SECTIONS = {
  async updates({ stores, page, medians, row }) {
    for (const storage of stores) {
      for (const refFormat of FORMATS) {
        const [empty, crowded] = [
          await page('build', { storage, refFormat }),
          await page('build', { storage, refFormat, files: 10_000 }),
        ];
        const [floor, alone, beside] = await medians(
          () => page('floor', storage, 2000),
          () => page('updates', empty),
          () => page('updates', crowded),
        );
        row(`an awaited update, ${storage}, ${refFormat}`, alone, 'the floor', floor, storage === 'opfs' ? 3 : 2);
        row('the same beside 10,000 files', beside, 'the empty store', alone, 1.5);
        if (storage === 'indexeddb')
          row(
            '1,000 issued at once, each',
            ...(await medians(() => page('updatesAtOnce', empty))),
            'one by one',
            alone,
            1 / 4,
          );
      }
    }
  },

  async reads({ stores, page, medians, row }) {
    for (const storage of stores) {
      for (const refFormat of FORMATS) {
        for (const refs of [1000, 100_000]) {
          const store = await page('build', {
            storage,
            refFormat: 'reftable',
            refs,
            config: { 'core.logAllRefUpdates': 'false' },
          });
          if (refFormat === 'files') await page('migrateToFiles', store);
          const [trip, time] = await medians(
            () => page('floor', 'ping', 3000),
            () => page('resolving', store, refs),
          );
          row(`resolve among ${refs.toLocaleString('en')}, ${storage}, ${refFormat}`, time, 'the round trip', trip, 3);
        }
        const [short, long] = [
          await page('build', { storage, refFormat, entries: 100 }),
          await page('build', { storage, refFormat, entries: 100_000 }),
        ];
        const [few, many] = await medians(
          () => page('newestEntries', short),
          () => page('newestEntries', long),
        );
        row(`newest 20 of 100,000 reflog entries, ${storage}, ${refFormat}`, many, 'among 100', few, 3);
      }
    }
  },

  async bulk({ stores, page, urlOf, medians, row }) {
    const { dir, oids } = distinctCommits(100_000);
    const packs = readdirSync(`${dir}/.git/objects/pack`).filter((name) => /\.(pack|idx)$/.test(name));
    await page('useCommits', `${urlOf(dir)}/objects/pack`, packs, oids);
    for (const storage of stores) {
      const settings = { storage, ...REFTABLE, distinct: true };
      const [theirs, ours] = await medians(
        () => nativeGit(dir, oids),
        () => page('creating', settings, oids.length),
      );
      row(`create 100,000 refs in one transaction, ${storage}`, ours, 'native git', theirs.create, 3);
      const store = await page('build', { ...settings, refs: oids.length });
      row(
        `list 100,000 refs, ${storage}`,
        ...(await medians(() => page('listing', store))),
        'native git',
        theirs.list,
        3,
      );
    }
  },

  async million({ stores, page, medians, row, note, workerMemory }) {
    for (const storage of stores) {
      const settings = { storage, ...REFTABLE };
      const tenth = await page('creating', settings, 100_000);
      const { result, peak } = await workerMemory(() => page('creating', settings, 1_000_000));
      row(`create 1,000,000 refs in one transaction, ${storage}`, result, '100,000', tenth);
      note(`worker memory while creating them, ${storage}`, `${peak} MB`);
      const [empty, small, large] = [
        await page('build', settings),
        await page('build', { ...settings, refs: 1000 }),
        await page('build', { ...settings, refs: 1_000_000 }),
      ];
      const [few, many] = await medians(
        () => page('deleting', small, 1000),
        () => page('deleting', large, 1_000_000),
      );
      row(`delete one of 1,000,000 refs, ${storage}`, many, 'among 1,000', few, 2);
      const [nothing, everything] = await medians(
        () => page('opening', empty),
        () => page('opening', large),
      );
      row(
        `open and first resolve, 1,000,000 refs, ${storage}`,
        everything,
        'an empty repository',
        nothing,
        storage === 'opfs' ? 2 : undefined,
      );
      await page('held.open', large);
      const paging = await workerMemory(async () => {
        for (let after = ''; after !== undefined; ) after = await page('held.page', after);
      });
      note(
        `worker memory, reading 1,000,000 refs in pages of 20,000, ${storage}`,
        `${paging.peak} MB`,
        paging.peak <= 150,
      );
      const whole = await workerMemory(() => page('held.listAll'));
      note(`the same in one call, ${storage}`, `${whole.peak} MB`);
      await page('held.close');
    }
  },

  async growth({ stores, page, row, note, workerMemory }) {
    for (const storage of stores) {
      const tenfold = async (what, measure, size) => {
        await measure(size / 10);
        const small = await measure(size);
        row(
          `${what.replace('N', (size * 10).toLocaleString('en'))}, ${storage}`,
          await measure(size * 10),
          'a tenth as many',
          small,
        );
      };
      await tenfold('N new branches, files format', (count) => page('creating', { storage }, count), 1000);
      await tenfold(
        'migrate N refs there and back',
        async (refs) => page('migrating', await page('build', { storage, ...REFTABLE, refs })),
        500,
      );
      for (const refFormat of FORMATS) {
        await tenfold(
          `expire N entries, ${refFormat}`,
          async (entries) => page('expiring', await page('build', { storage, refFormat, entries })),
          10_000,
        );
      }
      await page('held.open', await page('build', { storage, ...REFTABLE }));
      const sizes = [];
      for (let round = 0; round < 4; round++) sizes.push((await workerMemory(() => page('held.churn', 5000))).settled);
      note(`worker memory after each 5,000 updates, ${storage}`, `${sizes.join(', ')} MB`);
      await page('held.close');
    }
  },

  async background({ stores, page, note }) {
    for (const storage of stores) {
      note(
        `longest wait during a checkpoint of 2,000 branches, ${storage}`,
        `${Math.round(await page('longestWait', { storage }, 2000))} ms`,
      );
      note(
        `longest wait during a compaction of 100,000 refs, ${storage}`,
        `${Math.round(await page('longestWait', { storage, ...REFTABLE }, 50_000))} ms`,
      );
    }
  },

  async tabs({ stores, page, otherPage, row }) {
    const inTurns = async (storage, turns) => {
      const name = `turns-${storage}-${Date.now()}`;
      await page('inTurns', name, storage, turns, true);
      await otherPage('inTurns', name, storage, turns, false);
      const second = otherPage('takeTurns');
      await new Promise((resolve) => setTimeout(resolve, 700));
      return (await Promise.all([page('takeTurns'), second]))[0];
    };
    const plain = await inTurns('lightning-fs', 5);
    for (const storage of stores)
      row(
        `two tabs in strict turns, each update, ${storage}`,
        await inTurns(storage, 200),
        'plain lightning-fs',
        plain,
        1 / 20,
      );
  },

  async peers({ page, note }) {
    const ms = (time) => `${time.toPrecision(2)} ms`;
    await page('isomorphicGitPeer');
    const [plain, tsgit] = [await page('isomorphicGitPeer'), await page('tsgitPeer')];
    note('isomorphic-git on lightning-fs: an update, not logged and not yet stored', ms(plain.update));
    note('the same with flush()', ms(plain.flushed));
    note(
      'isomorphic-git: resolve among 1,000 and 100,000 packed refs',
      `${ms(plain.resolve[1000])}, ${Math.round(plain.resolve[100_000])} ms`,
    );
    note('tsgit on OPFS: an update with its reflog; a resolve', `${ms(tsgit.update)}; ${ms(tsgit.resolve)}`);
  },

  async size({ note, bundle }) {
    const kilobytes = (code) => gzipSync(code, { level: 9 }).length / 1000;
    const [entry, worker] = [
      kilobytes(await bundle(`${ROOT}dist/src/client/index.js`)),
      kilobytes(readFileSync(`${ROOT}dist/worker/index.js`)),
    ];
    note('download, minified and gzipped: the page entry', `${entry.toFixed(1)} kB`, entry <= 8);
    note('the worker', `${worker.toFixed(1)} kB`, worker <= 140);
  },
};
