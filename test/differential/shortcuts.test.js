import * as fs from 'node:fs';
import { dirname } from 'node:path';
import * as isomorphicGit from 'isomorphic-git';
import { expect, test } from 'vitest';
import { ADA, failure, NOW, seeded } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { bridged } from '../support/remote.js';

// Where refkeep takes a quicker way than isomorphic-git or git, the answers are theirs.

const PATHS = [
  'a',
  'a.b',
  'a-b/c',
  'b',
  'd/e',
  'd/f.log',
  'd/g/h',
  'd.x',
  'out/x',
  'É/ü',
  'nested/.git/HEAD',
  'd',
  'b/c',
];
const OPTIONS = [
  {},
  { ignored: true },
  { filepaths: ['d/', 'a'] },
  { filepaths: ['d/g/h', '.'] },
  { filepaths: ['./a', 'd/g'] },
  { filter: (path) => path.includes('/') },
];
const author = { ...ADA, timestamp: NOW, timezoneOffset: 0 };

function disturb(random, native, step) {
  const name = random.pick(PATHS);
  const path = `${native.dir}/${name}`;
  const replace = (make) => {
    if (
      name.includes('/') &&
      !fs.lstatSync(`${native.dir}/${name.split('/')[0]}`, { throwIfNoEntry: false })?.isDirectory()
    )
      fs.rmSync(`${native.dir}/${name.split('/')[0]}`, { force: true });
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.rmSync(path, { recursive: true, force: true });
    make();
  };
  random.pick([
    () => replace(() => fs.writeFileSync(path, `${step}`)),
    () => replace(() => fs.writeFileSync(path, 'same', { mode: random.pick([0o644, 0o755]) })),
    () => replace(() => fs.symlinkSync('nowhere', path)),
    () => replace(() => {}),
    () => native.run(['add', random.pick(['-f', '-N', '-A']), name]),
    () => native.run(['add', '-A']),
    () => native.run(['rm', '-rf', '--cached', name]),
    () => native.run(['update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},nested`]),
    () => native.run(['commit', '-m', 'more']),
  ])();
}

test.each([1, 2, 3])("seed %i: statusMatrix and a commit's id are isomorphic-git's", async (seed) => {
  const { native, git, write } = await bridged(Native.init());
  const [random, place] = [seeded(seed), { fs, dir: native.dir }];
  // isomorphic-git ignores case whatever this says.
  native.git('config', 'core.ignoreCase', 'true');
  write({ '.gitignore': '*.LOG\nout/\n' });
  native.commit('start');
  for (let step = 0; step < 40; step++) {
    for (let i = 0; i < 3; i++) disturb(random, native, step);
    const options = random.pick(OPTIONS);
    // isomorphic-git finds nothing at `./a`, and with `ignored` it lists the git directory too.
    const filepaths = options.filepaths?.map((path) => path.replace(/^\.\//, ''));
    const expected = (await isomorphicGit.statusMatrix({ ...place, ...options, filepaths, refresh: false })).filter(
      ([path]) => !path.startsWith('.git/'),
    );
    expect(await git.statusMatrix(options), `step ${step}`).toEqual(expected);
    const made = { message: 'made', author, committer: author, noUpdateBranch: true };
    const oid = await git.commit(made);
    expect(native.run(['ls-tree', '-r', oid]).exitCode).toBe(0);
    expect(oid, `step ${step}`).toBe(await isomorphicGit.commit({ ...place, ...made, dryRun: true }));
  }
});

test("aheadBehind is git's count, whatever the clocks said, and names what it cannot count", async () => {
  const native = Native.init();
  const random = seeded(1);
  const commit = (i) => {
    const parents =
      i > 1 && i % 40 ? [`from :${1 + random.below(i - 1)}\n`, random.chance(0.4) ? `merge :${i - 1}\n` : ''] : [];
    return `commit refs/heads/b${i}\nmark :${i}\ncommitter A <a@b> ${random.below(1000)} +0000\ndata 0\n${parents.join('')}`;
  };
  native.run(['fast-import', '--quiet'], { stdin: Array.from({ length: 100 }, (_, i) => commit(i + 1)).join('') });
  native.git('tag', '-m', 'tag', 'tagged', 'b77');
  const [repo, tips] = [await native.open(), native.lines('for-each-ref', '--format=%(refname)')];
  for (const base of ['b99', 'tagged~1']) {
    const counts = (await repo.aheadBehind(tips, base)).map(({ ahead, behind }) => `${ahead} ${behind}`);
    expect(counts).toEqual(native.lines('for-each-ref', `--format=%(ahead-behind:${base})`));
  }
  const controller = new AbortController();
  const stopping = { signal: controller.signal, onProgress: () => controller.abort() };
  const calls = [
    [['none'], 'b1'],
    [['b1'], 'b2^{tree}'],
    [tips, 'b1', stopping],
  ];
  const errors = await Promise.all(calls.map((args) => failure(repo.aheadBehind(...args))));
  expect(errors.map(({ code }) => code)).toEqual(['NOT_FOUND', 'WRONG_TYPE', 'ABORTED']);
});

test('statusMatrix writes the index when it has learnt something, and then no more', async () => {
  const { native, git, write } = await bridged(Native.init());
  write({ past: '', future: '' });
  native.git('add', '.');
  native.commit('start');
  for (const [name, time] of Object.entries({ past: 1000, future: 2 ** 32 - 1 }))
    fs.utimesSync(`${native.dir}/${name}`, time, time);
  const inodes = [];
  for (let round = 0; round < 3; round++) {
    inodes.push(fs.statSync(`${native.dir}/.git/index`).ino);
    await git.statusMatrix();
  }
  expect([inodes[0] === inodes[1], inodes[1] === inodes[2]]).toEqual([false, true]);
});

test('an edit that keeps the size and the time is still seen, and no checkout overwrites it', async () => {
  const { native, git, write, read, commitFile } = await bridged(Native.init());
  const backdate = () => fs.utimesSync(`${native.dir}/a`, 1000, 1000);
  const first = await commitFile('a', 'one');
  await commitFile('a', 'two');
  backdate();
  await git.statusMatrix();
  await new Promise((resolve) => setTimeout(resolve, 20));
  write({ a: 'own' });
  backdate();
  expect(await git.statusMatrix()).toEqual([['a', 1, 2, 1]]);
  expect((await failure(git.checkout({ ref: first }))).code).toBe('CheckoutConflictError');
  expect(read('a')).toBe('own');
});

test('a commit has no entry that git refuses, and all of its trees are stored', async () => {
  const { native, git, write, commitFile } = await bridged(Native.init());
  await commitFile('d/e', 'one');
  fs.rmSync(`${native.dir}/.git/objects/${native.git('rev-parse', 'HEAD:d').replace(/^../, '$&/')}`);
  await commitFile('a', 'one');
  write({ x: '' });
  await git.updateIndex({ filepath: './x', add: true });
  await git.commit({ message: 'dot' });
  expect(native.lines('ls-tree', '-r', '--name-only', 'HEAD~')).toEqual(['a', 'd/e']);
  expect(native.lines('ls-tree', '-r', '--name-only', 'HEAD')).toEqual(['a', 'd/e', 'x']);
});

test("a commit to another branch does not depend on HEAD's", async () => {
  const { native, git, commitFile } = await bridged(Native.init());
  const first = await commitFile('a', 'one');
  await commitFile('a', 'two');
  native.git('branch', 'side');
  const onSign = () => ({ signature: native.git('update-ref', 'refs/heads/main', first) || 'signed' });
  const oid = await git.commit({ ref: 'refs/heads/side', message: 'aside', signingKey: 'key', onSign });
  expect(native.lines('rev-parse', 'main', 'side')).toEqual([first, oid]);
});
