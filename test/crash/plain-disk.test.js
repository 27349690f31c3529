import { describe, expect, test } from 'vitest';
import { walk } from '../../src/fs/files.js';
import { createMemoryFileSystem, openRepo } from '../../src/repository/index.js';
import { ADA, CLOCK, FORMATS, snapshot, threeCommits } from '../support/fixtures.js';

const WRITES = ['writeFile', 'appendFile', 'truncate', 'rename', 'unlink', 'mkdir', 'rmdir', 'chmod'];

/** With no journal, as on a real disk. `fails(n)` decides about the nth write. */
async function setUp(refFormat, fails) {
  const fs = createMemoryFileSystem();
  const open = (over) => openRepo({ fs: over, refFormat, identity: ADA, clock: CLOCK, onWarning: () => {} });
  const repo = await open(fs);
  const commits = await threeCommits(repo);
  await repo.transaction(
    ['HEAD', 'ORIG_HEAD', 'refs/tags/t', 'refs/heads/a/b'].map((ref) => ({ op: 'update', ref, to: commits.A })),
  );
  await repo.optimize();
  await repo.updateRef('HEAD', commits.B);
  const counter = { writes: 0 };
  const faulty = WRITES.map((name) => [
    name,
    (...args) => (fails(counter.writes++) ? Promise.reject(new Error('I/O error')) : fs[name](...args)),
  ]);
  const locks = async () =>
    (await walk(fs, '/')).map(({ name }) => `/${name}`).filter((path) => path.endsWith('.lock'));
  return { fs, repo, commits, counter, locks, faulty: await open({ ...fs, ...Object.fromEntries(faulty) }) };
}

describe.each(FORMATS)('without a journal, from %s', (refFormat) => {
  test('a migration that is killed at any write leaves the repository whole, in one format or the other', async () => {
    const formats = new Set();
    for (let at = 0, finished = false; !finished; at++) {
      const { fs, repo, faulty, counter, locks } = await setUp(refFormat, (n) => n >= at);
      const before = await snapshot(repo);
      await faulty.migrate({ to: FORMATS.find((format) => format !== refFormat) }).catch(() => {});
      finished = counter.writes <= at;
      expect(await snapshot(repo)).toEqual(before);
      const now = (await repo.info()).refFormat;
      formats.add(now);
      // As with git, a killed process's locks must be removed by hand. What else it left does not get in the way.
      for (const path of await locks()) await fs.unlink(path);
      await repo.deleteRef('refs/tags/t');
      const changed = await snapshot(repo);
      await repo.migrate({ to: FORMATS.find((format) => format !== now) });
      expect(await snapshot(repo)).toEqual(changed);
    }
    expect(formats.size).toBe(2);
  });

  test('an expiry whose write fails leaves each log whole, and no lock', async () => {
    for (let at = 0, finished = false; !finished; at++) {
      const { repo, faulty, counter, locks, commits } = await setUp(refFormat, (n) => n === at);
      const error = await faulty.deleteReflogEntries('main', [0], { updateRef: true }).then(
        () => null,
        (thrown) => thrown,
      );
      finished = counter.writes <= at;
      const state = [(await repo.readReflog('main')).length, await repo.resolve('main')];
      // The log is committed before the ref.
      expect(
        error
          ? [
              [2, commits.B],
              [1, commits.B],
              [1, commits.A],
            ]
          : [[1, commits.A]],
      ).toContainEqual(state);
      if (state[0] === 2) expect(await locks()).toEqual([]);
    }
  });
});
