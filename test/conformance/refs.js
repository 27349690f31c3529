import { describe, expect, test } from 'vitest';
import { annotatedTag, copyOut, failure, MISSING } from '../support/fixtures.js';

export function describeRefs(setUp) {
  describe('refs', () => {
    test('a new repository is on an unborn main', async () => {
      const { repo } = await setUp();
      expect(await repo.readRef('HEAD')).toEqual({ name: 'HEAD', oid: null, target: 'refs/heads/main' });
      expect(await repo.readRef('refs/heads/main')).toBeNull();
      expect(await repo.resolve('HEAD')).toBeNull();
      expect(await repo.listRefs()).toEqual([]);
    });

    test.each(['sha1', 'sha256'])(
      'refs are created, moved and deleted, and are there on reopening (%s)',
      async (objectFormat) => {
        const { repo, reopen, A, B } = await setUp({ objectFormat });
        expect(A).toHaveLength(objectFormat === 'sha1' ? 40 : 64);
        await repo.updateRef('refs/heads/feature/x-', A);
        await repo.updateRef('refs/heads/gone', A);
        await repo.updateRef('refs/heads/feature/x-', B.toUpperCase());
        await repo.deleteRef('refs/heads/gone');
        await repo.close();
        expect(await (await reopen()).listRefs()).toEqual([{ name: 'refs/heads/feature/x-', oid: B }]);
        expect(await failure(repo.readRef('HEAD'))).toMatchObject({ code: 'CLOSED' });
      },
    );

    test('a bad name is refused by its rule, and nothing is written', async () => {
      const { repo, fs, gitdir, A } = await setUp();
      const before = await copyOut(fs, `${gitdir}/refs`);
      const rules = {
        'refs/heads/feature/.hidden': 'leading-dot',
        'refs/a..b': 'double-dot',
        'refs/x.lock': 'lock-suffix',
        '../config': 'double-dot',
      };
      for (const [name, reason] of Object.entries(rules)) {
        for (const call of [
          () => repo.updateRef(name, A),
          () => repo.readRef(name),
          () => repo.deleteRef(name),
          () => repo.updateRef('refs/s', { symbolic: name }),
        ]) {
          expect(await failure(call())).toMatchObject({ code: 'INVALID_NAME', ref: name, reason });
        }
      }
      expect((await failure(repo.updateRef('main', A))).message).toContain("did you mean 'refs/heads/main'");
      expect(await failure(repo.updateRef('MERGE_HEAD', A))).toMatchObject({ reason: 'pseudoref' });
      expect(await copyOut(fs, `${gitdir}/refs`)).toEqual(before);
    });

    test('a listing is in the order of UTF-8 bytes, before and after optimizing', async () => {
      const { repo, names, A } = await setUp();
      const sorted = ['Z', '__proto__', 'a', 'a-', 'a0', 'b-', 'b/c', 'b0', 'constructor', '～', '😀'].map(
        (name) => `refs/heads/${name}`,
      );
      await repo.transaction(sorted.toReversed().map((ref) => ({ op: 'update', ref, to: A })));
      expect(await names()).toEqual(sorted);
      await repo.optimize();
      expect(await names()).toEqual(sorted);
      expect(await repo.listReflogs()).toEqual(sorted);
    });

    test('a listing takes a prefix, exclusions, pages and root refs', async () => {
      const { repo, names, A } = await setUp();
      const all = ['refs/heads/a', 'refs/heads/ab/c', 'refs/heads/main', 'refs/pull/1', 'refs/tags/v'];
      await repo.transaction(all.slice(1).map((ref) => ({ op: 'update', ref, to: A })));
      await repo.optimize();
      await repo.transaction([all[0], 'ORIG_HEAD'].map((ref) => ({ op: 'update', ref, to: A })));
      expect(await names({ prefix: 'refs/heads/a' })).toEqual(all.slice(0, 2));
      expect(await names({ exclude: ['refs/pull/', 'refs/heads/a'] })).toEqual([all[2], all[4]]);
      expect(await names({ limit: 2 })).toEqual(all.slice(0, 2));
      expect(await names({ after: all[1], limit: 2 })).toEqual(all.slice(2, 4));
      expect(await names({ after: 'refs/heads/ab' })).toEqual(all.slice(1));
      expect(await names({ includeRootRefs: true })).toEqual(['HEAD', 'ORIG_HEAD', ...all]);
      expect(await names({ prefix: 'refs/../' })).toEqual([]);
    });

    test('an annotated tag is peeled, also through another tag', async () => {
      const { repo, A } = await setUp();
      const outer = await annotatedTag(repo, 'outer', await annotatedTag(repo, 'inner', A), 'tag');
      await repo.updateRef('refs/tags/outer', outer);
      const expected = { name: 'refs/tags/outer', oid: outer, peeled: A };
      expect(await repo.readRef('refs/tags/outer')).toEqual(expected);
      await repo.optimize();
      expect(await repo.listRefs()).toEqual([expected]);
    });

    test('symrefs are followed through chains; a dangling or circular one resolves to nothing', async () => {
      const { repo, names, warnings, A } = await setUp();
      const link = (ref, symbolic) => ({ op: 'update', ref, to: { symbolic }, deref: false });
      await repo.transaction([
        link('refs/s1', 'refs/s2'),
        link('refs/s2', 'refs/heads/x'),
        link('refs/c1', 'refs/c2'),
        link('refs/c2', 'refs/c1'),
      ]);
      expect(await repo.readRef('refs/s1')).toEqual({ name: 'refs/s1', oid: null, target: 'refs/s2' });
      await repo.updateRef('refs/s1', A);
      expect(await repo.readRef('refs/s1')).toEqual({ name: 'refs/s1', oid: A, target: 'refs/s2' });
      expect(await names()).toEqual(['refs/heads/x', 'refs/s1', 'refs/s2']);
      expect(warnings.map(({ code, ref }) => [code, ref])).toEqual([
        ['BROKEN_REF', 'refs/c1'],
        ['BROKEN_REF', 'refs/c2'],
      ]);
      expect(await repo.resolve('refs/c1')).toBeNull();
      expect(await failure(repo.updateRef('refs/c1', A))).toMatchObject({ code: 'DUPLICATE' });
    });

    test('deleting a branch leaves the tag of the same name', async () => {
      const { repo, names, A } = await setUp();
      await repo.transaction(['refs/heads/apple', 'refs/tags/apple'].map((ref) => ({ op: 'update', ref, to: A })));
      await repo.optimize();
      await repo.deleteRef('refs/heads/apple');
      expect(await names()).toEqual(['refs/tags/apple']);
    });

    test('a ref never points at a missing object, nor a branch at a non-commit', async () => {
      const { repo, names } = await setUp();
      const tree = await repo.writeObject('tree', '');
      expect(await failure(repo.updateRef('refs/tags/x', MISSING))).toMatchObject({
        code: 'MISSING_OBJECT',
        oid: MISSING,
      });
      await repo.updateRef('refs/sym', { symbolic: 'refs/heads/x' });
      for (const name of ['refs/heads/x', 'HEAD', 'refs/sym']) {
        expect(await failure(repo.updateRef(name, tree))).toMatchObject({ code: 'WRONG_TYPE', oid: tree });
      }
      await repo.updateRef('refs/tags/tree', tree);
      expect(await names()).toEqual(['refs/tags/tree']);
    });

    test('FETCH_HEAD and MERGE_HEAD are read from plain files', async () => {
      const { repo, fs, gitdir, A, B } = await setUp();
      await fs.writeFile(`${gitdir}/FETCH_HEAD`, `${A}\t\tbranch 'main' of elsewhere\n${B}\tnot-for-merge\t\n`);
      await fs.writeFile(`${gitdir}/MERGE_HEAD`, `${B}\n`);
      expect([await repo.resolve('FETCH_HEAD'), await repo.resolve('MERGE_HEAD')]).toEqual([A, B]);
      expect(await repo.listRefs({ includeRootRefs: true })).toEqual([]);
    });

    test('arguments of the wrong type get an error that names them', async () => {
      const { repo, A } = await setUp();
      const calls = {
        'readRef: name': () => repo.readRef(7),
        'updateRef: to': () => repo.updateRef('refs/x', null),
        "unknown field 'expected'": () => repo.updateRef('refs/x', A, { expected: 'absent' }),
        'full sha1 object id': () => repo.updateRef('refs/x', 'main'),
        'transaction: edits[1].op': () => repo.transaction([{ op: 'verify', ref: 'HEAD' }, { op: 'create' }]),
        'options.limit': () => repo.readReflog('HEAD', { limit: -1 }),
        'writeObject: type': () => repo.writeObject('file', ''),
      };
      for (const [text, call] of Object.entries(calls)) {
        expect(await failure(call())).toMatchObject({
          name: 'RefkeepError',
          code: 'INVALID_ARGUMENT',
          message: expect.stringContaining(text),
        });
      }
    });

    test('a repository that is absent, or of an unknown kind, is refused untouched', async () => {
      const { repo, reopen, fs, dir, gitdir } = await setUp();
      expect(await failure(reopen({ dir: `${dir}/none`, create: false }))).toMatchObject({ code: 'NOT_A_REPOSITORY' });
      for (const config of [
        '[core]\nrepositoryformatversion = 2\n',
        '[core]\nrepositoryformatversion = 1\n[extensions]\nfuture = 1\n',
      ]) {
        await fs.writeFile(`${gitdir}/config`, config);
        expect(await failure(reopen())).toMatchObject({ code: 'UNSUPPORTED' });
        expect(await failure(repo.listRefs())).toMatchObject({ code: 'UNSUPPORTED' });
        expect(await fs.readFile(`${gitdir}/config`, 'utf8')).toBe(config);
      }
    });
  });
}
