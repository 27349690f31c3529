import * as fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, test } from 'vitest';
import { withRefs } from '../../src/isomorphic-git/index.js';
import { diskFileSystem, openRepo } from '../../src/node/index.js';
import { openRepo as openOn } from '../../src/repository/index.js';
import { ADA, FORMATS, failure } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { bridged, commitFiles } from '../support/remote.js';
import { readTree, scratchDir } from '../support/scratch.js';

const status = (native) => native.lines('status', '--porcelain', '--branch', '-uall');

/** `main` and `side` differ in `a`, in `link`'s target, and in whether `thing` is a file or a folder. */
async function forked(refFormat) {
  const native = Native.init(refFormat);
  fs.symlinkSync('a', `${native.dir}/link`);
  commitFiles(native, { a: 'main\n', same: 'same\n', thing: 'file\n' });
  native.git('switch', '-qc', 'side');
  for (const name of ['link', 'thing']) fs.unlinkSync(`${native.dir}/${name}`);
  fs.symlinkSync('same', `${native.dir}/link`);
  commitFiles(native, { a: 'side\n', 'thing/inner': 'inner\n' });
  native.git('switch', '-q', 'main');
  return bridged(native);
}

describe.each(FORMATS)('%s', (refFormat) => {
  test.each([false, true])('a checkout changes links, and files into folders and back (force: %s)', async (force) => {
    const { native, git } = await forked(refFormat);
    for (const ref of ['side', 'main']) {
      await git.checkout({ ref, force });
      expect(status(native)).toEqual([`## ${ref}`]);
    }
  });

  test("a native stash with untracked files is restored, and ours is native git's to the id", async () => {
    const { native, git, write } = await forked(refFormat);
    write({ a: 'staged\n', new: 'new\n' });
    native.git('add', '.');
    write({ same: 'unstaged\n', 'u/untracked': 'untracked\n', '.git/info/exclude': '*.log', 'x.log': 'ignored' });
    const before = status(native);
    native.git('stash', '-u');
    const theirs = native.git('rev-parse', 'stash');
    await git.stash({ op: 'pop' });
    expect([status(native), native.git('stash', 'list')]).toEqual([before, '']);
    expect(await git.stash({ includeUntracked: true })).toBe(theirs);
    expect([status(native), fs.existsSync(`${native.dir}/x.log`)]).toEqual([['## main'], true]);
    native.git('stash', 'pop', '--index');
    expect(status(native)).toEqual(before);
  });

  test('a branch that another worktree is on is neither deleted, reset nor checked out', async () => {
    const { native, git } = await forked(refFormat);
    native.git('worktree', 'add', '-q', `${scratchDir()}/linked`, 'side');
    const refs = native.refs();
    for (const name of ['deleteBranch', 'branch', 'checkout'])
      expect(await failure(git[name]({ ref: 'side', force: true }))).toMatchObject({
        code: 'IN_USE',
        caller: `git.${name}`,
      });
    expect([native.refs(), status(native)]).toEqual([refs, ['## main']]);
  });
});

test('a checkout keeps what is staged, and catches up after a merge or a moved branch', async () => {
  const { native, git, write } = await forked();
  write({ same: 'staged\n' });
  await git.add({ filepath: 'same' });
  await git.branch({ ref: 'twin' });
  await git.checkout({ ref: 'twin' });
  expect(status(native)).toEqual(['## twin', 'M  same']);
  await git.merge({ theirs: 'side' });
  await git.checkout();
  expect(status(native)).toEqual(['## twin', 'M  same']);
  await git.writeRef({ ref: 'refs/heads/twin', value: 'main', force: true });
  await git.checkout({ ref: 'side' });
  expect(status(native)).toEqual(['## side', 'M  same']);
});

test('restoring paths from HEAD stays on the branch, and a dry run changes nothing', async () => {
  const { native, git, write } = await forked();
  write({ a: 'edited', same: 'edited' });
  await git.checkout({ ref: 'HEAD', filepaths: ['a'], force: true });
  await git.checkout({ ref: 'side', dryRun: true });
  expect(status(native)).toEqual(['## main', ' M same']);
});

test("an editor's save during a checkout is never overwritten, and onPostCheckout sees the end", async () => {
  const { native, git, write, read } = await forked();
  let saves = 0;
  const onProgress = ({ loaded }) => loaded === 1 && write({ a: `saved ${++saves}` });
  expect(await failure(git.checkout({ ref: 'side', onProgress }))).toMatchObject({
    code: 'CheckoutConflictError',
    data: { filepaths: ['a'] },
  });
  expect(await failure(git.checkout({ ref: 'side', onProgress, force: true }))).toMatchObject({
    code: 'STALE',
    path: `${native.dir}/a`,
  });
  expect([read('a'), status(native)]).toEqual(['saved 2', ['## main', ' M a']]);
  const seen = [];
  await git.checkout({ ref: 'side', force: true, onPostCheckout: ({ newHead }) => seen.push(newHead, status(native)) });
  expect(seen).toEqual([native.git('rev-parse', 'side'), ['## side']]);
});

test('a checkout whose write fails on a disk puts everything back', async () => {
  const { native } = await forked();
  const before = () => [status(native), fs.readlinkSync(`${native.dir}/link`), Object.keys(readTree(native.dir))];
  const expected = before();
  for (let at = 0, failed = true; failed; at++) {
    let writes = 0;
    const faulty = ['writeFile', 'symlink', 'mkdir', 'rename'].map((name) => [
      name,
      (...args) => (writes++ === at ? Promise.reject(new Error('I/O error')) : diskFileSystem[name](...args)),
    ]);
    const repo = await openOn({
      fs: { ...diskFileSystem, ...Object.fromEntries(faulty) },
      dir: native.dir,
      identity: ADA,
    });
    failed = await withRefs(isomorphicGit, repo)
      .checkout({ ref: 'side' })
      .then(
        () => false,
        () => true,
      );
    expect(failed ? before() : status(native)).toEqual(failed ? expected : ['## side']);
  }
});

test('parallel adds all count, with a shared cache, from two repository objects', async () => {
  const native = Native.init();
  const sides = [await bridged(native), await bridged(native)];
  const names = Array.from({ length: 30 }, (_, i) => `f${i}`);
  sides[0].write(Object.fromEntries(names.map((name) => [name, name])));
  const cache = {};
  await Promise.all(names.map((filepath, i) => sides[i % 2].git.add({ filepath, cache })));
  expect([native.lines('ls-files'), await sides[0].git.listFiles({ cache })]).toEqual([names.sort(), names]);
});

test('a merge that stops leaves markers and stages as git does, and keeps other work and binary files whole', async () => {
  const native = Native.init();
  commitFiles(native, { text: 'base\n', binary: Uint8Array.of(0, 255, 1), other: 'other\n', gone: 'gone\n' });
  native.git('switch', '-qc', 'side');
  native.git('rm', '-q', 'gone');
  commitFiles(native, { text: 'side\n', binary: Uint8Array.of(0, 255, 2), added: 'added\n' });
  native.git('switch', '-q', 'main');
  commitFiles(native, { text: 'main\n', binary: Uint8Array.of(0, 255, 3) });
  const { git, write } = await bridged(native);
  write({ other: 'uncommitted' });
  const state = () => [
    status(native),
    native.git('ls-files', '-s'),
    Object.entries(readTree(native.dir)).filter(([name]) => !name.startsWith('.git')),
  ];
  const before = state();
  native.run(['merge', 'side']);
  const expected = state();
  native.git('merge', '--abort');
  const conflict = { code: 'MergeConflictError', data: { bothModified: ['binary', 'text'] } };
  expect([await failure(git.merge({ theirs: 'side' })), state()]).toMatchObject([conflict, before]);
  expect(await failure(git.merge({ theirs: 'side', abortOnConflict: false }))).toMatchObject(conflict);
  expect(state()).toEqual(expected);
  await git.abortMerge();
  expect(state()).toEqual(before);
});

test("isomorphic-git's own stashes apply, staged or not, and spare tracked files that are ignored", async () => {
  const { native, git, write } = await forked();
  for (const [part, value] of Object.entries(ADA)) native.git('config', `user.${part}`, value);
  commitFiles(native, { 'kept.log': 'tracked' });
  commitFiles(native, { '.gitignore': '*.log' });
  for (const staged of [['a'], [], ['a', 'same']]) {
    write({ a: 'edited', same: 'edited' });
    for (const path of staged) native.git('add', path);
    const before = status(native);
    await isomorphicGit.stash({ fs, dir: native.dir });
    await git.stash({ op: 'pop' });
    expect(status(native)).toEqual(before);
    await git.reset({ mode: 'hard' });
  }
});

test.each(['..', '.git', '.GIT', 'git~1'])('a tree with the name %s is not checked out', async (name) => {
  const { native, git, repo } = await forked();
  const entry = (mode, path, oid) => Buffer.concat([Buffer.from(`${mode} ${path}\0`), Buffer.from(oid, 'hex')]);
  const inner = await repo.writeObject('tree', entry(100644, 'planted', await repo.writeObject('blob', 'text')));
  const ref = native.git('commit-tree', '-m', 'bad', await repo.writeObject('tree', entry(40000, name, inner)));
  expect(await failure(git.checkout({ ref }))).toMatchObject({ code: 'UnsafeFilepathError' });
  expect(status(native)).toEqual(['## main']);
});

test('init honours its options while the repository is empty, or says why it cannot', async () => {
  const { native, git, commitFile } = await bridged(Native.init());
  await git.init({ defaultBranch: 'dev' });
  expect(await failure(git.init({ bare: true }))).toMatchObject({
    code: 'EXISTS',
    message: expect.stringContaining('bare: true'),
  });
  await commitFile('a', 'one');
  await git.init({ defaultBranch: 'other' });
  expect(status(native)).toEqual(['## dev']);
});

test('a bare repository has the working tree that it is given, and can index a pack without one', async () => {
  const { native } = await forked();
  const bare = new Native(scratchDir());
  bare.git('clone', '-q', '--bare', native.dir, '.');
  bare.gc();
  const dir = scratchDir();
  await withRefs(isomorphicGit, await openRepo({ dir, gitdir: bare.dir, identity: ADA })).checkout({ ref: 'side' });
  expect([fs.readdirSync(dir), bare.git('--work-tree', dir, 'status', '-s')]).toEqual([
    ['a', 'link', 'same', 'thing'],
    '',
  ]);
  const pack = Object.keys(readTree(bare.dir)).find((name) => name.endsWith('.pack'));
  fs.unlinkSync(`${bare.dir}/${pack.replace(/pack$/, 'idx')}`);
  const { oids } = await (await bridged(bare)).git.indexPack({ filepath: pack });
  expect([oids.length > 5, bare.git('log', '--format=%s', 'side')]).toEqual([true, 'files\nfiles']);
});

test('files that were staged from the previous branch survive the next checkout', async () => {
  const { native, git } = await forked();
  await git.checkout({ ref: 'side' });
  native.git('checkout', 'main', '--', '.');
  native.git('rm', '-qr', '--cached', '--ignore-unmatch', 'thing/inner');
  const staged = native.git('write-tree');
  await git.branch({ ref: 'twin' });
  await git.checkout({ ref: 'twin' });
  expect(native.git('write-tree')).toBe(staged);
});

test('a link that becomes a folder leaves the files where it pointed', async () => {
  const native = Native.init();
  const outside = scratchDir();
  fs.mkdirSync(`${outside}/deep`);
  fs.writeFileSync(`${outside}/deep/x`, 'theirs');
  commitFiles(native, { 'lib/deep/x/y': 'ours\n' });
  native.git('switch', '-qc', 'linked');
  fs.rmSync(`${native.dir}/lib`, { recursive: true });
  fs.symlinkSync(outside, `${native.dir}/lib`);
  commitFiles(native, {});
  await (await bridged(native)).git.checkout({ ref: 'main' });
  expect([status(native), fs.readFileSync(`${outside}/deep/x`, 'utf8')]).toEqual([['## main'], 'theirs']);
});

test('a forced checkout that starts over spares what was saved since it began', async () => {
  const { native, git, write, read } = await forked();
  let isFirst = true;
  const onProgress = async () => {
    if (!isFirst) return;
    isFirst = false;
    await new Promise((resolve) => setTimeout(resolve, 20));
    write({ same: 'saved', other: 'new' });
    native.git('add', 'other');
  };
  expect(await failure(git.checkout({ ref: 'side', force: true, onProgress }))).toMatchObject({ code: 'STALE' });
  expect([read('same'), read('other')]).toEqual(['saved', 'new']);
});

test("aborting a merge leaves alone what is staged in git's revert", async () => {
  const { native, git, write } = await forked();
  commitFiles(native, { a: 'later\n' });
  native.git('revert', '-n', 'HEAD');
  write({ work: 'work\n' });
  native.git('add', 'work');
  await git.abortMerge();
  expect(status(native)).toEqual(['## main', 'M  a', 'A  work']);
});

test('a merge and its abort never drop staged work, and a commit concludes a merge', async () => {
  const { native, git, write } = await forked();
  commitFiles(native, { a: 'main, later\n' });
  write({ same: 'staged\n' });
  await git.add({ filepath: 'same' });
  const merge = () => failure(git.merge({ theirs: 'side', abortOnConflict: false }));
  expect(await merge()).toMatchObject({ code: 'CheckoutConflictError' });
  await git.abortMerge();
  expect(status(native)).toEqual(['## main', 'M  same']);
  await git.commit({ message: 'same' });
  expect(await merge()).toMatchObject({ code: 'MergeConflictError' });
  await git.add({ filepath: 'a' });
  await git.commit({ message: 'merged' });
  expect([native.git('rev-parse', 'HEAD^2'), fs.existsSync(`${native.dir}/.git/MERGE_HEAD`)]).toEqual([
    native.git('rev-parse', 'side'),
    false,
  ]);
});

test('a stash is kept if what it had staged cannot come back', async () => {
  const { native, git, write } = await forked();
  write({ a: 'only staged\n' });
  native.git('add', 'a');
  write({ a: 'final\n' });
  await git.stash();
  commitFiles(native, { a: 'final\n' });
  expect(await failure(git.stash({ op: 'pop' }))).toMatchObject({ code: 'MergeConflictError' });
  expect([native.git('show', 'stash^2:a'), status(native)]).toEqual(['only staged', ['## main']]);
});
