// Repositories shaped like users' own, made by native git from a seed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { seeded } from '../support/fixtures.js';
import { GIT_ENV } from '../support/git-env.js';
import { scratchDir } from '../support/scratch.js';

const WORDS = 'const return function value index await import export string length name options result if for'.split(
  ' ',
);
const data = (text) => `data ${text.length}\n${text}\n`;
const commit = (ref, time, message) =>
  `commit ${ref}\nmark :${time}\ncommitter Ada <ada@example.com> ${1_500_000_000 + time * 600} +0000\n${data(message)}`;

function prose(random, lines) {
  const line = () => Array.from({ length: 6 }, () => random.pick(WORDS) + random.below(50)).join(' ');
  return Array.from({ length: lines }, line).join('\n');
}

/** Runs a whole process, by default git. Gives its milliseconds and its output. */
export function run(cwd, line, { input, program = [process.env.REFKEEP_GIT] } = {}) {
  const [command, ...args] = [...program, ...line.split(' ')];
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env: GIT_ENV, input, maxBuffer: 2 ** 30 });
  if (status !== 0) throw new Error(`${line} failed: ${stderr}`);
  return { time: performance.now() - start, stdout: stdout.toString() };
}

function imported(parts) {
  const dir = scratchDir();
  run(dir, 'init -q -b main');
  run(dir, 'fast-import --quiet', { input: parts.join('') });
  for (const step of ['repack -adq', 'pack-refs --all']) run(dir, step);
  return dir;
}

/** Source files of about 3 kB, four to a folder, in one pack. The branch `side` differs in 300 of them. */
export function project(count) {
  const random = seeded(count);
  const paths = Array.from({ length: count }, (_, i) => `src/p${i >> 8}/m${(i >> 5) % 8}/d${(i >> 2) % 8}/f${i}.ts`);
  const change = (path) => `M 100644 inline ${path}\n${data(prose(random, 1 + random.below(100)))}`;
  const changed = paths.filter((_, i) => i % Math.floor(count / 300) === 0);
  const main = [commit('refs/heads/main', 1, 'start'), ...paths.map(change)];
  return {
    paths,
    dir: imported([...main, commit('refs/heads/side', 2, 'side'), 'from :1\n', ...changed.map(change)]),
  };
}

/** About 290,000 objects for 48,000 commits, with merges. Over 10,000 refs have an id each, and 75 are branches. */
export function history(commits = 48_000) {
  const random = seeded(commits);
  const change = (i) => `M 100644 inline d${i % 20}/d${i % 19}/d${i % 3}/f${i % 7}\n${data(`${i}`)}`;
  const parts = [];
  for (let i = 1, main = 0; i <= commits; i++) {
    const isTopic = i % 5 === 3;
    const ref = !isTopic ? 'heads/main' : i % 640 === 3 ? `heads/topic-${i}` : `pull/${i}/head`;
    parts.push(commit(`refs/${ref}`, i, prose(random, 1 + random.below(6))), main ? `from :${main}\n` : '');
    parts.push(i % 10 === 0 ? `merge :${i - 2}\n` : '', change(i));
    if (!isTopic) main = i;
    if (i % 55 === 0)
      parts.push(`tag v${i}\nfrom :${i}\ntagger Ada <ada@example.com> 1600000000 +0000\n${data('release')}`);
  }
  return imported(parts);
}

/** So many commits in one pack, for refs that each have an id of their own. */
export function distinctCommits(count) {
  const dir = imported(Array.from({ length: count }, (_, i) => commit('refs/heads/main', i + 1, '')));
  return { dir, oids: run(dir, 'rev-list main').stdout.trim().split('\n') };
}

/** About 300 MB in 80,000 objects, with garbage in each of its packs, so that a gc must rewrite them all. */
export function heavy() {
  const dir = scratchDir();
  run(dir, 'init -q -b main');
  for (let pack = 0, i = 1; pack < 10; pack++) {
    const parts = [];
    for (const last = i + 2000; i < last; i++) {
      const text = createHash('shake256', { outputLength: 14_500 }).update(`${i}`).digest('base64');
      parts.push(commit('refs/heads/main', i, 'more'), i === last - 2000 && pack > 0 ? 'from refs/heads/main^0\n' : '');
      parts.push(`M 100644 inline d${i % 30}/f${i % 31}\n${data(text)}`);
    }
    run(dir, 'fast-import --quiet', { input: `${parts.join('')}blob\n${data(`garbage ${pack}`)}` });
  }
  return { dir, tip: run(dir, 'rev-parse main').stdout.trim() };
}
