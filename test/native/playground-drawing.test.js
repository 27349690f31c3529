import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exportZip } from '../../src/zip/index.js';
import { Native } from '../support/native.js';
import { start } from '../support/playground.js';

const sample = (arbitrary, count) => fc.sample(arbitrary, { seed: 1, numRuns: count });
const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;

/** Each commit is `{ branch, parents, files }`. Parents are places in the list. */
async function withHistory(commits) {
  const native = Native.init();
  const stream = commits.map(({ branch, parents, files = {} }, i) => {
    const links = parents.map((parent, n) => `${n ? 'merge' : 'from'} :${parent + 1}\n`);
    const changes = Object.entries(files).map(([path, text]) => `M 644 inline ${path}\n${data(text)}`);
    const head = `reset refs/heads/${branch}\ncommit refs/heads/${branch}\nmark :${i + 1}\ncommitter A <a@b> ${1e9 + i} +0000\n`;
    return `${head}${data(`number ${i}`)}${links.join('')}deleteall\n${changes.join('')}`;
  });
  native.git('fast-import', '--quiet', { stdin: stream.join('') });
  const { session, run } = await start();
  await session.importZip(await exportZip(await native.open()), {});
  return async (line) => [(await run(`git ${line} | cat`)).stdout, native.run(line.split(' ')).stdout];
}

test('log --graph draws any history as git does', async () => {
  const shapes = sample(
    fc.array(fc.array(fc.nat(5), { maxLength: 4 }), { minLength: 4, maxLength: 14, size: 'max' }),
    40,
  );
  const commits = [];
  for (const [n, shape] of shapes.entries()) {
    const first = commits.length;
    for (const steps of shape) {
      const at = commits.length;
      commits.push({
        branch: `h${n}/${at}`,
        parents: [...new Set(steps.map((step) => at - 1 - step).filter((parent) => parent >= first))],
      });
    }
  }
  const both = await withHistory(commits);
  for (const n of shapes.keys()) {
    const tips = commits.flatMap(({ branch }) => (branch.startsWith(`h${n}/`) ? branch : []));
    const [ours, theirs] = await both(`log --graph ${n % 2 ? '--oneline' : '--pretty=medium'} ${tips.join(' ')}`);
    expect.soft(ours).toBe(theirs);
  }
});

// Where several diffs are equally short, the library may take another than git. None of these cases is such.
test('diffs of edited code are those of git', async () => {
  const line = (i) =>
    fc.constantFrom(`function f${i}() {`, `  step(${i});`, `\tnested(${i}); // é`, `Text ${i}`, '}', '');
  const lines = (from, count) => fc.tuple(...Array.from({ length: count }, (_, i) => line(from + i)));
  const edit = fc.record({ at: fc.nat(40), removed: fc.nat(3), added: lines(100, 4), count: fc.nat(4) });
  const cases = sample(
    fc.record({
      old: lines(0, 40),
      edits: fc.array(edit, { minLength: 1, maxLength: 3 }),
      end: fc.constantFrom('\n', '\n', ''),
    }),
    60,
  );
  const [before, after] = [{}, {}];
  for (const [i, { old, edits, end }] of cases.entries()) {
    const now = edits.reduce(
      (text, { at, removed, added, count }) => text.toSpliced(at, removed, ...added.slice(0, count)),
      old,
    );
    before[`src/file ${i}`] = `${old.join('\n')}\n${i}\n`;
    after[`${i % 7 ? 'src' : 'moved/far'}/file ${i}`] = `${now.join('\n')}\n${i}${end}`;
  }
  const both = await withHistory([
    { branch: 'main', parents: [], files: { ...before, picture: 'a\0b', 'é"': 'x' } },
    { branch: 'main', parents: [0], files: { ...after, picture: 'a\0bc', empty: '' } },
  ]);
  for (const options of ['-p', '-U0', '--stat --summary', '--name-status']) {
    const [ours, theirs] = await both(`diff ${options} main~ main`);
    expect.soft(ours).toBe(theirs);
  }
});
