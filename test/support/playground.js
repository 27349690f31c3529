// The playground without a browser, and beside a real shell with native git.
import { chmodSync, mkdirSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { expect } from 'vitest';
import { START_TIME } from '../../src/playground/clock.js';
import { LEARNER } from '../../src/playground/project.js';
import { Session } from '../../src/playground/session.js';
import { runGitProcess } from '../../src/playground/shell/git-process.js';
import { createMemoryFileSystem, openRepo } from '../../src/repository/index.js';
import { copyOut, snapshot } from './fixtures.js';
import { Native, runProgram } from './native.js';
import { scratchDir, writeTree } from './scratch.js';
import { ROOT } from './server.js';

export const script = (text) =>
  text
    .split(/\n|;;/)
    .map((line) => line.trim())
    .filter(Boolean);

export async function start({ fs = createMemoryFileSystem(), ...options } = {}) {
  const open = options.open ?? ((more) => openRepo({ ...more, fs }));
  const session = await Session.start({
    open,
    runGit: (project, request) => runGitProcess(project, open, request),
    setup: ['pwd'],
    goals: [],
    ...options,
  });
  const run = async (line, more) => {
    const said = { stdout: '', stderr: '' };
    return { exitCode: await session.run(line, ({ stream, text }) => (said[stream] += text), more), ...said };
  };
  return { session, run, fs };
}

/** Descriptor 9 stands for the terminal, on which git decorates. Native git keeps no history of operations. */
const GIT = `#!/bin/sh
case $1 in undo|redo|op|branch|tag) grep -qs 'history = true' .git/config && exec node ${ROOT}dist/bin/refkeep.js "$@";; esac
[ /dev/fd/1 -ef /dev/fd/9 ] && set -- -c log.decorate=short "$@"
exec "$REAL_GIT" "$@"
`;

/** Spelt out, the times of expiry go by the test's clock. */
const SETTINGS = `[user]\nname = ${LEARNER.name}\nemail = ${LEARNER.email}\n[init]\ndefaultBranch = main\n[maintenance]\nauto = false
[advice]\ndetachedHead = false\n[gc]\nreflogExpire = 90.days.ago\nreflogExpireUnreachable = 30.days.ago\n`;

/** `root` stands for the playground's `/`. */
export function realShell(refFormat = 'files') {
  const root = scratchDir();
  const bin = writeTree(scratchDir(), { git: GIT, settings: SETTINGS });
  chmodSync(`${bin}/git`, 0o755);
  const run = (line, timestamp, cwd = '/project') => {
    const env = {
      ...{
        PATH: `${bin}:${process.env.PATH}`,
        REAL_GIT: process.env.REFKEEP_GIT,
        GIT_CONFIG_GLOBAL: `${bin}/settings`,
      },
      ...{
        GIT_EDITOR: 'true',
        GIT_TEST_DATE_NOW: timestamp,
        GIT_DEFAULT_REF_FORMAT: refFormat,
        GIT_CEILING_DIRECTORIES: root,
      },
    };
    for (const role of ['AUTHOR', 'COMMITTER'])
      Object.assign(env, {
        [`GIT_${role}_NAME`]: undefined,
        [`GIT_${role}_EMAIL`]: undefined,
        [`GIT_${role}_DATE`]: `${timestamp} +0000`,
      });
    const { stdout, stderr, exitCode } = runProgram('bash', ['-c', `exec 9>&1; ${line}`], { cwd: root + cwd, env });
    return { stdout: stdout.replaceAll(root, ''), stderr: stderr.replaceAll(root, ''), exitCode };
  };
  return { root, run };
}

function dateObjects(folder, timestamp) {
  for (const name of readdirSync(folder, { recursive: true }))
    if (statSync(`${folder}/${name}`).mtimeMs > timestamp * 1000) utimesSync(`${folder}/${name}`, timestamp, timestamp);
}

/** Without advice, which is in our own words, and progress. */
const facts = ({ stdout, stderr, exitCode }) => ({
  stdout,
  stderr: stderr.replace(/Rebasing \(\d+\/\d+\)\r|\r *\r|\r.\[K|^hint:.*\n/gm, ''),
  exitCode,
});

/** Git leaves these two behind, for no reader. */
const LEFTOVER = /^(AUTO_MERGE|REBASE_HEAD)$/;

async function workingFiles(fs, dir, prefix = '') {
  const files = {};
  for (const name of (await fs.readdir(dir)).filter((name) => name !== '.git')) {
    const path = `${dir}/${name}`;
    if ((await fs.lstat(path)).isDirectory()) Object.assign(files, await workingFiles(fs, path, `${prefix}${name}/`));
    else files[prefix + name] = await fs.readFile(path, 'utf8');
  }
  return files;
}

async function stateOf(repo, dir) {
  const { refs, logs } = await snapshot(repo);
  return {
    refs: refs.filter(({ name }) => !LEFTOVER.test(name)),
    logs,
    files: await workingFiles(repo.fs.promises, dir),
  };
}

/**
 * Types each line into the playground, and into a real shell at the playground's time, and expects the same output,
 * refs, reflogs and files. Of a line that starts with `~`, the words may differ.
 */
export async function expectSameAsGit(lines, refFormat) {
  const [{ session, run }, shell] = [await start({ refFormat }), realShell(refFormat)];
  mkdirSync(`${shell.root}/project`);
  shell.run('git init', START_TIME);
  const reader = await new Native(`${shell.root}/project`).open();
  const ages = lines.some((line) => /\bgit gc\b/.test(line));
  for (const marked of lines) {
    const [line, { timestamp }, { cwd }] = [marked.replace(/^~ /, ''), session.now(), session];
    const ours = await run(line);
    if (line.startsWith('sleep')) continue;
    const theirs = shell.run(line, timestamp, cwd);
    if (ages) dateObjects(`${shell.root}/project/.git/objects`, timestamp);
    // The ids of operations are random.
    if (line === marked && !line.startsWith('git op ')) expect.soft(facts(ours), line).toEqual(facts(theirs));
    else expect.soft(ours.exitCode === 0, `${line}\n${ours.stderr}\n${theirs.stderr}`).toBe(theirs.exitCode === 0);
    if (
      !line.includes('git ') ||
      /^git (log|show|diff|cat-file|rev-list|merge-base|ls-\w+|status|add)( [^;&]*)?$/.test(line)
    )
      continue;
    expect(await stateOf(session.repo, '/project'), line).toEqual(await stateOf(reader, `${shell.root}/project`));
  }
  const exported = new Native(writeTree(scratchDir(), await copyOut(session.repo.fs.promises, '/project')));
  exported.expectSound();
  expect(exported.git('status', '-s')).toBe(shell.run('git status -s', START_TIME).stdout.replace(/\n$/, ''));
}

export const BASE = 'echo one > a ;; mkdir d ;; echo one > d/b ;; git add . ;; git commit -m "first"';
export const FORKED = `${BASE} ;; git switch -c side ;; echo side > a ;; echo new > s ;; git add -A ;; git commit -m side ;; git switch main`;
