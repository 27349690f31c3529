import { expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { ADA, CLOCK, FORMATS, snapshot } from '../support/fixtures.js';
import { gitHttpBackend } from '../support/git-server.js';
import { Native } from '../support/native.js';
import { scratchDir, writeTree } from '../support/scratch.js';

const chromium = useChromium({ handle: gitHttpBackend });
const urlOf = ({ dir }) => `${chromium.site.url}/git${dir}/.git`;

async function tabWithGit(options) {
  const tab = await chromium.tab();
  await tab.run(
    async (options) => {
      Object.assign(globalThis, await loadIsomorphicGit());
      if (!options) return;
      globalThis.repo = await openRepo(options);
      globalThis.git = withRefs(isomorphicGit, repo);
    },
    options && { dir: '/project', identity: ADA, clock: CLOCK, ...options },
  );
  return tab;
}

test.each(FORMATS)('clone, fetch, pull and push leave what native git leaves (%s)', async (refFormat) => {
  const origin = Native.init(refFormat);
  origin.git('config', 'receive.denyCurrentBranch', 'ignore');
  for (const message of ['one', 'two']) origin.commit(message);
  for (const step of ['tag -m v1 v1', 'branch side', 'branch doomed']) origin.git(...step.split(' '));
  const url = urlOf(origin);
  const tab = await tabWithGit({ name: chromium.storeName(), refFormat });
  // Native git works on a twin, by the file system; only the clone's message tells.
  const twin = new Native(scratchDir());
  twin.git('clone', '-q', `--ref-format=${refFormat}`, origin.dir, '.');
  const reader = await twin.open();
  const expectSame = async (step) => {
    const expected = JSON.parse(JSON.stringify(await snapshot(reader)).replaceAll(`from ${origin.dir}`, `from ${url}`));
    expected.refs = expected.refs.filter(({ name }) => name !== 'AUTO_MERGE');
    expect(await tab.run(() => globalThis.snapshot(repo)), step).toEqual(expected);
  };
  const both = async (command, method, args) => {
    await tab.run((method, args) => git[method]({ http, ...args }).then(() => {}), method, args);
    twin.git(...command.split(' '));
    await expectSame(command);
  };

  expect(
    await tab.run(
      async (url) => [(await failure(git.clone({ http, url }))).code, await git.listRemotes()],
      `${url}/none`,
    ),
  ).toEqual(['HttpError', []]);
  await tab.run((url) => git.clone({ http, url }), url);
  await expectSame('clone');
  origin.commit('three');
  for (const step of ['branch -f side HEAD~2', 'branch new', 'branch -D doomed']) origin.git(...step.split(' '));
  twin.git('config', 'fetch.prune', 'true');
  await both('fetch', 'fetch', { prune: true });
  origin.commit('four');
  await both('pull', 'pull');
  await both('checkout side', 'checkout', { ref: 'side' });
  await both('commit --allow-empty -m ours', 'commit', { message: 'ours' });
  await both('push', 'push');
  expect(origin.git('log', '-1', '--format=%s', 'side')).toBe('ours');
  new Native(writeTree(scratchDir(), await tab.run(() => copyOut(repo.fs.promises, '/project')))).expectSound();
});

test('a fetch of 10,000 refs is one transaction', async () => {
  const origin = Native.init('reftable');
  const oid = origin.commit('one');
  origin.git('update-ref', '--stdin', {
    stdin: Array.from({ length: 9999 }, (_, i) => `create refs/heads/b${i} ${oid}\n`).join(''),
  });
  const tab = await tabWithGit({ name: chromium.storeName(), refFormat: 'reftable' });
  const sizes = await tab.run(async (url) => {
    const sizes = [];
    await git.addRemote({ remote: 'origin', url });
    repo.watch((changes) => sizes.push(changes.length));
    await git.fetch({ http });
    return sizes;
  }, urlOf(origin));
  expect(sizes).toEqual([10_000 + 1]);
});

test('two tabs that commit at once never lose a commit', async () => {
  const options = { name: chromium.storeName() };
  const tabs = [await tabWithGit(options), await tabWithGit(options)];
  const work = async (who) => {
    const outcomes = [];
    for (let i = 0; i < 15; i++)
      outcomes.push(await git.commit({ message: `${who} ${i}` }).catch((error) => error.code));
    return outcomes;
  };
  const outcomes = (await Promise.all(tabs.map((tab, who) => tab.run(work, who)))).flat();
  const history = await tabs[0].run(async () => (await git.log()).map(({ oid }) => oid));
  expect(outcomes.filter((outcome) => outcome !== 'STALE').sort()).toEqual(history.sort());
});

test.each(STORES)('two tabs that stage thirty files each, all at once, stage sixty (%s)', async (storage) => {
  const options = { name: chromium.storeName(), storage };
  const tabs = [await tabWithGit(options), await tabWithGit(options)];
  const stage = (filepath) => repo.fs.promises.writeFile(filepath, filepath).then(() => git.add({ filepath }));
  const work = `(who) => Promise.all(Array.from({ length: 30 }, (_, i) => (${stage})(who + '-' + i)))`;
  await Promise.all(tabs.map((tab, who) => tab.run(work, who)));
  expect(await tabs[0].run(() => git.listFiles())).toHaveLength(60);
});

test('a database that plain isomorphic-git filled opens in place, and goes back to it after close()', async () => {
  const tab = await tabWithGit();
  const outcome = await tab.run(
    async (name, author) => {
      await loadLightningFs();
      const plain = { fs: new LightningFS(name), dir: '/project', author };
      await isomorphicGit.init(plain);
      await plain.fs.promises.writeFile('/project/file', 'one');
      await isomorphicGit.add({ ...plain, filepath: 'file' });
      const first = await isomorphicGit.commit({ ...plain, message: 'plain' });

      const repo = await openRepo({ name, dir: '/project', identity: author });
      const git = withRefs(isomorphicGit, repo);
      await repo.fs.promises.writeFile('/project/file', 'two');
      await git.add({ filepath: 'file' });
      await git.commit({ message: 'fix' });
      const previous = await repo.resolve('HEAD@{1}');
      await repo.close();

      await isomorphicGit.commit({ ...plain, message: 'plain again' });
      return [
        previous === first,
        await isomorphicGit.statusMatrix(plain),
        (await isomorphicGit.log(plain)).map(({ commit }) => commit.message),
      ];
    },
    chromium.storeName(),
    ADA,
  );
  expect(outcome).toEqual([true, [['file', 1, 1, 1]], ['plain again\n', 'fix\n', 'plain\n']]);
});

test.each(STORES)("commands lose nothing beside another tab's gc, and that tab can undo them (%s)", async (storage) => {
  const origin = Native.init();
  origin.commit('one');
  const options = { name: chromium.storeName(), storage, clock: {} };
  const [worker, collector] = [await tabWithGit(options), await tabWithGit(options)];
  await worker.run((url) => {
    globalThis.cache = {};
    return git.clone({ http, url, cache });
  }, urlOf(origin));
  const collecting = collector.run(async () => {
    let runs = 0;
    for (; !(await repo.getConfig('refkeep.history')); runs++) await repo.gc({ prune: 'now' });
    return runs;
  });
  for (let round = 0; round < 4; round++) {
    origin.commit(`theirs ${round}`);
    await worker.run(async (round) => {
      // Each blob is garbage first, so that `add` finds it there.
      await repo.writeObject('blob', `text ${round}`);
      await repo.fs.promises.writeFile(`/project/f${round}`, `text ${round}`);
      await git.add({ filepath: `f${round}`, cache });
      await git.commit({ message: 'ours', cache });
      await git.fetch({ http, cache });
      await git.log({ cache });
    }, round);
  }
  await worker.run(() => repo.setConfig('refkeep.history', 'true'));
  expect(await collecting).toBeGreaterThan(1);
  await worker.run(() => git.reset({ ref: 'origin/main', mode: 'hard' }));
  await worker.page.close();
  await collector.run(() => git.undo());
  const copy = new Native(writeTree(scratchDir(), await collector.run(() => copyOut(repo.fs.promises, '/project'))));
  copy.expectSound();
  expect([copy.git('status', '-s'), copy.git('show', 'HEAD:f3')]).toEqual(['', 'text 3']);
});
