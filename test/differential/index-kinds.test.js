import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { STAGE } from 'isomorphic-git';
import { describe, expect, test } from 'vitest';
import { failure } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { pairOf, runCli } from '../support/pair.js';
import { bridged, commitFiles } from '../support/remote.js';
import { writeTree } from '../support/scratch.js';

const MANY = Object.fromEntries(Array.from({ length: 150 }, (_, i) => [`in/many/${i}`, `${i}\n`]));

/** `side` changes, adds and removes files in both folders. */
function twoBranches(native) {
  commitFiles(native, { ...MANY, top: 'top\n', 'in/a': 'a\n', 'out/b': 'b\n', 'out/deep/c': 'c\n', 'out/gone': 'g\n' });
  native.git('switch', '-qc', 'side');
  native.git('rm', '-q', 'out/gone');
  commitFiles(native, { 'in/a': 'side\n', 'in/new': 'new\n', 'out/b': 'side\n', 'out/new': 'also\n', 'far/x': 'x\n' });
  native.git('switch', '-q', 'main');
}

const KINDS = {
  'version 4': (native) => native.git('update-index', '--index-version', '4'),
  'no checksum': (native) => {
    native.git('config', 'feature.manyFiles', 'true');
    fs.rmSync(`${native.dir}/.git/index`);
    native.git('reset', '-q');
  },
  'a shared part': (native) => {
    native.git('config', 'splitIndex.maxPercentChange', '100');
    native.git('update-index', '--split-index');
    native.git('rm', '-q', 'in/many/7', 'in/many/140');
    commitFiles(native, { 'in/many/3': 'replaced\n', 'in/many/99': 'replaced\n', 'in/added': 'added\n' });
  },
  'a sparse checkout': (native) => native.git('sparse-checkout', 'set', '--no-sparse-index', 'in'),
  'sparse folders': (native) => native.git('sparse-checkout', 'set', '--sparse-index', 'in'),
  'sparse patterns': (native) => native.git('sparse-checkout', 'set', '--no-cone', '/top', 'in/', '!in/many/1*'),
};

describe.each(Object.keys(KINDS))('an index with %s', (kind) => {
  const prepared = () =>
    pairOf((native) => {
      twoBranches(native);
      KINDS[kind](native);
    });

  test('is clean, and is listed and walked whole', async () => {
    const { git, changed, theirs } = await prepared();
    const map = async (path, [entry]) => ((await entry.type()) === 'blob' ? path : undefined);
    const listed = theirs.lines('ls-files');
    expect([await changed(), await git.listFiles()]).toEqual([[], listed]);
    expect((await git.walk({ trees: [STAGE()], map })).sort()).toEqual(listed);
  });

  test('is added to, committed, switched, stashed, merged and reset as in git', async () => {
    const { same, write, native, changed } = await prepared();
    write({ top: 'edit\n', 'in/fresh': 'fresh\n' });
    await same('add .', 'add', { filepath: '.' });
    await same('commit -m edit', 'commit', { message: 'edit' });
    await same('checkout side', 'checkout', { ref: 'side' });
    await same('checkout main', 'checkout', { ref: 'main' });
    write({ top: 'stashed\n' });
    await same('stash', 'stash');
    await same('merge --no-edit side', 'merge', { theirs: 'side' });
    expect(await changed()).toEqual([]);
    await same('stash pop', 'stash', { op: 'pop' });
    await same('reset HEAD~1', 'reset', { ref: 'HEAD~1' });
    await same('reset --hard side', 'reset', { ref: 'side', mode: 'hard' });
    native.expectSound();
  });
});

describe('outside a sparse checkout', () => {
  const sparse = (prepare) =>
    pairOf((native) => {
      twoBranches(native);
      prepare(native);
      native.git('sparse-checkout', 'set', 'in');
    });

  test('a conflict is written out', async () => {
    const { same } = await sparse((native) => commitFiles(native, { 'out/b': 'ours\n', 'out/gone': 'ours\n' }));
    await same('merge side', 'merge', { theirs: 'side', abortOnConflict: false });
  });

  test('no file is dropped when all are removed from the index and added again, or their folder is moved', async () => {
    const { line, native, git } = await sparse(() => {});
    await line('rm -r -q --cached .');
    await line('add .');
    await git.remove({ filepath: 'out' });
    expect(native.lines('status', '--porcelain')).toEqual([]);
    native.git('sparse-checkout', 'set', 'out/deep');
    native.git('update-index', '--skip-worktree', 'out/b');
    fs.rmSync(`${native.dir}/out/b`);
    expect(await runCli(native, 'mv top out/b')).not.toBe(0);
    expect([await runCli(native, 'mv out far'), await runCli(native, 'commit -am moved')]).toEqual([0, 0]);
    expect(native.git('show', 'HEAD:far/b')).toBe('b');
  });

  test('a stashed deletion comes back', async () => {
    const { git, changed } = await sparse((native) => {
      fs.rmSync(`${native.dir}/out/b`);
      native.git('stash');
    });
    await git.stash({ op: 'pop' });
    expect(await changed()).toEqual(['out/b']);
  });

  test('a stashed edit comes back, and a file that is there counts', async () => {
    const { git, read, changed } = await sparse((native) => {
      writeTree(native.dir, { 'out/b': 'stashed\n' });
      native.git('stash');
    });
    await git.stash({ op: 'pop' });
    expect([read('out/b'), await changed()]).toEqual(['stashed\n', ['out/b']]);
    expect((await failure(git.checkout({ ref: 'side' }))).code).toBe('CheckoutConflictError');
  });
});

describe.each(['--assume-unchanged', '--skip-worktree'])('an edited file with %s', (flag) => {
  const flagged = async (path) => {
    const pair = await pairOf((native) => {
      twoBranches(native);
      native.git('update-index', flag, path);
    });
    pair.write({ [path]: 'private\n', 'in/many/1': 'edit\n' });
    return pair;
  };

  test('is clean, is not staged, and keeps its flag', async () => {
    const { same, changed } = await flagged('top');
    expect(await changed()).toEqual(['in/many/1']);
    await same('add .', 'add', { filepath: '.' });
    await same('commit -m edit', 'commit', { message: 'edit' });
    await same('checkout side', 'checkout', { ref: 'side' });
  });

  test('stops a switch that would overwrite it, even after updateIndex', async () => {
    const { same, git } = await flagged('in/a');
    await git.updateIndex({ filepath: 'in/a' });
    expect((await same('checkout side', 'checkout', { ref: 'side' })).code).toBe('CheckoutConflictError');
  });

  test('stops a hard reset to another version of it, and is restored when it is named', async () => {
    const { same } = await flagged('in/a');
    await same('reset --hard side', 'reset', { ref: 'side', mode: 'hard' });
    await same('checkout -f side', 'checkout', { ref: 'side', force: true });
    if (flag === '--assume-unchanged') await same('checkout -- in/a', 'checkout', { filepaths: ['in/a'], force: true });
  });

  test('keeps its flag when it is moved', async () => {
    const { line } = await flagged('top');
    await line(flag === '--skip-worktree' ? 'mv --sparse top moved' : 'mv top moved', 'mv top moved');
    await line('commit -am moved');
  });

  test('stops a stash that would reset it', async () => {
    const { native, git, write, read } = await bridged(Native.init());
    commitFiles(native, { a: 'committed\n' });
    write({ a: 'staged\n' });
    native.git('add', 'a');
    native.git('update-index', flag, 'a');
    write({ a: 'private\n' });
    expect([(await failure(git.stash())).code, read('a')]).toEqual(['CheckoutConflictError', 'private\n']);
  });
});

test('a file that `add -N` has announced stays so, and out of commits', async () => {
  const { same, write, inBoth, native } = await pairOf(twoBranches);
  write({ announced: 'later\n', top: 'edit\n' });
  inBoth((each) => each.git('add', '-N', 'announced'));
  await same('add top', 'add', { filepath: 'top' });
  await same('commit -m edit', 'commit', { message: 'edit' });
  await same('checkout side', 'checkout', { ref: 'side' });
  expect(native.lines('status', '--porcelain')).toEqual([' A announced']);
});

test.each([
  ['empty', 'a merge that brings an empty file of its name'],
  ['other', 'a merge that conflicts, which could not be given up'],
])("the announced file '%s' stops %s", async (name) => {
  const { same, write, inBoth } = await pairOf((native) => {
    twoBranches(native);
    native.git('switch', '-q', 'side');
    commitFiles(native, { empty: '' });
    native.git('switch', '-q', 'main');
    commitFiles(native, { [name === 'other' ? 'in/a' : 'top']: 'ours\n' });
  });
  write({ [name]: 'mine\n' });
  inBoth((native) => native.git('add', '-N', name));
  await (name === 'empty'
    ? same('cherry-pick side', 'cherryPick', { oid: 'side^0' })
    : same('merge side', 'merge', { theirs: 'side', abortOnConflict: false }));
});

test('an index with an unknown required extension is refused untouched', async () => {
  const { native, git, write } = await bridged(Native.init());
  commitFiles(native, { a: 'a\n' });
  const path = `${native.dir}/.git/index`;
  const body = Buffer.concat([fs.readFileSync(path).subarray(0, -20), Buffer.from('next\0\0\0\0')]);
  const bytes = Buffer.concat([body, createHash('sha1').update(body).digest()]);
  fs.writeFileSync(path, bytes);
  write({ a: 'edit\n' });
  const { code, message } = await failure(git.add({ filepath: 'a' }));
  expect([code, message, fs.readFileSync(path)]).toEqual(['UNSUPPORTED', expect.stringContaining("'next'"), bytes]);
});

describe('modes', () => {
  const withScript = (native) => {
    writeTree(native.dir, { script: 'one\n' });
    fs.chmodSync(`${native.dir}/script`, 0o755);
    commitFiles(native, { plain: 'one\n' });
    native.git('switch', '-qc', 'side');
    commitFiles(native, { script: 'side\n', plain: 'side\n' });
    native.git('switch', '-q', 'main');
  };
  const swapModes = ({ dir }) => {
    fs.chmodSync(`${dir}/script`, 0o644);
    fs.chmodSync(`${dir}/plain`, 0o755);
  };

  test('with core.fileMode false, add keeps the recorded mode, also after a conflict', async () => {
    const { same, write, inBoth } = await pairOf(withScript);
    inBoth((native) => native.git('config', 'core.fileMode', 'false'));
    inBoth(swapModes);
    write({ script: 'ours\n', plain: 'ours\n' });
    await same('add .', 'add', { filepath: '.' });
    await same('commit -m ours', 'commit', { message: 'ours' });
    await same('merge side', 'merge', { theirs: 'side', abortOnConflict: false });
    inBoth(swapModes);
    await same('add .', 'add', { filepath: '.' });
  });

  test('a change of mode alone, which statusMatrix does not show, is carried through a checkout', async () => {
    const { native, git, changed, read } = await pairOf(withScript);
    swapModes(native);
    native.git('add', 'plain');
    expect(await changed()).toEqual([]);
    await git.checkout({ ref: 'side' });
    expect([read('script'), read('plain'), native.lines('status', '--porcelain')]).toEqual([
      'side\n',
      'side\n',
      ['M  plain', ' M script'],
    ]);
  });
});

test('with core.symlinks false, a link is a plain file that holds its target', async () => {
  const { same, write, changed, native } = await pairOf((source) => {
    const link = (target, path) => fs.symlinkSync(target, `${source.dir}/${path}`);
    link('one', 'link');
    commitFiles(source, { a: 'a\n' });
    source.git('switch', '-qc', 'side');
    fs.rmSync(`${source.dir}/link`);
    link('two', 'link');
    link('three', 'new');
    commitFiles(source, {});
    source.git('config', 'core.symlinks', 'false');
    source.git('switch', '-q', 'main');
  });
  expect(await changed()).toEqual([]);
  await same('checkout side', 'checkout', { ref: 'side' });
  write({ link: 'elsewhere', a: 'edit\n' });
  await same('stash', 'stash');
  expect(native.git('ls-tree', '--format=%(objectmode)', 'stash', 'link')).toBe('120000');
  await same('stash pop', 'stash', { op: 'pop' });
  await same('add .', 'add', { filepath: '.' });
});
