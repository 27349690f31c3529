import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { crc32 } from '../../src/base/checksums.js';
import { binaryOf, bytesOf, encode } from '../../src/base/text.js';
import { MemoryStore } from '../../src/storage/memory-store.js';
import { exportZip, importZip } from '../../src/zip/index.js';
import { ADA, copyOut, FORMATS, failure, seeded, snapshot, threeCommits } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { readTree, scratchDir, writeTree } from '../support/scratch.js';
import { openJournaled } from '../support/volumes.js';

const fresh = async (options) =>
  (await openJournaled(new MemoryStore(), { dir: '/project', identity: ADA, ...options })).repo;
const zipOf = (files, rename = (name) => name) =>
  zipSync(
    Object.fromEntries(
      Object.entries(files).flatMap(([name, data]) => (data && rename(name) ? [[rename(name), data]] : [])),
    ),
  );

function project(refFormat) {
  const native = Native.init(refFormat);
  writeTree(native.dir, { 'src/é.txt': 'text\n'.repeat(100) });
  native.git('add', '.');
  native.commit('one');
  native.git('tag', '-m', 'v', 'v');
  native.gc();
  return native;
}

describe.each(FORMATS)('%s', (refFormat) => {
  const native = project(refFormat);
  const files = readTree(native.dir);
  const bare = {
    ...files,
    '.git/config': encode(new TextDecoder().decode(files['.git/config']).replace('bare = false', 'bare = true')),
  };
  const clutter = {
    '__MACOSX/app/.git/._HEAD': encode('x'),
    '__MACOSX/app/.git/HEAD': encode('x'),
    'app/.git/refs/.DS_Store': encode('x'),
    'app/.git/index.lock': encode('x'),
  };

  test.each([
    ['a project folder', zipOf(files, (name) => `app/${name}`), true],
    ["a project's contents", zipOf(files, (name) => `./${name}`), true],
    ['a project from macOS', zipOf({ ...clutter, ...unzipSync(zipOf(files, (name) => `app/${name}`)) }), true],
    ['a project from Windows', zipOf(files, (name) => `app/${name}`.replaceAll('/', '\\')), true],
    ['the .git folder alone', zipOf(files, (name) => name.startsWith('.git/') && name), false],
    ["the .git folder's contents", zipOf(files, (name) => name.startsWith('.git/') && name.slice(5)), false],
    ['a bare repository', zipOf(bare, (name) => name.startsWith('.git/') && `app${name}`), false],
  ])('%s, with no empty folders, is imported, and its export is sound', async (_, zip, hasWorktree) => {
    const repo = await fresh();
    const [phases, heard] = [new Set(), []];
    repo.watch((changes, status) => heard.push([changes, status]));
    await importZip(repo, new Blob([zip]), { onProgress: ({ phase }) => phases.add(phase) });
    expect(await snapshot(repo)).toEqual(await snapshot(await native.open()));
    expect([[...phases], heard, (await repo.info()).dir]).toEqual([
      ['unpacking', 'files'],
      [[[], { missed: true }]],
      '/project',
    ]);
    expect(await repo.fs.promises.readdir('/project')).toEqual(hasWorktree ? ['.git', 'src'] : ['.git']);
    const unpacked = Object.entries(unzipSync(await exportZip(repo, { folder: 'out' }))).map(([name, data]) => [
      name,
      name.endsWith('/') ? null : data,
    ]);
    const copy = new Native(`${writeTree(scratchDir(), Object.fromEntries(unpacked))}/out`);
    copy.expectSound();
    expect(copy.lines('status', '--porcelain')).toHaveLength(hasWorktree ? 0 : 1);
  });
});

test('modes and links survive an export and an import', async () => {
  const native = project('files');
  chmodSync(`${native.dir}/src/é.txt`, 0o755);
  symlinkSync('src/é.txt', `${native.dir}/link`);
  const repo = await fresh();
  await importZip(repo, await exportZip(await native.open()));
  expect([
    (await repo.fs.promises.stat('/project/link')).mode & 0o100,
    await repo.fs.promises.readlink('/project/link'),
  ]).toEqual([0o100, 'src/é.txt']);
});

test('an import that is refused or fails changes nothing', async () => {
  const native = project('files');
  const files = readTree(native.dir);
  const good = zipOf(files);
  const link = (target) => [encode(target), { os: 3, attrs: 0o120777 << 16 }];
  native.git('archive', '-o', 'source.zip', '--prefix=app-main/', 'HEAD');
  const repo = await fresh();
  await repo.updateRef('HEAD', (await threeCommits(repo)).A);
  const before = await copyOut(repo.fs.promises, '/');
  const controller = new AbortController();
  const cases = [
    [good, { replace: false }, 'EXISTS', 'replace: true'],
    [readTree(native.dir)['source.zip'], {}, 'NOT_A_REPOSITORY', 'download of source code'],
    [encode('some text that is no archive at all'), {}, 'INVALID_ARGUMENT', 'not a zip'],
    [good.slice(0, -40), {}, 'CORRUPT', 'cut short'],
    [zipOf({ ...files, '../evil': encode('x') }), {}, 'INVALID_ARGUMENT', 'leads out'],
    [zipOf({ ...files, 'a\\..\\..\\evil': encode('x') }), {}, 'INVALID_ARGUMENT', 'leads out'],
    [zipOf({ ...files, '/evil': encode('x') }), {}, 'INVALID_ARGUMENT', 'leads out'],
    [zipOf({ ...files, out: link('/'), 'out/evil': encode('x') }), {}, 'INVALID_ARGUMENT', 'through a link'],
    [zipOf({ ...files, '.git/refs/out': link('../../..') }), {}, 'INVALID_ARGUMENT', 'link out of'],
    [zipOf({ ...files, bomb: new Uint8Array(2_000_000) }), { maxSize: 1_000_000 }, 'LIMIT', 'maxSize'],
    [
      zipOf({ ...files, '.git/config': encode('[core]\nrepositoryformatversion = 9\n') }),
      {},
      'UNSUPPORTED',
      'version 9',
    ],
    [zipOf({ ...files, '.git/packed-refs': encode('junk\n') }), {}, 'CORRUPT', 'packed-refs'],
    [
      good,
      {
        signal: controller.signal,
        onProgress: ({ phase, done, total }) => phase === 'files' && done === total && controller.abort(),
      },
      'ABORTED',
      'aborted',
    ],
  ];
  for (const [zip, options, code, text] of cases) {
    expect(await failure(importZip(repo, zip, { replace: true, ...options }))).toMatchObject({
      code,
      message: expect.stringContaining(text),
    });
    expect(await copyOut(repo.fs.promises, '/')).toEqual(before);
  }
  await importZip(repo, good, { replace: true });
  expect(await repo.resolve('HEAD')).toBe(native.git('rev-parse', 'HEAD'));
});

test('a working file is not replaced unasked, and a damaged archive gives a typed error', async () => {
  const good = zipOf(readTree(project('files').dir));
  const repo = await fresh();
  await repo.fs.promises.writeFile('/project/src', 'mine');
  expect(await failure(importZip(repo, good))).toMatchObject({ code: 'EXISTS', path: '/project/src' });
  const random = seeded(1);
  for (let round = 0; round < 300; round++) {
    const { name, code } = await failure(importZip(repo, good.with(random.below(good.length), random.below(256))));
    expect([name, code === 'INTERNAL']).toEqual(['RefkeepError', false]);
  }
});

describe('names that are not UTF-8', () => {
  const files = readTree(project('files').dir);
  /** An archive with one more file, whose name has the byte 0x82. */
  function withOddName(options) {
    const zip = zipSync({ ...unzipSync(zipOf(files)), 'caf#.txt': [encode('text'), options] });
    return bytesOf(binaryOf(zip).replaceAll('caf#.txt', 'caf\x82.txt'));
  }
  const unicodePath = Uint8Array.of(1, 0, 0, 0, 0, ...encode('cafВ.txt'));
  new DataView(unicodePath.buffer).setUint32(1, crc32(bytesOf('caf\x82.txt')), true);

  test.each([
    ['from Windows are read in code page 437', {}, 'café.txt'],
    ['give way to the Unicode name beside them', { extra: { 28789: unicodePath } }, 'cafВ.txt'],
    ['from Unix keep their bytes', { os: 3 }, 'caf\udc82.txt'],
  ])('%s, and survive an export', async (_, options, name) => {
    const [first, second] = [await fresh(), await fresh()];
    await importZip(first, withOddName(options));
    await importZip(second, await exportZip(first));
    for (const { fs } of [first, second]) expect(await fs.promises.readFile(name, 'utf8')).toBe('text');
  });
});

test('an export from a disk passes over sockets and pipes', async () => {
  const native = project('files');
  const server = createServer().listen(`${native.dir}/.git/fsmonitor--daemon.ipc`);
  await once(server, 'listening');
  execFileSync('mkfifo', [`${native.dir}/pipe`]);
  const zip = await exportZip(await native.open()).finally(() => server.close());
  expect(Object.keys(unzipSync(zip)).filter((name) => /ipc|pipe|HEAD$/.test(name))).toEqual([
    'repository/.git/HEAD',
    'repository/.git/logs/HEAD',
  ]);
});
