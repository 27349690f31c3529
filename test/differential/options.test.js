import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runGit } from '../../src/commands/index.js';
import { FORMATS } from '../support/fixtures.js';
import { writeTree } from '../support/scratch.js';
import { startingPoint, Twins } from './twins.js';

/** Commands end at `;` or a line's end. `_` is a space inside a word, `''` an empty word; after ` < ` comes the input. */
function parse(script, { commits, missing, zero }) {
  const ids = { $A: commits[0], $B: commits[1], $M: missing, $Z: zero };
  return script
    .replace(/\$[ABMZ]/g, (name) => ids[name])
    .split(/[;\n]/)
    .filter((line) => line.trim())
    .map((line) => {
      const [command, input] = line.trim().split(' < ');
      const word = (text) => (text === "''" ? '' : text.replace(/(?<![A-Z])_/g, ' '));
      return [command.split(' ').map(word), input?.replaceAll('|', '\n').replaceAll('␀', '\0')];
    });
}

async function expectSameAsGit({ native, objects }, script) {
  const twins = await Twins.of(native);
  for (const [argv, stdin] of parse(script, objects)) {
    const { ours, theirs, same } = await twins.run(argv, stdin);
    expect.soft(ours, `${argv.join(' ')} ${JSON.stringify(stdin) ?? ''}`).toEqual(theirs);
    if (!same) await twins.resync();
  }
}

const MANUAL = {
  'update-ref': `update-ref; update-ref -m '' HEAD $A; update-ref -z HEAD $A; update-ref --batch-updates HEAD $A; update-ref --stdin HEAD; update-ref -m
    update-ref foo $A; update-ref -d foo; rev-parse foo; update-ref --no-der --create-r refs/n HEAD ''; update-ref -d refs/n $Z; update-ref --deref=1 HEAD $A
    update-ref --stdin < update "refs/heads/\\303\\251" "HEAD~1" ""|; update-ref --stdin < create "refs/x"y $A|; update-ref --stdin < create refs/x $A extra|
    update-ref --stdin < start|start|; update-ref --stdin < prepare|verify HEAD|; update-ref --stdin < commit|abort|; update-ref --stdin < start|commit|start|delete refs/heads/b|commit|
    update-ref --stdin -z < update refs/x␀␀␀; update-ref --stdin -z < update refs/x␀$A␀; update-ref --stdin -z < create refs/x␀␀; update-ref --stdin < symref-update refs/s refs/t oid|
    update-ref --stdin < symref-update refs/s refs/t what x|; update-ref --no-deref --stdin < symref-verify HEAD refs/heads/main|symref-create refs/s HEAD|`,
  'symbolic-ref and check-ref-format': `symbolic-ref; symbolic-ref HEAD main; symbolic-ref HEAD refs/a..b; symbolic-ref -m '' HEAD refs/heads/b; symbolic-ref -d HEAD; symbolic-ref a b c
    check-ref-format; check-ref-format --normalize //refs//x; check-ref-format --refspec-pattern refs/*/x; check-ref-format --allow-onelevel --no-allow-onelevel x
    check-ref-format --branch @{-1}; check-ref-format --branch -x; check-ref-format --print refs/x/`,
  'show-ref': `show-ref --heads --tags -d; show-ref --abbrev=5 -s; show-ref -q none; show-ref --verify; show-ref --verify main; show-ref --verify HEAD -d refs/tags/v1
    show-ref --exists; show-ref --exists a b; show-ref --verify --exists x; show-ref -- main; show-ref --hash=0 --head
    show-ref --exclude-existing < $A refs/heads/main|$A refs/heads/new^{}|bad..name|; show-ref --exclude-existing=refs/t < refs/heads/x|refs/tags/x|`,
  refs: `refs; refs bogus; refs verify --strict; refs verify x; refs exists; refs migrate; refs migrate --ref-format=x; refs migrate x; pack-refs x
    pack-refs --include=refs/heads/* --no-include; tag -d v1; refs migrate --ref-format=files; refs migrate --ref-format=reftable; refs migrate --ref-format=files --no-reflog`,
  reflog: `reflog -2; reflog --max-count=1 --skip=1; reflog -n 1 --abbrev=12; reflog --no-abbrev-commit -1; reflog --decorate; reflog --relative-date -1; reflog main b
    reflog --since=1699999250 --until=1699999400; reflog --grep-reflog=^commit; reflog --pretty=short; reflog --pretty=full -2; reflog --pretty=fuller; reflog --pretty=bogus
    reflog --format=%T_%t_%P_%p%n%an_%ae_%al_%aD_%ar_%at_%ai_%aI_%as%+b%-b%_D_%f_%B%x41%%_%C(red)%cn%Creset; reflog --format=; reflog --pretty=tformat:%gN_%gE
    reflog -1 --date=iso-strict; reflog -1 --date=rfc; reflog -1 --date=unix; reflog -1 --date=local; reflog -1 --date=iso-local; reflog -1 --date=bogus
    reflog -1 --date=format:%a_%A_%b_%B_%e_%j_%y_%I%p_%z_%s_%c; reflog show v1; reflog show none; reflog HEAD~; reflog list x; reflog exists; reflog exists a..b
    reflog write b $A $B x; reflog write refs/heads/b 123 $B x; reflog write refs/heads/b $A $M x; reflog delete; reflog drop --all b; reflog expire --expire=bogus --all
    reflog expire --stale-fix --verbose --expire=never --expire-unreachable=never main; reflog drop --all --single-worktree`,
  'for-each-ref': `for-each-ref --count=-1; for-each-ref --count=x; for-each-ref --shell --perl; for-each-ref --format=%(; for-each-ref --format=%(); for-each-ref --format=%(if)x
    for-each-ref --format=%(then); for-each-ref --format=%(end); for-each-ref --format=%(if)%(end); for-each-ref --format=%(align); for-each-ref --format=%(align:left)
    for-each-ref --format=%(align:width=9,position=right)%(objecttype)%(end) --shell; for-each-ref --format=%(if:equals=tag)%(objecttype)%(then)T%(end)%(if:notequals=b)%(refname:short)%(then)N%(end)
    for-each-ref --format=%(raw); for-each-ref --format=%(raw) --shell; for-each-ref --format=%(color:red)%(*refname)%(contents:subject)%(contents:signature)%(tagger)%(committer) --color=never
    for-each-ref --format=%(objectname:short=0); for-each-ref --format=%(objecttype:x); for-each-ref --format=%(refname:lstrip=x); for-each-ref --format=%(subject:x)
    for-each-ref --stdin < refs/tags|refs/heads/b|; for-each-ref --stdin x; for-each-ref --start-after=x --sort=refname; for-each-ref --start-after=x y; for-each-ref --merged
    for-each-ref --contains b --no-merged b; for-each-ref --sort=objecttype --sort=-objectsize; for-each-ref --sort=-refname --no-sort; for-each-ref --sort=bogus
    for-each-ref --ignore-case refs/HEADS/*; for-each-ref --sort=committerdate:format:%S refs/heads refs/remotes; for-each-ref --points-at HEAD~`,
  'rev-parse': `rev-parse; rev-parse --verify; rev-parse --verify HEAD b; rev-parse --all; rev-parse --symbolic --exclude=b --branches --remotes=o --glob=tags; rev-parse --not HEAD ^b
    rev-parse HEAD^- HEAD^-2 b.. ..b; rev-parse --default b; rev-parse --verify --default b; rev-parse HEAD -- file none; rev-parse file; rev-parse none --; rev-parse file none
    rev-parse HEAD:file HEAD: HEAD^{/side} :/two; rev-parse HEAD:none; rev-parse none:file; rev-parse --end-of-options HEAD; rev-parse --short=1 HEAD; rev-parse --abbrev-ref=x HEAD
    rev-parse --git-dir --git-common-dir --absolute-git-dir --show-toplevel --show-prefix --show-cdup --is-inside-work-tree --is-inside-git-dir --is-bare-repository
    rev-parse --show-object-format --show-ref-format --since=1700000000 --before=2023-01-01T00:00:00Z; -c core.abbrev=12 rev-parse --short HEAD; -c core.abbrev=no rev-parse --short HEAD`,
  branch: `branch -d; branch -m; branch -d -m x; branch -a x; branch -a -d x; branch a b c; branch -m a b c; branch -c a b c; branch --set-upstream x; branch --track=x y; branch x HEAD...b
    branch -v --abbrev=10; branch -v --no-abbrev; branch -a --no-color; branch --contains; -c branch.sort=-refname branch; -c branch.autoSetupMerge=always branch t1 b
    -c branch.autoSetupMerge=simple branch t2 o/main; -c branch.autoSetupRebase=always branch t3 o/main; -c branch.autoSetupMerge=false branch t4 o/main; branch --track=inherit t5 t3; branch -vv
    branch --copy t3 t6; branch --move t3 t7; branch --delete --force t7; branch --set-upstream-to=b a b; branch -d o/main; branch -d t6; update-ref --no-deref HEAD $A
    branch -m x2; branch -u b; branch --unset-upstream; branch -v; branch --show-current; update-ref --no-deref -m checkout:_moving_from_main_to_v1 HEAD $B; branch; update-ref HEAD $A; branch --sort=-refname`,
  tag: `tag -d; tag -l -d; tag -a -l; tag -d --contains HEAD x; tag a b c; tag -m one -m two t1; tag -F file t2; tag -F - t3 < from|input|; tag -F none t4; tag -m x -F file t5
    tag --cleanup=verbatim -m #_x__ t6; tag --cleanup=whitespace -m #_x__ t7; tag --cleanup=x -m x t8; tag -m nested t9 t1; tag -n9; tag --points-at; tag --points-at t1; tag HEAD; tag -- -x
    -c tag.sort=-refname tag; tag v1.01; tag v1.010; tag v1.0; tag v1.00; tag v1.2; tag v1.10; tag --sort=version:refname; tag --no-sign t10; tag -i -l V*`,
  config: `config; config get; config set x; config set x.y; config get x; config set x y; config set x.1 y; config x.y -1; config set --append x.y 2k; config x.y 3; config get --all --type=int x.y
    config get --value=^- x.y; config get --fixed-value --value=2k x.y; config set --value=!k x.y 4; config --replace-all x.y 5; config get --default=d x.none; config --bool x.y
    config --int core.bare; config --bool-or-int core.bare; config get --regexp --all --show-names ^core; config --get-regexp --name-only remote; config list -z --local; config -l --show-scope --show-origin
    config set -f other a.b c; config list -f other; config list -f none; config --local --global x.y; config unset x.none; config rename-section x z.Sub; config remove-section none; config --remove-section z.Sub
    config --get x.y ( ; -c a.b=c -c a.b config get --all --bool core.bare; config set --type=bool x.b yes; config --worktree x.w 1`,
  init: 'init $F; init -q $F; init -b other $F; init --object-format=sha256; init --object-format=x; init --ref-format=x; init a b',
};

/** What the random commands once found. */
const REGRESSIONS = {
  'a rejected symref edit is shown with zero ids':
    'update-ref --stdin --batch-updates --no-deref < symref-delete refs/x refs/heads/a|',
  'conflicts are reported after other rejections':
    'update-ref --stdin --batch-updates < delete refs/x|delete refs/x/y|verify refs/n $A|',
  'an edit that is rejected for its object shows its old id, unless it creates':
    'update-ref --stdin --batch-updates < create refs/x $M|update refs/y $M $Z|',
  '-q silences a missing upstream, but not before a suffix':
    'rev-parse -q --verify b@{u}; rev-parse -q --verify b@{u}~; rev-parse -q b@{9}; rev-parse -q b@{9}~',
  'implied parents have names only when symbolic':
    'rev-parse --abbrev-ref HEAD^!; rev-parse --symbolic-full-name HEAD^!; rev-parse --symbolic HEAD^@',
  'an ambiguous name is warned of before its log is found too short': 'tag --create-reflog b; rev-parse b@{9}',
  'an upstream that is no commit is complained of':
    'branch -u o/main b; update-ref refs/remotes/o/main HEAD:file; branch -vv',
  'a circular symref is dangling':
    'symbolic-ref refs/tags/b refs/tags/b; rev-parse b; rev-parse --abbrev-ref --branches',
  "renaming onto HEAD's branch is not logged in HEAD":
    'symbolic-ref HEAD refs/heads/unborn; branch -M b unborn; branch -M unborn unborn',
  'a refused tag leaves its message': 'tag -m text v1/x; tag v1/x $Z',
  'a log needs a name that its ref could have':
    'branch d/e; reflog write refs/heads/d $A $A x; refs exists refs/heads/b/x',
  'a dry run of --all says "would"':
    'reflog expire -n --verbose --expire=all --all; reflog expire -n --verbose --expire=all b',
  'a verbose list has only commits': 'update-ref refs/remotes/o/tree HEAD^{tree}; branch -r -v; branch -r',
  'a checked-out branch is found through a symref':
    'symbolic-ref refs/heads/s refs/heads/main; symbolic-ref HEAD refs/heads/s; branch -v; branch -m s t',
  'a HEAD that reaches a renamed branch through a symref follows it':
    'symbolic-ref refs/heads/s refs/heads/b; symbolic-ref HEAD refs/heads/s; branch -m b c; symbolic-ref HEAD',
  'a circular HEAD has no upstream':
    'symbolic-ref refs/heads/s refs/heads/s; symbolic-ref HEAD refs/heads/s; rev-parse @{push}',
  'a circular symref cannot be checked':
    'symbolic-ref refs/x refs/x; update-ref --no-deref --stdin < symref-delete refs/x refs/y|',
  'warnings about a name come before errors':
    'branch v1; tag --create-reflog -f v1 HEAD^{tree}; rev-parse v1@{7}^2; rev-parse --verify v1^0; reflog show v1@{7}',
  'a leftover log with an impossible name can be expired and dropped':
    'reflog write refs/x $A $A x; update-ref refs/y/z $A; reflog write refs/w $A $A x; symbolic-ref refs/w/v refs/heads/none; reflog expire --expire=all --all; reflog drop --all',
  'a deletion starts no log':
    'symbolic-ref refs/x refs/heads/b; update-ref --no-deref --create-reflog --stdin < symref-delete refs/x|; reflog write refs/y $A $A x; update-ref -d refs/y',
};

describe.each(FORMATS)('%s', (refFormat) => {
  const start = startingPoint(refFormat, 'sha1');
  test.each(Object.entries(MANUAL))("the manual's options for %s do what they do in git", (_, script) =>
    expectSameAsGit(start, script.replaceAll('$F', `--ref-format=${refFormat}`)),
  );
  test.each(Object.entries(REGRESSIONS))('%s', (_, script) => expectSameAsGit(start, script));

  test('a stale lock gives the errors that git gives', () => {
    const locked = startingPoint(refFormat, 'sha1');
    const locks = refFormat === 'files' ? ['refs/heads/b.lock', 'packed-refs.lock'] : ['reftable/tables.list.lock'];
    writeTree(`${locked.native.dir}/.git`, Object.fromEntries([...locks, 'config.lock'].map((name) => [name, ''])));
    locked.native.git('config', '-f', '.git/quick', 'core.packedRefsTimeout', '0');
    return expectSameAsGit(
      locked,
      `update-ref refs/heads/b $A; update-ref -d refs/heads/b; update-ref --stdin < start|delete refs/heads/b|prepare|; branch -f b; branch -D b; tag -d v1
      symbolic-ref refs/heads/b refs/heads/main; pack-refs --all; reflog expire --expire=all b; config x.y z; for-each-ref`,
    );
  });
});

test('broken refs, bad names, leftover directories and symbolic links are tolerated as git tolerates them', () => {
  const odd = startingPoint('files', 'sha1');
  const heads = `${odd.native.dir}/.git/refs/heads`;
  const [A] = odd.objects.commits;
  writeTree(heads, {
    empty: '',
    junk: 'junk\n',
    'bad..name': `${A}\n`,
    '.dot': `${A}\n`,
    lenient: `${A.toUpperCase()} junk`,
    'left/over': null,
    dangling: 'ref: refs/heads/none\n',
    missing: `${odd.objects.missing}\n`,
  });
  symlinkSync('refs/heads/main', `${heads}/link`);
  symlinkSync('b', `${heads}/beside`);
  return expectSameAsGit(
    odd,
    `for-each-ref --format=%(refname) refs/heads/b*e refs/heads/m*; for-each-ref refs/heads/missing; show-ref; show-ref lenient beside; branch --list b; tag; reflog --all
    rev-parse junk; rev-parse lenient link beside missing; rev-parse --verify dangling; symbolic-ref refs/heads/link; symbolic-ref refs/heads/junk; refs exists refs/heads/junk; refs exists refs/heads/dangling
    refs exists refs/heads/left; show-ref --verify refs/heads/missing; update-ref refs/heads/junk $A; update-ref -d refs/heads/empty; update-ref refs/heads/left $A; update-ref refs/heads/link $A
    update-ref refs/heads/beside $A; update-ref refs/heads/bad..name $A; branch -d missing; branch -D missing; branch -D junk; branch -d dangling; branch -D bad..name; update-ref -d refs/heads/.dot; pack-refs --all`,
  );
});

test.each([
  ['create refs/x HEAD\r\n', 'CRLF'],
  ['\ufeffcreate refs/x HEAD\n', 'byte-order mark'],
  ['create refs/x HEAD', 'must end in a newline'],
])('the input %j is refused, with its cause', async (stdin, cause) => {
  const repo = await startingPoint('files', 'sha1').native.open();
  expect(await runGit(repo, ['update-ref', '--stdin'], { stdin })).toMatchObject({
    exitCode: 128,
    stderr: expect.stringContaining(cause),
  });
});

test('what is not supported says so, exits with 129, and does nothing', async () => {
  const { native } = startingPoint('files', 'sha1');
  const repo = await native.open();
  const commands = `status; --paginate tag; branch --column; branch --edit-description; branch --color; tag -s x; tag -a x; tag -v v1; tag --trailer=a:b x; reflog --graph; reflog -- :file
    reflog --format=%G?; reflog --date=human; for-each-ref --format=%(describe); for-each-ref --format=%(authorname:mailmap); rev-parse --sq HEAD; config --global x.y; config edit; init elsewhere; init --shared`;
  for (const [argv] of parse(commands, { commits: [] })) {
    expect(await runGit(repo, argv), argv.join(' ')).toMatchObject({
      exitCode: 129,
      stderr: expect.stringContaining('is not supported'),
    });
  }
  expect(native.lines('tag')).toEqual(['v1']);
});
