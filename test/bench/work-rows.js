// The sections that measure whole jobs: an IDE's day, and questions about a long history.
import { ROOT } from '../support/server.js';
import { history, project, run } from './projects.js';

/** For each step: its name, and what it must reach against plain, on IndexedDB and on OPFS. */
const STEPS = {
  clone: ['clone from loopback', 0.85],
  flush: ['then flush()'],
  'first status': ['first statusMatrix', 1.5],
  'status again': ['again', 1.25],
  read: ['read every file, one by one', 0.5],
  switch: ['switch branch and back', 0.85],
  'flush again': ['then flush()'],
  commits: ['ten times: write, add, commit', 0.1],
  'new files': ['1,000 new files, each awaited', 1.5, 2],
  sum: ['the sum', 0.5, 0.8],
};

const QUESTIONS = [
  'for-each-ref',
  'for-each-ref --sort=-committerdate --count=20',
  'for-each-ref --merged HEAD',
  'tag --contains HEAD~20000',
  'for-each-ref --format=%(ahead-behind:HEAD) refs/heads',
];

export const WORK_SECTIONS = {
  async ide({ stores, page, urlOf, medians, row }) {
    const { dir, paths } = project(2800);
    const all = ['plain', ...stores];
    const [plain, ...ours] = await medians(...all.map((storage) => () => page('day', storage, urlOf(dir), paths)));
    for (const [i, storage] of stores.entries()) {
      for (const [step, [what, must, onOpfs = must]] of Object.entries(STEPS))
        row(`${what}, ${storage}`, ours[i][step], 'plain', plain[step], storage === 'opfs' ? onOpfs : must);
      row(
        `1,000 new files in one draft, ${storage}`,
        ours[i].draft,
        'plain',
        plain['new files'],
        storage === 'opfs' ? undefined : 0.25,
      );
      for (const what of ['status', 'read'])
        row(`${what} after a pause, ${storage}`, ours[i][`idle ${what}`], 'plain', plain[`idle ${what}`]);
    }
  },

  async tenfold({ stores, page, urlOf, row }) {
    const projects = [project(2800), project(28_000)];
    for (const storage of stores) {
      const times = [];
      for (const { dir, paths } of projects) times.push(await page('day', storage, urlOf(dir), paths));
      for (const [step, [what]] of Object.entries(STEPS))
        row(`${what}, 28,000 files, ${storage}`, times[1][step], '2,800', times[0][step]);
    }
  },

  async history({ medians, row }) {
    const dir = history();
    for (const question of QUESTIONS) {
      const printed = new Set();
      const timed = (program) => () => {
        const { time, stdout } = run(dir, question, { program });
        printed.add(stdout);
        return time;
      };
      const [theirs, ours] = await medians(timed(), timed([process.execPath, `${ROOT}dist/bin/refkeep.js`]));
      if (printed.size !== 1 || printed.has('')) throw new Error(`${question} does not print what git does`);
      row(question, ours, 'native git', theirs, 15);
    }
  },
};
