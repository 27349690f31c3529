import { zlibSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { decode, encode } from '../../src/base/text.js';
import { runGit } from '../../src/commands/index.js';
import { applyDelta } from '../../src/objects/delta.js';
import { createMemoryFileSystem, openRepo, RefkeepError } from '../../src/repository/index.js';
import { parseDate } from '../../src/revisions/dates.js';
import { ADA, CLOCK, copyIn, FORMATS, failure, seeded } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { readTree, writeTree } from '../support/scratch.js';

const ROUNDS = Number(process.env.REFKEEP_FUZZ_ROUNDS ?? 60);
const INSERTS = [
  '\n',
  '\r\n',
  '\0',
  '"',
  '\\',
  ' ',
  '../',
  '^',
  '@{',
  '}',
  '[',
  '99999999999999999999',
  '\ufeff',
  '\udcff\udcff\udcff\udcff',
].map(encode);

function mutate(random, original) {
  let bytes = original;
  for (let count = 1 + random.below(3); count > 0; count--) {
    const at = random.below(bytes.length);
    const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)];
    const rest = random.pick([
      () => [],
      () => [Uint8Array.of(tail[0] ^ (1 << random.below(8))), tail.subarray(1)],
      () => [Uint8Array.of(random.below(256)), tail.subarray(1)],
      () => [random.pick(INSERTS), tail],
      () => [tail.subarray(random.below(20))],
      () => [bytes.subarray(random.below(bytes.length)), tail],
    ])();
    bytes = concat([head, ...rest]);
  }
  return bytes;
}

/** It may succeed or fail, but only with one of our own errors, and not with the one that stands for a bug. */
async function expectTyped(call, context) {
  try {
    await call();
  } catch (error) {
    expect(error instanceof RefkeepError && error.code !== 'INTERNAL', `${context}: ${error.stack}`).toBe(true);
  }
}

describe.each(FORMATS)('%s', (refFormat) => {
  let files;
  let oids;
  beforeAll(() => {
    const native = Native.init(refFormat);
    for (let i = 0; i < 4; i++) {
      writeTree(native.dir, { file: `${'text\n'.repeat(100)}${i}` });
      native.git('add', 'file');
      native.commit(`commit ${i}`);
      if (i === 2)
        for (const step of ['tag -m v v', 'config remote.o.fetch +refs/*:refs/o/*']) native.git(...step.split(' '));
      if (i === 2) native.gc();
    }
    oids = native.lines('cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
    files = readTree(`${native.dir}/.git`);
  });

  async function open(fs = createMemoryFileSystem()) {
    await copyIn(fs, '/.git', files);
    return { fs, repo: await openRepo({ fs, identity: ADA, clock: CLOCK, onWarning: () => {} }) };
  }

  test('a repository with any one file mangled gives answers or typed errors', async () => {
    const random = seeded(6);
    const parsed = Object.keys(files).filter(
      (name) =>
        files[name]?.length &&
        /^(HEAD|config|packed-refs|refs\/|logs\/|reftable\/|objects\/(..\/|pack\/.*(pack|idx)))/.test(name),
    );
    for (const name of parsed) {
      for (let round = 0; round < ROUNDS; round++) {
        const { fs, repo } = await open();
        await fs.writeFile(`/.git/${name}`, mutate(random, files[name]));
        const calls = [
          () => repo.listRefs({ includeRootRefs: true }),
          () => repo.readReflog('HEAD'),
          () => repo.resolve('v~1^{tree}:file'),
          () => Promise.all(name.startsWith('objects') ? oids.map((oid) => repo.readObject(oid)) : []),
          () => repo.verify(),
          () => repo.expireReflogs({ expire: 'never', staleFix: true }),
          () => repo.renameRef('refs/heads/main', 'refs/heads/x'),
          () => repo.optimize(),
          () => repo.migrate({ to: FORMATS.find((format) => format !== refFormat) }),
        ];
        for (const call of calls) await expectTyped(call, `${name}, round ${round}, ${call}`);
      }
    }
  });

  test('mangled revisions, dates, formats and --stdin scripts give answers or typed errors', async () => {
    const random = seeded(7);
    const { repo } = await open();
    const mangled = (...samples) => decode(mutate(random, encode(random.pick(samples))));
    const script = `start\noption no-deref\nsymref-update refs/s refs/heads/main oid HEAD\nupdate "refs/heads/\\303\\251" HEAD~1 ""\nverify refs/none\nprepare\nabort\n`;
    for (let round = 0; round < ROUNDS * 10; round++) {
      const revision = mangled(
        'main@{2.weeks.ago}~2^{tree}:file',
        '@{-1}@{u}^2',
        'HEAD@{1}^{/commit}',
        `v-1-g${oids[0].slice(0, 9)}`,
      );
      await expectTyped(() => repo.parseRevision(revision), revision);
      const date = parseDate(
        mangled('2023-11-01T12:30:45.123+05:30', 'Wed, 1 Nov 2023 12:30:45 +0100', '3 months 2 days ago at noon'),
        CLOCK,
      );
      expect(date === null || Number.isSafeInteger(date.timestamp)).toBe(true);
      const results = [
        await runGit(repo, ['update-ref', '--stdin'], { stdin: mangled(script) }),
        await runGit(repo, ['update-ref', '--stdin', '-z'], {
          stdin: mangled('update refs/heads/z\0HEAD\0\0symref-create refs/y\0refs/z\0abort\0'),
        }),
        await runGit(repo, [
          'for-each-ref',
          `--format=${mangled('%(if:equals=a)%(refname:lstrip=-1)%(then)%(align:9,left)%(*authordate:format:%F)%(end)%(end)')}`,
        ]),
        await runGit(repo, ['reflog', `--format=${mangled('%h %gd %+s%x41 %ad%C(red)')}`, revision]),
      ];
      for (const { exitCode } of results) expect([0, 128, 129]).toContain(exitCode);
    }
  });

  test("no name, symref target or worktree id reaches a file outside the repository's own folder", async () => {
    const inner = createMemoryFileSystem();
    const touched = new Set();
    const spy = Object.entries(inner).map(([name, call]) => [name, (...args) => touched.add(args[0]) && call(...args)]);
    const { fs, repo } = await open(Object.fromEntries(spy));
    const head = await repo.resolve('HEAD');
    for (const name of [
      '../secret',
      'refs/../../secret',
      '/secret',
      'refs/..\\..\\secret',
      'worktrees/../HEAD',
      'worktrees/../../HEAD',
      'main-worktree/../secret',
      'refs/../',
    ]) {
      if (refFormat === 'files') await fs.writeFile('/.git/refs/link', encode(`ref: ${name}\n`));
      const calls = [
        ...[
          'readRef',
          'resolve',
          'readReflog',
          'hasReflog',
          'createReflog',
          'dropReflog',
          'deleteRef',
          'shortenRef',
        ].map((method) => () => repo[method](name)),
        ...[name, 'refs/link'].flatMap((ref) =>
          ['update', 'delete'].map(
            (op) => () => repo.transaction([{ op, ref, ...(op === 'update' && { to: head }) }], { plumbing: true }),
          ),
        ),
        () => repo.listRefs({ prefix: name }),
        () => repo.listRefs(),
        () => repo.copyRef('refs/heads/main', name),
        () => repo.addWorktree('/.git/w', head, { id: name }),
      ];
      for (const call of calls) await expectTyped(call, name);
    }
    expect([...touched].filter((path) => !/^\/(\.git(\/|$)|$)/.test(path) || /\.\.|secret/.test(path))).toEqual([]);
  });
});

test('a mangled delta gives bytes or a typed error', async () => {
  const random = seeded(8);
  const [base, delta] = [new Uint8Array(200), Uint8Array.of(0xc8, 1, 0x67, 0x91, 10, 100, 3, 1, 2, 3)];
  expect(applyDelta(base, delta, 'pack')).toHaveLength(103);
  for (let round = 0; round < ROUNDS * 50; round++)
    await expectTyped(() => applyDelta(base, mutate(random, delta), 'pack'), 'delta');
});

test('past the stated limits, input is refused', async () => {
  const fs = createMemoryFileSystem();
  const repo = await openRepo({ fs });
  expect(await failure(repo.readRef(`refs/${'é'.repeat(2100)}`))).toMatchObject({
    code: 'INVALID_NAME',
    reason: 'too-long',
  });
  expect(await failure(repo.resolve(`HEAD${'^'.repeat(10_000)}`))).toMatchObject({ code: 'LIMIT' });
  await fs.mkdir('/.git/objects/11');
  for (const [size, code] of [
    [2 ** 31, 'LIMIT'],
    [2 ** 28, 'CORRUPT'],
    [10, 'CORRUPT'],
  ]) {
    await fs.writeFile(`/.git/objects/11/${'1'.repeat(38)}`, zlibSync(encode(`blob ${size}\0${'x'.repeat(100_000)}`)));
    expect(await failure(repo.readObject('1'.repeat(40)))).toMatchObject({ code });
  }
  const blob = await repo.writeObject('blob', '');
  await repo.updateRef('refs/s0', blob);
  for (let i = 1; i <= 5; i++) await repo.updateRef(`refs/s${i}`, { symbolic: `refs/s${i - 1}` });
  expect([await repo.resolve('s4'), await repo.resolve('s5')]).toEqual([blob, null]);
});
