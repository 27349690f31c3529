import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { collect } from '../../src/base/batches.js';
import { compareBytes } from '../../src/base/text.js';
import { bytesSource, MergedTable, Table, TableWriter } from '../../src/reftable/index.js';
import { id, logUpdate, manyRecords, openTable, refName, writeTable } from '../support/tables.js';

function anyTable(objectFormat) {
  const oid = fc.nat(30).map((n) => id(n, objectFormat === 'sha1' ? 40 : 64));
  const name = fc.string({ unit: fc.constantFrom('a', 'b', '/', '～', '😀', '\udce9'), minLength: 1, maxLength: 8 });
  const updateIndex = fc.constantFrom(5, 6, 200, 2 ** 32 + 1, 2 ** 40);
  const value = fc.oneof(
    fc.record({}),
    fc.record({ oid }),
    fc.record({ oid, peeled: oid }),
    fc.record({ target: name }),
  );
  const update = fc.record({
    ...{ oldOid: oid, newOid: oid, name, email: name, timestamp: fc.maxSafeNat() },
    ...{ timezone: fc.constantFrom('+0000', '-0330', '+1400'), message: fc.string({ maxLength: 20 }) },
  });
  const refs = fc.uniqueArray(fc.tuple(name, updateIndex, value), {
    selector: ([n]) => n,
    maxLength: 200,
    size: 'max',
  });
  const logs = fc.uniqueArray(fc.tuple(name, updateIndex, fc.option(update)), {
    selector: ([n, i]) => `${n} ${i}`,
    maxLength: 80,
    size: 'max',
  });
  return fc.record({
    refs: refs.map((all) =>
      all.map(([n, i, v]) => ({ name: n, updateIndex: i, ...v })).sort((a, b) => compareBytes(a.name, b.name)),
    ),
    logs: logs.map((all) =>
      all
        .map(([n, i, u]) => ({ name: n, updateIndex: i, ...(u && { update: { ...u } }) }))
        .sort((a, b) => compareBytes(a.name, b.name) || b.updateIndex - a.updateIndex),
    ),
    blockSize: fc.constantFrom(300, 333, 4096),
    restartInterval: fc.constantFrom(1, 3, 16),
    padded: fc.boolean(),
    indexObjects: fc.boolean(),
  });
}

test.each(['sha1', 'sha256'])('any %s table reads back as written, scanned and sought', async (objectFormat) => {
  const property = fc.asyncProperty(anyTable(objectFormat), async (contents) => {
    const { refs, logs } = contents;
    const table = await openTable({ ...contents, objectFormat, limits: [5, 2 ** 40], exactMessages: true });
    expect([await collect(table.refs()), await collect(table.logs())]).toEqual([refs, logs]);
    for (const [i, ref] of refs.entries()) {
      expect([await table.ref(ref.name), await table.ref(`${ref.name}!`)]).toEqual([ref, null]);
      if (i % 20 > 0) continue;
      expect(await collect(table.refs(`${ref.name}!`))).toEqual(refs.slice(i + 1));
      if (ref.oid)
        expect(await table.refsFor(ref.oid)).toEqual(refs.filter(({ oid, peeled }) => [oid, peeled].includes(ref.oid)));
    }
    for (const [i, log] of logs.entries())
      expect(await collect(table.logs(log.name, log.updateIndex), 2)).toEqual(logs.slice(i, i + 2));
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

test('a large table has indexes of several levels, and a lookup reads only its path through them', async () => {
  const { bytes, stats } = writeTable({ ...manyRecords(5000), blockSize: 256 });
  expect(stats.refs).toMatchObject({ records: 5000, position: 0 });
  expect(Math.min(stats.refs.indexLevels, stats.objects.indexLevels, stats.logs.indexLevels)).toBeGreaterThan(1);
  let reads = 0;
  const source = { name: 't', size: bytes.length, read: async (start, end) => ++reads && bytes.subarray(start, end) };
  const table = await Table.open(source, { cachedBlocks: 8 });
  const readsFor = async (name) => {
    reads = 0;
    expect((await table.ref(name)).name).toBe(name);
    return reads;
  };
  expect([await readsFor(refName(1234)), await readsFor(refName(1234))]).toEqual([stats.refs.indexLevels + 1, 0]);
  expect((await table.blocks()).filter(({ kind }) => kind === 'ref')).toHaveLength(stats.refs.blocks);
  expect(await readsFor(refName(1234))).toBe(stats.refs.indexLevels + 1);
});

test('refs are found by an id that more blocks mention than one record can list', async () => {
  const refs = manyRecords(3000).refs.map((ref, n) => (n % 2 ? { ...ref, oid: id(0) } : ref));
  const table = await openTable({ refs, blockSize: 128 });
  expect([(await table.refsFor(id(0))).length, await table.refsFor(id(2)), await table.refsFor(id(1))]).toEqual([
    1501,
    [refs[2]],
    [],
  ]);
});

describe("the writer's misuse", () => {
  const ref = (name, updateIndex = 1) => ({ name, updateIndex, oid: id(1) });
  const log = (updateIndex, more) => ({ name: 'a', updateIndex, update: logUpdate(1, more) });
  const reasonOf = (use) => {
    try {
      use();
    } catch (error) {
      return `${error.code} ${error.reason}`;
    }
  };

  test.each([
    ['MISUSE out-of-order', { refs: [ref('b'), ref('a')] }],
    ['MISUSE out-of-order', { refs: [ref('a'), ref('a')] }],
    ['MISUSE out-of-order', { logs: [log(1), log(2)], limits: [1, 2] }],
    ['MISUSE outside-limits', { refs: [ref('a', 0)] }],
    ['MISUSE outside-limits', { logs: [log(2)] }],
    ['MISUSE multi-line-message', { logs: [log(1, { message: 'a\nb' })] }],
    ['MISUSE bad-record', { refs: [{ ...ref('a'), oid: 'abc' }] }],
    ['MISUSE bad-limits', { limits: [2, 1] }],
    ['MISUSE bad-option', { blockSize: 2 ** 24 }],
    ['LIMIT entry-too-large', { refs: [ref('a'.repeat(100))], blockSize: 100 }],
  ])('is the error %s', (expected, contents) => {
    expect(reasonOf(() => writeTable(contents))).toBe(expected);
  });

  test('includes calls in the wrong order', () => {
    const writer = new TableWriter();
    expect(reasonOf(() => writer.addRef(ref('a')))).toBe('MISUSE no-limits');
    writer.setLimits(1, 1);
    writer.addLog(log(1));
    expect(reasonOf(() => writer.addRef(ref('a')))).toBe('MISUSE ref-after-log');
    expect(reasonOf(() => writer.setLimits(1, 2))).toBe('MISUSE limits-too-late');
    writer.finish();
    expect(reasonOf(() => writer.addLog(log(0)))).toBe('MISUSE finished');
  });

  test('does not include a message with or without its final newline', () => {
    expect(writeTable({ logs: [log(1, { message: 'm' })] }).bytes).toEqual(
      writeTable({ logs: [log(1, { message: 'm\n' })] }).bytes,
    );
  });
});

test('in a merged view the newest record wins and deletions hide, also when views are merged again', async () => {
  const at = (updateIndex, name, n) => ({ name, updateIndex, ...(n && { oid: id(n) }) });
  const entry = (updateIndex) => ({ name: 'a', updateIndex, update: logUpdate(updateIndex) });
  const tables = await Promise.all([
    openTable({ refs: [at(1, 'a', 1), at(1, 'b', 1), at(1, 'c', 1)], logs: [entry(1)] }),
    openTable({ refs: [at(2, 'a', 2), at(2, 'b')], logs: [entry(2)], limits: [2, 2] }),
    openTable({ refs: [at(3, 'd', 1)], logs: [{ name: 'a', updateIndex: 1 }], limits: [3, 3] }),
  ]);
  for (const parts of [tables, [tables[0], new MergedTable(tables.slice(1))]]) {
    const view = new MergedTable(parts, { hideDeletions: true });
    expect(await collect(view.refs())).toEqual([at(2, 'a', 2), at(1, 'c', 1), at(3, 'd', 1)]);
    expect([await view.ref('b'), await view.refsFor(id(1))]).toEqual([null, [at(1, 'c', 1), at(3, 'd', 1)]]);
    expect([await collect(view.logs()), view.maxUpdateIndex]).toEqual([[entry(2)], 3]);
  }
});

test.each([true, false])(
  'a table cut or flipped anywhere reads, or is reported as corrupt by name (padded: %s)',
  async (padded) => {
    const { bytes } = writeTable({ ...manyRecords(24), blockSize: 160, padded });
    const readAll = async (damaged) => {
      const table = await Table.open(bytesSource(damaged, 'damaged.ref'));
      await Promise.all([
        collect(table.refs()),
        collect(table.logs()),
        table.ref(refName(20)),
        collect(table.logs(refName(9))),
      ]);
      await Promise.all([table.refsFor(id(7)), table.blocks()]);
    };
    const outcomes = new Set();
    for (let at = 0; at < bytes.length; at++) {
      for (const damaged of [bytes.slice(0, at), bytes.with(at, bytes[at] ^ (1 << (at % 8)))]) {
        outcomes.add(
          await readAll(damaged).then(
            () => 'read',
            (error) => `${error.code} ${error.path ?? error.stack}`,
          ),
        );
      }
    }
    expect([...outcomes].sort()).toEqual(['CORRUPT damaged.ref', 'read']);
  },
);
