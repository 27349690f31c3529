import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratchDir } from '../support/scratch.js';
import { needsOf, select, testFiles } from '../support/selection.js';
import { ROOT } from '../support/server.js';

const FILES = [
  'test/unit/text.test.js',
  'test/native/playground-lessons.test.js',
  'test/browser/playground-panes.test.js',
  'test/browser/tabs.test.js',
  'test/conformance/firefox.test.js',
];
const [UNIT, NATIVE, PLAYGROUND, TABS, FIREFOX] = FILES;
const lacking = (missing) => (tool) => (missing.includes(tool) ? '' : `/bin/${tool}`);

test.each([
  [[], FILES],
  [['firefox'], [UNIT, NATIVE, PLAYGROUND, TABS]],
  [['chromium'], [UNIT, NATIVE, FIREFOX]],
  [['git'], [UNIT, TABS, FIREFOX]],
  [['git', 'chromium', 'firefox'], [UNIT]],
])('without %j, the rest runs, and the note names each file that does not and the remedy', (missing, expected) => {
  const { runnable, note } = select(FILES, lacking(missing));
  expect(runnable).toEqual(expected);
  expect(FILES.filter((file) => !note.includes(file))).toEqual(expected);
  for (const tool of missing) expect(note).toContain(`REFKEEP_${tool.toUpperCase()}`);
  expect(note === '').toBe(missing.length === 0);
});

test('no tool is looked for that the files do not need', () => {
  expect(select([UNIT, NATIVE], lacking([])).paths).toEqual({ git: '/bin/git' });
});

test('a file that imports the support for a tool is known to need it', () => {
  const SUPPORT = { git: /support\/(native|remote|git-server)\.js/, chromium: /support\/(chromium|browsers)\.js/ };
  for (const [tool, support] of Object.entries(SUPPORT)) {
    const users = testFiles().filter((file) => support.test(readFileSync(ROOT + file, 'utf8')));
    expect(users.filter((file) => !needsOf(file).includes(tool))).toEqual([]);
  }
});

test('a missing tool is an error under CI, and only there', () => {
  const program = `import { select } from './test/support/selection.js';
    console.log(select(['${NATIVE}', '${UNIT}']).runnable.join());`;
  const empty = scratchDir();
  const run = (more) =>
    spawnSync(process.execPath, ['--input-type=module', '-e', program], {
      cwd: ROOT,
      env: { PATH: empty, XDG_CACHE_HOME: empty, ...more },
      encoding: 'utf8',
    });
  expect(run()).toMatchObject({ status: 0, stdout: `${UNIT}\n` });
  expect(run({ CI: 'true' })).toMatchObject({ status: 1, stderr: expect.stringContaining('git was not found') });
});
