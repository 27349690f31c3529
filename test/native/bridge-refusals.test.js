import * as fs from 'node:fs';
import http from 'isomorphic-git/http/node';
import { expect, test } from 'vitest';
import { failure } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { inConflict, status, useProjects } from '../support/projects.js';
import { bridged, commitFiles, newRemote } from '../support/remote.js';
import { scratchDir } from '../support/scratch.js';

// Where going ahead would cost work, a command of `withRefs` refuses, or leaves that work alone.

const { project, urlOf } = useProjects();

test('a stash refuses a file that is only announced with `add -N`', async () => {
  const { native, git, write } = await project();
  write({ new: 'new\n', a: 'edit\n' });
  native.git('add', '-N', 'new');
  const { data } = await failure(git.stash());
  expect([data.filepaths, status(native)]).toEqual([['new'], [' M a', ' A new']]);
});

test('abortMerge after a stash has conflicted keeps what was staged before', async () => {
  const { native, git, write, read, commitFile } = await project();
  write({ a: 'stashed\n' });
  await git.stash();
  await commitFile('a', 'committed\n');
  write({ new: 'new\n', a: 'staged\n' });
  await git.add({ filepath: ['new', 'a'] });
  expect((await failure(git.stash({ op: 'pop' }))).code).toBe('MergeConflictError');
  await git.abortMerge();
  expect([read('a'), status(native)]).toEqual(['staged\n', ['M  a', 'A  new']]);
});

test.each([
  ['stash', {}],
  ['reset', { mode: 'hard' }],
  ['resetIndex', { filepath: 'a' }],
])('the index has a signed commit, though %s has run while it was being signed', async (name, args) => {
  const { native, git, write } = await project();
  write({ a: 'edit\n', new: 'new\n' });
  await git.add({ filepath: ['a', 'new'] });
  const onSign = () => git[name](args).then(() => ({ signature: 'signed' }));
  await git.commit({ message: 'signed', signingKey: 'key', onSign });
  expect([native.git('show', 'HEAD:a'), status(native)]).toEqual(['edit', []]);
});

test('a clone fails if another project has taken its place', async () => {
  const { native, git } = await bridged(Native.init());
  const request = (options) => {
    if (options.method === 'POST') commitFiles(native, { mine: 'mine\n' });
    return http.request(options);
  };
  const { code } = await failure(git.clone({ url: urlOf(newRemote()), http: { request } }));
  expect([code, fs.readdirSync(native.dir), native.git('remote')]).toEqual(['STALE', ['.git', 'mine'], '']);
});

test.each([
  ['', 'FastForwardError', 'own'],
  ['+', undefined, 'origin/topic'],
])("a fetch takes commits off a branch only if its refspec starts with a plus: '%s'", async (sign, code, tip) => {
  const { native, git } = await project();
  native.git('switch', '-q', 'topic');
  native.git('tag', 'own', native.commit('own'));
  native.git('switch', '-q', 'main');
  native.git('config', '--add', 'remote.origin.fetch', `${sign}refs/heads/topic:refs/heads/topic`);
  const outcome = await git.fetch().catch((error) => error);
  expect([outcome.code, native.git('rev-parse', 'topic')]).toEqual([code, native.git('rev-parse', tip)]);
});

test('a branch that another worktree is on is neither committed to nor entered', async () => {
  const { native, git } = await project();
  native.git('worktree', 'add', '-q', '-b', 'side', scratchDir());
  const errors = [
    await failure(git.commit({ ref: 'refs/heads/side', message: 'aside' })),
    await failure(git.renameBranch({ oldref: 'side', ref: 'renamed', checkout: true })),
  ];
  expect(errors.map(({ code }) => code)).toEqual(['IN_USE', 'IN_USE']);
});

test('a merge that has stopped is not folded into an amendment', async () => {
  const { native, git } = await inConflict(await project());
  await git.add({ filepath: 'a' });
  const { code } = await failure(git.commit({ amend: true }));
  expect([code, native.git('rev-parse', 'MERGE_HEAD')]).toEqual([
    'UnmergedPathsError',
    native.git('rev-parse', 'origin/clash'),
  ]);
});
