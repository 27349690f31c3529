import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { exportZip, importZip } from '../../src/zip/index.js';
import { failure } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { pairOf } from '../support/pair.js';
import { bridged, commitFiles } from '../support/remote.js';
import { writeTree } from '../support/scratch.js';

// biome-ignore format: one line for each topic
const ATTRIBUTES = [
  '', 'text', '-text', 'text=auto', 'binary', 'crlf', '-crlf', 'crlf=input', 'text=odd',
  'eol=lf', 'eol=crlf', 'text eol=crlf', 'text=auto eol=crlf', 'text=auto eol=lf', '-text eol=crlf', 'windows',
];
const CONTENTS = {
  lf: 'one\ntwo\n',
  crlf: 'one\r\ntwo\r\n',
  mixed: 'one\r\ntwo\n',
  cr: 'one\rtwo\r\nthree\n',
  nul: 'one\r\n\0two\n',
  late: `${'long line\r\n'.repeat(1000)}\0`,
  control: 'one\x01\r\ntwo\n',
  dos: 'one\r\ntwo\r\n\x1a',
  empty: '',
};
const SETTINGS = [[], ['autocrlf=true'], ['autocrlf=input'], ['eol=crlf'], ['autocrlf=input', 'eol=crlf']];

const RULES = `[attr]windows text eol=crlf\r\n${ATTRIBUTES.map((words, i) => `*.${i} ${words}\r\n`).join('')}`;
const everyFile = (folder, edit = (text) => text) =>
  Object.fromEntries(
    ATTRIBUTES.flatMap((_, i) =>
      Object.entries(CONTENTS).map(([name, text]) => [`${folder}/${name}.${i}`, edit(text)]),
    ),
  );

describe.each(SETTINGS.map((settings) => [settings.join(' '), settings]))("with the settings '%s'", (_, settings) => {
  const configure = (native) => {
    for (const setting of settings) native.git('config', ...`core.${setting}`.split('='));
  };

  test('files are stored, stashed and checked out as git does it', async () => {
    const { same, write, changed } = await pairOf((native) => {
      configure(native);
      commitFiles(native, { '.gitattributes': RULES });
      native.git('branch', 'before');
    });
    write(everyFile('new'));
    await same('add .', 'add', { filepath: '.' });
    await same('commit -m new', 'commit', { message: 'new' });
    expect(await changed()).toEqual([]);
    await same('checkout before', 'checkout', { ref: 'before' });
    await same('checkout main', 'checkout', { ref: 'main' });
    write(everyFile('new', (text) => `edited ${text}`));
    await same('stash', 'stash');
    await same('stash pop', 'stash', { op: 'pop' });
    await same('add .', 'add', { filepath: '.' });
  });

  test('files that were committed unconverted are changed, and staged, as in git', async () => {
    const { same, write, changed, theirs } = await pairOf((native) => {
      commitFiles(native, everyFile('old'));
      writeTree(native.dir, { '.git/info/attributes': RULES });
      configure(native);
    });
    expect((await changed()).sort()).toEqual(theirs.lines('diff', '--name-only').sort());
    write(everyFile('old', (text) => `edited ${text}`));
    await same('add .', 'add', { filepath: '.' });
    await same('reset --hard', 'reset', { mode: 'hard' });
  });
});

test('attributes come from every level, and a switch writes by those of the new branch', async () => {
  const { same, write, inBoth } = await pairOf((native) => {
    commitFiles(native, { first: '' });
    native.git('switch', '-qc', 'side');
    const files = ['a.txt', 'b.md', 'sub/a.txt', 'sub/deep/a.txt', 'sub/with space', 'sub/c.txt', 'own.user', 'UP.TXT'];
    commitFiles(native, {
      ...Object.fromEntries(files.map((path) => [path, 'one\ntwo\n'])),
      '.gitattributes': '\ufeff# A comment\n  *.txt\teol=crlf\n!*.md eol=crlf\nsub/ eol=crlf\n*.md bad/name eol=crlf\n',
      'sub/.gitattributes': '/a.txt !eol\n"with\\040space" eol=crlf\n[attr]late eol=crlf\n*.txt late\n',
    });
    native.git('switch', '-q', 'main');
    writeTree(native.dir, { '.git/info/attributes': 'c.txt -text\n', '.git/mine': '* eol=lf\n*.user eol=crlf\n' });
    native.git('config', 'core.attributesFile', '.git/mine');
  });
  await same('checkout side', 'checkout', { ref: 'side' });
  write({ '.gitattributes': '*.md eol=crlf\n' });
  inBoth(({ dir }) => fs.rmSync(`${dir}/b.md`));
  await same('checkout -- b.md', 'checkout', { filepaths: ['b.md'] });
});

test('the zip of a clean clone with CRLF is clean, and a commit stores LF', async () => {
  const source = Native.init();
  commitFiles(source, { '.gitattributes': '* text=auto eol=crlf\r\n', a: 'one\r\n', 'd/b': 'two\r\n' });
  const { native, repo, git, write } = await bridged(Native.init());
  await importZip(repo, await exportZip(await source.open()), { replace: true });
  expect(await git.statusMatrix()).toEqual(['.gitattributes', 'a', 'd/b'].map((path) => [path, 1, 1, 1]));
  write({ a: 'one\r\nmore\r\n' });
  await git.add({ filepath: 'a' });
  await git.commit({ message: 'more' });
  expect(native.run(['cat-file', 'blob', 'HEAD:a']).stdout).toBe('one\nmore\n');
});

test('a file that git would normalise stops no switch while it has the very bytes that were committed', async () => {
  const { native, git, write, read } = await bridged(Native.init());
  commitFiles(native, { a: 'one\r\n' });
  commitFiles(native, { a: 'two\r\n' });
  write({ '.git/info/attributes': '* text\n' });
  fs.utimesSync(`${native.dir}/a`, 1000, 1000);
  await git.checkout({ ref: 'HEAD~1' });
  expect(read('a')).toBe('one\r\n');
});

test('conflicts follow the line ends and the merge attribute', async () => {
  const rules =
    'converted eol=crlf\nlock -merge\nimage binary\nlist merge=union\nwide conflict-marker-size=12\nown merge=ours\ntool merge=tool\n';
  const version = (word) => ({
    ...Object.fromEntries(
      ['converted', 'lock', 'image', 'list', 'wide', 'own', 'tool'].map((path) => [path, `top\n${word}\nend\n`]),
    ),
    committed: `top\r\n${word}\r\nend\r\n`,
    unended: `top\r\n${word}`,
  });
  const { same, read } = await pairOf((native) => {
    native.git('config', 'merge.ours.driver', 'true');
    native.git('config', 'merge.tool.driver', 'false');
    commitFiles(native, { '.gitattributes': rules, ...version('base') });
    native.git('switch', '-qc', 'side');
    commitFiles(native, version('theirs'));
    native.git('switch', '-q', 'main');
    commitFiles(native, version('ours'));
  });
  await same('merge side', 'merge', { theirs: 'side', abortOnConflict: false });
  expect([read('list'), read('committed')]).toEqual([
    'top\nours\ntheirs\nend\n',
    'top\r\n<<<<<<< HEAD\r\nours\r\n=======\r\ntheirs\r\n>>>>>>> side\r\nend\r\n',
  ]);
});

test('a file with a filter goes in as it is, unless the filter is required', async () => {
  const { same, write, inBoth, git } = await pairOf((native) =>
    commitFiles(native, { '.gitattributes': '*.big filter=lfs -text\n', 'a.big': 'pointer\n' }),
  );
  write({ 'a.big': 'contents\r\n' });
  await same('add a.big', 'add', { filepath: 'a.big' });
  inBoth((native) => native.git('config', 'filter.lfs.required', 'true'));
  write({ 'a.big': 'other contents\n' });
  expect(await failure(git.add({ filepath: 'a.big' }))).toMatchObject({ code: 'UNSUPPORTED', path: 'a.big' });
});
