import { expect, test } from 'vitest';
import { STORES, spawnBrowser } from '../support/browsers.js';
import { useChromium } from '../support/chromium.js';
import { ADA, FORMATS, seeded } from '../support/fixtures.js';
import { diskDir } from '../support/scratch.js';

/** `REFKEEP_KILLS=1000` is the long mode. The kills are shared among the stores and formats. */
const KILLS = Number(process.env.REFKEEP_KILLS ?? 12) / 4;
const chromium = useChromium({ profile: diskDir() });

/** Checks what the last life left, then writes numbered transactions until it is killed. Runs in the page. */
async function checkThenWrite(options, acknowledge) {
  const warnings = [];
  const repo = await openKillable({ ...options, onWarning: ({ message }) => warnings.push(message) });
  const numbers = (await repo.readReflog('refs/heads/a')).map(({ message }) => Number(message));
  const [a, b] = [await repo.resolve('a'), await repo.resolve('b')];
  const last = numbers[0] ?? 0;
  const report = {
    last,
    whole:
      a === b &&
      numbers.every((n, i) => n === last - i) &&
      (await repo.readReflog('refs/heads/b')).length === numbers.length,
    hasObject: a === null || (await repo.readObject(a)) !== null,
    problems: [...warnings, ...(await repo.verify())],
  };
  // Keeps the logs, and so this check, short.
  await repo.expireReflogs({ expire: Math.max(0, last - 50) });
  const write = async () => {
    for (let n = last + 1; ; n++) {
      const to = await commit(repo, `commit ${n % 40}`);
      const edits = ['a', 'b'].map((name) => ({ op: 'update', ref: `refs/heads/${name}`, to }));
      await repo.with({ clock: { timestamp: n } }).transaction(edits, { message: String(n) });
      acknowledge(n);
      if (n % 13 === 0) await repo.flush();
      if (n % 37 === 0) await repo.optimize();
    }
  };
  write().catch(() => {});
  return report;
}

async function survive(options, lives, random, start) {
  let acknowledged = 0;
  for (let life = 0; life <= lives; life++) {
    const { run, kill } = await start(life);
    const owed = acknowledged;
    let onWrite;
    const writing = new Promise((resolve) => (onWrite = resolve));
    const report = await run(checkThenWrite, options, (n) => {
      acknowledged = Math.max(acknowledged, n);
      onWrite();
    });
    expect(report).toMatchObject({ whole: true, hasObject: true, problems: [] });
    expect(report.last).toBeGreaterThanOrEqual(owed);
    await writing;
    await new Promise((resolve) => setTimeout(resolve, random.below(250)));
    await kill();
  }
}

test.each(STORES.flatMap((storage) => FORMATS.map((refFormat) => [storage, refFormat])))(
  'killed at random moments, nothing acknowledged is lost (%s, %s)',
  async (storage, refFormat) => {
    const options = { name: chromium.storeName(), storage, refFormat, identity: ADA };
    const random = seeded(chromium.count);
    const browserKills = Math.ceil(KILLS / 10);
    let tab;
    await survive(options, KILLS - browserKills, random, async (life) => {
      tab ??= await chromium.tab();
      const terminate = () => tab.run(() => Promise.resolve(lastWorker.terminate())).then(tab.reload);
      const close = () => tab.page.close().then(() => (tab = undefined));
      return { run: tab.run, kill: life % 2 ? close : terminate };
    });
    const profile = diskDir();
    await survive(options, browserKills, random, () => spawnBrowser('chromium', chromium.site, profile));
  },
  120_000 + KILLS * 10_000,
);

/** Reports the status that the last life left, then switches between two branches until it is killed. Runs in the page. */
async function checkThenSwitch(options, onSwitch) {
  const { isomorphicGit, withRefs } = await loadIsomorphicGit();
  const repo = await openKillable(options);
  const git = withRefs(isomorphicGit, repo);
  for (const ref of (await repo.resolve('b')) ? [] : ['a', 'b']) {
    await git.branch({ ref, checkout: true });
    await Promise.all(Array.from({ length: 200 }, (_, i) => repo.fs.promises.writeFile(`/${i}`, `${ref} ${i}`)));
    await git.add({ filepath: '.' });
    await git.commit({ message: ref });
  }
  const rows = await git.statusMatrix();
  const switching = async () => {
    for (;;) for (const ref of ['a', 'b']) await git.checkout({ ref }).then(() => void onSwitch());
  };
  switching().catch(() => {});
  return [rows.length, rows.filter(([, ...states]) => states.join() !== '1,1,1')];
}

test.each(STORES)(
  'killed during checkouts, the status is clean (%s)',
  async (storage) => {
    const [tab, options] = [await chromium.tab(), { name: chromium.storeName(), storage, identity: ADA }];
    const random = seeded(chromium.count);
    for (let life = 0; life <= 2 * KILLS; life++) {
      let onSwitch;
      const switching = new Promise((resolve) => (onSwitch = resolve));
      expect(await tab.run(checkThenSwitch, options, onSwitch)).toEqual([200, []]);
      await switching;
      await new Promise((resolve) => setTimeout(resolve, random.below(300)));
      await tab.run(() => lastWorker.terminate());
      await tab.reload();
    }
  },
  120_000 + KILLS * 10_000,
);
