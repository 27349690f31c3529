// Which test files can run with the tools that a machine has.
import { readdirSync } from 'node:fs';
import { adviceOn, findTool } from '../../scripts/tools.js';
import { ROOT } from './server.js';

/** The first pattern that matches a file's path in `test/` says what it needs. */
const NEEDS = [
  [/^conformance\/firefox/, ['firefox']],
  [/^conformance\/webkit/, ['webkit']],
  [/^conformance\/chromium/, ['chromium']],
  [/^browser\/(bad-days|drop-in|edges|frozen|ide|kills|lightning-fs|model|quota|tabs)\./, ['chromium']],
  [/^(browser|package)\//, ['chromium', 'git']],
  [/^crash\/commands/, ['git']],
  [/^(unit|crash|conformance)\/|^differential\/node-fs/, []],
  [/^/, ['git']],
];

export const needsOf = (file) => NEEDS.find(([pattern]) => pattern.test(file.replace(/^test\//, '')))[1];

export function testFiles() {
  const names = readdirSync(`${ROOT}test`, { recursive: true });
  return names.flatMap((name) => (name.endsWith('.test.js') ? [`test/${name}`] : [])).sort();
}

/**
 * Looks for the tools that `files` need. Gives their `paths`, the files that are `runnable`, and a `note` on the others,
 * which is empty if there are none. Under CI, `findTool` fails instead.
 */
export function select(files, find = (tool) => findTool(tool, { optional: true })) {
  const tools = [...new Set(files.flatMap(needsOf))];
  const paths = Object.fromEntries(tools.map((tool) => [tool, find(tool)]));
  const runnable = files.filter((file) => needsOf(file).every((tool) => paths[tool]));
  const paragraphs = tools
    .filter((tool) => !paths[tool])
    .map((tool) => {
      const waiting = files.filter((file) => needsOf(file).includes(tool));
      return [`Without ${tool}:`, ...waiting.map((file) => `  ${file}`), adviceOn(tool)].join('\n');
    });
  const heading = `${files.length - runnable.length} of ${files.length} test files cannot run here, and were left out.`;
  return { paths, runnable, note: paragraphs.length > 0 ? [heading, ...paragraphs].join('\n\n') : '' };
}
