import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { gitHttpBackend } from '../support/git-server.js';
import { Native } from '../support/native.js';
import { commitFiles, newRemote } from '../support/remote.js';
import { scratchDir, writeTree } from '../support/scratch.js';

// Git commands and `fs` calls keep their order, awaited or not, and hold nothing while they wait.

const chromium = useChromium({ handle: gitHttpBackend });
const urlOf = ({ dir }) => `${chromium.site.url}/git${dir}/.git`;

/** The page gets `git`, whose calls are for `/p`, and `forked()`, which makes two branches that differ in 40 files. */
async function openTab(storage, name = chromium.storeName()) {
  const tab = await chromium.tab();
  await tab.run(
    async (name, storage) => {
      const { isomorphicGit, http, withRefs } = await loadIsomorphicGit();
      const [fs, ours] = [new (await loadFS())(name, { storage }), withRefs(isomorphicGit)];
      const git = new Proxy(
        {},
        { get: (_, call) => (args) => ours[call]({ fs, http, dir: '/p', author: ADA, ...args }) },
      );
      const save = (path, text) => fs.promises.writeFile(`/p/${path}`, text);
      const read = (path) => fs.promises.readFile(`/p/${path}`, 'utf8');
      const changed = async () => (await git.statusMatrix()).filter(([, ...columns]) => columns.join() !== '1,1,1');
      const forked = async () => {
        git.init();
        for (const ref of ['a', 'b']) {
          git.branch({ ref, checkout: true });
          for (let i = 0; i < 40; i++) save(`f${i}`, `${ref} ${i}\n`);
          git.add({ filepath: '.' });
          await git.commit({ message: ref });
        }
      };
      /** An `http` whose requests for packs wait for `release`. `reached` resolves at the first. */
      const stalling = () => {
        const [gate, reached] = [Promise.withResolvers(), Promise.withResolvers()];
        const request = async (options) => {
          if (options.method === 'POST') await (reached.resolve() ?? gate.promise);
          return http.request(options);
        };
        return { http: { request }, reached: reached.promise, release: gate.resolve };
      };
      Object.assign(globalThis, { fs, ours, git, save, read, changed, forked, stalling });
    },
    name,
    storage,
  );
  return tab;
}

const copyOf = async (tab) => new Native(writeTree(scratchDir(), await tab.run(() => copyOut(fs.promises, '/p'))));

describe.each(STORES)('%s', (storage) => {
  const inTab = async (work, ...args) => (await openTab(storage)).run(work, ...args);

  test('a commit has the adds that were called before it, and none that was called after', async () => {
    const outcome = await inTab(async () => {
      git.init();
      for (const filepath of 'abcde') {
        save(filepath, 'first');
        git.add({ filepath });
        save(filepath, 'second');
      }
      const commit = git.commit({ message: 'five' });
      git.add({ filepath: '.' });
      const { blob } = await git.readBlob({ oid: await commit, filepath: 'e' });
      return [await git.listFiles({ ref: 'HEAD' }), new TextDecoder().decode(blob)];
    });
    expect(outcome).toEqual([[...'abcde'], 'first']);
  });

  test('a save that follows a forced checkout comes after it, also if that reports its progress', async () => {
    const outcomes = await inTab(async () => {
      await forked();
      const seen = [];
      for (const onProgress of [undefined, () => {}, () => sleep(1)]) {
        for (const delay of [undefined, 0, 5]) {
          await git.checkout({ ref: 'b', force: true });
          const checkout = git.checkout({ ref: 'a', force: true, onProgress });
          if (delay !== undefined) await sleep(delay);
          await Promise.all([save('f39', 'saved'), checkout]);
          seen.push([await read('f39'), await read('f0'), await git.currentBranch()].join());
        }
      }
      return seen;
    });
    expect(outcomes).toEqual(Array(9).fill('saved,a 0\n,a'));
  });

  test('a status and a walk see one moment while this tab and another switch branches', async () => {
    const name = chromium.storeName();
    const tabs = [await openTab(storage, name), await openTab(storage, name)];
    await tabs[0].run(() => forked());
    const work = async () => {
      const map = async (path, entries) => {
        if (path === '.git') return null;
        const texts = await Promise.all(entries.map(async (entry) => String(await entry.content())));
        return texts[0] === texts[1] ? undefined : path;
      };
      const polls = [];
      for (let i = 0; i < 12; i++) {
        const switching = git.checkout({ ref: 'ab'[i % 2] });
        await sleep(i % 4);
        polls.push(changed(), git.walk({ trees: [ours.TREE(), ours.WORKDIR()], map }));
        await switching;
      }
      return (await Promise.all(polls)).flat();
    };
    expect(await Promise.all(tabs.map((tab) => tab.run(work)))).toEqual([[], []]);
  });

  test('each callback can call fs and git, and a signed commit has the files of its own moment', async () => {
    const outcome = await inTab(async () => {
      await forked();
      const heard = new Set();
      const reenter = async (name) => {
        await save(name, name);
        await git.add({ filepath: name });
        heard.add(name);
      };
      await git.checkout({ ref: 'a', onProgress: ({ loaded }) => loaded === 1 && reenter('onProgress') });
      save('f0', 'ours\n');
      git.add({ filepath: 'f0' });
      await git.commit({
        message: 'signed',
        signingKey: 'key',
        onSign: () => reenter('onSign').then(() => ({ signature: 'signed' })),
      });
      const signed = (await git.listFiles({ ref: 'HEAD' })).filter((path) => path.startsWith('on'));
      await git.merge({
        theirs: 'b',
        mergeDriver: () => reenter('mergeDriver').then(() => ({ cleanMerge: true, mergedText: 'driven' })),
      });
      const mine = new Error('mine');
      const thrown = await failure(
        git.commit({ message: 'never', signingKey: 'key', onSign: () => Promise.reject(mine) }),
      );
      return [[...heard], signed, await read('f0'), await changed(), thrown === mine];
    });
    const staged = ['mergeDriver', 'onSign'].map((path) => [path, 0, 2, 2]);
    expect(outcome).toEqual([['onProgress', 'onSign', 'mergeDriver'], ['onProgress'], 'driven', staged, true]);
  });

  test.each(['another', 'the same'])(
    'a fetch fails if its project is replaced by a clone of %s remote',
    async (which) => {
      const first = newRemote();
      const second = which === 'another' ? Native.init() : first;
      commitFiles(second, { second: 'second\n' });
      const tab = await openTab(storage);
      await tab.run((url) => git.clone({ url }), urlOf(first));
      commitFiles(first, { a: 'news\n' });
      const code = await tab.run(async (url) => {
        const { http, reached, release } = stalling();
        const fetching = failure(git.fetch({ http }));
        await reached;
        await fs.promises.unlink('/p');
        await git.clone({ url, depth: 1 });
        release();
        return (await fetching).code;
      }, urlOf(second));
      const copy = await copyOf(tab);
      expect([code, copy.git('rev-parse', 'origin/main')]).toEqual([
        'NOT_A_REPOSITORY',
        second.git('rev-parse', 'HEAD'),
      ]);
      copy.expectSound();
    },
  );

  test.each([true, false])(
    'a clone that gets no answer holds up no other (the folder is deleted: %s)',
    async (deletes) => {
      const outcome = await inTab(
        async (url, deletes) => {
          const { http, reached } = stalling();
          const first = failure(git.clone({ url, http }));
          await reached;
          if (deletes) await fs.promises.unlink('/p');
          await git.clone({ url });
          return [await git.listFiles(), deletes && (await first).code];
        },
        urlOf(newRemote()),
        deletes,
      );
      expect(outcome).toEqual([['a', 'd/b'], deletes && 'NOT_A_REPOSITORY']);
    },
  );

  test('a clone fails if its folder is given to another project right after the call', async () => {
    const outcome = await inTab(async (url) => {
      const { http, release } = stalling();
      const cloning = failure(git.clone({ url, http }));
      await fs.promises.unlink('/p');
      await git.init();
      await save('mine', 'mine');
      await git.add({ filepath: 'mine' });
      await git.commit({ message: 'mine' });
      release();
      return [(await cloning).code, await fs.promises.readdir('/p')];
    }, urlOf(newRemote()));
    expect(outcome).toEqual([expect.stringMatching(/^(STALE|NOT_A_REPOSITORY)$/), ['.git', 'mine']]);
  });

  test('a push has the commit that was called before it, and saves go on while it waits', async () => {
    const origin = newRemote();
    await inTab(async (url) => {
      await git.clone({ url });
      const { http, reached, release } = stalling();
      save('a', 'pushed');
      git.add({ filepath: 'a' });
      git.commit({ message: 'pushed' });
      const pushing = git.push({ http });
      await reached;
      await save('a', 'later');
      await git.add({ filepath: 'a' });
      await git.commit({ message: 'later' });
      release();
      await pushing;
    }, urlOf(origin));
    expect(origin.git('show', 'HEAD:a')).toBe('pushed');
  });
});

test('a bound repository keeps the order too, and closes after the commands that were called before', async () => {
  const files = await (await chromium.tab()).run(async (name) => {
    const { isomorphicGit, withRefs } = await loadIsomorphicGit();
    const repo = await openRepo({ name, identity: ADA });
    const git = withRefs(isomorphicGit, repo);
    for (const filepath of 'abc') {
      repo.fs.promises.writeFile(filepath, filepath);
      git.add({ filepath });
    }
    await Promise.all([git.commit({ message: 'three' }), repo.close()]);
    return withRefs(isomorphicGit, await openRepo({ name })).listFiles({ ref: 'HEAD' });
  }, chromium.storeName());
  expect(files).toEqual([...'abc']);
});
