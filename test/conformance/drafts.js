import { describe, expect, test } from 'vitest';
import { copyOut, failure, snapshot } from '../support/fixtures.js';

const [MAIN, TOPIC] = ['refs/heads/main', 'refs/heads/topic'];

export function describeDrafts(setUp) {
  describe('a draft', () => {
    /** A repository with a branch, a setting and some files. */
    async function prepared() {
      const context = await setUp();
      const { repo, fs, A } = context;
      await repo.updateRef(MAIN, A);
      await repo.setConfig('a.b', 'old');
      await fs.mkdir('d');
      for (const path of ['f', 'd/g']) await fs.writeFile(path, 'old');
      // In a browser, this leaves the start of a file in the store, and its end in the journal.
      await repo.flush();
      await fs.appendFile('f', 'er');
      const state = async () => [await snapshot(repo), await repo.listConfig(), await copyOut(fs, context.dir)];
      return { ...context, state };
    }

    async function changeEverything(draft, { A, B }) {
      const fs = draft.fs.promises;
      await fs.appendFile('f', ', new');
      await fs.rename('d', 'e');
      await fs.symlink('e/g', 'd');
      await fs.writeFile('script', '#!', { mode: 0o755 });
      await draft.setConfig('a.b', 'new');
      await draft.updateRef('HEAD', B);
      await draft.updateRef(TOPIC, A, { message: 'own' });
      await draft.renameRef(TOPIC, `${TOPIC}/sub`);
      await draft.updateRef('refs/tags/blob', await draft.writeObject('blob', 'in the draft'));
    }

    const observe = async (repo) => ({
      files: await Promise.all(['f', 'd'].map((path) => repo.fs.promises.readFile(path, 'utf8'))),
      names: (await repo.fs.promises.readdir('.')).filter((name) => name !== '.git'),
      executable: ((await repo.fs.promises.stat('script')).mode & 0o100) > 0,
      setting: await repo.getConfig('a.b'),
      blob: (await repo.readObject(await repo.resolve('blob'))).type,
      ...(await snapshot(repo)),
    });

    test('sees its own changes, nobody else does, and they are stored as if made one by one', async () => {
      const [context, twin] = [await prepared(), await prepared()];
      const { repo, state, A, B } = context;
      await changeEverything(twin.repo, twin);
      const [before, expected, heard] = [await state(), await observe(twin.repo), []];
      await repo.watch((changes) => void heard.push(changes.map(({ ref }) => ref)));
      const result = await repo.atomically(async (draft) => {
        await changeEverything(draft, { A, B });
        expect(await observe(draft)).toEqual(expected);
        expect(await state()).toEqual(before);
        return 'result';
      });
      expect([result, await observe(repo), await repo.verify()]).toEqual(['result', expected, []]);
      await expect.poll(() => heard).toEqual([[MAIN, `${TOPIC}/sub`, 'refs/tags/blob']]);
    });

    test('leaves nothing if its function fails, or a hook refuses', async () => {
      const context = await prepared();
      const { repo, state } = context;
      const before = await state();
      const failing = (draft) => changeEverything(draft, context).then(() => Promise.reject(new Error('mine')));
      expect((await failure(repo.atomically(failing))).message).toBe('mine');
      const states = [];
      await repo.onTransaction((heard) => states.push(heard) && heard !== 'prepared');
      expect(await failure(repo.atomically((draft) => changeEverything(draft, context)))).toMatchObject({
        code: 'VETOED',
      });
      expect([await state(), states]).toEqual([before, ['preparing', 'prepared', 'aborted']]);
    });

    const write = (path) => (repo) => repo.fs.promises.writeFile(path, 'other text');
    const move =
      (ref) =>
      (repo, { B }) =>
        repo.updateRef(ref, B);

    test.each([
      ['a file that it read', (d) => d.fs.promises.readFile('f'), write('f'), { path: /\/f$/ }],
      ['a file that it wrote', (d) => d.fs.promises.writeFile('f', 'mine'), write('f'), { path: /\/f$/ }],
      ['a name that it found free', (d) => d.fs.promises.stat('n').catch(() => {}), write('n'), { path: /\/n$/ }],
      ['a folder that it listed', (d) => d.fs.promises.readdir('d'), write('d/n'), { path: /\/d$/ }],
      ['a folder that it removed', (d) => d.fs.promises.rm('d', { recursive: true }), write('d/n'), { path: /\/d$/ }],
      ['the folder of its new file', write('d/n'), (r) => r.fs.promises.rename('d', 'e'), { path: /\/d$/ }],
      ['a ref that it read', (d) => d.resolve('HEAD'), move(MAIN), { ref: MAIN }],
      ['a ref that it wrote', (d, { C }) => d.updateRef(MAIN, C), move(MAIN), { ref: MAIN }],
      [
        'a ref that it verified',
        (d, { A }) => d.transaction([{ op: 'verify', ref: MAIN, expect: A }]),
        move(MAIN),
        { ref: MAIN },
      ],
      ['refs that it listed', (d) => d.listRefs({ prefix: 'refs/heads/' }), move(TOPIC), { ref: TOPIC }],
      ['a reflog that it rewrote', (d) => d.deleteReflogEntries('HEAD', [0]), move(MAIN), { ref: 'HEAD' }],
      ['a setting that it read', (d) => d.getConfig('a.b'), (r) => r.setConfig('a.b', 'other'), { key: 'a.b' }],
    ])('is stale if somebody changes %s', async (_, depend, disturb, facts) => {
      const context = await prepared();
      let disturbed;
      const work = async (draft) => {
        await depend(draft, context);
        await write('mine')(draft);
        await disturb(context.repo, context);
        disturbed = await context.state();
      };
      const named = Object.entries(facts).map(([name, value]) => [name, expect.stringMatching(value)]);
      expect(await failure(context.repo.atomically(work))).toMatchObject({
        code: 'STALE',
        ...Object.fromEntries(named),
      });
      expect(await context.state()).toEqual(disturbed);
    });

    test('is not disturbed by other files, refs, settings, upkeep or another tab', async () => {
      const { repo, reopen, fs, names, messages, A, B } = await prepared();
      const other = await reopen();
      const work = async (draft) => {
        await draft.fs.promises.stat('d/g');
        await draft.fs.promises.mkdir('both');
        await draft.fs.promises.appendFile('f', ', new');
        await draft.updateRef(TOPIC, await draft.resolve(MAIN));
        await draft.setConfig('a.b', `${await draft.getConfig('a.b')}, new`);
        await other.fs.promises.mkdir('both');
        await write('d/other')(other);
        await other.setConfig('a.c', 'other');
        await other.updateRef('refs/heads/other', B);
        await other.setHead(A);
        await other.optimize();
        await other.flush();
      };
      await repo.atomically(work, { message: 'saved' });
      expect([await names(), await messages(TOPIC)]).toEqual([[MAIN, 'refs/heads/other', TOPIC], ['saved']]);
      expect([await repo.getConfig('a.b'), await repo.getConfig('a.c')]).toEqual(['old, new', 'other']);
      expect([await fs.readFile('f', 'utf8'), await fs.readdir('d')]).toEqual(['older, new', ['g', 'other']]);
    });

    test('can put a ref where it deleted a folder of refs, and back, but not beside one made meanwhile', async () => {
      const { repo, names, A } = await prepared();
      const replace = (from, to) =>
        repo.atomically((draft) => draft.deleteRef(from).then(() => draft.updateRef(to, A)));
      await repo.updateRef(`${TOPIC}/sub`, A);
      await replace(`${TOPIC}/sub`, TOPIC);
      await repo.optimize();
      await replace(TOPIC, `${TOPIC}/sub`);
      const racing = (draft) => draft.updateRef('refs/heads/x', A).then(() => repo.updateRef('refs/heads/x/y', A));
      expect(await failure(repo.atomically(racing))).toMatchObject({ code: 'NAME_CONFLICT' });
      expect(await names()).toEqual([MAIN, `${TOPIC}/sub`, 'refs/heads/x/y']);
    });

    test('respects locks, ends with its function, and names the calls that it lacks', async () => {
      const { repo, state, A, B } = await prepared();
      const held = await repo.prepare([{ op: 'update', ref: MAIN, to: B }]);
      const locked = await state();
      const work = (draft) => write('f')(draft).then(() => draft.deleteRef(MAIN));
      expect([await failure(repo.atomically(work)), await state()]).toMatchObject([{ code: 'LOCKED' }, locked]);
      await held.abort();
      const kept = await repo.atomically(async (draft) => {
        expect(await failure((async () => draft.optimize())())).toMatchObject({ code: 'MISUSE' });
        return draft;
      });
      expect(await failure(kept.updateRef(TOPIC, A))).toMatchObject({ code: 'CLOSED' });
    });
  });
}
