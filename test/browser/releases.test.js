import { describe, expect, test } from 'vitest';
import { STORES } from '../support/browsers.js';
import { neverIdle, useChromium } from '../support/chromium.js';
import { ADA, CLOCK, FORMATS } from '../support/fixtures.js';
import { buildRelease } from '../support/release.js';

const RELEASES = ['ee6fb94', 'd575f60'];

const chromium = useChromium();

/** Leaves files that are written out, a prepared transaction, and changes that only the journal has. */
async function writeAndDie(options) {
  const repo = await openInOwnWorker(options);
  const fs = repo.fs.promises;
  const { A, B, C } = await threeCommits(repo);
  await repo.transaction(['HEAD', 'refs/tags/t', 'refs/heads/a/b'].map((ref) => ({ op: 'update', ref, to: A })));
  await repo.optimize();
  for (const name of ['kept', 'grown', 'replaced', 'removed', 'back\\slash', '.refkeep'])
    await fs.writeFile(name, name);
  await fs.writeFile('script', '#!', { mode: 0o755 });
  await fs.symlink('kept', 'link');
  await repo.flush();
  await repo.updateRef('HEAD', B);
  await repo.renameRef('refs/heads/a/b', 'refs/heads/a');
  await fs.appendFile('grown', ', and more');
  await fs.writeFile('replaced', noise(3000));
  await fs.unlink('removed');
  await repo.prepare([{ op: 'update', ref: 'HEAD', to: C }]);
  const state = [await snapshot(repo), await repo.exportFiles()];
  repo.kill();
  return state;
}

async function readAndWrite(options) {
  const warnings = [];
  const repo = await openInOwnWorker({ ...options, onWarning: (warning) => warnings.push(warning) });
  const found = [await snapshot(repo), await repo.exportFiles()];
  await repo.updateRef('HEAD', await repo.resolve('t'));
  await repo.close();
  return { found, warnings };
}

const sorted = ([refs, files]) => [refs, files.toSorted((a, b) => (a.path < b.path ? -1 : 1))];

describe.each(RELEASES.flatMap((release) => STORES.map((storage) => [release, storage])))(
  '%s, %s',
  (release, storage) => {
    const optionsFor = (more) => ({ name: chromium.storeName(), storage, identity: ADA, clock: CLOCK, ...more });
    const old = () => {
      const dist = buildRelease(release);
      return { dist, worker: chromium.patchedWorker(neverIdle, dist) };
    };

    const playgroundIn = (name) => async (dist, line) =>
      (await chromium.tab()).run(
        async (dist, settings, line) => {
          document.head.append(
            Object.assign(document.createElement('script'), {
              type: 'module',
              src: `${dist}/standalone/playground.js`,
            }),
          );
          await customElements.whenDefined('refkeep-playground');
          const element = document.body.appendChild(
            Object.assign(document.createElement('refkeep-playground'), settings),
          );
          return element.run(line).then(
            ({ stdout }) => stdout,
            ({ code }) => code,
          );
        },
        dist,
        { name, storage, setup: 'echo base > a && git add a && git commit -m base' },
        line,
      );

    test.each(FORMATS)('what it stored opens whole, with the journal of a killed tab (%s)', async (refFormat) => {
      const [tab, options] = [await chromium.tab(), optionsFor({ refFormat })];
      const left = await tab.run(writeAndDie, { ...options, ...old() });
      const { found, warnings } = await tab.run(readAndWrite, options);
      expect([sorted(found), warnings]).toEqual([sorted(left), []]);
      const again = await tab.run(readAndWrite, options);
      expect([again.found[0].logs.HEAD.length, again.warnings]).toEqual([3, []]);
    });

    test('its playground opens whole in the middle of a merge, and one of an unknown version is left alone', async () => {
      const name = chromium.storeName();
      const runIn = playgroundIn(name);
      const look = 'git reflog; git stash list; cat a; date';
      const fork =
        'echo kept > a; git stash; git switch -c side; echo side > a; git commit -am side; git switch main; echo main > a';
      await runIn(old().dist, `${fork}; git commit -am main; git merge side`);
      const left = await runIn(old().dist, look);
      expect([await runIn('/dist', look), left]).toEqual([left, expect.stringContaining('<<<<<<< HEAD')]);
      const finish = 'echo both > a; git add a; git commit -q; git log -1 --format=%s; git show stash:a';
      expect(await runIn('/dist', finish)).toBe("Merge branch 'side'\nkept\n");

      const store = { name: `refkeep-playground:${encodeURIComponent(name)}:`, storage, dir: '/project' };
      const [tab, future] = [await chromium.tab(), '{"version":2}'];
      const swap = async (store, text) => {
        const { fs } = await openInOwnWorker(store);
        return fs.promises
          .readFile('/playground.json', 'utf8')
          .finally(() => fs.promises.writeFile('/playground.json', text));
      };
      await tab.run(swap, store, future);
      expect([await runIn('/dist', 'pwd'), await tab.run(swap, store, '')]).toEqual(['UNSUPPORTED', future]);
    });

    test.runIf(release === 'd575f60')('undoing a commit that it logged leaves the changes staged', async () => {
      const runIn = playgroundIn(chromium.storeName());
      await runIn(old().dist, 'git config refkeep.history true; echo edit > a; git commit -am edit');
      expect(await runIn('/dist', 'git undo > /dev/null; git status --short; cat a')).toBe('M  a\nedit\n');
    });

    test.runIf(release === 'ee6fb94')(
      'a tab that still runs it refuses the store untouched once we have written',
      async () => {
        const outcome = await (await chromium.tab()).run(
          async (options, old, worker) => {
            const before = await openInOwnWorker({ ...options, ...old });
            await before.fs.promises.writeFile('/file', 'old');
            const now = await openInOwnWorker({ ...options, worker });
            await now.fs.promises.appendFile('/file', ', new');
            now.kill();
            const refusals = [await failure(before.fs.promises.writeFile('/file', '')), await failure(before.flush())];
            const after = await openInOwnWorker(options);
            return [...refusals.map(({ code }) => code), await after.fs.promises.readFile('/file', 'utf8')];
          },
          optionsFor(),
          // This worker needs its timers, to wait until the browser has closed the files of the one that is killed.
          { dist: buildRelease(release), worker: chromium.patchedWorker(() => {}, buildRelease(release)) },
          chromium.patchedWorker(neverIdle),
        );
        expect(outcome).toEqual(['UNSUPPORTED', 'UNSUPPORTED', 'old, new']);
      },
    );
  },
);
