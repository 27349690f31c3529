import { describe, expect, test } from 'vitest';
import { failure, MISSING, snapshot } from '../support/fixtures.js';

const update = (ref, to, more) => ({ op: 'update', ref, to, ...more });
const MAIN = 'refs/heads/main';

export function describeTransactions(setUp, refFormat) {
  describe('transactions', () => {
    test('an expectation that is not met is STALE, with the facts', async () => {
      const { repo, A, B } = await setUp();
      await repo.updateRef(MAIN, A, { expect: 'absent' });
      const cases = [
        [MAIN, B, A],
        [MAIN, 'absent', A],
        [MAIN, { symbolic: 'refs/heads/x' }, A],
        ['HEAD', B, A],
        ['HEAD', { symbolic: 'refs/heads/x' }, { symbolic: MAIN }],
        ['refs/heads/none', 'present', null],
        ['refs/heads/none', A, null],
      ];
      for (const [ref, expected, actual] of cases) {
        expect(await failure(repo.updateRef(ref, B, { expect: expected }))).toMatchObject({
          code: 'STALE',
          ref,
          expected,
          actual,
        });
        expect(await failure(repo.deleteRef(ref, { expect: expected }))).toMatchObject({ code: 'STALE' });
      }
      await repo.updateRef('HEAD', B, { expect: A });
      await repo.deleteRef(MAIN, { expect: 'present' });
      expect(await repo.listRefs()).toEqual([]);
    });

    test('one failing edit leaves every ref and reflog as it was', async () => {
      const { repo, A, B } = await setUp();
      await repo.transaction([update(MAIN, A), update('refs/heads/old', A)]);
      const before = await snapshot(repo);
      const edits = [update(MAIN, B), update('refs/heads/n/e/w', B), { op: 'delete', ref: 'refs/heads/old' }];
      await failure(repo.transaction([...edits, { op: 'verify', ref: 'refs/tags/none', expect: A }]));
      expect(await snapshot(repo)).toEqual(before);
      await repo.transaction(edits);
      expect(await repo.listRefs()).toEqual([
        { name: MAIN, oid: B },
        { name: 'refs/heads/n/e/w', oid: B },
      ]);
    });

    test('a new target goes to the symref itself, unless deref is asked for', async () => {
      const { repo, A } = await setUp();
      await repo.updateRef(MAIN, A);
      await repo.updateRef('HEAD', { symbolic: 'refs/heads/other' });
      expect([(await repo.readRef('HEAD')).target, await repo.readRef(MAIN)]).toEqual([
        'refs/heads/other',
        { name: MAIN, oid: A },
      ]);
      await repo.updateRef('HEAD', { symbolic: MAIN }, { deref: true });
      expect((await repo.readRef('refs/heads/other')).target).toBe(MAIN);
    });

    test('without deref, a symref becomes a direct ref and back', async () => {
      const { repo, A, B } = await setUp();
      await repo.updateRef(MAIN, A);
      await repo.updateRef('HEAD', B, { deref: false, expect: A });
      expect(await repo.listRefs({ includeRootRefs: true })).toEqual([
        { name: 'HEAD', oid: B },
        { name: MAIN, oid: A },
      ]);
      await repo.updateRef('HEAD', { symbolic: MAIN }, { deref: false, expect: B });
      expect(await repo.readRef('HEAD')).toEqual({ name: 'HEAD', oid: A, target: MAIN });
      await repo.deleteRef('HEAD');
      expect(await repo.readRef('HEAD')).toEqual({ name: 'HEAD', oid: null, target: MAIN });
      expect(await failure(repo.updateRef('HEAD', { symbolic: 'ORIG_HEAD' }, { deref: false }))).toMatchObject({
        code: 'INVALID_NAME',
      });
    });

    test('two edits of one ref are refused, also through a symref', async () => {
      const { repo, A } = await setUp();
      for (const [first, second] of [
        [MAIN, MAIN],
        ['HEAD', MAIN],
        [MAIN, 'HEAD'],
        ['HEAD', 'main-worktree/HEAD'],
      ]) {
        expect(await failure(repo.transaction([update(first, A), update(second, A)]))).toMatchObject({
          code: 'DUPLICATE',
        });
      }
    });

    test.each(['as written', 'optimized'])('a name conflict names both refs (%s)', async (state) => {
      const { repo, names, A } = await setUp();
      await repo.transaction([update('refs/heads/a/b', A), update('refs/heads/c', A)]);
      if (state === 'optimized') await repo.optimize();
      for (const [ref, conflict] of [
        ['refs/heads/a', 'refs/heads/a/b'],
        ['refs/heads/c/d/e', 'refs/heads/c'],
      ]) {
        expect(await failure(repo.updateRef(ref, A))).toMatchObject({ code: 'NAME_CONFLICT', ref, conflict });
        const crowd = Array.from({ length: 10 }, (_, i) => update(`refs/heads/n${i}`, A));
        expect(await failure(repo.transaction([...crowd, update(ref, A)]))).toMatchObject({
          code: 'NAME_CONFLICT',
          ref,
          conflict,
        });
      }
      for (const pair of [
        ['refs/x', 'refs/x/y'],
        ['refs/x/y', 'refs/x'],
      ]) {
        const error = await failure(repo.transaction(pair.map((ref) => update(ref, A))));
        expect([error.code, [error.ref, error.conflict].sort()]).toEqual(['NAME_CONFLICT', ['refs/x', 'refs/x/y']]);
      }
      await repo.deleteRef(['refs/heads/a/b', 'refs/heads/c']);
      await repo.transaction([update('refs/heads/a', A), update('refs/heads/c/d', A), update('refs/x', A)]);
      expect(await names()).toEqual(['refs/heads/a', 'refs/heads/c/d', 'refs/x']);
    });

    test('the empty transaction succeeds, even with no HEAD', async () => {
      const { repo } = await setUp();
      await repo.deleteRef('HEAD', { deref: false });
      expect(await repo.readRef('HEAD')).toBeNull();
      expect(await repo.transaction([])).toEqual({ rejected: [] });
    });

    test('a prepared transaction blocks writers and no reader, until it commits or aborts', async () => {
      const { repo, reopen, A, B, C } = await setUp({
        config: { 'core.filesRefLockTimeout': '0', 'reftable.lockTimeout': '0' },
      });
      const other = await reopen();
      await repo.updateRef(MAIN, A);
      const first = await repo.prepare([update(MAIN, B)]);
      const lock = refFormat === 'files' ? 'refs/heads/main.lock' : 'tables.list.lock';
      expect(await failure(other.updateRef(MAIN, C))).toMatchObject({
        code: 'LOCKED',
        ref: MAIN,
        path: expect.stringContaining(lock),
        message: expect.stringContaining(lock),
      });
      await repo.flush();
      expect(await other.resolve(MAIN)).toBe(A);
      await first.commit();
      await first.abort();
      expect(await failure(first.commit())).toMatchObject({ code: 'CLOSED' });
      await (await repo.prepare([update(MAIN, A)])).abort();
      await repo.prepare([update(MAIN, A)]);
      await repo.close();
      await other.updateRef(MAIN, C, { expect: B });
    });

    test('a writer waits for a lock as long as the settings say', async () => {
      const { repo, moves, A, B } = await setUp({
        config: { 'core.filesRefLockTimeout': '-1', 'reftable.lockTimeout': '-1' },
      });
      const prepared = await repo.prepare([update(MAIN, A)]);
      const waiting = repo.updateRef(MAIN, B);
      expect(await repo.resolve(MAIN)).toBeNull();
      await prepared.commit();
      await waiting;
      expect((await moves(MAIN))[0]).toEqual([A, B]);
    });

    test("a lockfile that is somebody else's is respected and named", async () => {
      const { repo, fs, gitdir, A } = await setUp();
      const path = `${gitdir}/${refFormat === 'files' ? 'refs/heads/main.lock' : 'reftable/tables.list.lock'}`;
      await fs.writeFile(path, '');
      expect(await failure(repo.updateRef('HEAD', A))).toMatchObject({ code: 'LOCKED', path });
      await fs.unlink(path);
      await repo.updateRef('HEAD', A);
    });

    test('of many racing compare-and-swaps, exactly one wins', async () => {
      const { repo, A, B, C } = await setUp();
      await repo.updateRef(MAIN, A);
      const outcomes = await Promise.allSettled([B, C, B, C].map((to) => repo.updateRef(MAIN, to, { expect: A })));
      expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, 'STALE', 'STALE', 'STALE']);
    });

    test('a partial transaction applies what it can, and reports the rest', async () => {
      const { repo, names, moves, A, B } = await setUp();
      await repo.updateRef(MAIN, A);
      const edits = [
        update('refs/m', MISSING),
        update('HEAD', B, { expect: B }),
        update('refs/heads/ok', B),
        update(`${MAIN}/x`, B),
      ];
      const { rejected } = await repo.transaction(edits, { partial: true });
      expect(rejected.map(({ index, error }) => [index, error.name, error.code])).toEqual([
        [0, 'RefkeepError', 'MISSING_OBJECT'],
        [1, 'RefkeepError', 'STALE'],
        [3, 'RefkeepError', 'NAME_CONFLICT'],
      ]);
      expect(await names()).toEqual([MAIN, 'refs/heads/ok']);
      expect(await moves('HEAD')).toHaveLength(1);
    });

    test('watch hears of committed changes only, in order, until it is stopped', async () => {
      const { repo, A, B } = await setUp();
      const heard = [];
      const stop = await repo.watch((changes) => void heard.push(changes));
      await repo.updateRef('HEAD', A);
      await failure(repo.updateRef(MAIN, B, { expect: B }));
      await repo.updateRef(MAIN, A);
      await repo.renameRef(MAIN, 'refs/heads/x');
      await stop();
      await repo.updateRef(MAIN, B);
      expect(heard).toEqual([
        [{ ref: MAIN, from: null, to: A }],
        [
          { ref: MAIN, from: A, to: null },
          { ref: 'refs/heads/x', from: null, to: A },
          { ref: 'HEAD', from: { symbolic: MAIN }, to: { symbolic: 'refs/heads/x' } },
        ],
      ]);
    });
  });
}
