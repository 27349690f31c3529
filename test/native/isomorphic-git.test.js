import * as fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, test } from 'vitest';
import { withRefs } from '../../src/isomorphic-git/index.js';
import { createMemoryFileSystem, openRepo, RefkeepError } from '../../src/repository/index.js';
import { ADA, FORMATS, failure, snapshot } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { bridged } from '../support/remote.js';
import { writeTree } from '../support/scratch.js';

test('a forced writeRef mends an empty branch file, and keeps its reflog', async () => {
  const native = Native.init();
  const { repo, git, commitFile } = await bridged(native);
  const value = await commitFile('f', 'one');
  writeTree(native.dir, { '.git/refs/heads/main': '' });
  expect(await failure(git.log())).toMatchObject({ code: 'BROKEN_REF', oid: value });
  await git.writeRef({ ref: 'refs/heads/main', value, force: true });
  expect([native.git('rev-parse', 'main'), (await repo.readReflog('main')).length]).toEqual([value, 2]);
});

describe.each(FORMATS)('%s', (refFormat) => {
  test('a checkout or stash whose refs are refused leaves the files as they were', async () => {
    const native = Native.init(refFormat);
    const { repo, git, commitFile } = await bridged(native);
    await commitFile('f', 'old');
    await git.branch({ ref: 'old' });
    await commitFile('f', 'newer');
    await commitFile('g', 'added');
    repo.onTransaction((_, edits) => !edits.some(({ ref }) => ref === 'HEAD'));
    expect(await failure(git.checkout({ ref: 'old' }))).toMatchObject({ code: 'VETOED' });
    expect(native.git('status', '--porcelain', '--branch')).toBe('## main');
    writeTree(native.dir, { f: 'uncommitted' });
    expect(await failure(git.stash())).toMatchObject({ code: 'VETOED' });
    expect([fs.readFileSync(`${native.dir}/f`, 'utf8'), native.git('stash', 'list')]).toEqual(['uncommitted', '']);
  });

  test('each command leaves the commits, refs and reflogs that native git leaves', async () => {
    const [theirs, ours] = [Native.init(refFormat), Native.init(refFormat)];
    for (const native of [theirs, ours]) native.git('config', 'core.logAllRefUpdates', 'always');
    const { repo, git } = await bridged(ours);
    const edit = (filepath, text) => async () => {
      for (const { dir } of [theirs, ours]) writeTree(dir, { [filepath]: text });
      theirs.git('add', filepath);
      await git.add({ filepath });
    };
    const steps = [
      ['', edit('a', '1')],
      ['commit -m one', () => git.commit({ message: 'one' })],
      ['', edit('a', '22')],
      ['commit -m two', () => git.commit({ message: 'two', ref: 'HEAD' })],
      ['commit --amend -m second', () => git.commit({ message: 'second', amend: true })],
      ['branch old HEAD~', () => git.branch({ ref: 'old', object: 'HEAD~' })],
      ['branch same', () => git.branch({ ref: 'same' })],
      ['branch -f same old', () => git.branch({ ref: 'same', object: 'old', force: true })],
      ['checkout -b topic', () => git.branch({ ref: 'topic', checkout: true })],
      ['', edit('b', '1')],
      ['commit -m three', () => git.commit({ message: 'three' })],
      ['checkout @{-1}', () => git.checkout({ ref: '@{-1}' })],
      ['checkout main', () => git.checkout({ ref: 'main' })],
      ['merge topic', () => git.merge({ theirs: 'topic' }).then(() => git.checkout())],
      ['checkout HEAD~2', () => git.checkout({ ref: 'HEAD~2' })],
      ['checkout old', () => git.checkout({ ref: 'old' })],
      ['cherry-pick main@{0}', () => git.cherryPick({ oid: 'main@{0}' })],
      [
        'merge -m merged main@{1}',
        () => git.merge({ theirs: 'main@{1}', message: 'merged' }).then(() => git.checkout({ force: true })),
      ],
      ['branch -m old new/er', () => git.renameBranch({ oldref: 'old', ref: 'new/er' })],
      ['tag light HEAD^', () => git.tag({ ref: 'light', object: 'HEAD^' })],
      ['tag -m heavy heavy', () => git.annotatedTag({ ref: 'heavy', message: 'heavy' })],
      ['tag -d light', () => git.deleteTag({ ref: 'light' })],
      ['branch -D same', () => git.deleteBranch({ ref: 'same' })],
    ];
    const reader = await theirs.open();
    // Git also keeps AUTO_MERGE and its like, and logs ORIG_HEAD under this setting.
    const state = async (of) => {
      const { refs, logs } = await snapshot(of);
      const isKept = (name) => name === 'HEAD' || name.startsWith('refs/');
      return [
        refs.filter(({ name }) => isKept(name) || name === 'ORIG_HEAD'),
        Object.entries(logs).filter(([name]) => isKept(name)),
      ];
    };
    for (const [command, act] of steps) {
      await act();
      if (command) theirs.git(...command.split(' '));
      expect(await state(repo), command).toEqual(await state(reader));
    }
    expect((await git.log({ ref: 'main@{1}' })).map(({ commit }) => commit.message)).toEqual(['second\n', 'one\n']);
    expect([await git.listBranches(), await git.listTags(), await git.currentBranch()]).toEqual([
      ['main', 'new/er', 'topic'],
      ['heavy'],
      'new/er',
    ]);
    expect(await failure(git.resolveRef({ ref: 'HEAD~9' }))).toBeInstanceOf(isomorphicGit.Errors.NotFoundError);
    ours.expectSound();
  });

  test("stashes are git's, and those that plain isomorphic-git made are kept", async () => {
    const native = Native.init('files');
    for (const [part, value] of Object.entries(ADA)) native.git('config', `user.${part}`, value);
    const { repo, git, commitFile } = await bridged(native);
    const head = await commitFile('file', 'base');
    const stashWith = (stasher, text, more) => {
      writeTree(native.dir, { file: text });
      return stasher.stash(more);
    };
    for (const text of ['a', 'bb']) await stashWith(isomorphicGit, text, { fs, dir: native.dir, message: text });
    expect(native.git('stash', 'list')).toBe('');
    if (refFormat === 'reftable') await repo.migrate({ to: refFormat });
    await stashWith(git, 'ccc');
    await stashWith(git, 'dddddd', { message: 'named' });
    const base = `${head.slice(0, 7)} file base`;
    const listed = ['On main: named', `WIP on main: ${base}`, `bb: ${base}`, `a: ${base}`].map(
      (text, i) => `stash@{${i}}: ${text}`,
    );
    expect([native.lines('stash', 'list'), await git.stash({ op: 'list' })]).toEqual([listed, listed]);
    expect(native.git('reflog', '-1', '--format=%gs')).toBe('reset: moving to HEAD');
    await git.stash({ op: 'drop' });
    await git.stash({ op: 'pop', refIdx: 2 });
    expect([
      fs.readFileSync(`${native.dir}/file`, 'utf8'),
      native.git('show', 'stash:file'),
      native.lines('stash', 'list').length,
    ]).toEqual(['a', 'ccc', 2]);
    await git.stash({ op: 'clear' });
    expect(await repo.listReflogs()).not.toContain('refs/stash');
  });
});

test('of two commits made at once, the loser gets STALE, and none is lost', async () => {
  const { repo, git, commitFile } = await bridged(Native.init());
  const base = await commitFile('file', 'base');
  let winner;
  const onSign = async () => {
    winner = await withRefs(isomorphicGit, repo).writeCommit({
      commit: { ...(await git.readCommit({ oid: base })).commit, parent: [base] },
    });
    await repo.updateRef('HEAD', winner);
    return { signature: 'signed' };
  };
  expect(await failure(git.commit({ message: 'slow', signingKey: 'key', onSign }))).toMatchObject({
    code: 'STALE',
    expected: base,
  });
  expect(await repo.resolve('HEAD')).toBe(winner);
});

test('a storage error does not turn into a root commit, or into a missing object where it is swallowed', async () => {
  const memory = createMemoryFileSystem();
  let failing;
  const guarded =
    (name) =>
    (path, ...rest) =>
      failing?.test(path) ? Promise.reject(new RefkeepError('STORAGE', 'failed')) : memory[name](path, ...rest);
  const repo = await openRepo({ fs: { ...memory, lstat: guarded('lstat'), stat: guarded('stat') }, identity: ADA });
  const git = withRefs(isomorphicGit, repo);
  const first = await git.commit({ message: 'first' });
  const tree = await repo.resolve('HEAD^{tree}');
  failing = /heads\/main$/;
  for (const args of [{}, { tree }])
    expect(await failure(git.commit({ message: 'second', ...args }))).toMatchObject({ code: 'STORAGE' });
  failing = /objects\/\w\w\//;
  const careless = {
    ...isomorphicGit,
    readNote: ({ fs: given, gitdir }) =>
      given.promises.readFile(`${gitdir}/objects/${first.slice(0, 2)}/${first.slice(2)}`).catch(() => 'missing'),
  };
  expect(await failure(withRefs(careless, repo).readNote())).toMatchObject({ code: 'STORAGE' });
  failing = undefined;
  expect(await repo.listRefs()).toEqual([{ name: 'refs/heads/main', oid: first }]);
});

test('it works with no identity but the author, in a linked worktree too; SHA-256 and another dir are refused', async () => {
  const native = Native.init();
  const { git, commitFile } = await bridged(native, { identity: undefined });
  await commitFile('file', 'one', { author: ADA });
  await git.branch({ ref: 'side', checkout: true });
  expect(native.lines('reflog', '--format=%gn')).toEqual(['unknown', 'Ada']);
  native.git('worktree', 'add', '-q', 'linked', 'main');
  expect(await (await bridged(new Native(`${native.dir}/linked`))).commitFile('file', 'two')).toBe(
    native.git('rev-parse', 'main'),
  );
  expect(await failure(git.log({ dir: '/elsewhere' }))).toMatchObject({ code: 'INVALID_ARGUMENT' });
  expect((await failure((await bridged(Native.init('files', 'sha256'))).git.log())).message).toContain(
    'SHA-1 repositories only',
  );
});
