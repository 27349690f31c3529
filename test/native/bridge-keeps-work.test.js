import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, test } from 'vitest';
import { ADA, failure, NOW } from '../support/fixtures.js';
import { MAKERS, plainGit } from '../support/made-by.js';
import { Native } from '../support/native.js';
import { inConflict, NINE_LINES, status, useProjects } from '../support/projects.js';
import { bridged, commitFiles, newRemote } from '../support/remote.js';

// No command of `withRefs` loses work that it was not told to discard, whoever made the repository.

const { project, behindMerge, urlOf } = useProjects();

describe.each(Object.keys(MAKERS))('in a clone that %s made', (maker) => {
  test('a staged new file outlasts a merge that conflicts', async () => {
    const { native, git, write, read } = await project(maker);
    const plain = plainGit(native.dir);
    for (const filepath of ['a', 'new']) {
      write({ [filepath]: 'ours\n' });
      await plain.add({ filepath });
      if (filepath === 'a') await plain.commit({ message: 'ours' });
    }
    const error = await failure(git.merge({ theirs: 'origin/clash', abortOnConflict: false }));
    expect([error.code, read('new'), status(native)]).toEqual(['CheckoutConflictError', 'ours\n', ['A  new']]);
  });

  test.each([false, true])('what is staged outlasts a pull (with news: %s)', async (hasNews) => {
    const { origin, native, git, write } = await project(maker);
    write({ a: 'staged\n', new: 'staged\n' });
    await git.add({ filepath: ['a', 'new'] });
    const tip = hasNews ? commitFiles(origin, { 'd/b': 'news\n' }) : origin.git('rev-parse', 'HEAD');
    await git.pull();
    expect([native.git('rev-parse', 'HEAD'), status(native)]).toEqual([tip, ['M  a', 'A  new']]);
  });

  test('a merge brings the files along, so the next commit keeps it', async () => {
    const { native, git, commitFile } = await project(maker);
    await commitFile('own', 'own\n');
    await git.merge({ theirs: 'origin/topic' });
    expect(status(native)).toEqual([]);
    await commitFile('other', 'other\n');
    expect(native.lines('ls-tree', '--name-only', 'HEAD')).toEqual(['a', 'd', 'long', 'other', 'own', 't']);
  });

  test('a commit refuses until the files have caught up with a merge, and a stash is the way out', async () => {
    const { native, git, read } = await behindMerge(maker);
    expect((await failure(git.checkout())).code).toBe('CheckoutConflictError');
    await git.add({ filepath: 'long' });
    // Native git's status writes the index anew, with the same entries.
    fs.utimesSync(`${native.dir}/a`, NOW, NOW);
    status(native);
    expect(await failure(git.commit({ message: 'mine' }))).toMatchObject({
      code: 'CheckoutConflictError',
      data: { filepaths: ['long', 't'] },
      message: expect.stringMatching(/Stash your changes, check the branch out, and pop the stash\.$/),
    });
    await git.stash();
    await git.checkout();
    await git.stash({ op: 'pop' });
    await git.commit({ message: 'mine' });
    const both = NINE_LINES.replace('1', 'topic').replace('9', 'mine');
    expect([read('long'), read('t'), status(native)]).toEqual([both, 'topic\n', []]);
  });

  test.each([false, true])('a soft reset through writeRef outlasts a pull (with news: %s)', async (hasNews) => {
    const { origin, native, git, commitFile } = await project(maker);
    await commitFile('own', 'own\n');
    await git.writeRef({ ref: 'refs/heads/main', value: 'HEAD~1', force: true });
    if (hasNews) commitFiles(origin, { a: 'news\n' });
    await git.pull();
    expect(status(native)).toEqual(['A  own']);
    await git.commit({ message: 'again' });
    expect([native.git('show', 'HEAD:own'), status(native)]).toEqual(['own', []]);
  });

  test('a pull catches up with a branch that was made and entered without its files', async () => {
    const { origin, native, git, read } = await project(maker);
    await git.branch({ ref: 'topic', object: 'origin/topic', checkout: true });
    origin.git('switch', '-q', 'topic');
    commitFiles(origin, { news: 'news\n' });
    await git.pull();
    expect([read('t'), read('news'), status(native)]).toEqual(['topic\n', 'news\n', []]);
  });

  test.each(['main', 'topic'])('after a commit of a tree, the files follow a checkout of %s', async (ref) => {
    const { native, git } = await project(maker);
    await git.commit({ message: 'tree', tree: native.git('rev-parse', 'origin/clash^{tree}') });
    await git.checkout({ ref });
    expect([native.git('branch', '--show-current'), status(native)]).toEqual([ref, []]);
  });
});

test.each([
  ["'.'", (git) => git.checkout({ ref: 'HEAD', force: true, filepaths: ['.'] })],
  [
    'one name at a time',
    (git) => Promise.all(['a', 'c'].map((path) => git.checkout({ ref: 'main', force: true, filepaths: [path] }))),
  ],
  [
    'a checkout and a remove',
    (git) => git.checkout({ ref: 'main', force: true, filepaths: ['a'] }).then(() => git.remove({ filepath: 'c' })),
  ],
])('a merge is over once all of it is discarded, by %s', async (_, discard) => {
  const { native, git, commitFile } = await inConflict(await project());
  await discard(git);
  await commitFile('other', 'other\n');
  expect(native.lines('rev-parse', 'HEAD^@')).toHaveLength(1);
  expect((await failure(git.merge({ theirs: 'origin/clash' }))).code).toBe('MergeConflictError');
});

test('a merge goes on if only its conflict is resolved with our version, and no second merge replaces it', async () => {
  const { native, git } = await inConflict(await project());
  await git.checkout({ ref: 'HEAD', force: true, filepaths: ['a'] });
  expect((await failure(git.merge({ theirs: 'origin/topic' }))).code).toBe('UnmergedPathsError');
  await git.checkout({ ref: 'main' });
  await git.commit({ message: 'merged' });
  expect([native.git('rev-parse', 'HEAD^2'), native.git('show', 'HEAD:c')]).toEqual([
    native.git('rev-parse', 'origin/clash'),
    'clash',
  ]);
});

test('no read resolves a conflict in a binary file', async () => {
  const native = Native.init();
  commitFiles(native, { binary: Uint8Array.of(0, 1) });
  native.git('switch', '-qc', 'side');
  commitFiles(native, { binary: Uint8Array.of(0, 2) });
  native.git('switch', '-q', 'main');
  commitFiles(native, { binary: Uint8Array.of(0, 3) });
  const { git, write } = await bridged(native);
  await failure(git.merge({ theirs: 'side', abortOnConflict: false }));
  for (const version of [1, 2, 3]) {
    write({ binary: Uint8Array.of(0, version) });
    await git.status({ filepath: 'binary' });
    await git.statusMatrix();
    await git.walk({ trees: [git.WORKDIR()], map: (_, [entry]) => entry.oid().then(() => true) });
    expect(status(native)).toEqual(['UU binary']);
  }
});

test("a pull with a shallow clone's options fast-forwards, and an amendment keeps its parent", async () => {
  const origin = newRemote();
  const parent = origin.git('rev-parse', 'HEAD');
  commitFiles(origin, { a: 'two\n' });
  const options = { url: urlOf(origin), depth: 1, singleBranch: true };
  const [pulled, amended] = [await bridged(Native.init()), await bridged(Native.init())];
  for (const { git } of [pulled, amended]) await git.clone(options);
  const tip = commitFiles(origin, { a: 'three\n' });
  await pulled.git.pull(options);
  expect([pulled.native.git('rev-parse', 'HEAD'), pulled.read('a')]).toEqual([tip, 'three\n']);
  const oid = await amended.git.commit({ amend: true, message: 'amended' });
  expect((await amended.git.readCommit({ oid })).commit.parent).toEqual([parent]);
  for (const { native } of [pulled, amended]) native.expectSound();
});

test('a file that becomes a folder, and back, is staged as git stages it', async () => {
  const { native, git, write } = await project();
  fs.rmSync(`${native.dir}/a`);
  fs.rmSync(`${native.dir}/d`, { recursive: true });
  write({ 'a/inner': 'inner\n', d: 'file\n' });
  await git.add({ filepath: ['a/inner', 'd'] });
  await git.commit({ message: 'swapped' });
  expect([native.lines('ls-tree', '-r', '--name-only', 'HEAD'), status(native)]).toEqual([
    ['a/inner', 'd', 'long'],
    [],
  ]);
  native.expectSound();
});

test("the commit that concludes a cherry-pick has the picked commit's author", async () => {
  const { native, git, commitFile } = await project();
  await git.branch({ ref: 'side', checkout: true });
  const oid = await commitFile('a', 'side\n', {
    author: { name: 'Grace', email: 'g@example.com', timestamp: 1000, timezoneOffset: -60 },
  });
  await git.checkout({ ref: 'main' });
  await commitFile('a', 'main\n');
  await failure(git.cherryPick({ oid, abortOnConflict: false }));
  await commitFile('a', 'both\n');
  expect(native.git('log', '-1', '--date=raw', '--format=%an %ad, %cn')).toBe('Grace 1000 +0100, Ada');
});

test("the commit that concludes native git's merge of several branches has them all", async () => {
  const { native, git, commitFile } = await project('native git');
  await commitFile('own', 'own\n');
  native.git('merge', '--no-commit', 'origin/topic', 'origin/clash');
  await git.commit({ message: 'octopus' });
  expect(native.lines('rev-parse', 'HEAD^@')).toHaveLength(3);
});

test('paths are spelt as the index spells them, and a named pipe is no file', async () => {
  const { native, git, write } = await project();
  write({ new: 'new\n', 'e/f': 'f\n' });
  execFileSync('mkfifo', [`${native.dir}/pipe`]);
  await git.add({ filepath: ['./new', 'e//f'] });
  await git.add({ filepath: '.' });
  expect(await git.status({ filepath: './new' })).toBe('added');
  expect((await git.statusMatrix()).map(([path]) => path)).toEqual(['a', 'd/b', 'e/f', 'long', 'new']);
  expect((await failure(git.add({ filepath: '../out' }))).code).toBe('UnsafeFilepathError');
  expect(status(native)).toEqual(['A  e/f', 'A  new']);
});

test('no branch is named HEAD, and a branch comes before a tag of its name', async () => {
  const { native, git } = await project();
  for (const call of [git.branch({ ref: 'HEAD' }), git.renameBranch({ oldref: 'main', ref: 'HEAD' })])
    expect((await failure(call)).code).toBe('InvalidRefNameError');
  await git.tag({ ref: 'both' });
  await git.branch({ ref: 'both', object: 'origin/clash' });
  await git.merge({ ours: 'both', theirs: 'origin/topic' });
  await git.checkout({ ref: 'both' });
  expect([native.git('symbolic-ref', 'HEAD'), native.lines('ls-files'), status(native)]).toEqual([
    'refs/heads/both',
    ['a', 'c', 'd/b', 'long', 't'],
    [],
  ]);
  expect(native.git('rev-parse', 'refs/tags/both')).toBe(native.git('rev-parse', 'main'));
});

test('a checkout of paths brings back deleted files, and without force overwrites nothing that no commit has', async () => {
  const { native, git, write, read } = await project();
  for (const ref of [undefined, 'HEAD']) {
    fs.rmSync(`${native.dir}/d`, { recursive: true });
    await git.checkout({ ref, filepaths: ['d'] });
    expect(status(native)).toEqual([]);
  }
  for (const ref of ['origin/clash', 'origin/topic', 'HEAD'])
    await git.checkout({ ref, filepaths: ['.'], noUpdateHead: true });
  expect(status(native)).toEqual([]);
  write({ a: 'staged\n', new: 'staged\n' });
  await git.add({ filepath: '.' });
  await git.checkout({ ref: 'HEAD', filepaths: ['new'] });
  expect(await failure(git.checkout({ ref: 'HEAD', filepaths: ['.'] }))).toMatchObject({ data: { filepaths: ['a'] } });
  expect([read('a'), read('new')]).toEqual(['staged\n', 'staged\n']);
});

test.each(['unborn', 'cloned without a checkout'])(
  'a merge into a branch that is %s writes its files',
  async (state) => {
    const { origin } = await project();
    const { native, git } = await bridged(Native.init());
    if (state === 'unborn') await git.fetch({ url: urlOf(origin) });
    else await git.clone({ url: urlOf(origin), noCheckout: true });
    expect(await git.merge({ theirs: 'origin/topic' })).toMatchObject({ fastForward: true });
    expect([native.lines('ls-files'), status(native)]).toEqual([['a', 'd/b', 'long', 't'], []]);
  },
);

test("the conflicts of another branch's merge are not written into the files", async () => {
  const { native, git, commitFile } = await project();
  await git.branch({ ref: 'side', checkout: true });
  await commitFile('a', 'side\n');
  await git.checkout({ ref: 'main' });
  const error = await failure(git.merge({ ours: 'side', theirs: 'origin/clash', abortOnConflict: false }));
  expect([error.code, status(native), fs.existsSync(`${native.dir}/.git/MERGE_HEAD`)]).toEqual([
    'MergeConflictError',
    [],
    false,
  ]);
});

test('a pull stays with its branch if another is checked out while it waits', async () => {
  const { origin, native, git } = await project();
  const tip = commitFiles(origin, { a: 'news\n' });
  let switched;
  await git.pull({
    onProgress({ phase }) {
      if (phase === 'Receiving objects') switched ??= git.checkout({ ref: 'topic' });
      return switched;
    },
  });
  expect([native.git('branch', '--show-current'), native.git('rev-parse', 'main'), status(native)]).toEqual([
    'topic',
    tip,
    [],
  ]);
});

test('pruning tags keeps those that the remote has', async () => {
  const { origin, native, git } = await project();
  origin.git('tag', 'kept');
  for (const ref of ['kept', 'gone']) await git.tag({ ref });
  await git.fetch({ prune: true, pruneTags: true });
  expect(native.lines('tag')).toEqual(['kept']);
});

test("errors are isomorphic-git's, in whole sentences", async () => {
  const { git } = await inConflict(await project());
  const unrelated = await git.writeCommit({
    commit: { message: 'root', author: { ...ADA, timestamp: NOW, timezoneOffset: 0 } },
  });
  for (const [name, args, code, data] of [
    ['commit', { message: 'early' }, 'UnmergedPathsError', { filepaths: ['a'] }],
    ['merge', { theirs: unrelated }, 'MergeNotSupportedError', {}],
    ['readTag', { oid: unrelated }, 'ObjectTypeError', { actual: 'commit', expected: 'tag' }],
  ]) {
    const error = await failure(git[name](args));
    expect(error).toBeInstanceOf(isomorphicGit.Errors[code]);
    expect(error).toMatchObject({
      code,
      data,
      caller: `git.${name}`,
      message: expect.stringMatching(/^[A-Z][^{}]+\.$/),
    });
  }
});

test('a cache that plain isomorphic-git has filled causes no wrong result', async () => {
  const { native, git, write } = await project();
  const cache = {};
  await plainGit(native.dir).statusMatrix({ cache });
  write({ new: 'new\n' });
  native.git('add', 'new');
  native.gc();
  expect(await git.listFiles({ cache })).toContain('new');
  expect(await git.walk({ cache, trees: [git.STAGE()], map: async (path) => path })).toContain('new');
});

describe('undo goes by what an operation was, not by its message:', () => {
  test('a ref that is moved under the message of a commit takes the files back', async () => {
    const { native, repo, git } = await project();
    await repo.setConfig('refkeep.history', 'true');
    await repo.updateRef('HEAD', native.git('rev-parse', 'origin/topic'), { message: 'commit: not one' });
    await git.checkout();
    await git.undo();
    expect([native.lines('ls-files'), status(native)]).toEqual([['a', 'd/b', 'long'], []]);
  });

  test('a commit that is made in two steps leaves its changes staged', async () => {
    const { native, repo, git, commitFile } = await project();
    await repo.setConfig('refkeep.history', 'true');
    const value = await commitFile('own', 'own\n', { noUpdateBranch: true });
    await git.writeRef({ ref: 'refs/heads/main', value, force: true });
    await git.undo();
    await git.checkout();
    expect(status(native)).toEqual(['A  own']);
  });

  test('a soft reset through writeRef that is redone leaves the files', async () => {
    const { native, repo, git, commitFile } = await project();
    await repo.setConfig('refkeep.history', 'true');
    await commitFile('own', 'own\n');
    await git.writeRef({ ref: 'refs/heads/main', value: 'HEAD~1', force: true });
    await git.undo();
    await git.redo();
    expect(status(native)).toEqual(['A  own']);
  });
});
