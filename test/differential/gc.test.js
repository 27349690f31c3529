import * as fs from 'node:fs';
import { hostname } from 'node:os';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, test } from 'vitest';
import { runGit } from '../../src/commands/index.js';
import { diskFileSystem } from '../../src/node/index.js';
import { openRepo } from '../../src/repository/index.js';
import { commit, DAY, failure, seeded } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { bridged, commitFiles, newRemote, useGitServer } from '../support/remote.js';
import { readTree, scratchDir, writeTree } from '../support/scratch.js';

const urlOf = useGitServer();
const SEEDS = Array.from({ length: Number(process.env.REFKEEP_GC_SEEDS ?? 6) }, (_, i) => i + 1);

const objectsIn = (native) => native.lines('cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
const packsIn = ({ dir }) =>
  fs
    .readdirSync(`${dir}/.git/objects/pack`)
    .flatMap((name) => (name.endsWith('.pack') ? [`${dir}/.git/objects/pack/${name}`] : []));
const looseFile = ({ dir }, oid) => `${dir}/.git/objects/${oid.slice(0, 2)}/${oid.slice(2)}`;
const garbage = (native, text = 'garbage') => native.git('hash-object', '-w', '--stdin', { stdin: text });
const text = (n) => Array.from({ length: 60 }, (_, i) => `line ${i === n % 60 ? `changed ${n}` : i}\n`).join('');

/** Files have the machine's time, so both sides go by its clock. */
const TODAY = { env: { GIT_TEST_DATE_NOW: undefined } };
const open = (native, options) => native.open({ clock: {}, ...options });

/** Git would otherwise repack in the background. */
function init(...formats) {
  const native = Native.init(...formats);
  native.git('config', 'maintenance.auto', 'false');
  return native;
}

function twinOf({ dir }) {
  const twin = new Native(scratchDir());
  fs.cpSync(dir, twin.dir, { recursive: true, preserveTimestamps: true });
  return twin;
}

function age({ dir }, days) {
  const time = Date.now() / 1000 - days * DAY;
  for (const name of fs.readdirSync(`${dir}/.git/objects`, { recursive: true }))
    fs.utimesSync(`${dir}/.git/objects/${name}`, time, time);
}

function expectSoundPacks(native) {
  expect(native.run(['fsck', '--strict', '--no-dangling'])).toMatchObject({ stdout: '', exitCode: 0 });
  for (const pack of packsIn(native)) native.git('verify-pack', pack);
}

/** Collects here, and with native git in a copy, and expects the same objects to be left. */
async function expectSameAsGit(native, ...args) {
  const twin = twinOf(native);
  twin.git('gc', '-q', ...args, TODAY);
  expect(await runGit(await open(native), ['gc', ...args])).toEqual({ stdout: '', stderr: '', exitCode: 0 });
  expect(objectsIn(native)).toEqual(objectsIn(twin));
  expectSoundPacks(native);
}

function disturb(random, native, step) {
  const date = `${Math.floor(Date.now() / 1000) - random.pick([1, 200]) * DAY} +0000`;
  const run = (line) => native.run(line.split(' '), { env: { GIT_COMMITTER_DATE: date } });
  const [branch, edit] = [
    random.pick(['a', 'b', 'c']),
    () => writeTree(native.dir, { [random.pick(['f', 'g', 'd/h'])]: text(step) }),
  ];
  const committing = () => [edit(), run('add -A'), run(`commit -m ${step}`)];
  random.pick([
    ...[committing, committing, committing],
    () => [edit(), run('add -A')],
    () => [edit(), run('stash')],
    () => run('stash drop'),
    () => run(`commit --amend -m ${step}`),
    () => run('reset --hard HEAD~'),
    () => run(`checkout -f -B ${branch} HEAD~`),
    () => run('checkout --detach'),
    () => run(`branch -D ${branch}`),
    () => run(`tag -f -m ${step} t${branch} ${random.pick(['HEAD', 'HEAD^{tree}', 'HEAD:f'])}`),
    () => run(`tag -d t${branch}`),
    () => run(`replace -f --graft ${branch}`),
    () => run(`notes add -f -m ${step}`),
    () => run(`reflog expire --expire=now ${random.pick(['HEAD', branch])}`),
    () => garbage(native, text(step)),
    () =>
      run(random.pick(['repack -d', 'repack', 'repack -adk', 'repack -d --cruft', 'commit-graph write --reachable'])),
    () => run(random.pick(['multi-pack-index write', 'update-index --index-version 4', 'update-index --split-index'])),
    () => age(native, 30),
  ])();
}

function randomRepository(seed) {
  const random = seeded(seed);
  const native = init(random.pick(['files', 'reftable']), random.pick(['sha1', 'sha1', 'sha256']));
  commitFiles(native, { f: text(0) });
  for (let step = 1; step < 60; step++) disturb(random, native, step);
  return native;
}

test.each(SEEDS)(
  'seed %i: fsck, count-objects and prune say what git says, and gc keeps what git keeps',
  async (seed) => {
    const native = randomRepository(seed);
    const repo = await open(native);
    const sorted = ({ stdout, exitCode }) => [stdout.split('\n').sort(), exitCode];
    for (const line of [
      'fsck',
      'fsck --unreachable',
      'fsck --no-reflogs',
      'fsck --no-dangling',
      'count-objects',
      'count-objects -v',
      'count-objects -vH',
      'prune -n',
      'prune -n --expire 1.week.ago',
    ])
      expect(sorted(await runGit(repo, line.split(' '))), line).toEqual(sorted(native.run(line.split(' '), TODAY)));
    const twin = twinOf(native);
    expect(sorted(await runGit(repo, ['fsck', '--lost-found']))).toEqual(sorted(twin.run(['fsck', '--lost-found'])));
    expect(readTree(`${native.dir}/.git/lost-found`)).toEqual(readTree(`${twin.dir}/.git/lost-found`));
    await expectSameAsGit(native);
    await expectSameAsGit(native, '--prune=now');
    expect([native.git('count-objects'), packsIn(native).length]).toEqual(['0 objects, 0 kilobytes', 1]);
  },
);

describe('gc honours', () => {
  function origin() {
    const native = init();
    native.git('config', 'uploadpack.allowFilter', 'true');
    for (let i = 0; i < 4; i++) commitFiles(native, { f: text(i) });
    return native;
  }

  test.each(['--depth=2', '--filter=blob:none', '--shared'])('a clone with %s', async (option) => {
    const [source, clone] = [origin(), new Native(scratchDir())];
    clone.git(
      'clone',
      '-q',
      '-c',
      'maintenance.auto=false',
      option,
      option === '--shared' ? source.dir : `file://${source.dir}`,
      '.',
    );
    const theirs = readTree(`${source.dir}/.git/objects`);
    commitFiles(clone, { g: 'ours' });
    const gone = garbage(clone);
    await expectSameAsGit(clone, '--prune=now');
    expect(objectsIn(clone)).not.toContain(gone);
    expect(readTree(`${source.dir}/.git/objects`)).toEqual(theirs);
  });

  test('a .keep file, and preciousObjects', async () => {
    const native = origin();
    garbage(native);
    native.git('repack', '-adk');
    const [kept] = packsIn(native);
    fs.writeFileSync(kept.replace(/pack$/, 'keep'), '');
    commitFiles(native, { g: 'more' });
    await expectSameAsGit(native, '--prune=now');
    expect(packsIn(native)).toContain(kept);
    garbage(native, 'precious');
    native.git('config', 'core.repositoryFormatVersion', '1');
    native.git('config', 'extensions.preciousObjects', 'true');
    await expectSameAsGit(native, '--prune=now');
    expect((await runGit(await open(native), ['prune'])).stderr).toBe(native.run(['prune']).stderr);
  });

  test("each worktree's HEAD and index, and a merge under way", async () => {
    const [native, linked] = [origin(), new Native(`${scratchDir()}/linked`)];
    native.git('worktree', 'add', '--detach', linked.dir);
    commitFiles(linked, { g: 'committed there' });
    writeTree(linked.dir, { g: 'staged there' });
    linked.git('add', 'g');
    native.git(
      'merge',
      '--no-ff',
      '--no-commit',
      native.git('commit-tree', '-p', 'HEAD', '-m', 'theirs', 'HEAD~^{tree}'),
    );
    native.git('reflog', 'expire', '--expire=now', '--all');
    const before = objectsIn(native);
    garbage(native);
    await (await open(native)).gc({ prune: 'now' });
    expect(objectsIn(native)).toEqual(before);
  });

  test('the age of an object, also once it has been copied, and anew once it is written again', async () => {
    const native = origin();
    const [old, again] = [garbage(native), garbage(native, 'again')];
    age(native, 10);
    const repo = await open(native);
    await repo.writeObject('blob', 'again');
    await repo.gc();
    native.git('config', 'gc.pruneExpire', '1.week.ago');
    expect(objectsIn(native)).toContain(old);
    await expectSameAsGit(native);
    expect([old, again].map((oid) => objectsIn(native).includes(oid))).toEqual([false, true]);
  });

  test('auto, an abort, and a prepared transaction', async () => {
    const native = origin();
    const repo = await open(native);
    const lost = await commit(repo, 'lost');
    expect((await repo.gc({ auto: true })).ran).toBe(false);
    const [controller, before] = [new AbortController(), readTree(`${native.dir}/.git/objects`)];
    const onProgress = ({ phase }) => phase === 'removing objects' && controller.abort();
    expect((await failure(repo.gc({ prune: 'now', signal: controller.signal, onProgress }))).code).toBe('ABORTED');
    expect(readTree(`${native.dir}/.git/objects`)).toEqual(before);
    const prepared = await repo.prepare([{ op: 'update', ref: 'refs/heads/saved', to: lost }]);
    const commitSoon = ({ phase }) =>
      phase === 'removing objects' && setTimeout(() => prepared.commit().catch(() => {}), 50);
    await repo.with({ config: { 'gc.reflogExpire': 'never' } }).gc({ prune: 'now', onProgress: commitSoon });
    expect(native.git('rev-parse', 'saved^{commit}')).toBe(lost);
    for (const name of ['x', 'y']) {
      commitFiles(native, { [name]: name });
      native.git('repack', '-q');
    }
    expect((await repo.with({ config: { 'gc.autoPackLimit': '2' } }).gc({ auto: true })).ran).toBe(true);
    expectSoundPacks(native);
  });
});

test.each([
  ['a missing blob', 'MISSING_OBJECT', (native) => fs.rmSync(looseFile(native, native.git('rev-parse', 'HEAD:g')))],
  [
    'a loose blob with other contents',
    'CORRUPT',
    (native) =>
      fs.renameSync(looseFile(native, garbage(native, 'x')), looseFile(native, native.git('rev-parse', 'HEAD:g'))),
  ],
  ['a damaged pack', 'CORRUPT', (native) => flipByte(packsIn(native)[0], -30)],
  ['a damaged index', 'CORRUPT', (native) => flipByte(`${native.dir}/.git/index`, 30)],
  ['a broken ref', 'BROKEN_REF', (native) => fs.writeFileSync(`${native.dir}/.git/refs/heads/empty`, '')],
])('with %s, gc changes nothing', async (_, code, damage) => {
  const native = init();
  commitFiles(native, { f: text(0) });
  native.git('repack', '-ad');
  commitFiles(native, { g: 'loose' });
  garbage(native);
  damage(native);
  const before = readTree(`${native.dir}/.git`);
  expect((await failure((await open(native)).gc({ prune: 'now' }))).code).toBe(code);
  expect(readTree(`${native.dir}/.git`)).toEqual(before);
});

function flipByte(path, at) {
  const bytes = fs.readFileSync(path);
  bytes[at < 0 ? bytes.length + at : at] ^= 0xff;
  fs.rmSync(path);
  fs.writeFileSync(path, bytes);
}

test.each([
  ['offsets', []],
  ['ids, with an index of version 1', ['-c', 'repack.useDeltaBaseOffset=false', '-c', 'pack.indexVersion=1']],
])('deltas by %s are reused, also where the packs are split', async (_, settings) => {
  const native = init();
  for (let i = 0; i < 20; i++) commitFiles(native, { f: text(i) });
  native.git(...settings, 'repack', '-adf');
  const deltas = () =>
    packsIn(native).flatMap((pack) =>
      native.lines('verify-pack', '-v', pack).filter((line) => / \d+ \w{40}$/.test(line)),
    ).length;
  const [before, objects] = [deltas(), objectsIn(native)];
  await (await open(native)).gc();
  expect(deltas()).toBe(before);
  garbage(native);
  native.git('repack', '-adk');
  await (await open(native, { config: { 'pack.packSizeLimit': '2k' } })).gc({ prune: 'now' });
  expect(packsIn(native).length).toBeGreaterThan(2);
  expect(objectsIn(native)).toEqual(objects);
  expectSoundPacks(native);
});

test("isomorphic-git reads the new packs with a cache from before, and commands go on beside another process's gc", async () => {
  const [remote, cache] = [newRemote(), {}];
  const { native, git, commitFile } = await bridged(init());
  await git.clone({ url: urlOf(remote), cache });
  const other = await open(native);
  let working = true;
  const collect = async () => {
    while (working) await other.gc({ prune: 'now' });
  };
  const collecting = Promise.all([collect(), collect()]);
  try {
    for (let i = 0; i < 12; i++) {
      await commitFile('a', text(i % 3), { cache });
      if (i % 3 === 2) await git.reset({ ref: 'HEAD~2', mode: 'hard', cache });
      if (i % 4 === 0 && commitFiles(remote, { b: text(i) })) await git.fetch({ cache });
    }
  } finally {
    working = false;
    await collecting;
  }
  const log = await isomorphicGit.log({ fs, dir: native.dir, cache });
  expect(log.map(({ oid }) => oid)).toEqual(native.lines('rev-list', 'HEAD'));
  expectSoundPacks(native);
});

describe('gc keeps', () => {
  test('what a ref in a symlinked folder reaches, also if the links go in a circle', async () => {
    const [native, outside] = [init(), scratchDir()];
    commitFiles(native, { f: 'one' });
    fs.symlinkSync(outside, `${native.dir}/.git/refs/tags/v`);
    const tagged = garbage(native, 'tagged');
    native.git('tag', 'v/1', tagged);
    fs.symlinkSync(`${native.dir}/.git/refs`, `${outside}/loop`);
    const repo = await open(native);
    await repo.gc({ prune: 'now' });
    expect([await repo.resolve('v/1'), objectsIn(native).includes(tagged)]).toEqual([tagged, true]);
  });

  test('what is below a folder with an old mode, and a pack that has lost its index', async () => {
    const native = init();
    commitFiles(native, { f: 'packed' });
    native.git('repack', '-q');
    const [pack] = packsIn(native);
    fs.rmSync(pack.replace(/pack$/, 'idx'));
    const inner = native.git('mktree', { stdin: `100644 blob ${garbage(native, 'below')}\tf\n` });
    const stdin = Buffer.concat([Buffer.from('40755 d\0'), Buffer.from(inner, 'hex')]);
    native.git('tag', 'odd', native.git('hash-object', '-w', '-t', 'tree', '--literally', '--stdin', { stdin }));
    age(native, 30);
    await (await open(native)).gc();
    expect([native.git('cat-file', 'blob', 'odd:d/f'), fs.existsSync(pack)]).toEqual(['below', true]);
  });

  test.each(['loose', 'packed'])('a %s object that isomorphic-git has just written again', async (how) => {
    const { native, git } = await bridged(init());
    const oid = garbage(native);
    if (how === 'packed') native.git('gc', '-q', TODAY);
    age(native, 30);
    await git.writeBlob({ blob: Buffer.from('garbage') });
    expect(fs.statSync(looseFile(native, oid)).mtimeMs).toBeGreaterThan(Date.now() - 60_000);
    await (await open(native)).gc({ prune: 'now' });
    const tree = [{ mode: '100644', path: 'f', oid, type: 'blob' }];
    expect((await failure(git.writeTree({ tree }))).code).toBe('MISSING_OBJECT');
  });

  test("the new pack of a native repack that has yet to delete the old one, and stays out of a native gc's way", async () => {
    const native = init();
    for (let i = 0; i < 6; i++) commitFiles(native, { f: text(i) });
    native.git('repack', '-adq', '--window=0');
    await (await open(native)).gc();
    const [[old], before] = [packsIn(native), objectsIn(native)];
    age(native, 1);
    native.git('repack', '-afq');
    await (await open(native)).gc();
    for (const extension of ['pack', 'idx']) fs.rmSync(old.replace(/pack$/, extension), { force: true });
    expect(objectsIn(native)).toEqual(before);
    fs.writeFileSync(`${native.dir}/.git/gc.pid`, `${process.ppid} ${hostname()}`);
    expect(await failure((await open(native)).gc())).toMatchObject({
      code: 'LOCKED',
      path: `${native.dir}/.git/gc.pid`,
    });
    expect(
      (await (await open(native, { config: { 'gc.auto': '1', 'gc.autoPackLimit': '1' } })).gc({ auto: true })).ran,
    ).toBe(false);
  });

  test("no ref from another process's transaction to what it is deleting", async () => {
    const native = init();
    const lost = garbage(native);
    let update;
    const other = await open(native);
    const collector = await openRepo({
      dir: native.dir,
      fs: {
        ...diskFileSystem,
        async unlink(path) {
          if (path === looseFile(native, lost)) {
            update = failure(other.updateRef('refs/tags/saved', lost));
            await new Promise((resolve) => setTimeout(resolve, 100));
          }
          return diskFileSystem.unlink(path);
        },
      },
    });
    await collector.gc({ prune: 'now' });
    expect((await update).code).toBe('MISSING_OBJECT');
  });

  test('no draft on a pruned commit in a partial clone, and all objects if a hook is to say which are recent', async () => {
    const native = init();
    const repo = await open(native);
    const lost = await commit(repo, 'lost');
    await repo.with({ config: { 'gc.recentObjectsHook': 'cat list' } }).gc({ prune: 'now' });
    native.git('config', 'remote.origin.promisor', 'true');
    const drafting = repo.atomically(async (draft) => {
      await draft.updateRef('HEAD', await commit(draft, 'child', lost));
      await repo.gc({ prune: 'now' });
    });
    expect((await failure(drafting)).code).toBe('STALE');
  });
});
