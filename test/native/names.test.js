import { expect, test } from 'vitest';
import { checkRefName } from '../../src/client/index.js';
import { seeded } from '../support/fixtures.js';
import { Native } from '../support/native.js';

test('a name is valid exactly if git says so', () => {
  const native = Native.init();
  const random = seeded(1);
  const pieces = [
    'a',
    'a',
    'b/',
    'b/',
    'é',
    '-',
    '.',
    '/',
    '@',
    '{',
    '.lock',
    '*',
    ' ',
    '~',
    '^',
    ':',
    '?',
    '[',
    '\\',
    '\x01',
    '\x7f',
    ']',
  ];
  let valid = 0;
  for (let i = 0; i < 600; i++) {
    const name = Array.from({ length: 1 + random.below(4) }, () =>
      random.pick(pieces.slice(0, random.pick([8, 12, 22]))),
    ).join('');
    if (name.startsWith('-')) continue;
    const options = { allowOneLevel: random.chance(0.5), allowPattern: random.chance(0.3) };
    const flags = [options.allowOneLevel && '--allow-onelevel', options.allowPattern && '--refspec-pattern'].filter(
      Boolean,
    );
    const accepted = native.run(['check-ref-format', ...flags, name]).exitCode === 0;
    expect(checkRefName(name, options) === null, `${name} ${flags}`).toBe(accepted);
    valid += accepted;
  }
  expect(valid).toBeGreaterThan(50);
});
