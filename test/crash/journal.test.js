import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { encode } from '../../src/base/text.js';
import { newEntry } from '../../src/fs/tree.js';
import { HEADER_SIZE } from '../../src/storage/journal/format.js';
import { Feed } from '../../src/storage/lease/feed.js';
import { MemoryStore } from '../../src/storage/memory-store.js';
import { ADA, copyOut, failure, seeded, threeCommits } from '../support/fixtures.js';
import { openJournaled } from '../support/volumes.js';
import { OpfsDisk } from './disks.js';
import { loadModules } from './harness.js';

/** A store whose journal holds three writes of `/file`, each one record. */
async function withThreeRecords() {
  const store = new MemoryStore();
  const { repo, volume } = await openJournaled(store, {});
  await repo.flush();
  for (const text of ['one', 'two', 'three']) await repo.fs.promises.writeFile('/file', text);
  volume.abandon();
  const [header, records] = [await store.log.readHeader(), await store.log.readFrom(HEADER_SIZE)];
  const reopen = async (newHeader, newRecords, options) => {
    await store.log.reset(newHeader);
    await store.log.write(HEADER_SIZE, newRecords);
    return openJournaled(store, { create: false, ...options });
  };
  const outcome = (...args) =>
    reopen(...args).then(
      (opened) =>
        opened.repo.fs.promises
          .readFile('/file', 'utf8')
          .catch((error) => error.code)
          .finally(() => opened.volume.abandon()),
      (error) => error.code,
    );
  return { store, header, records, reopen, outcome };
}

test('a journal cut anywhere gives the records before the cut', async () => {
  const { header, records, outcome } = await withThreeRecords();
  const outcomes = new Set();
  for (let length = 0; length <= records.length; length++)
    outcomes.add(await outcome(header, records.slice(0, length)));
  expect([...outcomes]).toEqual(['ENOENT', 'one', 'two', 'three']);
});

test('a flipped bit is damage, and is reported, unless it is in the last record', async () => {
  const { header, records, outcome } = await withThreeRecords();
  const outcomes = [];
  for (let at = 0; at < records.length; at++)
    outcomes.push(await outcome(header, records.with(at, records[at] ^ (1 << (at % 8)))));
  expect(outcomes.join(' ')).toMatch(/^(CORRUPT ){200,}(two ?){100,}$/);
  for (let at = 8; at < HEADER_SIZE; at++)
    expect(await outcome(header.with(at, header[at] ^ 1), records)).toBe('CORRUPT');
});

test('a damaged journal is left untouched, until salvage keeps its good part and sets the rest aside', async () => {
  const { store, header, records, reopen } = await withThreeRecords();
  const damaged = records.with(records.length >> 1, 0xff);
  expect((await failure(reopen(header, damaged))).message).toContain('salvage: true');
  expect(await store.log.readFrom(HEADER_SIZE)).toEqual(damaged);
  const warnings = [];
  const { repo } = await reopen(header, damaged, { salvage: true, onWarning: (warning) => warnings.push(warning) });
  expect(await repo.fs.promises.readFile('/file', 'utf8')).toBe('one');
  expect(await repo.fs.promises.readFile(warnings[0].path, 'utf8')).toContain('three');
  await repo.close();
});

test('a journal of an unknown version is refused untouched', async () => {
  const { store, header, records, outcome } = await withThreeRecords();
  expect(await outcome(header.with(7, 3), records, { salvage: true })).toBe('UNSUPPORTED');
  expect(concat([await store.log.readHeader(), await store.log.readFrom(HEADER_SIZE)])).toEqual(
    concat([header.with(7, 3), records]),
  );
});

test("another program's change is never overwritten: it is reported, and ours is kept aside", async () => {
  const { store, header, records, reopen } = await withThreeRecords();
  store.put('/file', newEntry('file', encode('theirs')));
  const warnings = [];
  const { repo } = await reopen(header, records, { onWarning: (warning) => warnings.push(warning) });
  await repo.flush();
  expect(warnings).toMatchObject([{ code: 'FOREIGN_CHANGE', path: '/file' }]);
  const ours = /ours is in '(.*)'/.exec(warnings[0].message)[1];
  expect(await Promise.all(['/file', ours].map((path) => repo.fs.promises.readFile(path, 'utf8')))).toEqual([
    'theirs',
    'three',
  ]);
  await repo.close();
});

test('calls that wait together share one write, and one that fails takes nothing of the others along', async () => {
  const store = new MemoryStore();
  const { repo } = await openJournaled(store, { identity: ADA });
  const { A } = await threeCommits(repo);
  const write = store.log.write.bind(store.log);
  let writes = 0;
  store.log.write = (...args) => ++writes && write(...args);
  const outcomes = await Promise.allSettled(
    ['a', 'a/b', 'c', 'd'].map((name) => repo.updateRef(`refs/heads/${name}`, A)),
  );
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, 'NAME_CONFLICT', undefined, undefined]);
  expect(writes).toBeLessThan(3);
  await repo.close();
});

test('random file operations give the same tree whether or not checkpoints and restarts come between them', async () => {
  const modules = await loadModules();
  for (let seed = 0; seed < 30; seed++) {
    const { pick, chance } = seeded(seed);
    let disk = new OpfsDisk();
    let tested = await openJournaled(await disk.openStore(modules), {});
    const model = await openJournaled(new MemoryStore(), {});
    const path = () => `/w/${pick(['a', 'b', 'a/a', 'a/b', 'b/a', 'a/a/a'])}`;
    for (const { repo } of [tested, model]) await repo.fs.promises.mkdir('/w');
    for (let step = 0; step < 80; step++) {
      const [call, ...args] = pick([
        ['writeFile', path(), `${step}`],
        ['appendFile', path(), `+${step}`],
        ['mkdir', path()],
        ['mkdir', path()],
        ['rmdir', path()],
        ['unlink', path()],
        ['rename', path(), path()],
        ['rm', path(), { recursive: true }],
      ]);
      const [got, wanted] = await Promise.all(
        [tested, model].map(({ repo }) => repo.fs.promises[call](...args).catch((error) => error.code)),
      );
      expect(got).toBe(wanted);
      if (chance(0.15)) await tested.repo.flush();
      if (chance(0.85)) continue;
      tested.volume.abandon();
      disk = disk.reboot();
      tested = await openJournaled(await disk.openStore(modules), {
        onWarning: (warning) => expect.unreachable(warning.message),
      });
    }
    expect(await copyOut(tested.repo.fs.promises, '/w')).toEqual(await copyOut(model.repo.fs.promises, '/w'));
    for (const { repo } of [tested, model]) await repo.close();
  }
});

test('the feed puts announcements in order, and says when one never comes', async () => {
  const feed = new Feed();
  const heard = [];
  feed.reached({ lineage: 1, commits: 0 });
  feed.subscribe({ event: (event) => heard.push(event), missed: () => heard.push('missed') });
  for (const commits of [2, 1, 2, 4]) feed.receive({ lineage: 1, commits, events: [commits] });
  expect(heard).toEqual([1, 2]);
  await expect.poll(() => heard, { timeout: 30_000 }).toEqual([1, 2, 'missed', 4]);
});
