import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { runGit } from '../../src/commands/index.js';
import { NOW, snapshot } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { scratchDir, writeTree } from '../support/scratch.js';

/** Long after every entry that a run can make. */
const TODAY = NOW + 40 * 86_400;

/** A history with a merge, tags of each kind, and a remote. */
export function startingPoint(refFormat, objectFormat) {
  const native = Native.init(refFormat, objectFormat);
  // Our defaults, which are those of git's manual.
  native.git('config', 'gc.reflogExpire', '90.days');
  native.git('config', 'gc.reflogExpireUnreachable', '30.days');
  writeTree(native.dir, { file: 'text\n' });
  native.git('add', 'file');
  const commits = [native.commit('one', NOW - 900), native.commit('two\nlines\n\nand a body', NOW - 800)];
  native.git('switch', '-qc', 'b', 'HEAD~');
  commits.push(native.commit('side', NOW - 700));
  native.git('switch', '-q', 'main');
  native.git('merge', '-q', '-m', 'merged', 'b');
  commits.push(native.git('rev-parse', 'HEAD'));
  native.git('tag', '-m', 'release', 'v1', 'HEAD~');
  native.git('remote', 'add', 'o', '/nowhere');
  native.git('update-ref', 'refs/remotes/o/main', commits[1]);
  const others = native.lines('rev-parse', 'v1', 'HEAD^{tree}', 'HEAD:file');
  return {
    native,
    objects: { commits, others, zero: commits[0].replace(/./g, '0'), missing: commits[0].replace(/./g, '1') },
  };
}

/** Ways to make a starting point odd. Each keeps to the repository's own folder, so that a copy is whole. */
export const LAYOUTS = {
  plain() {},
  symlinked({ dir }) {
    for (const name of ['refs/tags', 'reftable', 'objects'].filter((name) => existsSync(`${dir}/.git/${name}`))) {
      const moved = `moved-${name.replace('/', '-')}`;
      renameSync(`${dir}/.git/${name}`, `${dir}/.git/${moved}`);
      symlinkSync(name.includes('/') ? `../${moved}` : moved, `${dir}/.git/${name}`);
    }
  },
  submodule({ dir }) {
    mkdirSync(`${dir}/.modules`);
    renameSync(`${dir}/.git`, `${dir}/.modules/own`);
    writeTree(dir, { '.git': 'gitdir: .modules/own\n' });
    new Native(dir).git('config', 'core.worktree', '../..');
  },
  shallow: (native) =>
    writeTree(native.dir, { '.git/shallow': `${native.lines('rev-parse', 'b', 'main~').join('\n')}\n` }),
  shared: (native) => native.git('config', 'core.sharedRepository', 'group'),
  replaced: (native) => native.git('replace', '--graft', 'main', 'main~2'),
};

/** Two copies of a repository: native git works on one, and `runGit` on the other. */
export class Twins {
  #step = 0;

  static async of(original) {
    const twins = new Twins();
    [twins.theirs, twins.ours] = [new Native(scratchDir()), new Native(scratchDir())];
    for (const copy of [twins.theirs, twins.ours])
      cpSync(original.dir, copy.dir, { recursive: true, verbatimSymlinks: true });
    await twins.#open();
    return twins;
  }

  async #open() {
    const options = { clock: { timestamp: TODAY, timezone: '+0000' }, onWarning: () => {} };
    [this.reader, this.repo] = [await this.theirs.open(options), await this.ours.open(options)];
  }

  /** Makes git's copy the same as ours again. */
  async resync() {
    rmSync(this.theirs.dir, { recursive: true });
    cpSync(this.ours.dir, this.theirs.dir, { recursive: true, verbatimSymlinks: true });
    await this.#open();
  }

  remove() {
    for (const { dir } of [this.theirs, this.ours]) rmSync(dir, { recursive: true });
  }

  /** Runs a command on both. For each: its output, exit code, first line of complaint, and the state that it left. */
  async run(argv, stdin) {
    const date = `${NOW + 100 * ++this.#step} ${['+0000', '+0530', '-0330'][this.#step % 3]}`;
    const outcome = async ({ stdout, stderr, exitCode }, { dir }, repo) => ({
      stdout: stdout.replaceAll(dir, '<dir>'),
      exitCode,
      complaint: stderr.split('\n')[0].replaceAll(dir, '<dir>'),
      config: readFileSync(`${(await repo.info()).commondir}/config`, 'utf8'),
      packed: await repo.fs.promises.readFile(`${(await repo.info()).commondir}/packed-refs`, 'utf8').then(
        (text) => text.replace(/^#.*\n/, ''),
        () => '',
      ),
      ...(await snapshot(repo).catch((error) => ({ unreadable: error.code }))),
    });
    const env = { GIT_COMMITTER_DATE: date };
    const theirs = await outcome(
      this.theirs.run(argv, { stdin, env: { ...env, GIT_TEST_DATE_NOW: String(TODAY) } }),
      this.theirs,
      this.reader,
    );
    const ours = await outcome(await runGit(this.repo, argv, { stdin, env }), this.ours, this.repo);
    return {
      argv,
      stdin,
      refFormat: (await this.repo.info()).refFormat,
      theirs,
      ours,
      same: isDeepStrictEqual(theirs, ours),
    };
  }
}
