import { describe, expect, test } from 'vitest';
import { annotatedTag, copyOut, failure, ZERO } from '../support/fixtures.js';

const MAIN = 'refs/heads/main';

export function describeFilesFormat(setUp) {
  describe('the files format', () => {
    test('a loose ref is read as leniently as git reads it', async () => {
      const { repo, fs, gitdir, A } = await setUp();
      for (const text of [A, `${A}\r\n`, `${A.toUpperCase()}\n`, `${A}\n\n\n`, `${A} junk\n`]) {
        await fs.writeFile(`${gitdir}/${MAIN}`, text);
        expect(await repo.readRef(MAIN), text).toEqual({ name: MAIN, oid: A });
      }
      for (const text of [`ref:${MAIN}`, `ref:   ${MAIN}\r\n`]) {
        await fs.writeFile(`${gitdir}/HEAD`, text);
        expect(await repo.readRef('HEAD')).toEqual({ name: 'HEAD', oid: A, target: MAIN });
      }
      await fs.symlink(MAIN, `${gitdir}/refs/link`);
      expect(await repo.readRef('refs/link')).toEqual({ name: 'refs/link', oid: A, target: MAIN });
    });

    test('a broken loose ref is reported by name, and the others still list', async () => {
      const { repo, fs, gitdir, names, warnings, A } = await setUp();
      await repo.updateRef(MAIN, A);
      for (const text of ['', ` ${A}\n`, `\ufeff${A}\n`]) {
        await fs.writeFile(`${gitdir}/refs/heads/bad`, text);
        expect(await failure(repo.readRef('refs/heads/bad'))).toMatchObject({
          code: 'BROKEN_REF',
          ref: 'refs/heads/bad',
        });
        expect(await names()).toEqual([MAIN]);
        expect(warnings.splice(0)).toMatchObject([{ code: 'BROKEN_REF', ref: 'refs/heads/bad' }]);
      }
      expect((await repo.listRefs({ includeBroken: true }))[0]).toEqual({
        name: 'refs/heads/bad',
        oid: null,
        broken: expect.stringContaining('byte-order mark'),
      });
      expect(await repo.verify()).toMatchObject([
        { id: 'badRefContent', severity: 'error', subject: 'refs/heads/bad' },
      ]);
      expect(await failure(repo.migrate({ to: 'reftable' }))).toMatchObject({
        code: 'BROKEN_REF',
        ref: 'refs/heads/bad',
      });
      expect(await names()).toEqual([MAIN]);
    });

    test('an empty ref file can be deleted or mended, and the error says how', async () => {
      const { repo, fs, gitdir, names, A, B } = await setUp();
      const empty = () => fs.writeFile(`${gitdir}/${MAIN}`, '');
      await repo.updateRef(MAIN, A);
      await repo.optimize();
      await empty();
      const refused = [
        () => repo.readRef(MAIN),
        () => repo.updateRef('HEAD', B),
        () => repo.deleteRef(MAIN, { expect: A }),
      ];
      for (const call of refused) {
        const message = expect.stringMatching(`deleteRef .*writeRef .*${A}`);
        expect(await failure(call())).toMatchObject({ code: 'BROKEN_REF', oid: A, message });
      }
      await repo.updateRef('HEAD', B, { mend: true });
      expect((await repo.readReflog(MAIN)).map(({ newOid }) => newOid)).toEqual([B, A]);
      await empty();
      await repo.deleteRef(MAIN);
      expect([await names(), await repo.verify()]).toEqual([[], []]);
    });

    test('packed-refs is read with no header, unsorted or empty, and a deletion leaves it right', async () => {
      const { repo, fs, gitdir, A, B } = await setUp();
      const path = `${gitdir}/packed-refs`;
      const tag = await annotatedTag(repo, 't', A);
      await fs.writeFile(path, '');
      expect(await repo.listRefs()).toEqual([]);
      await fs.writeFile(path, `${tag} refs/tags/t\n${B} refs/heads/b\n${A} refs/heads/a\n`);
      await repo.updateRef('refs/heads/b', A, { expect: B });
      await repo.deleteRef('refs/heads/b');
      expect(await fs.readFile(path, 'utf8')).toBe(
        `# pack-refs with: peeled fully-peeled sorted \n${A} refs/heads/a\n${tag} refs/tags/t\n^${A}\n`,
      );
      expect(await repo.readRef('refs/heads/b')).toBeNull();
    });

    test('packed-refs that git rejects gives an error with the line and the cause', async () => {
      const { repo, fs, gitdir, A } = await setUp();
      for (const [ending, line, cause] of [
        ['\r\n', 2, 'CRLF'],
        ['', 2, 'no newline'],
        ['\n\n', 3, 'blank'],
      ]) {
        await fs.writeFile(`${gitdir}/packed-refs`, `${A} refs/heads/a\n${A} refs/heads/b${ending}`);
        expect(await failure(repo.readRef('refs/heads/b'))).toMatchObject({
          code: 'CORRUPT',
          line,
          message: expect.stringContaining(cause),
        });
      }
    });

    test('empty directories are pruned, and leftover ones give way', async () => {
      const { repo, fs, gitdir, A } = await setUp();
      await repo.updateRef('refs/heads/a/b/c', A);
      await repo.deleteRef('refs/heads/a/b/c');
      await failure(repo.updateRef('refs/heads/x/y', A, { expect: A }));
      expect([await fs.readdir(`${gitdir}/refs/heads`), await fs.readdir(`${gitdir}/logs/refs/heads`)]).toEqual([
        [],
        [],
      ]);
      for (const folder of ['refs', 'logs/refs'])
        await fs.mkdir(`${gitdir}/${folder}/heads/left/over`, { recursive: true });
      await repo.updateRef('refs/heads/left', A);
      expect(await repo.readReflog('left')).toHaveLength(1);
    });

    test("a log has git's lines; garbage and a torn line are passed over", async () => {
      const { repo, fs, gitdir, moves, A, B, C } = await setUp();
      const path = `${gitdir}/logs/${MAIN}`;
      await repo.updateRef(MAIN, A);
      expect(await fs.readFile(path, 'utf8')).toBe(`${ZERO} ${A} Ada <ada@example.com> 1700000000 +0000\n`);
      await fs.appendFile(path, 'garbage\n');
      await repo.updateRef(MAIN, B);
      await fs.appendFile(path, `${B} ${A.slice(0, 9)}`);
      await repo.updateRef(MAIN, C);
      expect(await moves(MAIN)).toEqual([
        [B, C],
        [A, B],
        [ZERO, A],
      ]);
    });

    test('if a log cannot be written, the update fails, says what to do, and changes nothing', async () => {
      const { repo, fs, gitdir, A } = await setUp();
      await repo.createReflog('refs/heads/x/leftover');
      const before = await copyOut(fs, gitdir);
      const error = await failure(
        repo.transaction([MAIN, 'refs/heads/x'].map((ref) => ({ op: 'update', ref, to: A }))),
      );
      expect(error).toMatchObject({
        ref: 'refs/heads/x',
        reason: 'reflog',
        message: expect.stringContaining('Drop the leftover reflog'),
      });
      expect(await copyOut(fs, gitdir)).toEqual(before);
    });

    test('optimize packs what it is asked to, and reports what it could not', async () => {
      const { repo, fs, gitdir, A } = await setUp();
      await repo.transaction(
        ['heads/a', 'heads/b', 'heads/c', 'tags/t'].map((name) => ({ op: 'update', ref: `refs/${name}`, to: A })),
      );
      const packed = async () => (await fs.readFile(`${gitdir}/packed-refs`, 'utf8')).match(/refs\/\S+/g);
      await repo.optimize({ all: false, prune: false });
      expect([await packed(), await fs.readdir(`${gitdir}/refs/tags`)]).toEqual([['refs/tags/t'], ['t']]);
      await fs.writeFile(`${gitdir}/refs/heads/c.lock`, '');
      const { failures } = await repo.optimize({ include: ['refs/heads/*'], exclude: ['*/b'] });
      expect(failures).toMatchObject([{ name: 'RefkeepError', code: 'LOCKED' }]);
      expect([await packed(), await fs.readdir(`${gitdir}/refs/heads`)]).toEqual([
        ['refs/heads/a', 'refs/heads/c', 'refs/tags/t'],
        ['b', 'c', 'c.lock'],
      ]);
    });
  });
}
