import { expect, test } from 'vitest';
import { useChromium } from '../support/chromium.js';
import { gitHttpBackend } from '../support/git-server.js';
import { newRemote } from '../support/remote.js';

// `withRefs(git)` on `refkeep/lightning-fs`, with the plain libraries as the oracle.

const chromium = useChromium({ handle: gitHttpBackend });

async function inTab(work, ...args) {
  const tab = await chromium.tab();
  await tab.run(async (name) => {
    Object.assign(globalThis, await loadIsomorphicGit(), { FS: await loadFS(), name });
    Object.assign(globalThis, { ours: withRefs(isomorphicGit), fs: new FS(name) });
    globalThis.author = { ...ADA, timestamp: NOW, timezoneOffset: 0 };
    globalThis.commitFile = async (git, fs, dir, text) => {
      await fs.promises.writeFile(`${dir}/f`, text);
      await git.add({ fs, dir, filepath: 'f' });
      return git.commit({ fs, dir, message: text, author });
    };
  }, chromium.storeName());
  return tab.run(work, ...args);
}

test("call sites stay as they are, and get isomorphic-git's results and errors", async () => {
  const [actual, expected] = await inTab(async (url) => {
    const story = async (git, fs) => {
      const told = [];
      const call = async (name, args) => {
        const describe = ({ constructor: type, code, data, caller }) => [
          type === isomorphicGit.Errors[code],
          code,
          data,
          caller,
        ];
        const value = await git[name]({ fs, dir: '/a', ...args }).catch(describe);
        told.push([name, args?.op, name === 'stash' && typeof value === 'string' ? 'an id' : value]);
      };
      const read = async (path) => told.push(await fs.promises.readFile(path, 'utf8').catch(({ code }) => code));
      const list = async (path) =>
        told.push(
          await fs.promises.readdir(path).then(
            (names) => names.sort(),
            ({ code }) => code,
          ),
        );
      for (const name of ['log', 'currentBranch', 'listBranches']) await call(name);
      await call('log', { fs: undefined });
      await call('findRoot', { filepath: '/a' });
      await list('/');
      await call('init');
      await call('init', { defaultBranch: 'ignored' });
      await call('init', { dir: '/deep/bare', bare: true, defaultBranch: 'trunk' });
      await call('init', { dir: '/b', gitdir: '/apart' });
      for (const gitdir of ['/a/.git', '/deep/bare', '/apart'])
        for (const step of [() => list(gitdir), () => read(`${gitdir}/config`), () => read(`${gitdir}/HEAD`)])
          await step();
      await call('commit', { message: 'nobody' });
      told.push(await commitFile(git, fs, '/a', 'one'));
      await call('currentBranch', { dir: undefined, gitdir: '/deep/bare' });
      await call('findRoot', { filepath: '/a/f' });
      await call('log', { fs: fs.promises });
      await call('branch', { ref: 'master' });
      await call('branch', { ref: 'bad..name' });
      await call('deleteBranch', { ref: 'none' });
      await call('renameBranch', { oldref: 'none', ref: 'other' });
      await call('checkout', { ref: 'none' });
      await call('merge', { theirs: 'none', author });
      await call('tag', {});
      await call('add', { filepath: 'none' });
      await call('stash');
      await call('setConfig', { path: 'user.name', value: 'Ada' });
      await call('stash');
      for (const message of [undefined, 'On it: mine']) {
        await fs.promises.writeFile('/a/f', `stashed ${message}`);
        await call('stash', { message });
      }
      await call('stash', { op: 'list' });
      for (const op of ['apply', 'pop', 'drop']) await call('stash', { op, refIdx: 5 });
      await call('clone', { dir: '/c', http, url: `${url}-none` });
      await list('/c/.git');
      await call('clone', { dir: '/c', http, url });
      await call('statusMatrix', { dir: '/c' });
      // Our writer lays a config out as git does, so its lines come in another order.
      told.push((await fs.promises.readFile('/c/.git/config', 'utf8')).match(/.+/g).sort());
      for (const path of ['remote.origin.url', 'remote.origin.fetch', 'branch.main.remote', 'branch.main.merge'])
        told.push(await isomorphicGit.getConfigAll({ fs, dir: '/c', path }));
      await call('deleteRef', { dir: '/c', ref: 'refs/remotes/origin/main' });
      await call('listBranches', { dir: '/c', remote: 'origin' });
      await fs.promises.mkdir('/b').catch(() => {});
      await fs.promises.writeFile('/b/.git', 'gitdir: ../apart\n');
      told.push(await commitFile(git, fs, '/b', 'through a .git file'));
      await call('listBranches', { dir: undefined, gitdir: '/apart' });
      return told;
    };
    return [await story(ours, fs), await story(isomorphicGit, new LightningFS(`${name}-plain`))];
  }, `${chromium.site.url}/git${newRemote().dir}/.git`);
  for (const [i, told] of actual.entries()) expect.soft(told, `step ${i}`).toEqual(expected[i]);
  expect(actual.length).toBe(expected.length);
});

test('each project gets its own reflog, also one that was deleted and made again', async () => {
  const logs = await inTab(async () => {
    const start = (dir, text) => ours.init({ fs, dir }).then(() => commitFile(ours, fs, dir, text));
    await Promise.all([start('/a', 'a'), start('/b', 'old')]);
    await fs.promises.unlink('/b');
    await start('b', 'b');
    const repos = await Promise.all(['/a', '/b'].map((dir) => fs.openRepo({ dir })));
    return (await Promise.all(repos.map((repo) => repo.readReflog('HEAD')))).flat().map(({ message }) => message);
  });
  expect(logs).toEqual(['commit (initial): a', 'commit (initial): b']);
});

test('an app that resets by writing the ref file keeps working, and in a reftable is pointed to git.reset', async () => {
  const outcome = await inTab(async () => {
    const seen = [];
    for (const refFormat of ['files', 'reftable']) {
      const dir = `/${refFormat}`;
      await fs.openRepo({ dir, refFormat });
      const first = await commitFile(ours, fs, dir, 'one');
      await commitFile(ours, fs, dir, 'two');
      try {
        await fs.promises.writeFile(`${dir}/.git/refs/heads/main`, `${first}\n`);
        await fs.promises.unlink(`${dir}/.git/index`);
        await ours.checkout({ fs, dir, ref: 'main', force: true });
      } catch (error) {
        seen.push(error.code, /git\.reset/.test(error.message));
        await ours.reset({ fs, dir, ref: first, mode: 'hard' });
      }
      seen.push((await ours.log({ fs, dir })).length, await fs.promises.readFile(`${dir}/f`, 'utf8'));
    }
    return seen;
  });
  expect(outcome).toEqual([1, 'one', 'UNSUPPORTED', true, 1, 'one']);
});

test('another fs is refused, and the bound form takes the same arguments', async () => {
  const outcome = await inTab(async () => {
    const refusal = await failure(ours.init({ fs: new LightningFS(`${name}-plain`), dir: '/a' }));
    await ours.init({ fs, dir: '/a', gitdir: '/apart' });
    await fs.promises.mkdir('/a');
    await fs.promises.writeFile('/a/.git', 'gitdir: /apart\n');
    const bound = withRefs({ ...isomorphicGit, default: isomorphicGit }, await fs.openRepo({ dir: '/a' }));
    const places = [{ dir: 'a' }, { dir: '.' }, { dir: '/a/', gitdir: '/a/.git' }, { dir: '/b' }];
    const branches = places.map((place) => bound.default.currentBranch({ fs, ...place }).catch(({ code }) => code));
    return [refusal, await Promise.all(branches)];
  });
  expect(outcome).toMatchObject([
    { code: 'INVALID_ARGUMENT', caller: 'git.init', message: expect.stringContaining('refkeep/lightning-fs') },
    ['master', 'master', 'master', 'INVALID_ARGUMENT'],
  ]);
});

test('a command outlasts close and init, clones into one folder take turns, and a wrapped fs is refused', async () => {
  const outcome = await inTab(async (url) => {
    const clone = (from) => ours.clone({ fs, http, dir: '/a', url: from });
    const cloned = await Promise.allSettled([clone(`${url}-none`), clone(url), clone(url)]);
    for (const end of [() => fs.close(), () => fs.init(name)])
      await Promise.all([ours.commit({ fs, dir: '/a', message: 'kept', author }), end()]);
    const wrapped = await failure(ours.log({ fs: { promises: { ...fs.promises } }, dir: '/a' }));
    return [cloned.map(({ status }) => status), (await ours.log({ fs, dir: '/a' })).length, wrapped.code];
  }, `${chromium.site.url}/git${newRemote().dir}/.git`);
  expect(outcome).toEqual([['rejected', 'fulfilled', 'fulfilled'], 3, 'INVALID_ARGUMENT']);
});
