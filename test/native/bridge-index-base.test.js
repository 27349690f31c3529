import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { failure } from '../support/fixtures.js';
import { plainGit } from '../support/made-by.js';
import { runCli } from '../support/pair.js';
import { NINE_LINES, status, useProjects } from '../support/projects.js';
import { commitFiles } from '../support/remote.js';

// Where `HEAD` moves without the files, the record of the index's base tells work from files that are merely behind.

const { project, behindMerge } = useProjects();
const BOTH = NINE_LINES.replace('1', 'topic').replace('9', 'mine');

describe('while the files are behind a merge', () => {
  const refusal = async (git) => (await failure(git.commit({ message: 'mine' }))).code;

  test.each([
    ['a new branch', (git) => git.branch({ ref: 'new', checkout: true })],
    ['a mixed reset', (git) => git.reset()],
    ['unstaging each path', (git) => Promise.all(['long', 't'].map((filepath) => git.resetIndex({ filepath })))],
    ['a stash that is popped at once', (git) => git.stash().then(() => git.stash({ op: 'pop' }))],
    ['a second merge', (git) => git.merge({ theirs: 'origin/clash' })],
  ])('%s does not let a commit take the merge back', async (_, step) => {
    const { git } = await behindMerge();
    await step(git);
    await git.add({ filepath: '.' });
    expect(await refusal(git)).toBe('CheckoutConflictError');
  });

  test('moving the branch back lets a commit go ahead', async () => {
    const { native, git } = await behindMerge();
    await git.writeRef({ ref: 'refs/heads/main', value: 'main@{1}', force: true });
    await git.add({ filepath: 'long' });
    await git.commit({ message: 'mine' });
    expect(native.lines('diff', '--name-only', 'HEAD~')).toEqual(['long']);
  });

  test('a record of an unknown version is refused untouched', async () => {
    const { git, write, read } = await behindMerge();
    write({ '.git/refkeep-index-base': '{"version":2}' });
    expect([await refusal(git), read('.git/refkeep-index-base')]).toEqual(['UNSUPPORTED', '{"version":2}']);
  });
});

test("what native git's soft reset leaves staged outlasts a checkout", async () => {
  const { native, git, commitFile } = await project();
  await commitFile('own', 'own\n');
  native.git('reset', '--soft', 'HEAD~');
  await git.checkout({ ref: 'topic' });
  expect(status(native)).toEqual(['A  own']);
});

test('a checkout keeps the work of a commit that only the index still has', async () => {
  const { native, repo, git, commitFile } = await project();
  await commitFile('own', 'own\n');
  await git.writeRef({ ref: 'refs/heads/main', value: 'HEAD~1', force: true });
  await repo.expireReflogs({ expire: 'all' });
  await repo.gc({ prune: 'now' });
  await git.checkout({ ref: 'topic' });
  expect(status(native)).toEqual(['A  own']);
});

test.each(
  Object.entries({
    'a soft reset that is undone': async ({ git }) => {
      await git.reset({ mode: 'soft', ref: 'main@{1}' });
      await git.undo();
    },
    'a mixed reset that is undone': async ({ git }) => {
      await git.reset({ ref: 'main@{1}' });
      await git.undo();
    },
    'a soft reset to a part of the merge': ({ git }) => git.reset({ mode: 'soft', ref: 'HEAD~1' }),
    'a mixed reset to a part of the merge': ({ git }) => git.reset({ ref: 'HEAD~1' }),
    'a visit to another branch, without its files': async ({ git }) => {
      await git.checkout({ ref: 'origin/main', noCheckout: true });
      await git.checkout({ ref: 'main', noCheckout: true });
    },
    "native git's add": ({ native }) => native.git('add', 'long'),
    'git restore --staged': async ({ native }) => expect(await runCli(native, 'restore --staged .')).toBe(0),
  }),
)('a commit cannot take a merge back after %s', async (_, step) => {
  const side = await project();
  const { origin, git, write } = side;
  origin.git('switch', '-q', 'topic');
  commitFiles(origin, { later: 'later\n' });
  await git.fetch();
  await git.setConfig({ path: 'refkeep.history', value: 'true' });
  write({ long: NINE_LINES.replace('9', 'mine') });
  await git.merge({ theirs: 'origin/topic' });
  await step(side);
  await git.add({ filepath: 'long' });
  expect((await failure(git.commit({ message: 'mine' }))).code).toBe('CheckoutConflictError');
});

test.each(
  Object.entries({
    branch: ({ git }) => git.branch({ ref: 'topic', object: 'origin/topic', checkout: true }),
    noCheckout: ({ git }) => git.checkout({ ref: 'topic', noCheckout: true }),
    writeRef: ({ git }) => git.writeRef({ ref: 'refs/heads/main', value: 'origin/topic', force: true }),
    "isomorphic-git's merge": ({ native }) => plainGit(native.dir).merge({ theirs: 'origin/topic' }),
  }),
)('stash, checkout and pop catch up after %s has moved HEAD alone', async (_, move) => {
  const side = await project();
  const { native, git, write, read } = side;
  write({ long: NINE_LINES.replace('9', 'mine') });
  await move(side);
  await git.stash();
  await git.checkout();
  await git.stash({ op: 'pop' });
  expect([read('long'), status(native)]).toEqual([BOTH, [' M long']]);
});

test('what native git has staged is work, even if it gives the entries that were last recorded', async () => {
  const { origin, native, git } = await project();
  commitFiles(native, { own: 'own\n' });
  native.git('revert', '-n', 'HEAD');
  await git.checkout({ ref: 'main' });
  expect(status(native)).toEqual(['D  own']);
  native.git('reset', '-q', '--hard', origin.git('rev-parse', 'main'));
  await git.branch({ ref: 'side', checkout: true });
  fs.writeFileSync(`${native.dir}/picked`, 'picked\n');
  await git.add({ filepath: 'picked' });
  await git.commit({ message: 'picked' });
  native.git('switch', '-q', 'main');
  native.git('cherry-pick', '-n', 'side');
  commitFiles(origin, { a: 'news\n' });
  await git.pull();
  expect(status(native)).toEqual(['A  picked']);
});

test("a checkout catches up with isomorphic-git's merge after a stash and a status", async () => {
  const { native, git, write } = await project();
  write({ a: 'stashed\n' });
  await git.stash();
  fs.utimesSync(`${native.dir}/a`, 1000, 1000);
  await git.statusMatrix();
  await plainGit(native.dir).merge({ theirs: 'origin/topic' });
  await git.checkout({ ref: 'main' });
  expect(status(native)).toEqual([]);
});

test('a soft reset through writeRef can be carried to a new branch', async () => {
  const { native, git, commitFile } = await project();
  await commitFile('own', 'own\n');
  await git.writeRef({ ref: 'refs/heads/main', value: 'HEAD~1', force: true });
  await git.branch({ ref: 'side' });
  await git.checkout({ ref: 'side' });
  expect(status(native)).toEqual(['A  own']);
});
