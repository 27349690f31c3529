import { describe, expect, test } from 'vitest';
import { FORMATS, failure } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { bridged, commitFiles, newRemote, useGitServer } from '../support/remote.js';

const urlOf = useGitServer();

describe.each(FORMATS)('%s', (refFormat) => {
  async function cloned() {
    const origin = newRemote();
    origin.git('branch', 'fix');
    const side = await bridged(Native.init(refFormat));
    await side.git.clone({ url: urlOf(origin) });
    const tracked = () => side.native.lines('for-each-ref', '--format=%(refname:lstrip=3)', 'refs/remotes');
    return { origin, tracked, ...side };
  }

  test.each(['fetch', 'pull'])('a %s that prunes follows a branch that became a folder, and back', async (command) => {
    const { origin, native, git, tracked } = await cloned();
    for (const [from, to] of [
      ['fix', 'fix/one'],
      ['fix/one', 'fix'],
    ]) {
      origin.git('branch', '-m', from, to);
      await git[command]({ prune: true });
      expect(tracked()).toEqual(['HEAD', to, 'main']);
    }
    native.expectSound();
  });

  test('without pruning, the other refs move and the conflict is reported; a push that meets it still succeeds', async () => {
    const { origin, native, git, tracked } = await cloned();
    origin.git('branch', '-m', 'fix', 'fix/one');
    const fetchHead = commitFiles(origin, { a: 'two\n' });
    expect(await failure(git.fetch())).toMatchObject({
      code: 'NAME_CONFLICT',
      ref: 'refs/remotes/origin/fix/one',
      result: { fetchHead },
    });
    expect([tracked(), native.git('rev-parse', 'origin/main')]).toEqual([['HEAD', 'fix', 'main'], fetchHead]);
    expect(await git.push({ remoteRef: 'fix/two' })).toMatchObject({ ok: true, warnings: [{ code: 'NAME_CONFLICT' }] });
  });

  test('two fetches and a pull at once all succeed', async () => {
    const { origin, native, git, repo } = await cloned();
    const tip = commitFiles(origin, { a: 'two\n' });
    await Promise.all([git.fetch(), git.pull(), git.fetch()]);
    expect([native.git('rev-parse', 'HEAD'), native.git('status', '-s')]).toEqual([tip, '']);
    expect(await repo.readReflog('origin/main')).toMatchObject([
      { newOid: tip },
      ...(refFormat === 'files' ? [] : [{}]),
    ]);
  });

  test('a fetch that ends during a pull with newer commits has the pull start over', async () => {
    const { origin, native, git } = await cloned();
    commitFiles(origin, { a: 'two\n' });
    let later;
    const onProgress = async ({ phase }) => {
      if (phase !== 'Resolving deltas' || later) return;
      later = commitFiles(origin, { a: 'three\n' });
      await git.fetch();
    };
    await git.pull({ onProgress });
    expect([native.lines('rev-parse', 'HEAD', 'origin/main'), native.git('status', '-s')]).toEqual([
      [later, later],
      '',
    ]);
  });

  test('a refused pull keeps what it fetched, and a vetoed one keeps nothing', async () => {
    const { origin, native, git, repo, write } = await cloned();
    const [base, tip] = [native.git('rev-parse', 'HEAD'), commitFiles(origin, { a: 'two\n', 'd/b': 'two\n' })];
    const state = () => [...native.lines('rev-parse', 'HEAD', 'origin/main'), native.git('status', '-s')];
    const stop = repo.onTransaction(() => false);
    expect([await failure(git.pull()), state()]).toMatchObject([{ code: 'VETOED' }, [base, base, '']]);
    stop();
    write({ a: 'mine' });
    expect([await failure(git.pull()), state()]).toMatchObject([
      { code: 'CheckoutConflictError' },
      [base, tip, ' M a'],
    ]);
  });

  test('a pull that its caller stops while files are written keeps nothing', async () => {
    const { origin, native, git } = await cloned();
    const refs = native.refs();
    commitFiles(origin, { a: 'two\n', 'd/b': 'two\n' });
    const onProgress = ({ phase }) => {
      if (phase === 'Updating workdir') throw Object.assign(new Error('stop'), { code: 'MINE' });
    };
    expect(await failure(git.pull({ onProgress }))).toMatchObject({ code: 'MINE' });
    expect([native.refs(), native.git('status', '-s')]).toEqual([refs, '']);
  });

  test('a fetched ref that is no branch is logged as a ref', async () => {
    const { origin, native, git, repo } = await cloned();
    origin.git('update-ref', 'refs/pull/1/head', 'HEAD');
    native.git('config', '--add', 'remote.origin.fetch', '+refs/pull/*:refs/remotes/origin/pr/*');
    await git.fetch({ remoteRef: 'refs/pull/1/head' });
    expect(await repo.readReflog('origin/pr/1/head')).toMatchObject([{ message: 'fetch: storing ref' }]);
  });
});
