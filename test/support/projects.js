// A clone with branches to merge, and the states that a merge can leave it in.
import * as fs from 'node:fs';
import { expect } from 'vitest';
import { failure } from './fixtures.js';
import { cloneBy } from './made-by.js';
import { commitFiles, newRemote, useGitServer } from './remote.js';

export const status = (native) => native.lines('status', '--porcelain', '-uall');
export const NINE_LINES = [...'123456789', ''].join('\n');

export async function inConflict(side) {
  await side.commitFile('a', 'ours\n');
  const error = await failure(side.git.merge({ theirs: 'origin/clash', abortOnConflict: false }));
  expect(error.code).toBe('MergeConflictError');
  return side;
}

export function useProjects() {
  const urlOf = useGitServer();

  /** The remote's `topic` adds `t` and changes the first line of `long`. Its `clash` changes `a`, and adds `c`. */
  async function project(maker = 'refkeep') {
    const origin = newRemote();
    commitFiles(origin, { long: NINE_LINES });
    for (const [branch, files] of [
      ['topic', { t: 'topic\n', long: NINE_LINES.replace('1', 'topic') }],
      ['clash', { a: 'clash\n', c: 'clash\n' }],
    ]) {
      origin.git('switch', '-qc', branch, 'main');
      commitFiles(origin, files);
    }
    origin.git('switch', '-q', 'main');
    return { origin, ...(await cloneBy(maker, origin, urlOf(origin))) };
  }

  /** `main` has merged `topic`, and an edit in `long` has kept the files from following. */
  async function behindMerge(maker) {
    const side = await project(maker);
    side.write({ long: NINE_LINES.replace('9', 'mine') });
    await side.git.merge({ theirs: 'origin/topic' });
    expect([side.native.git('show', 'HEAD:t'), fs.existsSync(`${side.native.dir}/t`)]).toEqual(['topic', false]);
    return side;
  }

  return { project, behindMerge, urlOf };
}
