import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { openRepo } from '../../src/node/index.js';
import { ADA, commit, FORMATS, seeded } from '../support/fixtures.js';
import { GIT_ENV, Native, runProgram } from '../support/native.js';
import { readTree, scratchDir } from '../support/scratch.js';

const SETUPS = [
  ['files', 'sha1', 0],
  ['files', 'sha256', 0],
  ...['sha1', 'sha256'].flatMap((hash) => [
    ['reftable', hash, 0],
    ['reftable', hash, 320],
  ]),
];

test.each(SETUPS)(
  'git and we take turns, and agree after each (%s, %s, block size %i)',
  async (refFormat, objectFormat, blockSize) => {
    const native = Native.init(refFormat, objectFormat);
    if (blockSize) native.git('config', 'reftable.blockSize', String(blockSize));
    const commits = ['a', 'b', 'c'].map((message) => native.commit(message));
    native.git('tag', '-m', 'v', 'v');
    const tag = native.git('rev-parse', 'v');
    const repo = await native.open();
    const random = seeded(blockSize + objectFormat.length);
    const pool = [
      ...Array.from({ length: 400 }, (_, i) => `refs/tags/t/${i}`),
      ...Array.from({ length: 12 }, (_, i) => `refs/heads/é${i}`),
    ];

    for (let turn = 0; turn < 12; turn++) {
      const edits = pool
        .filter(() => random.chance(turn < 2 ? 0.9 : 0.3))
        .map((ref) => {
          const to = random.pick(ref.includes('tags') ? [...commits, tag] : commits);
          return random.chance(0.15) ? { op: 'delete', ref } : { op: 'update', ref, to };
        });
      const [message, timezone] = [`turn ${turn}`, random.pick(['+0530', '-0330', '+0000'])];
      if (turn % 2) {
        await repo.with({ clock: { timezone } }).transaction(edits, { message });
        if (turn % 6 === 3) await repo.optimize();
      } else {
        const stdin = edits.map(({ op, ref, to }) => `${op} ${ref}${to ? ` ${to}` : ''}\n`).join('');
        native.git('update-ref', '-m', message, '--stdin', {
          stdin,
          env: { GIT_COMMITTER_DATE: `1700000000 ${timezone}` },
        });
        if (turn % 6 === 0) native.git('pack-refs', '--all');
      }
      await native.expectAgreement(repo);
      const singly = native.lines('cat-file', '--batch-check=%(objectname)', { stdin: pool.join('\n') });
      expect(await Promise.all(pool.map(async (name) => (await repo.readRef(name))?.oid ?? `${name} missing`))).toEqual(
        singly,
      );
    }
    native.expectSound();
  },
);

describe.each(FORMATS)('%s', (refFormat) => {
  test('git and we write and optimize at once, and lose no update', async () => {
    const native = Native.init(refFormat);
    for (const key of ['reftable.lockTimeout', 'core.filesRefLockTimeout', 'core.packedRefsTimeout'])
      native.git('config', key, '30000');
    const root = native.commit('root');
    const repo = await native.open();
    const script = `for i in $(seq 40); do
      until old=$($GIT rev-parse main) && $GIT update-ref refs/heads/main $($GIT commit-tree -p $old -m git$i $old^{tree}) $old; do :; done
      $GIT update-ref refs/heads/git/$i $old || exit 1
      [ $((i % 10)) != 0 ] || $GIT pack-refs --all || true
    done`;
    const finished = once(
      spawn('sh', ['-c', script], {
        cwd: native.dir,
        env: { ...GIT_ENV, GIT: process.env.REFKEEP_GIT },
        stdio: 'ignore',
      }),
      'exit',
    );
    for (let i = 1; i <= 40; ) {
      const old = await repo.resolve('main');
      const next = await commit(repo, `ours${i}`, old);
      await new Promise((resolve) => setTimeout(resolve, 10));
      try {
        await repo.transaction([
          { op: 'update', ref: 'refs/heads/main', to: next, expect: old },
          { op: 'update', ref: `refs/heads/ours/${i}`, to: root },
        ]);
        if (i++ % 10 === 0) await repo.optimize();
      } catch (error) {
        expect(error.code).toBe('STALE');
      }
    }
    expect(await finished).toEqual([0, null]);
    expect([native.git('rev-list', '--count', 'main'), native.refs().length, native.reflog('main').length]).toEqual([
      '81',
      81,
      81,
    ]);
    await native.expectAgreement(repo);
    native.expectSound();
  });

  test.each(['sha1', 'sha256'])(
    'a new %s repository has the files and settings that git gives it',
    async (objectFormat) => {
      const [theirs, ours] = [Native.init(refFormat, objectFormat), new Native(scratchDir())];
      const config = { 'init.defaultRefFormat': refFormat, 'init.defaultObjectFormat': objectFormat };
      await openRepo({ dir: ours.dir, env: GIT_ENV, config });
      const layout = ({ dir }) => Object.entries(readTree(dir)).filter(([name]) => !/config$|reftable\//.test(name));
      expect(layout(ours)).toEqual(layout(theirs));
      expect(ours.lines('config', '--list').sort()).toEqual(theirs.lines('config', '--list').sort());
      ours.commit('first');
      ours.expectSound();
    },
  );

  test("git's linked worktree opens, and ours is git's", async () => {
    const native = Native.init(refFormat);
    const [A, B] = [native.commit('a'), native.commit('b')];
    native.git('worktree', 'add', '-q', '-b', 'theirs', 'theirs', A);
    const repo = await native.open();
    await repo.updateRef('refs/heads/ours', A);
    await repo.addWorktree('ours', { symbolic: 'refs/heads/ours' });
    for (const name of ['theirs', 'ours']) {
      const worktree = new Native(`${native.dir}/${name}`);
      const linked = await worktree.open();
      await linked.transaction(
        ['HEAD', 'refs/bisect/bad'].map((ref) => ({ op: 'update', ref, to: B })),
        { createReflog: true },
      );
      worktree.git('update-ref', 'refs/worktree/x', A);
      expect([worktree.git('symbolic-ref', 'HEAD'), native.git('rev-parse', name)]).toEqual([`refs/heads/${name}`, B]);
      await worktree.expectAgreement(linked);
    }
    expect((await repo.listWorktrees()).map(({ dir }) => `worktree ${dir}`)).toEqual(
      native.lines('worktree', 'list', '--porcelain').filter((line) => line.startsWith('worktree')),
    );
    await native.expectAgreement(repo);
    native.expectSound();
  });

  test('a migration gives git the same refs and reflogs, byte for byte on the way back', async () => {
    const native = Native.init('files');
    for (const message of ['a', 'b', 'c']) native.commit(message);
    const script = `$GIT tag -m v v; $GIT reset -q HEAD~; $GIT pack-refs --all; GIT_COMMITTER_DATE='1600000000 -0330' $GIT switch -qc "$(printf 'caf\\351')"
      GIT_COMMITTER_NAME=Bo $GIT update-ref -m "$(printf 'd\\351j\\340')" HEAD HEAD~; $GIT symbolic-ref refs/remotes/o/HEAD refs/heads/main`;
    await once(
      spawn('sh', ['-ec', script], { cwd: native.dir, env: { ...GIT_ENV, GIT: process.env.REFKEEP_GIT } }),
      'exit',
    );
    const state = () => [
      native.refs('--include-root-refs'),
      native.git('log', '-g', '--all', '--date=raw', '--format=%H %gD %gn %ge %gs'),
      runProgram('sh', ['-c', 'find .git/logs -type f | sort | xargs cat'], { cwd: native.dir }).stdout,
    ];
    const before = state();
    expect(before[1]).toContain('caf\udce9');
    const repo = await native.open();
    if (refFormat === 'reftable') await repo.migrate({ to: 'reftable' });
    else native.git('refs', 'migrate', '--ref-format=reftable');
    expect(readFileSync(`${native.dir}/.git/HEAD`, 'utf8')).toBe('ref: refs/heads/.invalid\n');
    expect([native.git('rev-parse', '--show-ref-format'), native.refs('--include-root-refs')]).toEqual([
      'reftable',
      before[0],
    ]);
    native.expectSound();
    if (refFormat === 'files') await repo.migrate({ to: 'files' });
    else native.git('refs', 'migrate', '--ref-format=files');
    expect(state()).toEqual(before);
    expect((await repo.info()).identity).toEqual(ADA);
    native.expectSound();
  });
});
