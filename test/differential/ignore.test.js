import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { seeded } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { bridged } from '../support/remote.js';
import { writeTree } from '../support/scratch.js';

/** `REFKEEP_IGNORE_SEEDS=100` is the long form. */
const SEEDS = Number(process.env.REFKEEP_IGNORE_SEEDS ?? 2);
const FOLDERS = ['p', 'build', 'Build', 'a b', 'é'];
const FILES = ['ax', 'bx', 'Ax', '1', 'n.md', 'N.MD', '#x', '!x', 'x ', '[x]', 'é.md', 'a*'];
// biome-ignore format: one line for each topic
const WILDCARDS = [
  '*', '*', '**', '***', '?', '??', '*.md', '*.MD', '?x', 'b*', '*d', 'a**', '**d', 'b**d',
  '[!a]x', '[^a]x', '[a-b]x', '[A-B]x', '[A]x', '[]a]x', '[a-]x', '[b-a]x', '[x', '[[:digit:]]', '[[:upper:]]*', '[![:odd:]]',
  '\\#x', '\\!x', 'x\\ ', '\\[x]', 'a\\*', '\\Ax', 'ax\\',
];

function rulesFrom({ pick, below, chance }) {
  const name = () => pick(pick([FOLDERS, FILES, WILDCARDS, WILDCARDS]));
  const sometimes = (text, odds) => (chance(odds) ? text : '');
  const line = () => {
    const pattern = Array.from({ length: pick([1, 1, 1, 2, 2, 3]) }, name).join('/');
    return (
      sometimes('!', 0.35) + sometimes('/', 0.2) + pattern + sometimes('/', 0.2) + sometimes(pick(['  ', '\t']), 0.1)
    );
  };
  return sometimes('\ufeff', 0.1) + Array.from({ length: below(7) }, line).join(pick(['\n', '\n', '\r\n']));
}

async function expectAsInGit({ native, git }, paths, told) {
  const listed = (stdout) => stdout.split('\0').filter(Boolean).sort();
  const untracked = listed(native.git('ls-files', '-z', '--others', '--exclude-standard'));
  expect((await git.statusMatrix()).map(([path]) => path).sort(), told).toEqual(untracked);
  const answers = await Promise.all(paths.map((filepath) => git.isIgnored({ filepath })));
  const { stdout } = native.run(['check-ignore', '-z', '--stdin'], { stdin: paths.join('\0') });
  expect(paths.filter((_, i) => answers[i]).sort(), told).toEqual(listed(stdout));
}

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
  'seed %i: random rules ignore what they do in git',
  async (seed) => {
    const random = seeded(seed);
    const side = await bridged(Native.init());
    const folder = () => Array.from({ length: random.below(4) }, () => `${random.pick(FOLDERS)}/`).join('');
    const paths = [...new Set(Array.from({ length: 60 }, () => folder() + random.pick(FILES)))];
    side.write(Object.fromEntries(paths.map((path) => [path, ''])));
    side.native.git('config', 'core.excludesFile', `${side.native.dir}/.git/mine`);
    for (let round = 0; round < 40; round++) {
      const places = ['.gitignore', 'p/.gitignore', 'build/p/.gitignore', '.git/info/exclude', '.git/mine'];
      const rules = Object.fromEntries(places.map((place) => [place, rulesFrom(random)]));
      const ignoresCase = random.chance(0.3);
      side.write(rules);
      side.native.git('config', 'core.ignoreCase', `${ignoresCase}`);
      await expectAsInGit(side, [...paths, 'p', 'build/p'], JSON.stringify({ rules, ignoresCase }));
    }
  },
);

test.each([['*\n!*/\n!*.md'], ['p/*\n!p/one\n!p/two/'], ['/build']])('the rules %j', async (rules) => {
  const side = await bridged(Native.init());
  const paths = ['a.md', 'p/one', 'p/two/b.md', 'p/three', 'build/x', 'Build/x'];
  side.write({ ...Object.fromEntries(paths.map((path) => [path, ''])), '.gitignore': rules });
  await expectAsInGit(side, paths);
});

test('a .gitignore that is a link is not followed, and one that a sparse checkout leaves out still counts', async () => {
  const { native, git } = await bridged(Native.init());
  writeTree(native.dir, { 'out/.gitignore': '*.log\n', 'in/rules': '*.log\n' });
  fs.symlinkSync('rules', `${native.dir}/in/.gitignore`);
  native.git('add', '.');
  native.commit('start');
  native.git('sparse-checkout', 'set', '--no-cone', '/in/');
  writeTree(native.dir, { 'out/a.log': '', 'in/a.log': '' });
  const untracked = (await git.statusMatrix()).flatMap(([path, committed]) => (committed ? [] : path));
  expect([untracked, native.lines('ls-files', '--others', '--exclude-standard')]).toEqual([['in/a.log'], ['in/a.log']]);
});
