import { expect, test } from 'vitest';
import { collect, finish } from '../../src/base/batches.js';
import { readText, writeText } from '../../src/fs/files.js';
import { Stack } from '../../src/reftable/index.js';
import { createMemoryFileSystem } from '../../src/repository/index.js';
import { failure, NOW } from '../support/fixtures.js';
import { id, logUpdate, refName, writeTable } from '../support/tables.js';

async function setUp(options) {
  const fs = createMemoryFileSystem();
  await fs.mkdir('/t');
  const files = async () => (await fs.readdir('/t')).map(({ name }) => name);
  return { fs, files, stack: new Stack(fs, '/t', options), other: new Stack(fs, '/t', options) };
}

const setRef =
  (n, count = 1) =>
  (writer, updateIndex) => {
    for (let i = n; i < n + count; i++) writer.addRef({ name: refName(i), updateIndex, oid: id(i) });
    writer.addLog({ name: 'HEAD', updateIndex, update: logUpdate(n) });
  };
const count = async (batches) => (await collect(batches)).length;

test('an addition holds the lock, and adds all of its tables or none', async () => {
  const { stack, other, files } = await setUp({ autoCompact: false });
  for (const ending of ['abort', 'commit']) {
    const addition = await stack.begin();
    await addition.add(setRef(1));
    await addition.add(() => {});
    await addition.add(setRef(2));
    expect([addition.nextUpdateIndex, await files()]).toEqual([3, ['tables.list.lock']]);
    expect(await failure(other.add(setRef(3)))).toMatchObject({ code: 'LOCKED', path: '/t/tables.list.lock' });
    await addition[ending]();
  }
  expect([await other.reload(), other.tables.length, await count(other.view.refs())]).toEqual([true, 2, 2]);
});

test('a writer that is behind reloads, or is told that it is outdated', async () => {
  const { stack, other } = await setUp();
  await other.add(setRef(1));
  expect(await failure(stack.begin({ reload: false }))).toMatchObject({ code: 'OUTDATED' });
  await other.add(setRef(2));
  await stack.add(setRef(3));
  expect((await stack.view.ref(refName(3))).updateIndex).toBe(3);
  const tooEarly = (writer) => {
    writer.setLimits(1, 1);
    setRef(4)(writer, 1);
  };
  expect(await failure(stack.add(tooEarly))).toMatchObject({ code: 'MISUSE', reason: 'outside-limits' });
});

test('a read starts over when a table vanishes under it', async () => {
  const { stack, other } = await setUp({ autoCompact: false });
  await other.add(setRef(0, 20_000));
  await other.add(setRef(20_000));
  let attempts = 0;
  const total = await stack.read(async (view) => {
    if (++attempts === 1) await other.compactAll();
    return count(view.refs());
  });
  expect([total, attempts]).toEqual([20_001, 2]);
});

test('auto-compaction keeps the number of tables logarithmic', async () => {
  const { stack, files } = await setUp();
  for (let n = 0; n < 256; n++) {
    await stack.add(setRef(n));
    expect(stack.tables.length).toBeLessThanOrEqual(8);
  }
  expect([await count(stack.view.refs()), (await files()).length]).toEqual([256, stack.tables.length + 1]);
  expect(stack.compactionStats.failures).toBe(0);
  expect(stack.compactionStats.records).toBeLessThan(2 * 256 * 8);
});

test('lazy compaction keeps few tables with few merges, and leaves a large table on a tiny one alone', async () => {
  const { stack } = await setUp({ autoCompact: false });
  const addLazily = (fill) => stack.add(fill).then(() => finish(stack.compactInSteps()));
  await addLazily(setRef(0));
  await addLazily(setRef(1, 5000));
  expect([stack.tables.length, stack.compactionStats.attempts]).toEqual([2, 0]);
  for (let n = 0; n < 400; n++) {
    await addLazily(setRef(n));
    expect(stack.tables.length).toBeLessThan(24);
  }
  expect(stack.compactionStats.attempts).toBeLessThan(400 / 6);
  expect(await count(stack.view.refs())).toBe(5001);
});

test('a locked table fails a full compaction, and never a write', async () => {
  const { fs, stack } = await setUp();
  await stack.add(setRef(0));
  await writeText(fs, `${stack.tables[0].name}.lock`, '');
  await stack.add(setRef(1));
  expect([stack.tables.length, stack.compactionStats.failures]).toEqual([2, 1]);
  await stack.add(setRef(2));
  expect(stack.tables).toHaveLength(2);
  expect(await failure(stack.compactAll())).toMatchObject({ code: 'LOCKED' });
});

test('a full compaction drops deletions, and expires logs by time and by index', async () => {
  const { stack } = await setUp({ autoCompact: false });
  for (let n = 1; n <= 6; n++) await stack.add(setRef(n));
  await stack.add((writer, updateIndex) => writer.addRef({ name: refName(1), updateIndex }));
  await stack.compactAll({ before: NOW + 3 });
  expect([stack.tables.length, await count(stack.tables[0].refs()), await count(stack.view.logs())]).toEqual([1, 5, 4]);
  await stack.compactAll({ minUpdateIndex: 6 });
  expect(await collect(stack.view.logs())).toMatchObject([{ updateIndex: 6 }]);
});

test('cleaning removes unlisted tables, but not one that may be about to be listed', async () => {
  const { fs, stack, files } = await setUp();
  await stack.add(setRef(1));
  await fs.writeFile('/t/old.ref', writeTable({}).bytes);
  await fs.writeFile('/t/future.ref', writeTable({ limits: [2, 2] }).bytes);
  expect([await stack.clean(), (await files()).length]).toEqual([['old.ref'], 3]);
});

test('a list that names a missing table, or a path, is corrupt', async () => {
  const { fs, stack } = await setUp();
  for (const line of ['gone.ref', '../secret', '/etc/passwd']) {
    await writeText(fs, '/t/tables.list', `${line}\n`);
    expect(await failure(stack.add(setRef(1)))).toMatchObject({ code: 'CORRUPT', path: '/t/tables.list' });
    expect(await readText(fs, '/t/tables.list')).toBe(`${line}\n`);
  }
});
