import { defineConfig } from 'vitest/config';
import { settingOf } from './scripts/tools.js';
import { LongestFirst } from './test/support/longest-first.js';
import { select, testFiles } from './test/support/selection.js';

/** For `npm run test:quick`: the most ground for the time, and no browser. */
const QUICK = /^test\/(unit|fuzz)\/|conformance\/local|crash\/journal|native\/(config|names|objects|revisions)/;

export default defineConfig(({ mode }) => {
  const { paths, runnable, note } = select(testFiles().filter((file) => mode !== 'quick' || QUICK.test(file)));
  for (const [tool, path] of Object.entries(paths)) process.env[settingOf(tool)] = path;
  // After vitest's own summary, where it cannot be missed.
  if (note) process.once('exit', () => console.error(note));
  return {
    test: {
      include: runnable,
      globalSetup: 'test/support/global-setup.js',
      // One more than the cores of a small machine, since the browser tests mostly wait.
      maxWorkers: 3,
      // The crash and fuzz tests make short-lived objects faster than V8's small default nursery suits.
      execArgv: ['--max-semi-space-size=64'],
      sequence: { sequencer: LongestFirst },
      testTimeout: 120_000,
      hookTimeout: 120_000,
    },
  };
});
