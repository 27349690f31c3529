import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { FORMATS } from '../support/fixtures.js';
import { GIT_ENV, Native, runProgram } from '../support/native.js';
import { scratchDir, writeTree } from '../support/scratch.js';
import { ROOT } from '../support/server.js';

const BIN = `${ROOT}dist/bin/refkeep.js`;
const refkeep = (args, options) => runProgram(process.execPath, [BIN, ...args], options);

function expectSameOutput(args, options) {
  expect(refkeep(args, options), `${args.join(' ')} in ${options.cwd}`).toEqual(
    runProgram(process.env.REFKEEP_GIT, args, options),
  );
}

/** `update-ref --stdin`, fed a line at a time. */
function session(native) {
  const child = spawn(process.execPath, [BIN, 'update-ref', '--stdin'], { cwd: native.dir, env: GIT_ENV });
  const ask = async (lines) => {
    child.stdin.write(lines);
    return String(await once(child.stdout, 'data'));
  };
  return { child, ask };
}

test('it finds the repository as git does', () => {
  const native = Native.init();
  native.commit('a');
  const { dir } = native;
  const outside = scratchDir();
  native.git('worktree', 'add', '-q', 'linked');
  native.git('clone', '-q', '--bare', '.', `${outside}/bare.git`);
  writeTree(dir, { 'sub/folder': null });
  const facts = [
    'rev-parse',
    '--git-dir',
    '--git-common-dir',
    '--is-bare-repository',
    '--is-inside-work-tree',
    '--show-prefix',
    '--abbrev-ref',
    'HEAD',
  ];
  for (const cwd of [
    `${dir}/sub/folder`,
    `${dir}/.git`,
    `${dir}/.git/refs`,
    `${dir}/linked`,
    `${outside}/bare.git/refs`,
    outside,
  ])
    expectSameOutput(facts, { cwd });
  expectSameOutput(facts, { cwd: outside, env: { GIT_DIR: 'bare.git' } });
  expectSameOutput(facts, { cwd: `${dir}/sub/folder`, env: { GIT_CEILING_DIRECTORIES: dir } });
  for (const flags of [['-C', dir, '-C', 'sub'], [`--git-dir=${dir}/.git`], ['--git-dir', 'none'], ['-C', 'none']])
    expectSameOutput([...flags, ...facts], { cwd: outside });
  expectSameOutput(['check-ref-format', '--normalize', 'refs//x'], { cwd: outside });
});

test('it honours global config, -c and the committer variables', () => {
  const native = Native.init();
  const A = native.commit('a');
  const home = scratchDir();
  const env = {
    HOME: home,
    GIT_CONFIG_GLOBAL: undefined,
    GIT_COMMITTER_NAME: undefined,
    GIT_COMMITTER_EMAIL: undefined,
  };
  expect(refkeep(['config', '--global', 'user.name', 'Global'], { cwd: home, env }).exitCode).toBe(0);
  expect(readFileSync(`${home}/.gitconfig`, 'utf8')).toBe('[user]\n\tname = Global\n');
  const update = (name, more) =>
    refkeep(['-c', 'user.email=c@c', '-c', 'core.logAllRefUpdates=always', 'update-ref', name, A], {
      cwd: native.dir,
      env: { ...env, ...more },
    });
  update('refs/one', {});
  update('refs/two', { GIT_COMMITTER_NAME: 'Env', GIT_COMMITTER_DATE: '2005-04-07T22:13:13+05:30' });
  expect([...native.reflog('refs/one'), ...native.reflog('refs/two')]).toEqual([
    `${A} Global <c@c> 1700000000 +0000 `,
    `${A} Env <c@c> 1112892193 +0530 `,
  ]);
});

test('init makes a repository that git uses', () => {
  const cwd = scratchDir();
  const made = (args) => refkeep(['init', ...args], { cwd }).stdout;
  expect(made(['a'])).toBe(`Initialized empty Git repository in ${cwd}/a/.git/\n`);
  expect(made(['a'])).toBe(`Reinitialized existing Git repository in ${cwd}/a/.git/\n`);
  expect(made(['--bare', '--ref-format=reftable', '--object-format=sha256', '-b', 'trunk', 'b'])).toBe(
    `Initialized empty Git repository in ${cwd}/b/\n`,
  );
  const facts = (name) =>
    new Native(`${cwd}/${name}`).lines(
      'rev-parse',
      '--is-bare-repository',
      '--show-ref-format',
      '--show-object-format',
    );
  expect([facts('a'), facts('b')]).toEqual([
    ['false', 'files', 'sha1'],
    ['true', 'reftable', 'sha256'],
  ]);
  expect(['a', 'b'].map((name) => new Native(`${cwd}/${name}`).git('branch', '--show-current'))).toEqual([
    'master',
    'trunk',
  ]);
});

describe.each(FORMATS)('%s', (refFormat) => {
  const lockOf = ({ dir }) =>
    `${dir}/.git/${refFormat === 'files' ? 'refs/heads/x.lock' : 'reftable/tables.list.lock'}`;

  test('it answers line by line, holds the lock that git respects, and removes it on a signal', async () => {
    const native = Native.init(refFormat);
    native.commit('a');
    const { child, ask } = session(native);
    expect([await ask('start\n'), await ask('create refs/heads/x HEAD\nprepare\n')]).toEqual([
      'start: ok\n',
      'prepare: ok\n',
    ]);
    expect([existsSync(lockOf(native)), native.run(['branch', 'x']).exitCode]).toEqual([true, 128]);
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).toEqual([null, 'SIGTERM']);
    expect([existsSync(lockOf(native)), native.run(['branch', 'x']).exitCode]).toEqual([false, 0]);
  });

  test('it waits for a lock as long as the settings say', async () => {
    const native = Native.init(refFormat);
    native.commit('a');
    const packedLock = `${native.dir}/.git/packed-refs.lock`;
    writeTree('/', { [lockOf(native)]: '', [packedLock]: '' });
    for (const key of ['core.filesRefLockTimeout', 'core.packedRefsTimeout', 'reftable.lockTimeout'])
      native.git('config', key, '-1');
    const { child, ask } = session(native);
    await ask('start\n');
    const answer = ask('delete refs/heads/x\ncommit\n');
    for (const path of [lockOf(native), packedLock])
      await new Promise((resolve) => setTimeout(resolve, 200)).then(() => rmSync(path));
    expect(await answer).toBe('commit: ok\n');
    child.stdin.end();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });

  test('it runs the reference-transaction hook with what git gives it', () => {
    const native = Native.init(refFormat);
    const A = native.commit('a');
    writeTree(native.dir, { '.git/hooks/reference-transaction': '#!/bin/sh\necho "$1"; cat\n[ "$1" != "$VETO" ]\n' });
    chmodSync(`${native.dir}/.git/hooks/reference-transaction`, 0o755);
    const stdin = `start\nupdate HEAD ${A} ${A}\nsymref-create refs/s refs/heads/main\nprepare\nabort\n`;
    for (const VETO of ['', 'preparing', 'prepared']) {
      expectSameOutput(['update-ref', 'HEAD', A], { cwd: native.dir, env: { VETO } });
      expectSameOutput(['update-ref', '--stdin'], { cwd: native.dir, env: { VETO }, stdin });
    }
  });
});
