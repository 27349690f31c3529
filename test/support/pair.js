// Two repositories that start alike. Native git works in one and `withRefs` in the other, and they must stay alike.
import * as fs from 'node:fs';
import { expect } from 'vitest';
import { runGitProcess } from '../../src/playground/shell/git-process.js';
import { CLOCK } from './fixtures.js';
import { Native } from './native.js';
import { bridged } from './remote.js';
import { scratchDir, writeTree } from './scratch.js';

function filesIn(dir) {
  const paths = fs.readdirSync(dir, { recursive: true }).filter((path) => !/^\.git(\/|$)/.test(path));
  const described = paths.sort().flatMap((path) => {
    const stats = fs.lstatSync(`${dir}/${path}`);
    if (stats.isSymbolicLink()) return [[path, `link to ${fs.readlinkSync(`${dir}/${path}`)}`]];
    return stats.isFile()
      ? [[path, `${stats.mode & 0o100 ? 'x' : '-'} ${fs.readFileSync(`${dir}/${path}`, 'latin1')}`]]
      : [];
  });
  return Object.fromEntries(described);
}

const stateOf = (native) => ({
  index: native.lines('ls-files', '--stage', '-v'),
  tree: native.run(['ls-tree', '-r', 'HEAD']).stdout,
  files: filesIn(native.dir),
});

/** Runs one of the playground's git commands in a repository on the disk, and gives its exit code. */
export async function runCli(native, line) {
  const request = { argv: line.split(' '), cwd: native.dir, env: {}, stdin: '', clock: CLOCK, answers: [] };
  return (await runGitProcess(await native.open(), ({ dir }) => new Native(dir).open(), request)).exitCode;
}

/** `prepare` is given a new native repository, which is then copied. */
export async function pairOf(prepare) {
  const theirs = Native.init();
  theirs.git('config', 'maintenance.auto', 'false');
  prepare(theirs);
  const native = new Native(scratchDir());
  fs.cpSync(theirs.dir, native.dir, { recursive: true, verbatimSymlinks: true });
  const side = await bridged(native);
  const inBoth = (change) => [theirs, native].map(change);
  // A copy has other stats than its index says, and so the original must too.
  inBoth(({ dir }) => {
    for (const path of Object.keys(filesIn(dir))) fs.lutimesSync(`${dir}/${path}`, 1000, 1000);
  });
  return {
    ...side,
    theirs,
    inBoth,
    write: (files) => inBoth(({ dir }) => writeTree(dir, files)),
    /** Runs git's command line there, and one of `withRefs`' functions here. Both must succeed, or both fail. */
    async same(line, name, args) {
      theirs.run(['update-index', '-q', '--refresh']);
      const { exitCode, stderr } = theirs.run(line.split(' '));
      const error = await side.git[name](args).then(
        () => undefined,
        (failure) => failure,
      );
      expect(error !== undefined, `${line}: ${error?.stack ?? stderr}`).toBe(exitCode !== 0);
      expect(stateOf(native), line).toEqual(stateOf(theirs));
      return error;
    },
    /** The same with a command line on both sides. */
    async line(line, ours = line) {
      theirs.run(line.split(' '));
      expect([await runCli(native, ours), stateOf(native)], line).toEqual([0, stateOf(theirs)]);
    },
    /** The paths that `statusMatrix` does not call clean. */
    changed: async () =>
      (await side.git.statusMatrix()).flatMap(([path, ...row]) => (row.join() === '1,1,1' ? [] : path)),
  };
}
