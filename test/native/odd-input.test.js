import * as fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { failure, NOW } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { runCli } from '../support/pair.js';
import { start } from '../support/playground.js';
import { bridged, commitFiles, newRemote, useGitServer } from '../support/remote.js';

const urlOf = useGitServer();

test.each(['main"]rebase=true#', 'Revert-"fix"', 'a;b#c'])(
  "the remote's branch %s is a name and no more",
  async (ref) => {
    const origin = newRemote();
    origin.git('branch', ref);
    const { native, git } = await bridged(Native.init());
    await git.clone({ url: urlOf(origin) });
    await git.checkout({ ref });
    await git.pull();
    await git.renameBranch({ oldref: ref, ref: `${ref}2` });
    expect(native.lines('config', '--get-regexp', '^branch')).toEqual([
      'branch.main.remote origin',
      'branch.main.merge refs/heads/main',
      `branch.${ref}2.remote origin`,
      `branch.${ref}2.merge refs/heads/${ref}`,
    ]);
  },
);

test('no name or address makes an object or a reflog that git refuses', async () => {
  const { native, git, write, commitFile } = await bridged(Native.init());
  const author = { name: 'Ada <ada@example.com>\nparent 1', email: '<a@b>\n', timestamp: NOW, timezoneOffset: 0 };
  const oid = await commitFile('a', 'a', { author });
  await git.annotatedTag({ ref: 'v', tagger: author });
  await git.addNote({ oid, note: 'note', author });
  await git.writeCommit({ commit: { ...(await git.readCommit({ oid })).commit, author, committer: author } });
  await git.writeTag({ tag: { object: oid, type: 'commit', tag: 'w', tagger: author, message: 'w' } });
  await git.setConfig({ path: 'user.name', value: author.name });
  write({ a: 'edit' });
  await git.stash();
  expect(native.run(['fsck', '--strict', '--no-dangling'])).toEqual({ stdout: '', stderr: '', exitCode: 0 });
  expect(native.git('log', '-g', '--format=%an|%gn')).toMatch(/^Ada ada@example.comparent 1\|[^<>]+$/m);
});

const treeOf = (native, entries) => {
  const parts = entries.flatMap(([mode, name, oid]) => [Buffer.from(`${mode} ${name}\0`), Buffer.from(oid, 'hex')]);
  return native.git('hash-object', '-w', '--literally', '-t', 'tree', '--stdin', { stdin: Buffer.concat(parts) });
};

/** Every command that takes a commit's files to the index or the working tree. */
const WAYS_IN = [
  ['checkout', { ref: 'odd' }],
  ['checkout', { ref: 'odd', filepaths: ['.'], noUpdateHead: true, force: true }],
  ['reset', { ref: 'odd' }],
  ['reset', { ref: 'odd', mode: 'hard' }],
  ['merge', { theirs: 'odd' }],
  ['cherryPick', { oid: 'odd^0' }],
];

/** Makes the branch `odd`. Every way in must fail with `code`, and leave the project as it was. */
async function expectRefused(makeTree, code) {
  const { native, git } = await bridged(Native.init());
  commitFiles(native, { a: 'a' });
  const blob = native.git('rev-parse', 'HEAD:a');
  native.git('branch', 'odd', native.git('commit-tree', '-p', 'HEAD', '-m', 'odd', makeTree(native, blob)));
  const state = () => [fs.readdirSync(native.dir), native.git('ls-files', '-s'), native.git('rev-parse', 'HEAD')];
  const before = state();
  for (const [name, args] of WAYS_IN)
    expect([name, (await failure(git[name](args))).code, state()]).toEqual([name, code, before]);
  for (const line of ['restore -S -s odd .', 'reset odd -- .'])
    expect([line, (await runCli(native, line)) !== 0, state()]).toEqual([line, true, before]);
}

describe('a tree gets neither into the index nor into the files', () => {
  test.each(['..', '.', '.git', '.GIT', 'git~1', '.git .', '.g\u200cit'])("with the folder '%s'", (name) =>
    expectRefused(
      (native, blob) => treeOf(native, [[40000, name, treeOf(native, [[100644, 'f', blob]])]]),
      'UnsafeFilepathError',
    ),
  );

  test.each(['.gitmodules', 'GITMOD~1'])("with the link '%s'", (name) =>
    expectRefused((native, blob) => treeOf(native, [[120000, name, blob]]), 'UnsafeFilepathError'),
  );

  test('with a submodule at the zero id', () =>
    expectRefused((native) => treeOf(native, [[160000, 'sub', '0'.repeat(40)]]), 'INVALID_ARGUMENT'));
});

test('a reset mends an index that has an unsafe path, and removes nothing outside', async () => {
  const { native, git, write, repo } = await bridged(Native.init());
  commitFiles(native, { a: 'a', 'xx/yyyy/HEAD': 'a' });
  native.git('rm', '-rq', 'xx');
  native.commit('without');
  native.git('read-tree', 'HEAD~');
  const path = `${native.dir}/.git/index`;
  const index = fs.readFileSync(path, 'latin1').replace('xx/yyyy/', './/.git/').slice(0, -20);
  fs.writeFileSync(path, index + '\0'.repeat(20), 'latin1');
  write({ a: 'edit' });
  await git.reset({ mode: 'hard' });
  expect([await git.listFiles(), (await repo.readRef('HEAD')).target]).toEqual([['a'], 'refs/heads/main']);
});

describe('a pattern that would take a backtracking matcher years', () => {
  const NAME = 'a'.repeat(54);

  test('is answered in an ignore file, an attributes file and a pathspec', async () => {
    const { native, git, write } = await bridged(Native.init());
    const pattern = `${'*a'.repeat(20)}*b*`;
    write({ '.git/info/exclude': pattern, '.git/info/attributes': `${pattern} text`, [NAME]: 'a\r\n' });
    await git.add({ filepath: '.' });
    expect([await git.listFiles(), await runCli(native, `rm ${pattern}`)]).toEqual([[NAME], 128]);
  });

  test("is answered by the playground's grep, sed and awk", async () => {
    const { run } = await start({ setup: [`echo ${NAME} > f`] });
    const lines = [
      "grep -E '(a*)*b' f",
      "sed -E 's/(a|a)*b/x/' f",
      "sed '/\\(a*\\)*b/d' f",
      "awk '/(a+)+b/ {print $1}' f",
    ];
    const outputs = [];
    for (const line of lines) outputs.push((await run(line)).stdout);
    expect(outputs).toEqual(['', `${NAME}\n`, `${NAME}\n`, '']);
    expect((await run(`sed '${'s/a/&&&&&&&&&&/g;'.repeat(12)}' f`)).stderr).toContain('too long');
    expect((await run("grep '\\(a\\)\\1' f")).stderr).toContain('back-references');
    await run(`echo aaaaaaaaaa | sed '${'s/a/&&&&&&&&&&/g;'.repeat(4)}' > long`);
    expect((await run("grep -oE 'a*b|a' long")).stderr).toContain('takes too long');
    expect((await run("echo 'été Users' | grep -o '\\ét\\é \\<\\Us'")).stdout).toBe('été Us\n');
  });
});
