// Node starts a program by forking itself, which in a process as large as a test's takes longer than most git commands
// do. The tests run thousands of those, so a small shell starts them, and takes its orders through a named pipe.
import { execFileSync, spawn } from 'node:child_process';
import { openSync, readFileSync, readSync, writeFileSync } from 'node:fs';
import { decode } from '../../src/base/text.js';
import { GIT_ENV } from './git-env.js';
import { scratchDir } from './scratch.js';

/** How a shell reports SIGABRT and SIGSEGV. */
const CRASHES = [134, 139];

const quoted = (word) => `'${String(word).replaceAll("'", "'\\''")}'`;

/** It ends when this process does, which closes `orders`. */
function startShell() {
  const dir = scratchDir();
  execFileSync('mkfifo', ['orders', 'answers'], { cwd: dir });
  spawn('/bin/sh', ['-c', 'exec /bin/sh <orders >answers'], { cwd: dir, env: {}, stdio: 'ignore' }).unref();
  return { dir, orders: openSync(`${dir}/orders`, 'w'), answers: openSync(`${dir}/answers`, 'r') };
}

let shell;

/** Runs a program to its end, with no variables but `GIT_ENV` and `env`. A crash has no exit code. */
export function runProgram(program, args, { cwd = process.cwd(), stdin = '', env } = {}) {
  shell ??= startShell();
  const variables = Object.entries({ ...GIT_ENV, ...env }).filter(([, value]) => value !== undefined);
  const exports = variables.map(([name, value]) => quoted(`${name}=${value}`)).join(' ');
  const command = [program, ...args].map(quoted).join(' ');
  writeFileSync(`${shell.dir}/in`, stdin);
  writeFileSync(
    shell.orders,
    `(cd ${quoted(cwd)} || exit 127; export ${exports}; exec ${command}) <in >out 2>err; echo $?\n`,
  );
  const answer = Buffer.alloc(8);
  const exitCode = Number.parseInt(answer.toString('utf8', 0, readSync(shell.answers, answer)), 10);
  const [stdout, stderr] = ['out', 'err'].map((name) => decode(readFileSync(`${shell.dir}/${name}`)));
  if (Number.isNaN(exitCode) || exitCode === 126 || exitCode === 127)
    throw new Error(`${program} did not run: ${stderr}`);
  return { stdout, stderr, exitCode: CRASHES.includes(exitCode) ? null : exitCode };
}
