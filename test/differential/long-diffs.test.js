import { expect, test } from 'vitest';
import { unifiedHunks } from '../../src/porcelain/diff/hunks.js';
import { mergeText } from '../../src/porcelain/merging/merge-text.js';
import { seeded } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { writeTree } from '../support/scratch.js';

/** Lines like a program's: most are unique, and some are everywhere. */
const code = ({ pick, below, chance }, length, kinds = 1e9) =>
  Array.from({ length }, () =>
    chance(0.3) ? pick(['\n', '}\n', '  }\n']) : `${'  '.repeat(below(3))}call(${below(kinds)});\n`,
  );

function edited(random, lines, count, kinds) {
  const result = [...lines];
  const anywhere = () => random.below(result.length + 1);
  for (let i = 0; i < count; i++) {
    const taken = result.splice(anywhere(), random.below(random.chance(0.05) ? lines.length / 10 + 1 : 4) | 0);
    result.splice(anywhere(), 0, ...(random.chance(0.3) ? taken : code(random, random.below(4), kinds)));
  }
  return result;
}

function expectAsInGit(native, base, ours, theirs) {
  const texts = [base, ours, theirs].map((lines) => lines.join(''));
  writeTree(native.dir, { base: texts[0], ours: texts[1], theirs: texts[2] });
  const diff = native.run(['diff', '--no-index', 'base', 'ours']).stdout;
  expect(unifiedHunks(base, ours, 3)).toBe(diff.replace(/^[^@]*/, ''));
  const [root, ...tips] = ['base', 'ours', 'theirs'].map((name) =>
    native.git('mktree', { stdin: `100644 blob ${native.git('hash-object', '-w', name)}\tfile\n` }),
  );
  const [tree] = native.run(['merge-tree', `--merge-base=${root}`, ...tips]).stdout.split('\n');
  const contents = texts.map((text) => Buffer.from(text));
  const { data } = mergeText(contents, { labels: tips, markerSize: 7, isUnion: false });
  expect(Buffer.from(data).toString()).toBe(native.run(['cat-file', 'blob', `${tree}:file`]).stdout);
}

test.each([
  [30, 3, 4, 40],
  [200, 20, 30, 15],
  [4000, 600, 300, 3],
])('random edits to %i lines are shown and merged as in git', (length, edits, kinds, rounds) => {
  const native = Native.init();
  const random = seeded(length);
  for (let round = 0; round < rounds; round++) {
    const base = code(random, length, kinds);
    expectAsInGit(native, base, edited(random, base, edits, kinds), edited(random, base, edits, kinds));
  }
});

test.each(
  Object.entries({
    'indented anew': (lines) => lines.map((line) => (line === '\n' ? line : `  ${line}`)),
    'with a block of 2,000 moved': (lines) =>
      lines.toSpliced(1000, 2000).toSpliced(6000, 0, ...lines.slice(1000, 3000)),
    reversed: (lines) => lines.toReversed(),
  }),
)('10,000 lines, %s, are shown and merged as in git', (_, change) => {
  const base = code(seeded(1), 10_000);
  expectAsInGit(Native.init(), base, change(base), base.with(5000, 'edited\n'));
});
