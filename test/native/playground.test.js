import { describe, expect, test } from 'vitest';
import { LESSONS } from '../../src/playground/lessons/built-in.js';
import { LEARNER, Session, START_TIME } from '../../src/playground/session.js';
import { complete } from '../../src/playground/shell/completion.js';
import { createMemoryFileSystem, openRepo } from '../../src/repository/index.js';
import { copyOut, FORMATS, snapshot } from '../support/fixtures.js';
import { Native, runProgram } from '../support/native.js';
import { readTree, scratchDir, writeTree } from '../support/scratch.js';

async function start(options) {
  const fs = createMemoryFileSystem();
  const session = await Session.start({
    open: (more) => openRepo({ ...more, fs }),
    setup: ['pwd'],
    goals: [],
    ...options,
  });
  const run = async (line) => {
    const said = { stdout: '', stderr: '' };
    return { exitCode: await session.run(line, ({ stream, text }) => (said[stream] += text)), ...said };
  };
  return { session, run };
}

/** Types each line into the playground, and into a real shell with native git at the playground's time. */
async function expectSameAsGit(lines, refFormat) {
  const { session, run } = await start({ refFormat });
  const native = Native.init(refFormat);
  const reader = await native.open();
  const state = async (repo) => {
    const { refs, logs } = await snapshot(repo);
    return { refs: refs.filter(({ name }) => name !== 'AUTO_MERGE'), logs };
  };
  const working = (files) =>
    Object.entries(files)
      .filter(([name, data]) => data && !name.startsWith('.git/'))
      .sort();
  for (const line of lines) {
    const { timestamp } = session.now();
    const env = { GIT: process.env.REFKEEP_GIT, GIT_EDITOR: 'true', GIT_TEST_DATE_NOW: String(timestamp) };
    for (const role of ['AUTHOR', 'COMMITTER'])
      Object.assign(env, {
        [`GIT_${role}_NAME`]: LEARNER.name,
        [`GIT_${role}_EMAIL`]: LEARNER.email,
        [`GIT_${role}_DATE`]: `${timestamp} +0000`,
      });
    const ours = await run(line);
    if (line.startsWith('sleep')) continue;
    // The playground's dates are long past, and git's own upkeep would expire them.
    const theirs = runProgram(
      'sh',
      ['-c', line.replace(/\bgit /g, '$GIT -c maintenance.auto=false -c gc.reflogExpire=never ')],
      { cwd: native.dir, env },
    );
    expect(ours.exitCode === 0, `${line}\n${ours.stderr}\n${theirs.stderr}`).toBe(theirs.exitCode === 0);
    if (!line.includes('git ')) continue;
    if (/^git (status -s|log .*--decorate|stash list)/.test(line)) expect(ours.stdout, line).toBe(theirs.stdout);
    expect(await state(session.repo), line).toEqual(await state(reader));
    expect(working(await copyOut(session.repo.fs.promises, '/project')), line).toEqual(working(readTree(native.dir)));
  }
  const exported = new Native(writeTree(scratchDir(), await copyOut(session.repo.fs.promises, '/project')));
  exported.expectSound();
  expect(exported.git('status', '-s')).toBe(native.git('status', '-s'));
}

const script = (text) =>
  text
    .split(/\n|;;/)
    .map((line) => line.trim())
    .filter(Boolean);
const BASE = 'echo one > a ;; mkdir d ;; echo one > d/b ;; git add . ;; git commit -m "first"';
const FORKED = `${BASE} ;; git switch -c side ;; echo side > a ;; echo new > s ;; git add -A ;; git commit -m side ;; git switch main`;

const STORIES = {
  'staging and committing': `git commit -m nothing ;; ${BASE} ;; echo two > a ;; echo x > c ;; rm d/b ;; git status -s ;; git add c ;; git status -s ;; git commit -am "second" -m "body"
    git commit -m nothing ;; git commit --allow-empty -m empty ;; echo three > a ;; git commit -a --amend --no-edit ;; git add none ;; echo y > c ;; git rm c ;; git rm --cached c ;; git status -s
    git rm -f a ;; git commit -m removed ;; git log --decorate ;; git log --oneline --decorate -2 HEAD~ ;; git log -g --oneline --decorate`,
  switching: `${FORKED} ;; git checkout - ;; git switch - ;; git checkout HEAD~0 ;; git switch side ;; git switch HEAD~ ;; git switch --detach ;; git checkout -b new main ;; git switch -C side ;; git switch none
    git checkout -l --orphan root ;; git commit -m root ;; git switch --orphan bare ;; git switch main ;; git checkout main ;; git log --all --oneline --decorate`,
  'uncommitted work': `${FORKED} ;; echo mine > a ;; git switch side ;; git merge side ;; git rebase side ;; git checkout -- a ;; echo mine > s ;; git switch side ;; rm s ;; echo mine > d/b ;; git add d ;; git switch side ;; git status -s`,
  resetting: `${FORKED} ;; git merge side ;; git reset --soft HEAD~ ;; git status -s ;; git reset ;; git status -s ;; git reset --hard side ;; echo x > a ;; git add a ;; git reset a ;; git status -s ;; git reset --hard ORIG_HEAD ;; git reset none`,
  merging: `${FORKED} ;; echo main > d/b ;; git commit -am main ;; git merge --ff-only side ;; git merge side ;; git merge side ;; git switch side ;; git merge --no-ff main ;; git log --decorate -3`,
  'a merge conflict': `${FORKED} ;; echo main > a ;; git commit -am main ;; git merge side ;; git status -s ;; git commit -m early ;; git switch side ;; git merge --abort ;; git status -s ;; git merge side
    echo both > a ;; git add a ;; git commit --no-edit -m merged`,
  'conflicts of other kinds': `${FORKED} ;; echo stashed > a ;; echo x > u ;; git stash -u ;; git status -s ;; echo main > a ;; echo clash > s ;; git add . ;; git commit -m main ;; git stash pop ;; git status -s ;; git stash list
    git reset --hard ;; git merge side ;; git status -s ;; git merge --abort ;; git switch -c gone side~ ;; git rm a ;; git commit -m gone ;; git switch main ;; git cherry-pick gone ;; git status -s ;; git rm a ;; git commit -m removed`,
  picking: `${FORKED} ;; echo main > d/b ;; git commit -am main ;; git cherry-pick side ;; git reset --hard HEAD~ ;; echo main > a ;; git commit -am clash ;; git cherry-pick side ;; git cherry-pick --abort
    git cherry-pick side ;; echo both > a ;; git add a ;; git cherry-pick --continue`,
  rebasing: `${FORKED} ;; echo main > d/b ;; git commit -am main ;; git switch side ;; git commit --allow-empty -m empty ;; git rebase main ;; git rebase main ;; git rebase --onto main~ main ;; git switch main ;; git reset --hard HEAD~ ;; git rebase side`,
  stashing: `${BASE} ;; git stash ;; echo two > a ;; echo new > n ;; git add n ;; git stash ;; echo two > d/b ;; git stash push -m named ;; git stash list ;; echo mine > a ;; git stash pop stash@{1} ;; git checkout -- a
    git stash pop stash@{1} ;; git status -s ;; git stash apply ;; git stash drop ;; git stash pop`,
};

describe.each(FORMATS)('the playground gives the ids, refs, reflogs and files of native git (%s)', (refFormat) => {
  const lessons = LESSONS.filter((lesson) => (lesson.refFormat ?? refFormat) === refFormat);
  test.each(lessons)('in the lesson $id', ({ setup, solution }) => expectSameAsGit([...setup, ...solution], refFormat));
  test.each(Object.entries(STORIES))('in a story of %s', (_, text) => expectSameAsGit(script(text), refFormat));
});

test('a conflict in a rebase, or between a file and a folder, is explained, and changes nothing', async () => {
  const { session, run } = await start({
    setup: script(
      `${FORKED} ;; echo main > a ;; git commit -am main ;; git switch -c folder side~ ;; git rm a ;; mkdir a ;; echo x > a/x ;; git add a ;; git commit -m folder ;; git switch main`,
    ),
  });
  const before = await copyOut(session.repo.fs.promises, '/project/.git/refs');
  for (const line of ['git rebase side', 'git cherry-pick folder']) {
    expect(await run(line)).toMatchObject({
      exitCode: 1,
      stderr: expect.stringMatching(/CONFLICT[\s\S]*othing was changed/),
    });
    expect([
      await copyOut(session.repo.fs.promises, '/project/.git/refs'),
      (await run('git status -s')).stdout,
    ]).toEqual([before, '']);
  }
});

test('the shell quotes, redirects, pipes, and says what it does not support', async () => {
  const { session, run } = await start({ setup: script(BASE) });
  expect((await run(`echo 'a  "b"' "c \\"d\\"" e\\ f > 'x y' && echo more >> "x y"; cat x\\ y # note`)).stdout).toBe(
    'a  "b" c "d" e f\nmore\n',
  );
  expect((await run('echo create refs/heads/piped HEAD | git update-ref --stdin && git branch')).stdout).toBe(
    '* main\n  piped\n',
  );
  expect(await run('cat none && echo no; ls')).toMatchObject({
    stdout: 'a\nd\nx y\n',
    stderr: expect.stringContaining('no such file'),
  });
  for (const line of [
    'vim a',
    'git push',
    'git rebase -i HEAD',
    'git commit',
    'git log --graph',
    'echo $(pwd)',
    'ls || ls',
  ]) {
    expect((await run(line)).stderr, line).toContain('not supported');
  }
  expect([(await run('echo "open')).stderr, (await run('cat ../playground.json')).stderr]).toEqual([
    'sh: a quote is not closed\n',
    'sh: ../playground.json: outside the project\n',
  ]);
  expect(
    await Promise.all(
      ['gi', 'git ref', 'git switch pi', 'cat x', 'ls .git/he'].map((line) => complete(session.repo, line)),
    ),
  ).toEqual([
    { line: 'git ', choices: [] },
    { line: 'git ref', choices: ['reflog', 'refs'] },
    { line: 'git switch piped ', choices: [] },
    { line: "cat 'x y' ", choices: [] },
    { line: 'ls .git/he', choices: [] },
  ]);
});

test('looking around does not move the repeatable clock', async () => {
  const { session, run } = await start({ setup: script(BASE) });
  for (const line of ['git log', 'git status', 'git reflog', 'ls']) await run(line);
  expect(session.now().timestamp).toBe(START_TIME + 60);
  await run('sleep 2h');
  expect((await run('date')).stdout).toBe('Mon, 6 Jan 2025 11:01:00 +0000\n');
});
