import { beforeAll, describe, expect, test } from 'vitest';
import { parseDate } from '../../src/revisions/dates.js';
import { CLOCK, DAY, FORMATS, failure, NOW } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { writeTree } from '../support/scratch.js';

const BASES =
  `HEAD @ main side v1 both heads/both tags/both o o/main refs/heads/main none @{0} @{1} @{99} main@{2} main@{5} HEAD@{3} @@{1} side@{0} both@{0}
  @{-1} @{-2} @{-3} @{-9} @{-0} @{-2}@{1} main@{-1} @{u} main@{upstream} main@{PUSH} side@{u} side@{push} local@{u} none@{u} @{u}@{0} HEAD@{u} @{-2}@{u}
  main@{yesterday} main@{2.weeks.ago} main@{2001-01-01} main@{1699000000} @{now} main@{2}^{tree} main@{1}~2 @{-2}^{commit} ORIG_HEAD main..side v1-1-gdeadbeef`.split(
    /\s+/,
  );
const SUFFIXES = [
  '',
  '^',
  '~2',
  '^2',
  '^0',
  '~0^',
  '^{}',
  '^{tree}',
  '^{tag}',
  '^{commit}~',
  '^{blob}',
  '^{object}',
  '~99',
  ':dir/file',
  '^{/two}',
  '^{x}',
];

describe.each(FORMATS)('revisions in %s', (refFormat) => {
  let native;
  let repo;
  beforeAll(async () => {
    native = Native.init(refFormat);
    writeTree(native.dir, { 'dir/file': 'text' });
    native.git('add', '.');
    for (const [message, days] of [
      ['one', 30],
      ['two', 10],
      ['three', 2],
    ])
      native.commit(message, NOW - days * DAY);
    const steps = `switch -qc side HEAD~; commit -q --allow-empty -m side; switch -q main; merge -q --no-ff -m merged side; tag -m v v1; tag both HEAD~;
      branch both; switch -q --detach; switch -q main; remote add o /nowhere; update-ref refs/remotes/o/main HEAD~; update-ref refs/remotes/o/side HEAD~2;
      symbolic-ref refs/remotes/o/HEAD refs/remotes/o/main; branch -qu o/main; branch -q --track local side; config push.default current`;
    for (const step of steps.split(';')) native.git(...step.trim().split(' '));
    repo = await native.open();
  });

  test('each names what it names for git, with the same warnings and errors', async () => {
    const short = native.git('rev-parse', '--short=5', 'HEAD');
    for (const base of [...BASES, short, short.slice(0, 3), `v1-1-g${short}`]) {
      const suffixes = ['HEAD', 'v1', short].includes(base) ? SUFFIXES : SUFFIXES.slice(0, 2);
      for (const revision of suffixes.map((suffix) => base + suffix)) {
        const { stdout, stderr, exitCode } = native.run(['rev-parse', '--verify', revision]);
        const ours = await repo.parseRevision(revision).catch((error) => ({ oid: null, error }));
        expect(ours.oid, revision).toBe(exitCode === 0 ? stdout.trim() : null);
        if (ours.error) expect(stderr, revision).toContain(ours.error.message);
        else {
          const warnings = ours.warnings.map((warning) => `warning: ${warning}\n`).join('');
          expect(warnings + (ours.oid ? '' : 'fatal: Needed a single revision\n'), revision).toBe(stderr);
        }
      }
    }
  });

  test('names are shortened, and ids abbreviated, as git does', async () => {
    for (const line of native.lines(
      'for-each-ref',
      '--format=%(refname) %(refname:short) %(objectname) %(objectname:short) %(upstream)',
    )) {
      const [name, short, oid, abbreviated, upstream] = line.split(' ');
      const tracking = await repo.readTracking(name.replace('refs/heads/', ''));
      expect([await repo.shortenRef(name), await repo.abbreviate(oid), tracking?.ref ?? '']).toEqual([
        short,
        abbreviated,
        upstream,
      ]);
    }
  });

  test('an abbreviation that fits two objects is refused, and is lengthened when printed', async () => {
    const seen = new Map();
    let pair;
    for (let i = 0; !pair; i++) {
      const oid = await repo.writeObject('blob', String(i));
      if (seen.has(oid.slice(0, 4))) pair = [seen.get(oid.slice(0, 4)), oid];
      seen.set(oid.slice(0, 4), oid);
    }
    expect(await failure(repo.resolve(pair[0].slice(0, 4)))).toMatchObject({
      code: 'BAD_REVISION',
      reason: 'ambiguous',
    });
    expect(await repo.abbreviate(pair[0], { length: 4 })).toBe(native.git('rev-parse', '--short=4', pair[0]));
  });

  test('an unreadable date is an error', async () => {
    for (const date of ['someday', '3 fortnights ago', '2023-13-45', 'yesterday-ish']) {
      expect(await failure(repo.resolve(`main@{${date}}`))).toMatchObject({ code: 'BAD_REVISION', reason: 'bad-date' });
    }
  });
});

test('dates mean what they mean to git', () => {
  const native = Native.init();
  const dates = `2023-11-01|2023-11-01 12:30|2023-11-01T12:30:45Z|2023-11-01T12:30:45.123+05:30|2023-11-01 01:02:03 -0330|2023.11.01|11/01/2023|01.11.2023
    |Wed, 1 Nov 2023 12:30:45 +0100|Wed Nov 1 12:30:45 2023 -0800|1 November 2023|Nov 1|Dec 25|1690000000|@1690000000 +0100|now|yesterday|noon|midnight|tea
    |2.weeks.ago|5 minutes ago|1 month 2 days ago|3.years.ago|one.hour.ago|last week|last friday|last tuesday|yesterday noon|yesterday 9am|3pm|10:00|90.days|today`;
  for (const date of dates.split('|').map((text) => text.trim())) {
    expect(`--max-age=${parseDate(date, CLOCK)?.timestamp}`, date).toBe(native.git('rev-parse', `--since=${date}`));
  }
});
