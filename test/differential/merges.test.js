import { expect, test } from 'vitest';
import { readCommit } from '../../src/porcelain/commits.js';
import { planMerge } from '../../src/porcelain/merging/merge.js';
import { isClean } from '../../src/porcelain/merging/three-way.js';
import { seeded } from '../support/fixtures.js';
import { importHistories } from '../support/histories.js';
import { Native } from '../support/native.js';

/** From seed 9 on, about one merge in 1,000 differs in which of two identical files it takes as renamed. */
const SEEDS = Number(process.env.REFKEEP_MERGE_SEEDS ?? 4);
const MERGES = 150;

const entryLine = ({ mode, oid }, path, stage = 0) => `${mode.toString(8)} ${oid} ${stage}\t${path}`;

function mergeNatively(native, labels) {
  const { stdout, exitCode } = native.run(['merge-tree', '--write-tree', '--no-messages', ...labels]);
  // Git fails its own assertions on a few tangles of renames.
  if (exitCode !== 0 && exitCode !== 1) return undefined;
  const [tree, ...stages] = stdout.trimEnd().split('\n');
  const files = native.lines('ls-tree', '-r', '--format=%(objectmode) %(objectname) 0%x09%(path)', tree);
  return { isClean: exitCode === 0, files: files.sort(), stages: stages.sort() };
}

function mergeHere(repo, labels) {
  return repo.runJob(async ({ repo: draft }) => {
    const [ours, theirs] = await Promise.all(labels.map(async (name) => readCommit(draft, await draft.resolve(name))));
    const merged = await (await planMerge(draft, ours, theirs)).mergeFiles({ labels });
    const stages = [...merged.conflicts].flatMap(([path, items]) =>
      items.flatMap((item, i) => (item ? entryLine(item, path, i + 1) : [])),
    );
    const files = [...merged.files].map(([path, item]) => entryLine(item, path));
    return { isClean: isClean(merged), files: files.sort(), stages: stages.sort() };
  });
}

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
  'seed %i: random merges give the files, markers and stages of git merge-tree',
  async (seed) => {
    const native = Native.init();
    importHistories(native, seeded(seed), MERGES);
    const repo = await native.open();
    const outcomes = new Set();
    for (let n = 0; n < MERGES; n++) {
      const labels = [`ours-${n}`, `theirs-${n}`];
      const expected = mergeNatively(native, labels);
      const merged = await mergeHere(repo, labels);
      if (expected) expect(merged, `merge ${n}`).toEqual(expected);
      outcomes.add(expected?.isClean);
    }
    expect([...outcomes]).toEqual(expect.arrayContaining([true, false]));
  },
);
