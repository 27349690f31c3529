import * as fs from 'node:fs';
import { Zip, ZipPassThrough } from 'fflate';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, test } from 'vitest';
import { withRefs } from '../../src/isomorphic-git/index.js';
import { MemoryStore } from '../../src/storage/memory-store.js';
import { importZip } from '../../src/zip/index.js';
import { ADA, copyOut, failure } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { commitFiles } from '../support/remote.js';
import { readTree, scratchDir, writeTree } from '../support/scratch.js';
import { openJournaled } from '../support/volumes.js';

const link = (target) => ({ target });

/** `entries` are pairs of a name, which may repeat, and contents or a link. */
function zipOf(entries) {
  const parts = [];
  const zip = new Zip((_, part) => parts.push(part));
  for (const [name, contents] of entries) {
    const file = Object.assign(new ZipPassThrough(name), {
      os: 3,
      attrs: (contents.target ? 0o120777 : 0o100644) << 16,
    });
    zip.add(file);
    file.push(Buffer.from(contents.target ?? contents), true);
  }
  zip.end();
  return Buffer.concat(parts);
}

const entriesOf = (dir, prefix) =>
  Object.entries(readTree(dir)).flatMap(([path, data]) => (data ? [[prefix + path, data]] : []));

function project(files = { a: 'a\n' }, settings = []) {
  const native = Native.init();
  for (const setting of settings) native.git('config', setting, 'true');
  commitFiles(native, files);
  return native;
}
const PROJECT = entriesOf(project().dir, 'p/');
const BARE = (prefix) => entriesOf(`${project({ fixture: '' }).dir}/.git`, prefix);

async function fresh() {
  const { repo } = await openJournaled(new MemoryStore(), { dir: '/project', identity: ADA });
  await repo.fs.promises.mkdir('/other');
  await repo.fs.promises.writeFile('/other/file', 'precious');
  return repo;
}

async function statusAfter(entries) {
  const repo = await fresh();
  await importZip(repo, zipOf(entries));
  return (await withRefs(isomorphicGit, repo).statusMatrix()).map((row) => row.join(' '));
}

describe('a zip is refused, and nothing changes,', () => {
  test.each(
    Object.entries({
      'with a link and a file of one name': [
        ['p/l', link('../other/file')],
        ['p/l', 'mine'],
      ],
      'with a link and a folder of one name': [
        ['p/l', link('../other')],
        ['p/l/', ''],
      ],
      'with a link that leaves the git directory through another': [
        ['p/.git/x/y/z', link('../../info')],
        ['p/.git/refs/tags', link('../x/y/z/../../../other/.git/refs/heads')],
      ],
      'with a link that leaves it through a hook': [
        ['p/.git/hooks/h', link('../../a')],
        ['p/.git/ORIG_HEAD', link('hooks/h')],
      ],
      'with a link that leaves it through a working file': [
        ['p/l', link('../other')],
        ['p/.git/logs2', link('../l/../.git')],
      ],
      'with an absolute link that names a place inside': [['p/.git/ORIG_HEAD', link('/root/.git/HEAD')]],
      "with a nested repository that is another project's": [['p/sub/.git', link('../../other/.git')]],
    }),
  )('%s', async (_, entries) => {
    const repo = await fresh();
    const before = await copyOut(repo.fs.promises, '/');
    expect(await failure(importZip(repo, zipOf([...PROJECT, ...entries])))).toMatchObject({ reason: 'unsafe-path' });
    expect(await copyOut(repo.fs.promises, '/')).toEqual(before);
  });

  test('with a path of 1,000 folders', async () => {
    const zip = zipOf([...PROJECT, [`p/${'d/'.repeat(1000)}f`, '']]);
    expect((await failure(importZip(await fresh(), zip))).code).toBe('LIMIT');
  });

  test('if it is a source download with a bare repository among its test files', async () => {
    const zip = zipOf([['p/README', ''], ...BARE('p/test/fixture.git/')]);
    expect((await failure(importZip(await fresh(), zip))).code).toBe('NOT_A_REPOSITORY');
  });
});

test('an import that replaces a link removes nothing that lies beyond it', async () => {
  const outside = scratchDir();
  const native = Native.init();
  writeTree(outside, { file: 'precious' });
  fs.symlinkSync(outside, `${native.dir}/l`);
  await importZip(await native.open(), zipOf([...PROJECT, ['p/l/file', 'mine']]), { replace: true });
  expect([outside, `${native.dir}/l`].map((dir) => fs.readFileSync(`${dir}/file`, 'utf8'))).toEqual([
    'precious',
    'mine',
  ]);
});

test('on a disk, a name that is too long for it leaves the old repository as it was', async () => {
  const native = project({ old: '' });
  const repo = await native.open();
  const before = readTree(native.dir);
  const zip = zipOf([...PROJECT, [`p/${'文'.repeat(90)}`, '']]);
  expect((await failure(importZip(repo, zip, { replace: true }))).code).toBe('STORAGE');
  expect(readTree(native.dir)).toEqual(before);
});

describe('an ordinary zip imports', () => {
  test('with a hook that links to a script of the project', async () => {
    const repo = await fresh();
    const hook = ['p/.git/hooks/pre-commit', link('../../scripts/pre-commit')];
    await importZip(repo, zipOf([...PROJECT, ['p/scripts/pre-commit', '#!'], hook]));
    expect(await repo.fs.promises.readFile('.git/hooks/pre-commit', 'utf8')).toBe('#!');
  });

  test.each(['/home/ada/p/script', '../../l/file'])(
    'without a hook that leads out of the project, to %s',
    async (target) => {
      const repo = await fresh();
      await importZip(repo, zipOf([...PROJECT, ['p/l', link('../other')], ['p/.git/hooks/h', link(target)]]));
      expect((await failure(repo.fs.promises.lstat('.git/hooks/h'))).code).toBe('ENOENT');
    },
  );

  test('with a bare repository in its top folder', async () => {
    expect(await statusAfter([...BARE('p/backup.git/'), ...PROJECT])).toContain('a 1 1 1');
  });

  test('with the .DS_Store that is committed, and no other', async () => {
    const entries = entriesOf(project({ '.DS_Store': 'kept', 'd/a': '' }).dir, 'p/');
    const clutter = [
      ['p/d/.DS_Store', ''],
      ['p/.git/refs/.DS_Store', ''],
      ['__MACOSX/p/._d', ''],
    ];
    expect(await statusAfter([...entries, ...clutter])).toEqual(['.DS_Store 1 1 1', 'd/a 1 1 1']);
  });

  test('from a Mac, which spells names otherwise than the index', async () => {
    const native = project({ 'café.txt': '', 'été/a': '', README: '' }, ['core.precomposeUnicode', 'core.ignoreCase']);
    native.git('branch', '-m', 'thé');
    writeTree(native.dir, { 'été/né': '' });
    const entries = entriesOf(native.dir, 'p/').map(([name, data]) => [
      name.normalize('NFD').replace('README', 'Readme').replace('p/e', 'p/E'),
      data,
    ]);
    expect(await statusAfter(entries)).toEqual(['README 1 1 1', 'café.txt 1 1 1', 'été/a 1 1 1', 'été/né 0 2 0']);
  });
});
