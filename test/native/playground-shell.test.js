import { expect, test } from 'vitest';
import { Queue } from '../../src/base/timing.js';
import { GIT_COMMANDS } from '../../src/cli/commands.js';
import { START_TIME } from '../../src/playground/clock.js';
import { LESSONS } from '../../src/playground/lessons/built-in.js';
import { BUILTINS } from '../../src/playground/shell/builtins.js';
import { complete } from '../../src/playground/shell/completion.js';
import { joinLines } from '../../src/playground/shell/syntax.js';
import { exportZip } from '../../src/zip/index.js';
import { copyOut } from '../support/fixtures.js';
import { BASE, FORKED, realShell, script, start } from '../support/playground.js';
import { writeTree } from '../support/scratch.js';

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
    'git blame a',
    'git clone https://example.com/x.git',
    'git add -p',
    'git log --left-right',
    'git stash -p',
    'git ls-files -z | xargs git checkout --',
    'git checkout $(find .)',
    "awk 'BEGIN {x}'",
    'git rebase --exec ls HEAD',
    'git worktree lock x',
    'echo $HOME',
    'echo $(echo $(pwd))',
    'NAME=value',
    'ls &',
    'grep -P one',
    'sed y/a/b/ a',
    'help find',
  ]) {
    expect((await run(line)).stderr, line).toMatch(/^.*not supported.*\n$/);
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

test('help knows every command, and gives its usage', async () => {
  const { run } = await start();
  const { stdout } = await run('help');
  for (const name of [...GIT_COMMANDS.keys(), ...BUILTINS.keys()]) expect(stdout).toMatch(new RegExp(` ${name}[,\\n]`));
  for (const name of GIT_COMMANDS.keys())
    expect(await run(`git help ${name}`)).toMatchObject({
      exitCode: 0,
      stdout: expect.stringMatching(`\\.\n\nusage: git ${name}`),
    });
  for (const name of BUILTINS.keys()) expect((await run(`help ${name}`)).stdout).toMatch(new RegExp(`^${name} `));
});

test('ls -la gives kinds and sizes', async () => {
  const { run } = await start({ setup: script(BASE) });
  expect((await run('ls -la')).stdout).toMatch(
    /^drwx\S+ \d \.\nd\S+ \d \.\.\nd\S+ \d \.git\n-rw-\S+ 4 a\nd\S+ \d d\n$/,
  );
});

test("no command reaches the playground's own file, or removes the project", async () => {
  const { session, run } = await start({ setup: script(`${BASE} ;; touch playground.json`) });
  for (const line of script(`rm -r / ;; rm -r ../project ;; mv .git x ;; mv playground.json / ;; cp a ../playground.json ;; echo > /playground.json
    git init / ;; git clone . / ;; git worktree add / ;; sed -i 1d ../playground.json ;; git config -f ../playground.json a.b c`))
    expect((await run(line)).exitCode, line).not.toBe(0);
  expect((await run('ls / && echo /* && git status -s')).stdout).toBe('project\n/project\n?? playground.json\n');
  expect(session.now().timestamp).toBe(START_TIME + 60);
});

test('starting over removes the repositories beside the project, and goes back into it', async () => {
  const { session, run } = await start({ setup: script(BASE) });
  await run('git clone . ../copy && cd ../copy');
  await session.reset();
  expect((await run('pwd; ls ..')).stdout).toBe('/project\nproject\n');
});

const THREE = script(
  `${BASE} ;; echo x > x ;; git add x ;; git commit -m second ;; echo y > y ;; git add y ;; git commit -m third`,
);
const subjects = async (run) => (await run('git log --format=%s')).stdout.trim().split('\n');

test('the editor is asked for each text once, again after a fault, and changes nothing if it is closed', async () => {
  const { session, run } = await start({ setup: THREE });
  const answering = (...answers) => ({ editor: async ({ text }) => answers.shift()(text) });
  const squash = (text) => text.replace(/pick(?=.*third)/, 'squash');
  const before = await copyOut(session.repo.fs.promises, '/project/.git/logs');
  expect(
    await run(
      'git rebase -i HEAD~2',
      answering(squash, () => undefined),
    ),
  ).toMatchObject({ exitCode: 1, stdout: '' });
  expect([await copyOut(session.repo.fs.promises, '/project/.git/logs'), (await run('git status -sb')).stdout]).toEqual(
    [before, '## main\n'],
  );
  const mend = (text) =>
    text.startsWith("# error: invalid command 'sqash'") ? text.replace('\nsqash', '\nsquash') : '';
  await run(
    'git rebase -i HEAD~2',
    answering(
      (text) => squash(text).replace('squash', 'sqash'),
      mend,
      () => 'both',
    ),
  );
  expect(await subjects(run)).toEqual(['both', 'first']);
});

test('another tab works while an editor is open, and a list that it outdates is asked for again', async () => {
  const turns = new Queue();
  const exclusively = (work) => turns.run(work);
  const one = await start({ setup: THREE, exclusively });
  const other = await start({ fs: one.fs, exclusively });
  const asked = [];
  const editor = async ({ text }) => {
    if (asked.push(text) === 1) await other.run('git commit --allow-empty -m fourth');
    return text.replace(/pick(?=.*third)/, 'drop');
  };
  await one.run('git rebase -i HEAD~2', { editor });
  expect([asked.length, await subjects(one.run)]).toEqual([2, ['fourth', 'second', 'first']]);
});

test('a transcript leads to the same commits, and an import ends it', async () => {
  const { session, run } = await start({ setup: THREE });
  await run('git commit --amend', { editor: async () => undefined });
  await run('sleep 1h; git commit --amend && git clone . ../copy && cd ../copy', { editor: async () => 'edited' });
  const { setup, lines } = await session.transcript();
  const again = await start({ setup });
  for (const { line, edits } of lines) await again.run(line, { editor: async () => edits.shift() ?? undefined });
  expect(await again.run('pwd; git log')).toEqual(await run('pwd; git log'));
  expect(await subjects(again.run)).toEqual(['edited', 'second', 'first']);
  await session.importZip(await exportZip(again.session.repo), {});
  expect([await session.transcript(), session.cwd]).toEqual([null, '/project']);
});

test('with a history, expiring all reflogs still lets gc delete', async () => {
  const { run } = await start({ setup: ['git config refkeep.history true', ...THREE, 'git reset --hard HEAD~'] });
  const oid = (await run('git rev-parse HEAD@{1}')).stdout.trim();
  const isKept = async (expiry) =>
    (await run(`git reflog expire --expire=now ${expiry}; git gc --prune=now; git cat-file -e ${oid}`)).exitCode === 0;
  expect([await isKept('HEAD main'), await isKept('--all --dry-run'), await isKept('--all')]).toEqual([
    true,
    true,
    false,
  ]);
});

test('on the real clock, what is made after a sleep is young to gc', async () => {
  const { run } = await start({ setup: [] });
  await run('echo old > a; git add a; sleep 20d; echo young > a; git add a; git rm --cached a; git gc');
  expect((await run("git fsck | cut -d' ' -f3 | xargs git show")).stdout).toBe('young\n');
});

test.each([
  ['rebase', 'git switch side ;; git rebase main'],
  ['rebase', `git switch side ;; GIT_SEQUENCE_EDITOR="sed -i 2s/pick/squash/" git rebase -i main`],
  ['cherry-pick', 'git cherry-pick main..side'],
])('native git carries on a %s that stopped here, with the same result', async (command, lines) => {
  const { session, run } = await start({
    setup: script(
      `${FORKED} ;; echo main > a ;; git commit -am main ;; git switch side ;; echo later > s ;; git commit -am later ;; git switch main`,
    ),
  });
  for (const line of script(lines)) await run(line);
  const shell = realShell();
  writeTree(`${shell.root}/project`, await copyOut(session.repo.fs.promises, '/project'));
  const rest = `echo both > a && git add a && git ${command} --continue > /dev/null && git log --stat && git reflog && git status`;
  const theirs = shell.run(rest, session.now().timestamp);
  expect([theirs.exitCode, theirs.stdout]).toEqual([0, (await run(rest)).stdout]);
});

test('lines that are pasted from a guide become one', () => {
  expect(joinLines('# look first\r\n$ git reflog # newest on top\n\ngit commit \\\n -m "a # b"\n')).toBe(
    'git reflog; git commit  -m "a # b"',
  );
});

test('what guides begin with works: --help, and a global setting', async () => {
  const { run } = await start();
  expect(await run('git log --help')).toEqual(await run('help log'));
  expect((await run('git config --global user.name Me && git config user.name')).stdout).toBe('Me\n');
});

test('a command that spoils a list each time is not asked for ever', async () => {
  const { run } = await start({ setup: THREE });
  expect((await run('GIT_SEQUENCE_EDITOR="echo junk >>" git rebase -i HEAD~')).stderr).toContain(
    "invalid command 'junk'",
  );
});

test.each([
  ['force-push', 'git merge origin/main@{1}; git push', true],
  ['force-push', 'git update-ref refs/remotes/origin/main origin/main@{1}', false],
  ['force-push', 'git push -f origin origin/main@{1}:main; git rebase origin/main; git push', true],
  ['dropped-stash', "git stash apply $(git fsck | awk '{print $3}'); git stash", true],
  ['dropped-stash', "git update-ref refs/stash $(git fsck | awk '{print $3}')", false],
  ['one-file', 'git cherry-pick HEAD@{2}', false],
  ['gc', 'git reflog expire --expire=now --all; git gc', false],
  ['gc', 'git reflog expire --expire=now --all; git gc --prune=now', true],
  ['undo', 'git tag v1 main~2; git branch drinks main~1', false],
])('in the lesson %s, `%s` solves it: %s', async (id, line, isSolved) => {
  const { session, run } = await start(LESSONS.find((lesson) => lesson.id === id));
  expect((await run(line)).exitCode).toBe(0);
  expect((await session.goalsMet()).every(Boolean)).toBe(isSolved);
});

test('a goal about a remote that the set-up does not make is an error', async () => {
  await expect(start({ goals: [{ text: '', remote: 'orign', absent: 'main' }] })).rejects.toThrow("the remote 'orign'");
});

test('a pick that is refused after a resolution is still to do, and the resolution stays', async () => {
  const { run } = await start({
    setup: script(
      `${FORKED} ;; echo main > a ;; git commit -am main ;; git switch side ;; touch t ;; git add t ;; git commit -m after ;; git switch main`,
    ),
  });
  await run('git cherry-pick main..side; echo both > a; git add a; echo mine > t');
  expect((await run('git cherry-pick --continue')).stderr).toContain('after is still to do');
  expect(await subjects(run)).toEqual(['side', 'main', 'first']);
  await run('rm t; git cherry-pick --continue');
  expect([await subjects(run), (await run('cat a')).stdout]).toEqual([['after', 'side', 'main', 'first'], 'both\n']);
});

test('a merge that is under way is not amended into a commit that a rebase stopped at', async () => {
  const { run } = await start({ setup: script(`${FORKED} ;; git commit --allow-empty -m own`) });
  await run('GIT_SEQUENCE_EDITOR="sed -i 1s/pick/edit/" git rebase -i HEAD~; git merge --no-commit side');
  expect((await run('git rebase --continue')).stderr).toContain('in the middle of a merge');
});

test('texts that were saved in the editor are printed if the command then fails', async () => {
  const { run } = await start({ setup: THREE });
  const answers = [(list) => list.replaceAll(/^pick/gm, 'reword'), () => 'A long\n\nmessage', () => ''];
  const { stderr } = await run('git rebase -i HEAD~2', { editor: async ({ text }) => answers.shift()(text) });
  expect(stderr).toMatch(/reword \w+ # third\n.*\nhint: +A long\nhint: *\nhint: +message\nAborting/);
});

test('a config that was spoilt can be mended in the shell, and does not keep the playground from opening', async () => {
  const { run, fs } = await start({ setup: THREE, wantsHistory: () => true });
  await run("echo '[oops' >> .git/config");
  expect((await run("sed -i '$d' .git/config && git status -sb")).stdout).toBe('## main\n');
  await run("echo '[oops' >> .git/config; echo '= =' >> .git/config");
  const again = await start({ fs });
  expect((await again.run('tail -2 .git/config; ls ..')).stdout).toBe(
    '# unreadable: [oops\n# unreadable: = =\nproject\n',
  );
  expect(await subjects(again.run)).toEqual(['third', 'second', 'first']);
});

test("each tab has its own folder, and the transcript has each line in its tab's", async () => {
  const one = await start({ setup: script(BASE) });
  const other = await start({ fs: one.fs });
  await other.run('cd d');
  expect((await one.run('pwd')).stdout).toBe('/project\n');
  expect((await one.session.transcript()).lines.map(({ line }) => line)).toEqual(['cd d', 'cd /project', 'pwd']);
});

test('files are not lost to an empty name, or to two with one name', async () => {
  const { run } = await start({
    setup: script(`${BASE} ;; mkdir e ;; echo other > e/b ;; git add e ;; git commit -m e ;; cd d`),
  });
  for (const line of ['rm -rf ""', 'mv b ../e/b ..', 'cp b ../e/b ..', 'sed -i /one/s//two/ b'])
    expect((await run(line)).exitCode, line).not.toBe(0);
  expect((await run('git status -s')).stdout).toBe('');
});
