// One merge of a long file, which one side has indented anew and the other has edited in one line.
import { execFileSync } from 'node:child_process';
import { scratchDir, writeTree } from '../support/scratch.js';
import { ROOT } from '../support/server.js';
import { run } from './projects.js';

const MERGE = `
  import * as isomorphicGit from 'isomorphic-git';
  import { withRefs } from './dist/src/isomorphic-git/index.js';
  import { openRepo } from './dist/src/node/index.js';
  const git = withRefs(isomorphicGit, await openRepo({ dir: process.argv[1] }));
  const start = performance.now();
  const { code } = await git.merge({ theirs: 'side', author: { name: 'Ada' } }).catch((error) => error);
  if (code !== 'MergeConflictError') throw new Error('the merge should conflict');
  console.log(JSON.stringify({ time: performance.now() - start, megabytes: process.resourceUsage().maxRSS / 1000 }));`;

function forked(length) {
  const dir = scratchDir();
  const commit = (text) => {
    writeTree(dir, { long: text });
    run(dir, 'add long');
    run(dir, 'commit -qm change');
  };
  run(dir, 'init -q -b main');
  const lines = Array.from({ length }, (_, i) => [`if (ready(${i})) {\n`, `  run(${i});\n`, '}\n', '\n'][i % 4]);
  commit(lines.join(''));
  run(dir, 'switch -qc side');
  commit(lines.join('').replace(/^(?=.)/gm, '  '));
  run(dir, 'switch -q main');
  commit(lines.with(length / 2, 'edited();\n').join(''));
  return dir;
}

export const MERGE_SECTIONS = {
  async merge({ medians, row, note }) {
    const merging = (dir) => () =>
      JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', MERGE, dir], { cwd: ROOT }));
    const [short, long] = await medians(merging(forked(5000)), merging(forked(50_000)));
    row('merge a file of 50,000 lines that was indented anew', long.time, '5,000 lines', short.time, 10);
    note('the time at 5,000 lines', `${Math.round(short.time)} ms`, short.time < 2000);
    for (const [lines, { megabytes }] of [
      ['5,000', short],
      ['50,000', long],
    ])
      note(`the process's peak memory at ${lines} lines`, `${Math.round(megabytes)} MB`, megabytes < 400);
  },
};
