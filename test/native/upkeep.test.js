import { cpSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { DAY, FORMATS, MISSING, NOW, snapshot, ZERO } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { scratchDir, writeTree } from '../support/scratch.js';

/** Does something with git to one copy and with the engine to another. Both must end up the same, to both. */
async function expectSameEffect(original, args, act) {
  const [theirs, ours] = [new Native(scratchDir()), new Native(scratchDir())];
  for (const copy of [theirs, ours]) cpSync(original.dir, copy.dir, { recursive: true });
  const now = Math.floor(Date.now() / 1000);
  // Our defaults are those of git's manual, which git itself has swapped.
  const home = writeTree(scratchDir(), { config: '[gc]\nreflogExpire = 90.days\nreflogExpireUnreachable = 30.days\n' });
  const env = {
    GIT_TEST_DATE_NOW: String(now),
    GIT_COMMITTER_DATE: `${now} +0000`,
    GIT_CONFIG_GLOBAL: `${home}/config`,
  };
  theirs.git(...args.split(' '), { env });
  const repo = await ours.open({ clock: { timestamp: now, timezone: '+0000' } });
  await act(repo);
  expect(await snapshot(repo), args).toEqual(await snapshot(await theirs.open()));
  await ours.expectAgreement(repo);
}

describe.each(FORMATS)('%s', (refFormat) => {
  // Git takes its default cut-offs from the real clock. No entry is within a day of one.
  function aged() {
    const native = Native.init(refFormat);
    const at = (days) => Math.floor(Date.now() / 1000) - days * DAY;
    const run = (days, ...args) => native.git(...args, { env: { GIT_COMMITTER_DATE: `${at(days)} +0000` } });
    for (const days of [200, 100, 60, 20, 5]) {
      native.commit(`kept ${days}`, at(days));
      const lost = native.commit(`lost ${days}`, at(days));
      run(days, 'update-ref', '--create-reflog', 'refs/stash', lost);
      run(days, 'update-ref', 'refs/remotes/o/x', lost);
      run(days, 'reset', '-q', 'HEAD~');
    }
    run(3, 'branch', 'side', 'HEAD~2');
    run(3, 'symbolic-ref', 'refs/heads/link', 'refs/heads/main');
    return native;
  }

  test('expiry removes the entries that git removes', async () => {
    const native = aged();
    const all = 'reflog expire --all';
    await expectSameEffect(native, all, (repo) => repo.expireReflogs());
    await expectSameEffect(native, `${all} --expire=never`, (repo) => repo.expireReflogs({ expire: 'never' }));
    await expectSameEffect(native, `${all} --expire=never --expire-unreachable=now`, (repo) =>
      repo.expireReflogs({ expire: 'never', expireUnreachable: 'now' }),
    );
    await expectSameEffect(
      native,
      `${all} --expire=80.days --expire-unreachable=10.days --rewrite --updateref`,
      (repo) => repo.expireReflogs({ expire: '80.days', expireUnreachable: '10.days', rewrite: true, updateRef: true }),
    );
    native.git('config', 'gc.refs/remotes/*.reflogExpireUnreachable', '50.days');
    native.git('config', 'gc.refs/stash.reflogExpire', '150.days');
    native.git('config', 'gc.reflogExpire', '70.days');
    await expectSameEffect(native, all, (repo) => repo.expireReflogs());
  });

  test('deleting, dropping, writing, renaming, copying and switching leave the logs that git leaves', async () => {
    const native = aged();
    const head = native.git('rev-parse', 'HEAD');
    const branch = (name) => `refs/heads/${name}`;
    const cases = {
      'reflog delete --rewrite --updateref stash@{0}': (repo) =>
        repo.deleteReflogEntries('stash', [0], { rewrite: true, updateRef: true }),
      'reflog delete --rewrite stash@{4}': (repo) => repo.deleteReflogEntries('stash', [4], { rewrite: true }),
      'reflog drop side o/x': (repo) => repo.dropReflog(['side', 'o/x']),
      [`reflog write refs/heads/side ${ZERO} ${head} note`]: (repo) =>
        repo.appendReflog('side', { oldOid: ZERO, newOid: head, message: 'note' }),
      'branch -m main main/sub': (repo) => repo.renameRef(branch('main'), branch('main/sub')),
      'branch -M main side': (repo) => repo.renameRef(branch('main'), branch('side'), { force: true }),
      'branch -c main copy': (repo) => repo.copyRef(branch('main'), branch('copy')),
      'branch -C main side': (repo) => repo.copyRef(branch('main'), branch('side'), { force: true }),
      'switch -q side': (repo) => repo.setHead({ symbolic: branch('side') }),
      '-c core.logAllRefUpdates=false checkout -q -l --orphan new': (repo) =>
        repo
          .with({ config: { 'core.logAllRefUpdates': 'false' } })
          .setHead({ symbolic: branch('new') }, { createReflog: true }),
    };
    for (const [args, act] of Object.entries(cases)) await expectSameEffect(native, args, act);
  });
});

test('packing writes the packed-refs that git writes', async () => {
  const [theirs, ours] = [Native.init(), Native.init()];
  for (const native of [theirs, ours]) {
    native.commit('a', NOW);
    for (const step of [
      'tag -m v v',
      'tag light',
      'branch a/b',
      'update-ref refs/bisect/bad HEAD',
      'symbolic-ref refs/s refs/heads/main',
    ])
      native.git(...step.split(' '));
  }
  const repo = await ours.open();
  for (const [args, options] of [
    [[], { all: false }],
    [['--all', '--exclude=*/main'], { exclude: ['*/main'] }],
    [['--all'], {}],
  ]) {
    theirs.git('pack-refs', ...args);
    await repo.optimize(options);
    expect(readFileSync(`${ours.dir}/.git/packed-refs`, 'utf8')).toBe(
      readFileSync(`${theirs.dir}/.git/packed-refs`, 'utf8'),
    );
  }
});

test('verify finds what git refs verify finds', async () => {
  const native = Native.init();
  const A = native.commit('a');
  const loose = {
    ...{
      nolf: A,
      junk: `${A} junk\n`,
      empty: '',
      bad: 'bad\n',
      'a..b': `${A}\n`,
      '.hidden': `${A}\n`,
      'x.lock': '',
      zero: `${ZERO}\n`,
      missing: `${MISSING}\n`,
    },
    ...{
      s1: 'ref: refs/heads/main',
      s2: 'ref: refs/heads/main  \n',
      s3: 'ref: foo\n',
      s4: 'ref: refs/a..b\n',
      s5: 'ref: other/x\n',
      s6: 'ref: ORIG_HEAD\n',
    },
  };
  writeTree(`${native.dir}/.git/refs/heads`, loose);
  const repo = await native.open();
  const sorted = '# pack-refs with: peeled sorted \n';
  const packedFiles = [
    '',
    '# pack-refs\n',
    `${sorted}${A} refs/b\n${A} refs/a\n`,
    `zz refs/a\n${A} refs/a..b\n^12\n${A} refs/b\n^${A} x\n${A}x\n`,
  ];
  // One at a time, since git stops at the first bad root ref, in whatever order the disk lists them.
  const roots = [
    { HEAD: 'ref: refs/tags/x\n', ORIG_HEAD: `${A}\n` },
    { HEAD: 'ref: refs/heads/main\n', ORIG_HEAD: 'junk\n' },
  ];
  for (const files of packedFiles.flatMap((packed) => roots.map((root) => ({ ...root, 'packed-refs': packed })))) {
    writeTree(`${native.dir}/.git`, files);
    const ours = (await repo.verify()).map(
      ({ severity, subject, id, message }) => `${severity}: ${subject}: ${id}: ${message}\n`,
    );
    expect(ours.join('').split('\n').sort()).toEqual(native.run(['refs', 'verify']).stderr.split('\n').sort());
  }
});
