import { describe, expect, test } from 'vitest';
import { annotatedTag, copyOut, failure, snapshot } from '../support/fixtures.js';

const MAIN = 'refs/heads/main';

export function describeUpkeep(setUp, refFormat) {
  const otherFormat = refFormat === 'files' ? 'reftable' : 'files';

  describe('upkeep and worktrees', () => {
    test('migrating there and back gives the same refs and reflogs, also to a repository that was already open', async () => {
      const { repo, reopen, fs, gitdir, A, B } = await setUp();
      await repo.updateRef('HEAD', A, { message: 'one' });
      await (
        await repo.with({ identity: { name: 'Bo', email: 'b@o' }, clock: { timestamp: 7, timezone: '+0530' } })
      ).updateRef('HEAD', B);
      await repo.updateRef('refs/tags/v', await annotatedTag(repo, 'v', A));
      await repo.updateRef('refs/remotes/o/HEAD', { symbolic: 'refs/remotes/o/gone' });
      await repo.transaction(['ORIG_HEAD', 'refs/bisect/bad'].map((ref) => ({ op: 'update', ref, to: A })));
      await repo.createReflog('refs/tags/v');
      const [before, other] = [await snapshot(repo), await reopen()];
      const files = Object.keys(await copyOut(fs, gitdir));
      expect(await repo.migrate({ to: otherFormat, dryRun: true })).toEqual({ refs: 6, reflogs: 3 });
      expect(Object.keys(await copyOut(fs, gitdir))).toEqual(files);
      for (const to of [otherFormat, refFormat]) {
        const phases = new Set();
        await repo.migrate({ to, onProgress: ({ phase }) => void phases.add(phase) });
        expect(phases).toContain('writing');
        expect([(await other.info()).refFormat, await snapshot(other), await repo.verify()]).toEqual([to, before, []]);
        expect((await fs.readdir(gitdir)).filter((name) => /^(logs|reftable)$|lock/.test(name))).toEqual([
          to === 'files' ? 'logs' : 'reftable',
        ]);
      }
      expect(await failure(repo.migrate({ to: refFormat }))).toMatchObject({ code: 'EXISTS' });
    });

    test('a migration does not go ahead under a prepared transaction', async () => {
      const { repo, A } = await setUp({ config: { 'core.filesRefLockTimeout': '0', 'reftable.lockTimeout': '0' } });
      const prepared = await repo.prepare([{ op: 'update', ref: 'refs/heads/x', to: A }]);
      expect(await failure(repo.migrate({ to: otherFormat }))).toMatchObject({ code: 'LOCKED' });
      await prepared.commit();
      expect([(await repo.info()).refFormat, await repo.resolve('x')]).toEqual([refFormat, A]);
    });

    test('optimize changes nothing that can be read, and with auto only acts when it is worthwhile', async () => {
      const { repo, A } = await setUp();
      await repo.transaction(Array.from({ length: 15 }, (_, i) => ({ op: 'update', ref: `refs/tags/${i}`, to: A })));
      expect(await repo.optimize({ auto: true })).toEqual({ changed: false, failures: [] });
      await repo.updateRef('refs/tags/last', A);
      const before = await snapshot(repo);
      expect(await repo.optimize({ auto: refFormat === 'files' })).toEqual({ changed: true, failures: [] });
      expect(await snapshot(repo)).toEqual(before);
    });

    test('a linked worktree has its own HEAD and bisect refs, and shares the branches', async () => {
      const { repo, reopen, names, dir, A, B } = await setUp();
      await repo.transaction(
        [MAIN, 'refs/heads/side', 'refs/bisect/main-only'].map((ref) => ({ op: 'update', ref, to: A })),
      );
      expect(await failure(repo.addWorktree(`${dir}/wt`, { symbolic: MAIN }))).toMatchObject({ code: 'EXISTS' });
      await repo.addWorktree(`${dir}/wt`, { symbolic: 'refs/heads/side' });
      const linked = await reopen({ dir: `${dir}/wt`, create: false });
      await linked.updateRef('HEAD', B);
      await linked.updateRef('refs/worktree/own', B, { createReflog: true });
      expect((await linked.listRefs({ includeRootRefs: true })).map(({ name }) => name)).toEqual([
        'HEAD',
        MAIN,
        'refs/heads/side',
        'refs/worktree/own',
      ]);
      expect(await names()).toEqual(['refs/bisect/main-only', MAIN, 'refs/heads/side']);
      expect([
        await repo.resolve('side'),
        await repo.resolve('worktrees/wt/HEAD@{1}'),
        await linked.resolve('main-worktree/HEAD'),
      ]).toEqual([B, A, A]);
      expect(await linked.listReflogs()).toEqual(['HEAD', MAIN, 'refs/heads/side', 'refs/worktree/own']);
      expect((await repo.listReflogs({ allWorktrees: true })).slice(3)).toEqual([
        'worktrees/wt/HEAD',
        'worktrees/wt/refs/worktree/own',
      ]);
      await repo.renameRef('refs/heads/side', 'refs/heads/renamed');
      expect((await repo.listWorktrees()).map(({ id, head }) => [id, head.target])).toEqual([
        [null, MAIN],
        ['wt', 'refs/heads/renamed'],
      ]);
      expect(await failure(repo.updateRef('worktrees/none/HEAD', A))).toMatchObject({ code: 'NOT_FOUND' });
      expect(await failure(repo.migrate({ to: otherFormat }))).toMatchObject({ code: 'UNSUPPORTED' });
    });
  });
}
