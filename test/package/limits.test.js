import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Native } from '../support/native.js';
import { commitFiles } from '../support/remote.js';
import { ROOT } from '../support/server.js';

// The built package meets trees past its limits, in a process with little memory and a deadline.

const PROGRAM = `
  import * as isomorphicGit from 'isomorphic-git';
  import { withRefs } from './dist/src/isomorphic-git/index.js';
  import { openRepo } from './dist/src/node/index.js';
  const git = withRefs(isomorphicGit, await openRepo({ dir: process.argv[1], identity: { name: 'A', email: 'a@b' } }));
  const calls = [
    ['checkout', { ref: 'odd' }],
    ['reset', { ref: 'odd' }],
    ['merge', { theirs: 'odd', fastForward: false }],
    ['listFiles', { ref: 'odd' }],
    ['statusMatrix', { ref: 'odd' }],
    ['log', { ref: 'odd', includeChanges: true }],
  ];
  for (const [name, args] of calls) console.log(await git[name](args).then(() => name, (error) => error.code));`;

function wide(native, leaf) {
  let entry = leaf;
  for (let level = 0; level < 9; level++)
    entry = `040000 tree ${native.git('mktree', { stdin: [...'0123456789'].map((name) => `${entry}\t${name}\n`).join('') })}`;
  return native.git('commit-tree', '-p', 'HEAD', '-m', 'wide', entry.split(' ')[2]);
}

function imported(native, path) {
  const stdin = `commit refs/tags/t\ncommitter A <a@b> 1 +0000\ndata 0\nfrom main\nM 644 inline ${path}\ndata 0\n`;
  native.git('-c', 'core.maxTreeDepth=9000', 'fast-import', '--quiet', { stdin });
  return 't';
}

test.each(
  Object.entries({
    'a billion files': (native) => wide(native, `100644 blob ${native.git('rev-parse', 'HEAD:a')}`),
    'a billion empty folders': (native) => wide(native, `040000 tree ${native.git('mktree', { stdin: '' })}`),
    'a file 5,000 folders deep': (native) => imported(native, `${'d/'.repeat(5000)}f`),
    'a name of 60,000 characters': (native) => imported(native, 'n'.repeat(60_000)),
  }),
)('a commit with %s is past a limit', (_, make) => {
  const native = Native.init();
  commitFiles(native, { a: 'a' });
  native.git('branch', 'odd', make(native));
  const flags = ['--max-old-space-size=200', '--input-type=module', '-e', PROGRAM, native.dir];
  const printed = execFileSync(process.execPath, flags, { cwd: ROOT, timeout: 100_000, encoding: 'utf8' });
  expect([printed, native.git('status', '--porcelain')]).toEqual(['LIMIT\n'.repeat(6), '']);
});
