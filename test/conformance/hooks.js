import { describe, expect, test } from 'vitest';
import { failure } from '../support/fixtures.js';

const MAIN = 'refs/heads/main';

export function describeHooks(setUp) {
  describe('the reference-transaction hook', () => {
    test("it sees git's states, and can read the repository in each", async () => {
      const { repo, A } = await setUp();
      const seen = [];
      const stop = await repo.onTransaction(
        async (state, edits) => void seen.push([state, edits, await repo.resolve(MAIN)]),
      );
      const link = { op: 'update', ref: 'refs/link', to: { symbolic: MAIN }, expect: 'absent' };
      await repo.transaction([{ op: 'update', ref: 'HEAD', to: A }, link]);
      await stop();
      await repo.deleteRef(MAIN);
      const resolved = [link, { op: 'update', ref: MAIN, to: A }];
      expect(seen).toEqual([
        ['preparing', [{ op: 'update', ref: 'HEAD', to: A }, link], null],
        ['prepared', resolved, null],
        ['committed', resolved, A],
      ]);
    });

    test.each([
      ['preparing', ['preparing', 'aborted']],
      ['prepared', ['preparing', 'prepared', 'aborted']],
    ])('it can veto in the state %s', async (vetoAt, states) => {
      const { repo, names, A } = await setUp();
      await repo.updateRef('refs/heads/x', A);
      const seen = [];
      const stop = await repo.onTransaction((state) => seen.push(state) && state !== vetoAt);
      expect(await failure(repo.updateRef(MAIN, A))).toMatchObject({ code: 'VETOED', reason: vetoAt });
      expect(seen).toEqual(states);
      expect(await failure(repo.renameRef('refs/heads/x', MAIN))).toMatchObject({ code: 'VETOED' });
      expect(await names()).toEqual(['refs/heads/x']);
      await stop();
      await repo.updateRef(MAIN, A);
    });

    test('one that throws vetoes with its message; one that never answers is timed out', async () => {
      const { repo, A } = await setUp();
      const stopThrowing = await repo.onTransaction(() => Promise.reject(new Error('main is protected')));
      expect(await failure(repo.updateRef(MAIN, A))).toMatchObject({
        code: 'VETOED',
        message: expect.stringContaining('main is protected'),
      });
      await stopThrowing();
      const stopHanging = await repo.onTransaction((state) => state !== 'prepared' || new Promise(() => {}), {
        timeout: 200,
      });
      expect(await failure(repo.updateRef(MAIN, A))).toMatchObject({ code: 'TIMEOUT' });
      await stopHanging();
      await repo.updateRef(MAIN, A, { expect: 'absent' });
    });

    test('hooked transactions issued at once do not run into each other, and a hook may write once committed', async () => {
      const { repo, moves, A, B, C } = await setUp({
        config: { 'core.filesRefLockTimeout': '0', 'reftable.lockTimeout': '0' },
      });
      await repo.onTransaction(async (state, [{ ref, to }]) => {
        if (state === 'committed' && ref === MAIN && to === C) await repo.updateRef('refs/tags/echo', to);
      });
      await Promise.all([A, B, C].map((oid) => repo.updateRef(MAIN, oid)));
      expect([(await moves(MAIN)).length, await repo.resolve('echo')]).toEqual([3, C]);
    });
  });
}
