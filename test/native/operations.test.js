import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runGit } from '../../src/commands/index.js';
import { exportZip, importZip } from '../../src/zip/index.js';
import { FORMATS, failure, seeded, threeCommits } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { bridged, commitFiles, newRemote, useGitServer } from '../support/remote.js';
import { scratchDir } from '../support/scratch.js';

const urlOf = useGitServer();
const NAMES = ['heads/main', 'heads/a', 'heads/a/b', 'heads/c', 'tags/t', 'remotes/o/x'].map((name) => `refs/${name}`);

async function withHistory(refFormat) {
  const native = Native.init(refFormat);
  native.git('config', 'refkeep.history', 'true');
  return bridged(native);
}

function randomChange(random, repo, oids) {
  const [name, other, oid] = [random.pick(NAMES), random.pick(NAMES), random.pick(oids)];
  return random.pick([
    () => repo.updateRef(name, oid),
    () => repo.updateRef('HEAD', oid),
    () => repo.deleteRef(name, { deref: false }),
    () => repo.renameRef(name, other, { force: true }),
    () => repo.copyRef(name, other, { force: true }),
    () => repo.setHead(random.chance(0.7) ? { symbolic: random.pick(NAMES.slice(0, 4)) } : oid),
    () => repo.updateRef('refs/remotes/o/HEAD', { symbolic: name }),
    () =>
      repo.transaction([
        { op: 'delete', ref: name },
        { op: 'update', ref: other, to: oid },
      ]),
    () => repo.updateRef('refs/stash', oid, { createReflog: true }),
    () => repo.deleteReflogEntries('refs/stash', [random.below(2)], { rewrite: true, updateRef: true }),
    () => repo.deleteReflogEntries(name, [0], { updateRef: true }),
  ])();
}

describe.each(FORMATS)('%s', (refFormat) => {
  test.each([1, 2, 3, 4])(
    'seed %i: undoing to the start, redoing to the end and restoring give each earlier state',
    async (seed) => {
      const { native, repo } = await withHistory(refFormat);
      const [random, oids] = [seeded(seed), Object.values(await threeCommits(repo))];
      const state = async () => [
        await repo.listRefs({ includeRootRefs: true, includeBroken: true }),
        await repo.readReflog('refs/stash'),
      ];
      const steps = [{ state: await state() }];
      const refused = (error) => expect(error.code).toMatch(/NOT_FOUND|NAME_CONFLICT|DUPLICATE|WRONG_TYPE/);
      while (steps.length < 40) {
        const several = async (draft) => {
          for (let i = 0; i < 3; i++) await randomChange(random, draft, oids).catch(refused);
        };
        await (random.chance(0.25) ? repo.atomically(several) : randomChange(random, repo, oids)).catch(refused);
        if (random.chance(0.1)) await repo.optimize();
        const [newest] = await repo.listOperations({ limit: 1 });
        if (newest?.id === steps.at(-1).id) expect(await state()).toEqual(steps.at(-1).state);
        else steps.push({ id: newest.id, state: await state() });
      }
      for (const step of steps.toReversed().slice(1)) expect(await repo.undo().then(state)).toEqual(step.state);
      expect(await repo.undo()).toBe(null);
      for (const step of steps.slice(1)) expect(await repo.redo().then(state)).toEqual(step.state);
      for (let i = 0; i < 10; i++) {
        const step = random.pick(steps.slice(1));
        expect(await repo.restoreOperation(step.id).then(state)).toEqual(step.state);
      }
      // Git's fsck objects to a symref that leads nowhere.
      await repo.deleteRef('refs/remotes/o/HEAD', { deref: false });
      native.expectSound();
    },
  );

  test('git.undo and git.redo bring back the refs, the index and the files of each command', async () => {
    const { native, repo, git, write, read, commitFile } = await withHistory(refFormat);
    const look = () => [
      native.refs(),
      ...['stash list', 'status -sb', 'diff', 'diff --cached'].map((line) => native.git(...line.split(' '))),
    ];
    const roundTrip = async (command) => {
      const [before, count] = [look(), (await repo.listOperations()).length];
      await command();
      const after = look();
      expect(await repo.listOperations()).toHaveLength(count + 1);
      expect(await git.undo().then(look)).toEqual(before);
      expect(await git.redo().then(look)).toEqual(after);
    };
    const staged = (files) => {
      write(files);
      native.git('add', ...Object.keys(files));
    };
    staged({ a: 'one' });
    await roundTrip(() => git.commit({ message: 'first' }));
    await git.branch({ ref: 'side' });
    staged({ a: 'two', 'd/b': 'two' });
    await roundTrip(() => git.commit({ message: 'second' }));
    await roundTrip(() => git.commit({ message: 'amended', amend: true }));
    for (const mode of ['soft', 'mixed', 'hard']) {
      await roundTrip(() => git.reset({ ref: 'HEAD~', mode }));
      await git.undo();
    }
    await roundTrip(() => git.checkout({ ref: 'side' }));
    await commitFile('c', 'side');
    await roundTrip(() => git.cherryPick({ oid: native.git('rev-parse', 'main') }));
    await roundTrip(() => git.renameBranch({ oldref: 'side', ref: 'side/ways' }));
    await roundTrip(() => git.deleteBranch({ ref: 'main' }));
    for (const text of ['older', 'newer']) {
      staged({ a: text });
      write({ c: text, untracked: text });
      await roundTrip(() => git.stash({ includeUntracked: true }));
    }
    await roundTrip(() => git.stash({ op: 'drop', refIdx: 1 }));
    await roundTrip(() => git.stash({ op: 'pop' }));
    write({ c: 'edited since' });
    expect((await failure(git.undo())).code).toBe('CheckoutConflictError');
    expect([read('c'), native.lines('stash', 'list')]).toEqual(['edited since', []]);
    native.expectSound();
  });
});

test('git.undo refuses to overwrite uncommitted work, and keeps what is not in its way', async () => {
  const { native, git, write, read, commitFile } = await withHistory();
  await commitFile('a', 'one');
  await commitFile('b', 'one');
  const tip = await commitFile('a', 'two');
  await git.reset({ ref: 'HEAD~', mode: 'hard' });
  write({ a: 'mine', b: 'mine' });
  expect(await failure(git.undo())).toMatchObject({ code: 'CheckoutConflictError', data: { filepaths: ['a'] } });
  write({ a: 'one' });
  await git.undo();
  expect([native.git('rev-parse', 'HEAD'), read('a'), read('b')]).toEqual([tip, 'two', 'mine']);
  await git.undo();
  await git.checkout({ ref: 'main' });
  expect(native.lines('status', '-s')).toEqual(['M  a', ' M b']);
});

test('a pruning fetch is undone in one step, and undoing a push says that the remote still has it', async () => {
  const origin = newRemote();
  origin.git('branch', 'gone');
  const { native, git, commitFile } = await withHistory();
  await git.clone({ url: urlOf(origin) });
  const before = native.refs();
  origin.git('branch', '-D', 'gone');
  commitFiles(origin, { a: 'theirs' });
  await git.fetch({ prune: true });
  expect((await git.undo()).warnings).toEqual([]);
  expect(native.refs()).toEqual(before);
  await git.pull({});
  await commitFile('a', 'ours');
  await git.push({});
  expect((await git.undo()).warnings).toEqual([expect.stringMatching(/the remote still has .*origin\/main/)]);
});

test('native git sees nothing of the history, and a zip keeps it', async () => {
  const { native, repo, git, commitFile } = await withHistory();
  await commitFile('a', 'one');
  await git.branch({ ref: 'topic' });
  await git.deleteBranch({ ref: 'topic' });
  native.gc();
  native.expectSound();
  expect(native.git('count-objects', '-v')).toContain('garbage: 0');
  const copy = await Native.init().open();
  await importZip(copy, await exportZip(repo));
  await copy.undo();
  expect(await copy.readReflog('topic')).toHaveLength(2);
});

test("worktrees share a history, and none takes another's HEAD from under its files", async () => {
  const { native, repo, git, commitFile } = await withHistory();
  const [first] = [await commitFile('a', 'one'), await commitFile('a', 'two')];
  const linked = new Native(`${scratchDir()}/linked`);
  native.git('worktree', 'add', '--detach', linked.dir);
  const there = await bridged(linked);
  await there.git.checkout({ ref: first });
  const refs = async (of) => (await of.listOperations({ limit: 2 })).map(({ changes }) => changes[0].ref);
  expect([await refs(repo), await refs(there.repo)]).toEqual([
    ['worktrees/linked/HEAD', 'refs/heads/main'],
    ['HEAD', 'refs/heads/main'],
  ]);
  expect((await failure(git.undo())).code).toBe('IN_USE');
  await there.git.undo();
  expect(there.read('a')).toBe('two');
  expect((await failure(there.git.undo())).code).toBe('IN_USE');
});

test('the commands undo, redo and op log', async () => {
  const { native, repo, commitFile, write } = await withHistory();
  const run = async (line) => Object.values(await runGit(repo, line.split(' ')));
  expect(await run('undo')).toEqual(['', 'error: there is nothing to undo\n', 1]);
  const short = (await commitFile('a', 'one')).slice(0, 7);
  await run('branch topic');
  await run('branch -u main topic');
  await run('branch -D topic');
  expect(await run('undo')).toEqual([
    `undo: delete refs/heads/topic\n    refs/heads/topic: (none) -> ${short}\n`,
    '',
    0,
  ]);
  expect(native.git('rev-parse', '--abbrev-ref', 'topic@{u}')).toBe('main');
  expect((await run('op log -n 1'))[0]).toMatch(
    /^\w{12} 2023-11-14 22:13:20 \+0000 Ada: undo: delete refs\/heads\/topic\n {4}refs/,
  );
  await commitFile('a', 'two');
  await run('undo');
  write({ a: 'mine' });
  native.git('reset', '-q');
  expect(await run('redo')).toEqual(['', expect.stringContaining('local changes would be overwritten: a'), 1]);
  expect(await run('redo --refs-only -q')).toEqual(['', '', 0]);
  expect(fs.readFileSync(`${native.dir}/a`, 'utf8')).toBe('mine');
  expect((await run('op log --oneline'))[0].split('\n')[0]).toMatch(/^\w{12} redo: commit: a two$/);
});

describe('git.undo destroys nothing:', () => {
  test('not a file that stands where a stashed deletion would put a folder back', async () => {
    const { native, git, write, read, commitFile } = await withHistory();
    await commitFile('d/e', 'one');
    fs.rmSync(`${native.dir}/d`, { recursive: true });
    await git.stash();
    await git.stash({ op: 'pop' });
    write({ d: 'mine' });
    expect([(await failure(git.undo())).code, read('d')]).toEqual(['CheckoutConflictError', 'mine']);
  });

  test('not an entry of the index that is below a file that a mixed reset had unstaged', async () => {
    const { native, git, write, commitFile } = await withHistory();
    await commitFile('a', 'one');
    await commitFile('n', 'one');
    await git.reset({ ref: 'HEAD~' });
    fs.rmSync(`${native.dir}/n`);
    write({ 'n/i': 'staged' });
    await git.add({ filepath: 'n/i' });
    expect([(await failure(git.undo())).code, native.git('show', ':n/i')]).toEqual(['CheckoutConflictError', 'staged']);
  });

  test('not the list of stashes, once native git has changed it below the top', async () => {
    const { native, git, write, commitFile } = await withHistory();
    await commitFile('a', 'one');
    for (const a of ['older', 'newer']) {
      write({ a });
      await git.stash();
    }
    native.git('stash', 'pop', 'stash@{1}');
    expect(await failure(git.undo())).toMatchObject({ code: 'STALE', ref: 'refs/stash' });
  });

  test('not a stash whose return has failed', async () => {
    const { native, git, repo, write, commitFile } = await withHistory();
    await commitFile('a', 'one');
    for (const a of ['older', 'newer']) {
      write({ a });
      await git.stash();
    }
    await git.stash({ op: 'drop', refIdx: 1 });
    write({ '.git/refs/stash.lock': '' });
    expect((await failure(repo.undo())).code).toBe('LOCKED');
    fs.rmSync(`${native.dir}/.git/refs/stash.lock`);
    await repo.undo();
    expect(native.lines('stash', 'list')).toHaveLength(2);
  });

  test.each([
    ['merge', 'MERGE_HEAD', (git) => git.merge({ theirs: 'side', abortOnConflict: false })],
    ['cherry-pick', 'CHERRY_PICK_HEAD', (git) => git.cherryPick({ oid: 'side^0', abortOnConflict: false })],
  ])('not a %s that is under way, or is again once its commit is undone', async (_, marker, start) => {
    const { native, git, commitFile } = await withHistory();
    await commitFile('a', 'base');
    await git.branch({ ref: 'side', checkout: true });
    const side = await commitFile('a', 'theirs');
    await git.checkout({ ref: 'main' });
    await commitFile('a', 'ours');
    await failure(start(git));
    expect((await failure(git.undo())).code).toBe('UnmergedPathsError');
    const made = await commitFile('a', 'both');
    await git.undo();
    expect([native.git('rev-parse', marker), native.git('status', '-s')]).toEqual([side, 'M  a']);
    await git.redo();
    expect([native.git('rev-parse', 'HEAD'), native.run(['rev-parse', '--verify', marker]).exitCode]).toEqual([
      made,
      128,
    ]);
  });

  test("not another worktree's branch or stash", async () => {
    const { native, git, commitFile } = await withHistory();
    await commitFile('a', 'one');
    await git.branch({ ref: 'side' });
    await git.checkout({ ref: 'side' });
    const linked = new Native(`${scratchDir()}/linked`);
    native.git('worktree', 'add', linked.dir, 'main');
    expect((await failure(git.undo())).code).toBe('IN_USE');
    const there = await bridged(linked);
    there.write({ a: 'there' });
    await there.git.stash();
    expect((await failure(git.undo())).code).toBe('IN_USE');
    await there.git.undo();
    expect(there.read('a')).toBe('there');
  });
});

test('commits to one file are undone and redone one after the other', async () => {
  const { native, git, commitFile } = await withHistory();
  const made = [await commitFile('a', 'one'), await commitFile('a', 'two'), await commitFile('a', 'three')];
  for (const step of ['undo', 'undo', 'redo']) await git[step]();
  expect([native.git('rev-parse', 'HEAD'), native.git('show', ':a')]).toEqual([made[1], 'three']);
  await git.redo();
  expect(native.git('status', '-s')).toBe('');
});
