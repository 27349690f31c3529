import { describe, expect, test } from 'vitest';
import { ADA, CLOCK, commit, DAY, failure, NOW, snapshot } from '../support/fixtures.js';

const [MAIN, TOPIC, STASH] = ['refs/heads/main', 'refs/heads/topic', 'refs/stash'];

export function describeOperations(setUpPlain, refFormat) {
  const setUp = async () => {
    const made = await setUpPlain();
    await made.repo.setConfig('refkeep.history', 'true');
    return made;
  };

  describe('the history', () => {
    test('it has one operation for each transaction or draft that changes a ref, and none while it is off', async () => {
      const { repo, fs, gitdir, A, B } = await setUpPlain();
      await repo.updateRef(MAIN, A);
      expect(await fs.readdir(gitdir)).not.toContain('refkeep-history');
      expect(await failure(repo.undo())).toMatchObject({ code: 'UNSUPPORTED', key: 'refkeep.history' });
      await repo.setConfig('refkeep.history', 'true');
      expect([await repo.undo(), await repo.redo()]).toEqual([null, null]);
      await repo.updateRef('HEAD', B, { message: 'two\nlines' });
      await repo.updateRef(MAIN, B);
      await failure(repo.updateRef(MAIN, A, { expect: 'absent' }));
      await (await repo.prepare([{ op: 'update', ref: TOPIC, to: A }])).abort();
      await (await repo.prepare([{ op: 'update', ref: TOPIC, to: A }])).commit();
      const work = async (draft) => {
        for (const ref of [MAIN, 'refs/tags/gone']) await draft.updateRef(ref, A);
        await draft.deleteRef('refs/tags/gone');
      };
      await repo.atomically(work, { message: 'save' });
      const common = { id: expect.any(String), time: NOW, committer: { ...ADA, ...CLOCK } };
      expect(await repo.listOperations()).toEqual([
        { ...common, message: 'save', changes: [{ ref: MAIN, from: B, to: A }] },
        { ...common, message: `create ${TOPIC}`, changes: [{ ref: TOPIC, from: null, to: A }] },
        { ...common, message: 'two lines', changes: [{ ref: MAIN, from: A, to: B }] },
      ]);
      expect(await repo.listOperations({ limit: 1 })).toHaveLength(1);
    });

    test('undo and redo step as in an editor, from any repository object, and erase nothing', async () => {
      const { repo, reopen, A, B, C } = await setUp();
      for (const oid of [A, B, C]) await repo.updateRef(MAIN, oid);
      const other = await reopen();
      const tips = [];
      for (const [i, step] of 'undo undo redo undo redo redo redo undo undo'.split(' ').entries()) {
        await (i % 2 ? repo : other)[step]();
        tips.push(await repo.resolve(MAIN));
      }
      expect(tips).toEqual([B, A, B, A, B, C, C, B, A]);
      await repo.updateRef(MAIN, C, { message: 'new' });
      expect(await repo.redo()).toBe(null);
      expect(await repo.undo()).toMatchObject({ kind: 'undo', message: 'undo: new', warnings: [] });
      expect((await repo.readReflog(MAIN))[0]).toMatchObject({ oldOid: C, newOid: A, message: 'undo: new' });
      await Promise.all([repo.redo(), other.listOperations()]);
      await Promise.all([repo.undo(), other.undo()]);
      expect([await repo.resolve(MAIN), await repo.undo()]).toEqual([null, null]);
      expect(await repo.listOperations()).toHaveLength(16);
    });

    test('a deleted branch comes back with its reflog and settings, in one change that hooks and watchers hear', async () => {
      const { repo, messages, A, B } = await setUp();
      for (const [message, oid] of Object.entries({ one: A, two: B })) await repo.updateRef(TOPIC, oid, { message });
      await repo.setConfig('branch.topic.merge', MAIN);
      await repo.deleteRef(TOPIC);
      await repo.setConfig('branch.topic.merge', null);
      const [heard, states] = [[], []];
      await repo.watch((changes) => void heard.push(changes));
      const stop = await repo.onTransaction(() => false);
      expect((await failure(repo.undo())).code).toBe('VETOED');
      await stop();
      await repo.onTransaction((state, [{ ref }]) => void states.push(`${state} ${ref}`));
      await repo.undo();
      expect(await messages(TOPIC)).toEqual([`undo: delete ${TOPIC}`, 'two', 'one']);
      expect(await repo.getConfig('branch.topic.merge')).toBe(MAIN);
      expect(heard).toEqual([[{ ref: TOPIC, from: null, to: B }]]);
      expect(states).toEqual(['preparing', 'prepared', 'committed'].map((state) => `${state} ${TOPIC}`));
      await repo.redo();
      expect(await repo.getConfig('branch.topic.merge')).toBe(null);
    });

    test('each change to the list of stashes is taken back exactly', async () => {
      const { repo, A, B, C } = await setUp();
      const lists = [];
      const push = (oid) => () => repo.updateRef(STASH, oid, { message: oid, createReflog: true });
      const drop = (n) => () => repo.deleteReflogEntries(STASH, [n], { rewrite: true, updateRef: true });
      for (const change of [push(A), push(B), push(C), drop(1), drop(0), () => repo.deleteRef(STASH)]) {
        lists.push(await snapshot(repo));
        await change();
      }
      for (const list of lists.reverse()) expect(await repo.undo().then(() => snapshot(repo))).toEqual(list);
    });

    test('a restoration returns every ref, and can be undone', async () => {
      const { repo, messages, A, B } = await setUp();
      await repo.updateRef(MAIN, A, { message: 'first' });
      const [[{ id }], { refs }] = [await repo.listOperations(), await snapshot(repo)];
      await repo.renameRef(MAIN, `${MAIN}/below`);
      await repo.updateRef('HEAD', B);
      await repo.updateRef('refs/tags/t', B);
      const later = await snapshot(repo);
      await repo.restoreOperation(id);
      expect((await snapshot(repo)).refs).toEqual(refs);
      expect(await messages(MAIN)).toEqual([`restore: to operation ${id}`, 'first']);
      expect(await repo.restoreOperation(id)).toBe(null);
      await repo.undo();
      expect((await snapshot(repo)).refs).toEqual(later.refs);
      expect((await failure(repo.restoreOperation('none'))).code).toBe('NOT_FOUND');
    });

    test('a ref that somebody else has moved, or an object that is gone, stops it', async () => {
      const { repo, fs, gitdir, A, B, C } = await setUp();
      await repo.updateRef(MAIN, C);
      await repo.transaction([MAIN, TOPIC].map((ref) => ({ op: 'update', ref, to: A })));
      const unrecorded = repo.with({ config: { 'refkeep.history': 'false' } });
      await (await unrecorded).updateRef(TOPIC, B);
      const before = await snapshot(repo);
      expect(await failure(repo.undo())).toMatchObject({ code: 'STALE', ref: TOPIC, expected: A, actual: B });
      expect(await snapshot(repo)).toEqual(before);
      await repo.updateRef(TOPIC, A);
      const first = (await repo.listOperations()).at(-1).id;
      expect(await failure(repo.restoreOperation(first))).toMatchObject({ code: 'STALE', ref: TOPIC });
      await fs.unlink(`${gitdir}/objects/${B.slice(0, 2)}/${B.slice(2)}`);
      expect(await failure(repo.undo())).toMatchObject({ code: 'MISSING_OBJECT', oid: B });
      expect(await repo.listOperations()).toHaveLength(3);
    });

    test('it survives a migration, expires with the reflogs, and stays within its size', async () => {
      const { repo, fs, gitdir, A, B } = await setUp();
      await repo.updateRef(TOPIC, A);
      await repo.deleteRef(TOPIC);
      await repo.migrate({ to: refFormat === 'files' ? 'reftable' : 'files' });
      const later = await repo.with({ clock: { timestamp: NOW + 100 * DAY } });
      await later.undo();
      expect(await repo.readReflog(TOPIC)).toHaveLength(2);
      await later.expireReflogs();
      expect((await repo.listOperations()).map(({ kind }) => kind)).toEqual(['undo']);
      await repo.setConfig('refkeep.historySize', '4k');
      await Promise.all(Array.from({ length: 40 }, (_, i) => repo.updateRef(MAIN, i % 2 ? A : B, { message: `${i}` })));
      const numbers = (await repo.listOperations()).map(({ message }) => Number(message));
      expect(numbers.length).toBeGreaterThan(7);
      expect(numbers).toEqual(numbers.map((_, i) => 39 - i));
      let size = 0;
      for (const name of await fs.readdir(`${gitdir}/refkeep-history`))
        size += (await fs.stat(`${gitdir}/refkeep-history/${name}`)).size;
      expect(size).toBeLessThan(4500);
      await repo.expireReflogs({ expireUnreachable: 'now' });
      expect(await repo.listOperations()).toEqual([]);
    });

    test('one of an unknown version is refused untouched', async () => {
      const { repo, fs, gitdir, A } = await setUp();
      const [path, text] = [`${gitdir}/refkeep-history/current`, '{"version":2}\nsomething\n'];
      await fs.mkdir(`${gitdir}/refkeep-history`);
      await fs.writeFile(path, text);
      for (const call of [() => repo.updateRef(MAIN, A), () => repo.listOperations(), () => repo.gc({ prune: 'now' })])
        expect(await failure(call())).toMatchObject({ code: 'UNSUPPORTED', path });
      expect([await fs.readFile(path, 'utf8'), await repo.resolve(MAIN)]).toEqual([text, null]);
    });
  });

  describe('lost work, and gc', () => {
    const has = async (repo, oids) => Promise.all(oids.map(async (oid) => (await repo.readObject(oid)) !== null));

    test('findLost says what holds each lost tip, and gc removes only what nothing holds', async () => {
      const { repo, A, B, C } = await setUp();
      const [deleted, unheld] = [await commit(repo, 'deleted', A), await commit(repo, 'unheld', A)];
      for (const oid of [C, A]) await repo.updateRef(MAIN, oid);
      await repo.updateRef(TOPIC, deleted);
      await repo.deleteRef(TOPIC);
      const lost = Object.fromEntries((await repo.findLost()).map(({ message, heldBy }) => [message.trim(), heldBy]));
      const [{ id }] = await repo.listOperations();
      expect(lost).toEqual({
        C: { kind: 'reflog', ref: 'HEAD', index: 1 },
        deleted: { kind: 'operation', id },
        unheld: null,
      });
      expect((await repo.gc()).removed.objects).toBe(0);
      const foreseen = await repo.gc({ prune: 'now', dryRun: true });
      expect([foreseen.removed.objects, await has(repo, [unheld])]).toEqual([1, [true]]);
      expect((await repo.gc({ prune: 'now' })).bytesFreed).toBeGreaterThan(foreseen.bytesFreed);
      expect(await has(repo, [A, B, C, deleted, unheld])).toEqual([true, true, true, true, false]);
      const later = await repo.with({ clock: { timestamp: NOW + 100 * DAY } });
      expect((await later.gc({ prune: 'now' })).removed).toEqual({ objects: 3, reflogEntries: 4, operations: 4 });
      expect([await repo.findLost(), await repo.resolve(MAIN)]).toEqual([[], A]);
    });

    test('an open draft is stored whole after a gc, or not at all', async () => {
      const { repo, reopen, A, C } = await setUp();
      const other = await reopen();
      const onPruned = repo.atomically(async (draft) => {
        await draft.updateRef(TOPIC, await commit(draft, 'on a lost commit', C));
        await other.gc({ prune: 'now' });
      });
      expect(await failure(onPruned)).toMatchObject({ code: 'STALE', oid: C });
      await commit(repo, 'A');
      await repo.atomically(async (draft) => {
        await draft.updateRef(MAIN, await commit(draft, 'B', await commit(draft, 'A')));
        expect((await other.gc({ prune: 'now' })).removed.objects).toBeGreaterThan(0);
      });
      expect([await repo.resolve(`${MAIN}~`), await repo.resolve(TOPIC)]).toEqual([A, null]);
      expect(await has(repo, [A])).toEqual([true]);
    });

    test('a commit that is built in several calls cannot name what a gc has taken in between', async () => {
      const { repo, reopen, C } = await setUp();
      await (await reopen()).gc({ prune: 'now' });
      expect(await failure(commit(repo, 'D', C))).toMatchObject({ code: 'MISSING_OBJECT', oid: C });
    });
  });
}
