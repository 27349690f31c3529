import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, test } from 'vitest';
import { walk } from '../../src/fs/files.js';
import { withRefs } from '../../src/isomorphic-git/index.js';
import { createMemoryFileSystem, openRepo } from '../../src/repository/index.js';
import { ADA, CLOCK, commit, FORMATS, snapshot } from '../support/fixtures.js';
import { IndexedDbDisk, isFatal, OpfsDisk } from './disks.js';
import { crashEverywhere, loadModules, open, stateOf } from './harness.js';

/** A pack with garbage in it, loose objects of both kinds, and a deleted branch that only the history holds. */
async function lived(repo) {
  await repo.setConfig('refkeep.history', 'true');
  const git = withRefs(isomorphicGit, repo);
  const A = await commit(repo, 'A');
  await repo.updateRef('HEAD', A);
  const garbage = [await commit(repo, 'packed garbage')];
  await repo.gc();
  await repo.updateRef('refs/heads/topic', await commit(repo, 'deleted', A));
  await repo.fs.promises.writeFile('/file', 'committed');
  await git.add({ filepath: 'file' });
  await git.commit({ message: 'file' });
  await git.reset({ ref: A, mode: 'hard' });
  await repo.deleteRef('refs/heads/topic');
  return { A, garbage: [...garbage, await commit(repo, 'loose garbage')] };
}

/** All that was there can still be brought back, and another gc finishes the job. */
async function expectWholeAfterGc(repo, before, garbage) {
  expect(await snapshot(repo)).toEqual(before);
  await repo.gc({ prune: 'now' });
  expect(await repo.readObjects(garbage)).toEqual([null, null]);
  for (let i = 0; i < 2; i++) await withRefs(isomorphicGit, repo).undo();
  expect(await repo.fs.promises.readFile('/file', 'utf8')).toBe('committed');
  expect((await repo.listCommits({ from: [await repo.resolve('topic')] })).map(({ message }) => message)).toEqual([
    'deleted\n',
    'A\n',
  ]);
}

describe.each([
  ['OPFS', OpfsDisk, 'reftable', ['kill', 'full']],
  ['IndexedDB', IndexedDbDisk, 'files', ['kill', 'power', 'fail', 'full']],
])('%s', (_, Disk, refFormat, modes) => {
  async function prepared(more) {
    const [modules, disk] = [await loadModules(), new Disk()];
    const { repo, volume } = await open(modules, disk, { refFormat });
    const commits = await lived(repo);
    await more?.(repo);
    await repo.flush();
    const setUp = { modules, disk, commits, before: await stateOf(repo), refs: await snapshot(repo) };
    volume.abandon();
    return setUp;
  }

  test.each([
    ['a change', (repo, { A }) => repo.updateRef('refs/heads/new', A)],
    ['an undo of a deletion', (repo) => repo.undo()],
    ['an undo with files', (repo) => withRefs(isomorphicGit, repo).undo(), (repo) => repo.undo()],
  ])('stopped at any write, %s and its record are stored together or not at all', async (_, action, more) => {
    const setUp = await prepared(more);
    for (const mode of modes.filter((mode) => mode !== 'full'))
      expect(await crashEverywhere(setUp, action, mode)).toBeGreaterThanOrEqual(Disk.leastSteps);
  });

  test.each(modes)('a gc that meets "%s" at any write loses nothing', async (mode) => {
    const { modules, commits, refs, ...setUp } = await prepared();
    for (let at = 0; ; at++) {
      const disk = await setUp.disk.reboot();
      const running = await open(modules, disk);
      disk.arm(at, mode);
      await running.repo.gc({ prune: 'now' }).catch(() => {});
      const { tripped } = disk;
      if (!isFatal(mode)) disk.arm(-1, mode);
      running.volume.abandon();
      if (!tripped) return expect(at).toBeGreaterThan(Disk.leastSteps);
      const { repo, volume } = await open(modules, await disk.reboot(), { create: false });
      await expectWholeAfterGc(repo, refs, commits.garbage).finally(() => volume.abandon());
    }
  });
});

describe.each(FORMATS)('without a journal, %s', (refFormat) => {
  const WRITES = ['writeFile', 'appendFile', 'truncate', 'rename', 'unlink', 'mkdir', 'rmdir'];

  /** Runs `action` in a process that dies at each write in turn. As with git, its locks and `packed-refs.new` are removed by hand. */
  async function killEverywhere(action, check) {
    for (let at = 0, writes = Infinity; writes > at - 1; at++) {
      const fs = createMemoryFileSystem();
      const opened = (over) => openRepo({ fs: over, refFormat, identity: ADA, clock: CLOCK, onWarning: () => {} });
      const repo = await opened(fs);
      const [commits, before] = [await lived(repo), await snapshot(repo)];
      const dying = WRITES.map((name) => [
        name,
        (...args) => (writes++ >= at ? Promise.reject(new Error('killed')) : fs[name](...args)),
      ]);
      writes = 0;
      await action(await opened({ ...fs, ...Object.fromEntries(dying) })).catch(() => {});
      for (const { name } of await walk(fs, '/'))
        if (/\.lock$|packed-refs\.new$/.test(name)) await fs.unlink(`/${name}`);
      await check(repo, before, commits);
    }
  }

  test('a gc that is killed at any write loses nothing', () =>
    killEverywhere(
      (repo) => repo.gc({ prune: 'now' }),
      (repo, before, { garbage }) => expectWholeAfterGc(repo, before, garbage),
    ));

  test.each([
    ['deletion', (repo) => repo.deleteRef('ORIG_HEAD')],
    ['undo', (repo) => repo.undo()],
  ])('the history has a killed %s exactly if the refs do', async (_, action) => {
    const outcomes = new Set();
    await killEverywhere(action, async (repo, before, { A }) => {
      const count = (await repo.listOperations()).length;
      const happened = JSON.stringify((await snapshot(repo)).refs) !== JSON.stringify(before.refs);
      expect(count).toBe(happened ? 6 : 5);
      outcomes.add(happened);
      await repo.updateRef('refs/tags/later', A);
      await repo.restoreOperation((await repo.listOperations()).at(-5).id);
      expect((await snapshot(repo)).refs).toEqual(before.refs);
    });
    expect(outcomes.size).toBe(2);
  });
});
