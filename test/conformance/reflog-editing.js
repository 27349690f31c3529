import { describe, expect, test } from 'vitest';
import { ADA, commit, DAY, failure, MISSING, NOW, snapshot, ZERO } from '../support/fixtures.js';

const MAIN = 'refs/heads/main';
const TOPIC = 'refs/heads/topic';

/** Moves a ref through `[oid, days ago]` steps, with the days as messages. */
async function age(repo, ref, steps) {
  for (const [oid, days] of steps) {
    await (await repo.with({ clock: { timestamp: NOW - days * DAY } })).updateRef(ref, oid, {
      message: String(days),
      createReflog: true,
    });
  }
}

export function describeReflogEditing(setUp, refFormat) {
  describe('reflog editing', () => {
    test('an entry is written by hand under a short name, and the ref stays', async () => {
      const { repo, A, B } = await setUp();
      await repo.updateRef(TOPIC, A);
      const committer = { ...ADA, timestamp: 99, timezone: '+0530' };
      await repo.appendReflog('topic', { oldOid: ZERO, newOid: B, message: ' by\nhand ', committer });
      expect(await repo.readReflog(TOPIC, { limit: 1 })).toEqual([
        { oldOid: ZERO, newOid: B, message: 'by hand', committer },
      ]);
      expect(await repo.resolve(TOPIC)).toBe(A);
      expect(await failure(repo.appendReflog('nothing', { oldOid: A, newOid: B }))).toMatchObject({
        code: 'NOT_FOUND',
      });
      expect(await failure(repo.appendReflog('topic', { oldOid: A, newOid: MISSING }))).toMatchObject({
        code: 'MISSING_OBJECT',
      });
      expect(await failure(repo.appendReflog('topic', { oldOid: A.slice(0, 8), newOid: B }))).toMatchObject({
        code: 'INVALID_ARGUMENT',
      });
      expect(await repo.listReflogs()).toEqual([TOPIC]);
    });

    test('a log is listed and dropped, also one whose ref is missing', async () => {
      const { repo, A } = await setUp();
      await repo.updateRef(TOPIC, A);
      await repo.appendReflog('refs/heads/missing', { oldOid: ZERO, newOid: A });
      expect(await repo.listReflogs()).toEqual(['refs/heads/missing', TOPIC]);
      expect(await failure(repo.dropReflog(['topic', 'none']))).toMatchObject({ code: 'NOT_FOUND', ref: 'none' });
      await repo.dropReflog(['topic', 'refs/heads/missing']);
      expect([await repo.listReflogs(), await repo.resolve(TOPIC)]).toEqual([[], A]);
    });

    test('deleting stash entries relinks the rest and moves the ref', async () => {
      const { repo, moves, A, B, C } = await setUp();
      await age(repo, 'refs/stash', [
        [A, 3],
        [B, 2],
        [C, 1],
      ]);
      const options = { rewrite: true, updateRef: true };
      expect(await repo.deleteReflogEntries('stash', [1], options)).toMatchObject({
        ref: 'refs/stash',
        removed: [{ index: 1, newOid: B }],
        kept: 2,
      });
      expect(await moves('stash')).toEqual([
        [A, C],
        [ZERO, A],
      ]);
      await repo.deleteReflogEntries('stash', [0], options);
      expect([await repo.resolve('stash'), await moves('stash')]).toEqual([A, [[ZERO, A]]]);
      await repo.deleteReflogEntries('stash', [0], options);
      expect([await repo.hasReflog('refs/stash'), await moves('stash')]).toEqual([true, []]);
    });

    test('entries expire by age and by unreachability; a dry run only reports', async () => {
      const { repo, messages, A, B, C } = await setUp();
      const lost = await commit(repo, 'lost', A);
      await age(repo, TOPIC, [
        [A, 50],
        [B, 20],
        [lost, 19],
        [B, 18],
        [C, 17],
        [lost, 2],
        [C, 1],
      ]);
      const options = { refs: ['topic'], expire: '40.days.ago', expireUnreachable: NOW - 10 * DAY };
      const [report] = await repo.expireReflogs({ ...options, dryRun: true });
      expect([report.removed.map(({ message }) => message), report.kept]).toEqual([['18', '19', '50'], 4]);
      expect(await messages(TOPIC)).toHaveLength(7);
      expect(await repo.expireReflogs(options)).toEqual([report]);
      expect(await messages(TOPIC)).toEqual(['1', '2', '17', '20']);
    });

    test('expiry follows the settings and their patterns, and spares the stash', async () => {
      const config = { 'gc.reflogExpire': '10.days', 'gc.refs/remotes/*.reflogExpire': 'now' };
      const { repo, messages, A, B } = await setUp({ config });
      for (const ref of [TOPIC, 'refs/remotes/o/x', 'refs/stash'])
        await age(repo, ref, [
          [A, 200],
          [B, 5],
        ]);
      await repo.expireReflogs();
      expect([await messages(TOPIC), await messages('o/x'), await messages('stash')]).toEqual([
        ['5'],
        [],
        ['5', '200'],
      ]);
      expect(await failure(repo.expireReflogs({ expire: 'whenever' }))).toMatchObject({ code: 'INVALID_ARGUMENT' });
    });

    test('stale-fix removes the entries whose history is incomplete', async () => {
      const { repo, messages, A, B } = await setUp();
      await age(repo, TOPIC, [
        [A, 4],
        [await commit(repo, 'orphaned', MISSING), 3],
        [A, 2],
        [B, 1],
      ]);
      await repo.expireReflogs({ expire: 'never', expireUnreachable: 'never', staleFix: true });
      expect(await messages(TOPIC)).toEqual(['1', '4']);
    });

    test("a rewrite needs the ref's lock, and leaves nothing behind without it", async () => {
      const { repo, A, B } = await setUp({ config: { 'core.filesRefLockTimeout': '0', 'reftable.lockTimeout': '0' } });
      for (const ref of ['refs/heads/a', TOPIC]) await age(repo, ref, [[A, 1]]);
      const before = await snapshot(repo);
      const prepared = await repo.prepare([{ op: 'update', ref: TOPIC, to: B }]);
      expect(await failure(repo.expireReflogs({ expire: 'all' }))).toMatchObject({ code: 'LOCKED' });
      await prepared.abort();
      expect(await snapshot(repo)).toEqual(before);
      expect(await repo.expireReflogs({ expire: 'all' })).toMatchObject([{ kept: 0 }, { kept: 0 }]);
    });

    test('a rename carries the log and HEAD along, also between a and a/b', async () => {
      const { repo, names, messages, A } = await setUp();
      await repo.updateRef(MAIN, A, { message: 'born' });
      await repo.renameRef(MAIN, `${MAIN}/sub`, { message: 'down' });
      expect(await repo.readRef('HEAD')).toEqual({ name: 'HEAD', oid: A, target: `${MAIN}/sub` });
      await repo.renameRef(`${MAIN}/sub`, MAIN, { message: 'up' });
      expect([await names(), await repo.listReflogs()]).toEqual([[MAIN], ['HEAD', MAIN]]);
      expect(await messages(MAIN)).toEqual(
        refFormat === 'files' ? ['up', 'down', 'born'] : ['up', 'up', 'down', 'down', 'born'],
      );
    });

    test('a copy carries the log, and neither replaces a ref unasked nor nests in its source', async () => {
      const { repo, messages, A, B } = await setUp();
      await repo.updateRef(TOPIC, A, { message: 'born' });
      await repo.updateRef('refs/heads/other', B);
      await repo.copyRef(TOPIC, 'refs/heads/copy', { message: 'copied' });
      expect([await messages('copy'), await messages(TOPIC)]).toEqual([['copied', 'born'], ['born']]);
      const before = await snapshot(repo);
      expect(await failure(repo.copyRef(TOPIC, `${TOPIC}/sub`))).toMatchObject({
        code: 'NAME_CONFLICT',
        conflict: TOPIC,
      });
      expect(await failure(repo.renameRef(TOPIC, 'refs/heads/other'))).toMatchObject({ code: 'EXISTS' });
      expect(await failure(repo.renameRef(TOPIC, 'refs/heads/new', { expect: B }))).toMatchObject({ code: 'STALE' });
      expect(await failure(repo.renameRef('refs/heads/none', 'refs/heads/new'))).toMatchObject({ code: 'NOT_FOUND' });
      expect(await snapshot(repo)).toEqual(before);
      await repo.renameRef(TOPIC, 'refs/heads/other', { force: true });
      expect(await repo.resolve('other')).toBe(A);
    });

    test("with logging off, an orphan branch's requested reflog gets its first commit, or goes if there is none", async () => {
      const { repo, moves, A } = await setUp({ config: { 'core.logAllRefUpdates': 'false' } });
      await repo.setHead({ symbolic: 'refs/heads/left' }, { createReflog: true });
      await repo.setHead({ symbolic: 'refs/heads/kept' }, { createReflog: true });
      await repo.updateRef('HEAD', A);
      await repo.setHead({ symbolic: MAIN });
      expect([await repo.listReflogs(), await moves('kept')]).toEqual([['refs/heads/kept'], [[ZERO, A]]]);
    });

    test('revisions read the logs', async () => {
      const { repo, A, B, C } = await setUp();
      await age(repo, MAIN, [
        [A, 3],
        [B, 2],
        [C, 0],
      ]);
      expect(await failure(repo.resolve('HEAD@{9}'))).toMatchObject({
        code: 'BAD_REVISION',
        message: "log for 'HEAD' only has 3 entries",
      });
      expect(await repo.parseRevision('main@{2001-01-01}')).toMatchObject({
        oid: A,
        warnings: [expect.stringContaining('only goes back to')],
      });
      await repo.setHead(A);
      const revisions = ['main@{1}', 'main@{yesterday}', '@{-1}', '@{-1}~2', 'HEAD@{1}^', '@'];
      expect(await Promise.all(revisions.map((revision) => repo.resolve(revision)))).toEqual([B, B, C, A, B, A]);
    });
  });
}
