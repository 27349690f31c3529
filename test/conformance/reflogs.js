import { describe, expect, test } from 'vitest';
import { ADA, CLOCK, failure, snapshot, ZERO } from '../support/fixtures.js';

const MAIN = 'refs/heads/main';
const KINDS = ['refs/changes/1', MAIN, 'refs/notes/n', 'refs/remotes/o/r', 'refs/tags/t'];

export function describeReflogs(setUp) {
  /** Which of the usual kinds of ref get a log, under these settings. */
  async function logged(lines, options) {
    const { repo, fs, gitdir, A } = await setUp(options);
    await repo.setConfig('core.logAllRefUpdates', null);
    await fs.appendFile(`${gitdir}/config`, `[core]\n${lines}\n`);
    await repo.transaction(KINDS.map((ref) => ({ op: 'update', ref, to: A })));
    return repo.listReflogs();
  }

  describe('reflogs', () => {
    test('HEAD logs with its branch, by either name; a branch does not log a change to the value that it has', async () => {
      const { repo, moves, A, B } = await setUp();
      await repo.updateRef('HEAD', A, { message: 'first' });
      await repo.updateRef(MAIN, B);
      await repo.updateRef(MAIN, B);
      await repo.transaction([{ op: 'verify', ref: MAIN, expect: B }]);
      expect(await moves(MAIN)).toEqual([
        [A, B],
        [ZERO, A],
      ]);
      expect(await moves('HEAD')).toEqual([
        [B, B],
        [A, B],
        [ZERO, A],
      ]);
      expect(await repo.readReflog('main', { oldestFirst: true, limit: 1 })).toEqual([
        { oldOid: ZERO, newOid: A, committer: { ...ADA, ...CLOCK }, message: 'first' },
      ]);
      expect(await repo.readReflog(MAIN, { limit: 1 })).toMatchObject([{ newOid: B, message: '' }]);
    });

    test('a message and a name cannot forge an entry', async () => {
      const { repo, A } = await setUp({
        identity: { name: 'My <N>ame\n', email: '<a@b>\n' },
        clock: { timestamp: 5, timezone: '-0330' },
      });
      await repo.updateRef(MAIN, A, { message: '  a\n\nb\t c \n' });
      expect(await repo.readReflog(MAIN)).toEqual([
        {
          oldOid: ZERO,
          newOid: A,
          committer: { name: 'My Name', email: 'a@b', timestamp: 5, timezone: '-0330' },
          message: 'a b c',
        },
      ]);
    });

    test('pointing a symref at nothing logs nothing; at a branch, logs the move', async () => {
      const { repo, moves, A } = await setUp();
      await repo.updateRef('refs/heads/x', A);
      await repo.updateRef('HEAD', { symbolic: 'refs/heads/unborn' }, { deref: false });
      expect(await repo.hasReflog('HEAD')).toBe(false);
      await repo.updateRef('HEAD', { symbolic: 'refs/heads/x' }, { deref: false });
      expect(await moves('HEAD')).toEqual([[ZERO, A]]);
    });

    test('deleting a branch drops its log, and is logged in HEAD', async () => {
      const { repo, moves, A } = await setUp();
      await repo.updateRef(MAIN, A);
      await repo.deleteRef(MAIN);
      expect(await repo.listReflogs()).toEqual(['HEAD']);
      expect(await moves('HEAD')).toEqual([
        [A, ZERO],
        [ZERO, A],
      ]);
    });

    const USUAL = ['HEAD', MAIN, 'refs/notes/n', 'refs/remotes/o/r'];
    test.each([
      ['', USUAL],
      ['logAllRefUpdates = false', []],
      ['logAllRefUpdates = always', ['HEAD', ...KINDS]],
      ['autoLogRef = tags', [...USUAL, 'refs/tags/t']],
      ['autoLogRef = tags\nlogAllRefUpdates = false', [...USUAL, 'refs/tags/t']],
      ['autoLogRef =\nlogAllRefUpdates = always', []],
      [
        'autoLogRef = tags\nautoLogRef =\nautoLogRef = changes\nautoLogRef = remotes/o',
        ['HEAD', 'refs/changes/1', 'refs/remotes/o/r'],
      ],
    ])('the settings decide what is logged: %j', async (lines, expected) => {
      expect(await logged(lines)).toEqual(expected);
    });

    test('a bare repository logs nothing by default', async () => {
      expect(await logged('', { bare: true })).toEqual([]);
    });

    test('autoLogRef refuses wildcards and slashes at either end', async () => {
      const { repo, A } = await setUp();
      for (const value of ['tags/*', '/tags', 'tags/', 't?gs']) {
        await repo.setConfig('core.autoLogRef', value);
        expect(await failure(repo.updateRef(MAIN, A))).toMatchObject({ code: 'BAD_CONFIG', key: 'core.autoLogRef' });
      }
      expect(await repo.listRefs()).toEqual([]);
    });

    test('a log that exists, even empty, is appended to whatever the settings', async () => {
      const { repo, moves, A, B } = await setUp({ config: { 'core.logAllRefUpdates': 'false' } });
      await repo.updateRef('refs/tags/forced', A, { createReflog: true });
      await repo.createReflog('refs/tags/empty');
      expect([await repo.hasReflog('refs/tags/empty'), await moves('refs/tags/empty')]).toEqual([true, []]);
      await repo.createReflog('refs/tags/forced');
      for (const name of ['refs/tags/forced', 'refs/tags/empty']) await repo.updateRef(name, B);
      expect(await moves('refs/tags/forced')).toEqual([
        [A, B],
        [ZERO, A],
      ]);
      expect(await moves('refs/tags/empty')).toEqual([[ZERO, B]]);
    });

    test('with no committer, an update that is due an entry fails, says how to fix that, and changes nothing', async () => {
      const { repo, A } = await setUp({ identity: undefined });
      await repo.updateRef('refs/tags/unlogged', A);
      const before = await snapshot(repo);
      expect(await failure(repo.updateRef(MAIN, A))).toMatchObject({
        code: 'NO_IDENTITY',
        message: expect.stringContaining('user.name'),
      });
      expect(await snapshot(repo)).toEqual(before);
      await repo.editConfig(Object.entries(ADA).map(([part, value]) => ({ op: 'set', key: `user.${part}`, value })));
      await repo.updateRef(MAIN, A);
      expect((await repo.readReflog(MAIN))[0].committer).toMatchObject(ADA);
    });

    test('several entries for one ref in one transaction keep their order', async () => {
      const { repo, messages, A, B } = await setUp();
      const entry = (message) => ({ op: 'log', ref: MAIN, oldOid: A, newOid: B, message });
      await repo.transaction([{ op: 'update', ref: MAIN, to: A, message: '0' }, entry('1'), entry('2'), entry('3')]);
      await repo.updateRef(MAIN, B, { message: '4' });
      expect(await messages(MAIN)).toEqual(['4', '3', '2', '1', '0']);
    });

    test('a long log is read whole, in order', async () => {
      const { repo, messages, A, B } = await setUp();
      const texts = Array.from({ length: 300 }, (_, i) => `entry ${i} ${'é'.repeat(i % 50)}`.trim());
      await repo.transaction(texts.map((message) => ({ op: 'log', ref: MAIN, oldOid: A, newOid: B, message })));
      await repo.flush();
      expect(await messages(MAIN)).toEqual(texts.toReversed());
    });

    test('a name and a message that are not UTF-8 survive optimizing and migration', async () => {
      const { repo, names, messages, A } = await setUp();
      const [name, message] = ['refs/heads/caf\udce9', 'd\udce9j\udce0 vu'];
      await repo.updateRef(name, A, { message });
      await repo.flush();
      await repo.optimize();
      await repo.migrate({ to: (await repo.info()).refFormat === 'files' ? 'reftable' : 'files' });
      await repo.flush();
      expect([await names(), await messages(name)]).toEqual([[name], [message]]);
    });
  });
}
