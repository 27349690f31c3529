import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { pairOf } from '../support/pair.js';
import { commitFiles } from '../support/remote.js';

// The conflicts of merges.test.js, as commands leave them in the index and the files.

const text = (word, first = 'first') => `${first}\n${[...'123456789'].map((n) => `${word} ${n}\n`).join('')}`;
const edit =
  (path, first = 'edited') =>
  (native) =>
    commitFiles(native, { [path]: text('a', first) });
const add = (path) => (native) => commitFiles(native, { [path]: text('other') });
const run =
  (line, files = {}) =>
  (native) => {
    native.git(...line.split(' '));
    commitFiles(native, files);
  };
const link = (native) => {
  fs.rmSync(`${native.dir}/a`);
  fs.symlinkSync('elsewhere', `${native.dir}/a`);
  commitFiles(native, {});
};
const split = (native) => {
  native.git('mv', 'd/b', 'b');
  run('mv d e')(native);
};

const CASES = {
  'an edit and a rename': [edit('a'), run('mv a moved')],
  'a rename and an edit': [run('mv a moved', { moved: `${text('a')}more\n` }), edit('a')],
  'two edits, one with a rename': [edit('a'), run('mv a moved', { moved: text('a', 'theirs') })],
  'two renames': [run('mv a one'), run('mv a two')],
  'a deletion and a rename': [run('rm -q a'), run('mv a moved')],
  'a new file where a rename goes': [add('moved'), run('mv a moved')],
  'a file and a folder': [add('x'), add('x/y')],
  'a folder and a file': [add('x/y'), add('x')],
  'an edit, and a folder in its place': [edit('a'), run('rm -q a', { 'a/y': 'y\n' })],
  'a file and a link': [edit('a'), link],
  'a new file in a renamed folder': [add('d/new'), run('mv d e')],
  'a new file in a folder that was split': [add('d/new'), split],
};

const forked = (ours, theirs, settings = []) =>
  pairOf((native) => {
    if (settings.length > 0) native.git('config', ...settings);
    commitFiles(native, { a: text('a'), 'd/b': text('b'), 'd/c': text('c') });
    native.git('switch', '-qc', 'side');
    theirs(native);
    native.git('switch', '-q', 'main');
    ours(native);
  });

describe.each(Object.keys(CASES))('%s', (name) => {
  test('merge as in git, and the merge can be given up', async () => {
    const { same } = await forked(...CASES[name]);
    const error = await same('merge --no-edit side', 'merge', { theirs: 'side', abortOnConflict: false });
    if (!error) return;
    expect([error.code, error.data.filepaths.length > 0]).toEqual(['MergeConflictError', true]);
    await same('merge --abort', 'abortMerge');
  });

  test('are picked as in git', async () => {
    const { same } = await forked(...CASES[name]);
    await same('cherry-pick side', 'cherryPick', { oid: 'side^0', abortOnConflict: false });
  });
});

test.each([
  ['merge.directoryRenames', 'true'],
  ['merge.directoryRenames', 'false'],
  ['merge.renames', 'false'],
  ['diff.renames', 'copies'],
  ['merge.renameLimit', '1'],
])('%s = %s is obeyed', async (...settings) => {
  const ours = (native) => commitFiles(native, { a: text('a', 'edited'), 'd/new': 'new\n' });
  const theirs = (native) => {
    native.git('mv', 'd', 'e');
    run('mv a moved', { moved: `${text('a')}more\n`, other: text('other') })(native);
  };
  const { same } = await forked(ours, theirs, settings);
  await same('merge --no-edit side', 'merge', { theirs: 'side', abortOnConflict: false });
});

test('a stashed edit follows its file', async () => {
  const { same, write } = await forked(add('own'), run('mv a moved'));
  write({ a: text('a', 'stashed') });
  await same('stash', 'stash');
  await same('checkout side', 'checkout', { ref: 'side' });
  await same('stash pop', 'stash', { op: 'pop' });
});

test('an untracked file where a conflict would be written stops the merge', async () => {
  const { same, write } = await forked(add('x'), add('x/y'));
  write({ 'x~HEAD': 'mine\n' });
  const { code } = await same('merge side', 'merge', { theirs: 'side', abortOnConflict: false });
  expect(code).toBe('CheckoutConflictError');
});
