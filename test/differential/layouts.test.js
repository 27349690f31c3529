import * as fs from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { runGit } from '../../src/commands/index.js';
import { COMMANDS } from '../../src/commands/run.js';
import { diskFileSystem } from '../../src/node/index.js';
import { TableWriter } from '../../src/reftable/index.js';
import { openRepo } from '../../src/repository/index.js';
import { ADA, DAY, FORMATS, failure, NOW, snapshot } from '../support/fixtures.js';
import { Native, runProgram } from '../support/native.js';
import { commitFiles } from '../support/remote.js';
import { readTree, scratchDir, writeTree } from '../support/scratch.js';
import { ROOT } from '../support/server.js';

// Layouts and contents that real repositories have. Each command is run by the executable, and by git in the same place.

const refkeep = (cwd, line, options) =>
  runProgram(process.execPath, [`${ROOT}dist/bin/refkeep.js`, ...line.split(' ')], { cwd, ...options });
const gist = ({ stdout, stderr, exitCode }) => ({ stdout, complaint: stderr.split('\n')[0], exitCode });

/** For commands that change nothing. */
function expectSame(native, line, options) {
  expect(gist(refkeep(native.dir, line, options)), `${line} in ${native.dir}`).toEqual(
    gist(native.run(line.split(' '), options)),
  );
}

function threeCommits(refFormat) {
  const native = Native.init(refFormat);
  native.git('config', 'maintenance.auto', 'false');
  return [native, ...['a', 'd/b', 'a'].map((path, i) => commitFiles(native, { [path]: `${i}` }, `${i}`))];
}

test('by default an entry stays for 90 days, or for 30 if its ref no longer reaches it', async () => {
  const [native, first] = threeCommits();
  native.git('update-ref', 'refs/heads/main', first);
  const keptAfter = async (days) =>
    (
      await (
        await native.open({ clock: { timestamp: NOW + days * DAY } })
      ).expireReflogs({ refs: ['main'], dryRun: true })
    )[0].kept;
  expect(await Promise.all([29, 31, 89, 91].map(keptAfter))).toEqual([4, 1, 1, 0]);
});

describe('with refs/heads and its logs in symlinked folders', () => {
  function linked() {
    const [[native], outside] = [threeCommits(), scratchDir()];
    native.git('branch', 'x/y');
    for (const [path, name] of [
      ['refs/heads', 'heads'],
      ['logs/refs/heads', 'logs'],
    ]) {
      fs.renameSync(`${native.dir}/.git/${path}`, `${outside}/${name}`);
      fs.symlinkSync(`${outside}/${name}`, `${native.dir}/.git/${path}`);
    }
    return { native, outside };
  }

  test('branches are listed, and a migration takes them along and leaves the folders alone', () => {
    const { native, outside } = linked();
    for (const line of ['branch', 'for-each-ref', 'reflog list', 'refs verify']) expectSame(native, line);
    const before = [native.refs(), native.reflog('x/y')];
    expect(refkeep(native.dir, 'refs migrate --ref-format=reftable').exitCode).toBe(0);
    expect([native.refs(), native.reflog('x/y')]).toEqual(before);
    expect(fs.readdirSync(`${outside}/heads`).sort()).toEqual(['main', 'x']);
  });

  test('a migration whose result does not read back the same changes nothing', async () => {
    const [native] = threeCommits('reftable');
    const writeFile = (path, ...rest) =>
      path.endsWith('/packed-refs') ? Promise.resolve() : diskFileSystem.writeFile(path, ...rest);
    const repo = await openRepo({ fs: { ...diskFileSystem, writeFile }, dir: native.dir });
    const before = await snapshot(repo);
    expect(await failure(repo.migrate({ to: 'files' }))).toMatchObject({ code: 'STORAGE', ref: 'refs/heads/main' });
    expect(await snapshot(repo)).toEqual(before);
    native.expectSound();
  });
});

test('replace refs are honoured, unless they are turned off', async () => {
  const [native, , second] = threeCommits();
  native.git('branch', 'middle', second);
  native.git('replace', '--graft', 'HEAD', 'HEAD~2');
  for (const off of ['', '--no-replace-objects ', '-c core.useReplaceRefs=false '])
    for (const line of ['rev-parse HEAD~1', 'branch --merged', 'for-each-ref --format=%(parent)%(ahead-behind:HEAD)'])
      expectSame(native, off + line);
  expectSame(native, 'rev-parse HEAD~1', { env: { GIT_NO_REPLACE_OBJECTS: '1' } });
  expectSame(native, 'branch -d middle');
  expectSame(native, 'reflog expire --dry-run --verbose --expire=never --expire-unreachable=now main');
  native.git('branch', '-D', 'middle');
  expect(await (await native.open()).findLost()).toEqual([]);
});

describe.each(FORMATS)('on a disk, %s', (refFormat) => {
  test.each(['group', 'all', '0660', '0640'])(
    'core.sharedRepository=%s gives files and folders the modes that git does',
    (shared) => {
      const modes = (run) => {
        const native = Native.init(refFormat, 'sha1', `--shared=${shared}`);
        native.commit('one');
        for (const line of ['branch a/b/c', 'tag -m t t/u', 'pack-refs', 'branch -m a/b/c d/e', 'config a.b c'])
          expect(run(native, line).exitCode).toBe(0);
        const entries = fs.readdirSync(`${native.dir}/.git`, { recursive: true });
        const mode = (name) => (fs.statSync(`${native.dir}/.git/${name}`).mode & 0o7777).toString(8);
        return [...new Set(entries.map((name) => `${name.replace(/0x.*/, 'table')} ${mode(name)}`))].sort();
      };
      expect(modes(({ dir }, line) => refkeep(dir, line))).toEqual(
        modes((native, line) => native.run(line.split(' '))),
      );
    },
  );

  test('core.fsync says whether refs are synced before they take their place', async () => {
    const [native, first] = threeCommits(refFormat);
    const synced = [];
    const repo = await openRepo({
      fs: { ...diskFileSystem, sync: async (path) => synced.push(fs.existsSync(path)) },
      dir: native.dir,
      identity: ADA,
    });
    const counts = [];
    for (const [i, value] of ['index', 'reference', 'all', '-reference', 'none'].entries()) {
      await repo.with({ config: { 'core.fsync': value } }).updateRef(`refs/heads/b${i}`, first);
      counts.push(synced.splice(0).some(Boolean));
    }
    expect(counts).toEqual([false, true, true, false, false]);
  });
});

test('rev-parse gives the facts that git does, from anywhere', async () => {
  const [main] = threeCommits();
  const top = scratchDir();
  main.git('worktree', 'add', `${top}/linked`);
  main.git('-c', 'protocol.file.allow=always', 'submodule', 'add', main.dir, 'd/sub');
  for (const [name, option] of Object.entries({ shallow: '--depth=1', 'bare.git': '--bare', pointing: '-q' }))
    main.git('clone', option, `file://${main.dir}`, `${top}/${name}`);
  fs.renameSync(`${top}/pointing/.git`, `${top}/pointed`);
  fs.symlinkSync('../pointed', `${top}/pointing/.git`);
  const places = [
    ...['d', '.git/refs', '.git/worktrees/linked', 'd/sub/d', '.git/modules/d/sub'].map(
      (path) => `${main.dir}/${path}`,
    ),
    ...['linked/d', 'shallow', 'bare.git', 'pointing', 'pointing/d', 'pointing/.git'].map((path) => `${top}/${path}`),
  ];
  const facts =
    `--git-dir --git-common-dir --absolute-git-dir --show-prefix --show-cdup --is-inside-work-tree --is-inside-git-dir
    --is-bare-repository --is-shallow-repository --show-superproject-working-tree --show-toplevel`.replace(/\s+/g, ' ');
  for (const place of places) expectSame(new Native(top), `-C ${place} rev-parse ${facts}`);
});

test('odd contents are read as git reads them', () => {
  const [native, first] = threeCommits();
  const write = (type, stdin) => native.git('hash-object', '-w', '-t', type, '--literally', '--stdin', { stdin });
  const people = 'author <Tess> <t@example.com> 1700000000 -0000\ncommitter A <a@b> 1700000000 -0000';
  native.git('branch', 'odd', write('commit', `tree ${native.git('write-tree')}\n${people}\n\nodd\n`));
  expectSame(
    native,
    'for-each-ref --format=%(authorname)|%(authoremail)|%(authoremail:localpart)|%(authordate)|%(committerdate:rfc)',
  );
  expectSame(native, 'reflog --format=%an|%ae|%ad|%ci odd');
  writeTree(`${native.dir}/.git/refs/heads`, {
    nul: 'ref: refs/heads/main\0junk\n',
    'b..d': `${first}\n`,
    link: 'ref: refs/heads/b..d\n',
  });
  expectSame(native, 'symbolic-ref refs/heads/nul');
  expect(refkeep(native.dir, 'update-ref -d refs/heads/link').exitCode).toBe(0);
  expect(fs.readdirSync(`${native.dir}/.git/refs/heads`).sort()).toEqual(['link', 'main', 'nul', 'odd']);
  native.git(
    'update-ref',
    'refs/tags/liar',
    write('tag', `object ${write('blob', 'x')}\ntype commit\ntag liar\ntagger A <a@b> 1 +0000\n\n`),
  );
  expect(refkeep(native.dir, 'for-each-ref --format=%(*objectname) refs/tags')).toMatchObject({
    stderr: 'fatal: bad tag\n',
    exitCode: 128,
  });
  expect(refkeep(native.dir, 'rev-parse -q --verify liar^{}').exitCode).toBe(1);
  refkeep(native.dir, 'pack-refs');
  expect(fs.readFileSync(`${native.dir}/.git/packed-refs`, 'utf8')).toMatch(/refs\/tags\/liar\n$/);
});

test("failures have git's words and paths", () => {
  const [native, first] = threeCommits();
  native.git('branch', 'a');
  for (const [name, target] of Object.entries({ s1: 'a', s2: 'a/b' }))
    native.git('symbolic-ref', `refs/heads/${name}`, `refs/heads/${target}`);
  native.git('pack-refs', '--all');
  for (const [made, gone] of [
    ['a/b', 'a'],
    ['s2', 's1'],
  ])
    expectSame(native, 'update-ref --stdin', {
      stdin: `create refs/heads/${made} ${first}\ndelete refs/heads/${gone}\n`,
    });
  const withFile = (name, text, ...lines) => {
    const path = `${native.dir}/.git/${name}`;
    const before = fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : undefined;
    writeTree(`${native.dir}/.git`, { [name]: (before ?? '') + text });
    for (const line of lines) expectSame(native, line);
    before === undefined ? fs.rmSync(path) : fs.writeFileSync(path, before);
  };
  withFile('packed-refs.new', '', 'update-ref -d refs/heads/a', 'pack-refs');
  for (const text of ['junk\n', `${first} refs/heads/z`, `${'z'.repeat(90)}\n`])
    withFile('packed-refs', text, 'for-each-ref refs/heads/z');
  withFile('config.lock', '', '-C d config a.b c');
  withFile('config', '[\n', '-C d branch');
  withFile('refs/heads/q/x.lock', '', `update-ref refs/heads/q ${first}`);
  withFile('refs/heads/main.lock', '', `update-ref refs/heads/main ${first}`);
  expect(native.git('rev-parse', 'a')).not.toBe('');
});

test('the hook hears of an abort that comes before any prepare', () => {
  const [native, first] = threeCommits();
  writeTree(native.dir, { '.git/hooks/reference-transaction': '#!/bin/sh\necho "$1" $(cat)\n' });
  fs.chmodSync(`${native.dir}/.git/hooks/reference-transaction`, 0o755);
  for (const end of ['abort\n', ''])
    expectSame(native, 'update-ref --stdin', { stdin: `start\ncreate refs/heads/a ${first}\n${end}` });
});

test('reflog show can be limited to paths', async () => {
  const [native] = threeCommits();
  native.git('switch', '-c', 'side', 'HEAD~');
  commitFiles(native, { 'd/c': 'side' });
  native.git('merge', 'main');
  const repo = await native.open();
  for (const line of [
    'reflog show -- a',
    'reflog -- d',
    'reflog main d/b',
    '-C d reflog -n 2 -- .',
    'reflog -- *c a',
    'reflog -- none',
  ])
    expect(await runGit(repo, line.split(' ')), line).toEqual(native.run(line.split(' ')));
});

test('help needs no repository, and a mistyped command gets a suggestion', () => {
  const nowhere = new Native(scratchDir());
  const env = { GIT_CEILING_DIRECTORIES: nowhere.dir };
  for (const line of ['branch', 'reflog expire', 'refs migrate'])
    expect(refkeep(nowhere.dir, `${line} -h`, { env })).toEqual({
      stdout: expect.stringMatching(`^usage: git ${line} `),
      stderr: '',
      exitCode: 129,
    });
  expect(refkeep(nowhere.dir, '--version').stdout).toBe(
    `refkeep version ${JSON.parse(fs.readFileSync(`${ROOT}package.json`)).version}\n`,
  );
  expect(refkeep(nowhere.dir, 'brnach')).toEqual(nowhere.run(['brnach']));
  expect(refkeep(nowhere.dir, 'log').stderr).toContain('not supported by refkeep');
});

test('every command answers -h on standard output', async () => {
  const repo = await Native.init().open();
  for (const line of [...COMMANDS.keys(), 'reflog show', 'config get'])
    expect(await runGit(repo, [...line.split(' '), '-h']), line).toEqual({
      stdout: expect.stringMatching(/^usage: git /),
      stderr: '',
      exitCode: 129,
    });
});

test('a short name for readRef, and a misspelt option of TableWriter, draw a warning', async () => {
  const [[native], warnings] = [threeCommits(), []];
  const repo = await native.open({ onWarning: ({ message }) => warnings.push(message) });
  await runGit(repo, ['reflog', 'main']);
  expect(await Promise.all(['main', 'refs/heads/none', 'ORIG_HEAD'].map((name) => repo.readRef(name)))).toEqual([
    null,
    null,
    null,
  ]);
  expect(warnings).toEqual([expect.stringContaining("did you mean 'refs/heads/main'?")]);
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  new TableWriter({ blocksize: 512, padded: false });
  expect(warn.mock.calls).toEqual([[expect.stringContaining("'blocksize'")]]);
  warn.mockRestore();
});

describe('a migration harms nothing else:', () => {
  test('not a file that has the name of a ref in a reftable', async () => {
    const [native, first] = threeCommits('reftable');
    const repo = await native.open();
    for (const name of ['config', 'FOO']) native.git('update-ref', name, first);
    const before = readTree(`${native.dir}/.git`);
    expect(await failure(repo.migrate({ to: 'files' }))).toMatchObject({ code: 'INVALID_NAME', ref: 'config' });
    expect(readTree(`${native.dir}/.git`)).toEqual(before);
    await repo.transaction([{ op: 'delete', ref: 'config' }], { plumbing: true });
    await repo.migrate({ to: 'files' });
    expect(native.git('rev-parse', 'FOO')).toBe(first);
  });

  test.each([
    ['files', 'refs', 'reftable'],
    ['reftable', 'reftable', 'files'],
  ])('not the folder that %s are kept in, if %s is a link to it', async (from, name, to) => {
    const [[native], outside] = [threeCommits(from), `${scratchDir()}/shared`];
    const moveOut = (own, path) => {
      fs.renameSync(`${native.dir}/.git/${own}`, path);
      fs.symlinkSync(path, `${native.dir}/.git/${own}`);
    };
    moveOut(name, outside);
    const [repo, before, refs] = [await native.open(), readTree(outside), native.refs()];
    moveOut('config', `${outside}.config`);
    expect((await failure(repo.migrate({ to }))).code).toBe('UNSUPPORTED');
    fs.renameSync(`${outside}.config`, `${native.dir}/.git/config`);
    await repo.migrate({ to });
    expect([readTree(outside), native.refs()]).toEqual([before, refs]);
  });
});
