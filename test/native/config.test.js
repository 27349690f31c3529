import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { editConfig } from '../../src/config/edit.js';
import { parseConfig } from '../../src/config/parse.js';
import { failure, seeded } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { writeTree } from '../support/scratch.js';

const native = Native.init();
const asListed = (entries) => entries.map(({ key, value }) => `${key}${value === null ? '' : `\n${value}`}\0`).join('');

const SAMPLE = `\ufeff# top\r
[Core] ; note\r
\tBare\r
\tquoted = " a;b " c  d # comment\r
[remote "Or\\"ig\\in"] url = one\\\r
two
\turl = \\t\\n\\\\
[old.Style]
\tempty =
`;

test('config syntax is read as git reads it, and refused where git refuses it', () => {
  const random = seeded(2);
  const pieces = [
    '[a]',
    '[b "C"]',
    '[',
    ']',
    '\n',
    '\n',
    '\n',
    '\r\n',
    'k',
    'K-1',
    ' = ',
    '=',
    'v',
    ' ',
    '\t',
    '"',
    '\\',
    '\\n',
    '#',
    ';',
    '.',
    '_',
  ];
  const texts = Array.from(
    { length: 500 },
    () => `[s]\n${random.pick(['', 'k = '])}${Array.from({ length: 6 }, () => random.pick(pieces)).join('')}`,
  );
  for (const text of [SAMPLE, ...texts]) {
    writeTree(native.dir, { sample: text });
    const { stdout, exitCode } = native.run(['config', '-f', 'sample', '--list', '-z']);
    const read = () => asListed(parseConfig(text, 'sample').assignments);
    if (exitCode === 0) expect(read(), JSON.stringify(text)).toBe(stdout);
    else expect(read, JSON.stringify(text)).toThrow(/bad config line \d+ in file sample/);
  }
});

test('edits give the file that git would, comments included', () => {
  const text = '# head\n[a]\n\t; why\n\tx = 1 # one\n\tx = 2\n[b "S"]\n\ty = 3\n\n# about c\n[c]\n\tz\n';
  const hostile = ' "q" \\ ;#\n[core]\n\tx = y ';
  for (const [edit, args] of [
    [{ op: 'set', key: 'b.S.Y', value: hostile }, ['set', 'b.S.Y', hostile]],
    [{ op: 'set', key: 'a.x', value: '9' }, ['set', '--all', 'a.x', '9']],
    [{ op: 'set', key: 'a.x', value: '9', only: ['1'] }, ['set', '--value=1', 'a.x', '9']],
    [{ op: 'add', key: 'A.x', value: '' }, ['set', '--append', 'A.x', '']],
    [{ op: 'set', key: 'new.Su"b\\.k', value: 'v' }, ['set', 'new.Su"b\\.k', 'v']],
    [{ op: 'unset', key: 'a.x' }, ['unset', '--all', 'a.x']],
    [{ op: 'unset', key: 'c.z' }, ['unset', 'c.z']],
    [{ op: 'remove-section', section: 'a' }, ['remove-section', 'a']],
    [{ op: 'rename-section', section: 'b.S', to: 'b.T' }, ['rename-section', 'b.S', 'b.T']],
  ]) {
    writeTree(native.dir, { sample: text });
    native.git('config', args[0], '-f', 'sample', ...args.slice(1));
    expect(editConfig(text, 'sample', edit), args.join(' ')).toBe(readFileSync(`${native.dir}/sample`, 'utf8'));
  }
  expect(editConfig('\ufeff[a]\r\n\tx = 1\r\n', 'sample', { op: 'add', key: 'a.y', value: '2' })).toBe(
    '\ufeff[a]\r\n\tx = 1\r\n\ty = 2\r\n',
  );
});

test('includes, plain and conditional, are followed as git follows them', async () => {
  const { dir } = native;
  const conditions = [
    'onbranch:main',
    'onbranch:feature/',
    `gitdir:${dir}/`,
    'gitdir/i:.GIT',
    'gitdir:elsewhere/',
    'hasconfig:remote.*.url:https://x/**',
  ];
  for (const [i, condition] of conditions.entries()) {
    writeTree(dir, { [`.git/inc${i}`]: `[seen]\n\tn = ${i}\n` });
    native.git('config', `includeIf.${condition}.path`, `inc${i}`);
  }
  writeTree(dir, {
    'sub/outer': '[include]\npath = inner\npath = missing\n',
    'sub/inner': '[user]\nname = Included\n',
  });
  native.git('config', 'include.path', '../sub/outer');
  native.git('config', 'remote.o.url', 'https://x/y/z');
  const repo = await native.open();
  for (const branch of ['main', 'feature/x']) {
    native.git('symbolic-ref', 'HEAD', `refs/heads/${branch}`);
    expect(asListed(await repo.listConfig())).toBe(native.git('config', '--list', '-z'));
  }
  writeTree(dir, { 'sub/inner': '[include]\npath = outer\n' });
  expect(await failure(repo.getConfig('user.name'))).toMatchObject({
    code: 'BAD_CONFIG',
    message: expect.stringContaining('circular'),
  });
  writeTree(dir, { 'sub/inner': '' });
});
