import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FORMATS, seeded, snapshot } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { bridged, commitFiles, newRemote, useGitServer } from '../support/remote.js';
import { scratchDir } from '../support/scratch.js';

// Random commands through `withRefs`, and on native git in a twin. Each has a remote of its own, and those are twins too.

/** `REFKEEP_BRIDGE_SEEDS=200` is the long form. */
const SEEDS = Number(process.env.REFKEEP_BRIDGE_SEEDS ?? 2);
const STEPS = 70;
const PATHS = ['a', 'c', 'd/b', 'd/e/f', 'link'];
const BRANCHES = ['main', 'one', 'two'];
const REMOTE_BRANCHES = ['fix', 'fix/one', 'new'];
/** isomorphic-git detects no renames, and so neither do we. */
const SETTINGS = [
  'merge.renames=false',
  'pull.rebase=false',
  'maintenance.auto=false',
  'remote.origin.followRemoteHEAD=never',
];

const urlOf = useGitServer();

function workingFiles(dir, prefix = '') {
  return fs.readdirSync(`${dir}/${prefix}`, { withFileTypes: true }).flatMap((entry) => {
    const [path, at] = [prefix + entry.name, `${dir}/${prefix}${entry.name}`];
    if (entry.isDirectory()) return path === '.git' ? [] : workingFiles(dir, `${path}/`);
    return [
      [
        path,
        entry.isSymbolicLink()
          ? `-> ${fs.readlinkSync(at)}`
          : [fs.readFileSync(at, 'utf8'), fs.statSync(at).mode & 0o100],
      ],
    ];
  });
}

async function stateOf(native, repo, url) {
  const { refs, logs } = await snapshot(repo);
  const isKept = (name) => name === 'HEAD' || name.startsWith('refs/');
  const state = {
    refs: refs.filter(({ name }) => isKept(name)),
    logs: Object.entries(logs).filter(([name]) => isKept(name)),
    index: native.lines('ls-files', '-s'),
    files: workingFiles(native.dir),
  };
  return JSON.parse(JSON.stringify(state).replaceAll(url, 'URL'));
}

/** Each kind of step gives native git's arguments, and ours; or does the same to both sides itself. */
function stepsFor({ pick, chance, below }, git, theirs, both, remotes) {
  let count = 0;
  const text = (path, dir) => {
    // One line of nine changes, so that some merges are clean and some are not.
    const old = fs.existsSync(`${dir}/${path}`) ? fs.readFileSync(`${dir}/${path}`, 'utf8').split('\n') : [];
    const lines = old.length === 10 ? old : [...'123456789', ''];
    return lines.with(4 * below(3), `text ${++count}`).join('\n');
  };
  const edit = (path = pick(PATHS)) => {
    const [content, executable] = [path === 'link' ? `target ${++count}` : text(path, theirs.dir), chance(0.1)];
    for (const { dir } of both) {
      fs.mkdirSync(dirname(`${dir}/${path}`), { recursive: true });
      fs.rmSync(`${dir}/${path}`, { force: true });
      if (path === 'link') fs.symlinkSync(content, `${dir}/${path}`);
      else fs.writeFileSync(`${dir}/${path}`, content, { mode: executable ? 0o755 : 0o644 });
    }
    return path;
  };
  const add = (filepath = edit()) => [`add ${filepath}`, () => git.add({ filepath })];
  const commit = (message = `commit-${++count}`) => [
    `commit --allow-empty -m ${message}`,
    () => git.commit({ message }),
  ];
  const isClean = (...flags) => theirs.git('status', '-s', ...flags) === '';
  const isMerge = (ref) => theirs.run(['rev-parse', '-q', '--verify', `${ref}^2`]).exitCode === 0;
  const hasBase = (ref) => theirs.run(['merge-base', '--all', 'HEAD', ref]).stdout.length === 41;
  const onBranch = () => theirs.git('branch', '--show-current');
  /** Neither side concludes a conflict: what it left is compared, and then thrown away. */
  const giveUp = ['reset --hard', () => git.reset({ mode: 'hard' })];
  return {
    edit: () => void edit(),
    remove(filepath = pick(PATHS)) {
      for (const { dir } of both) fs.rmSync(`${dir}/${filepath}`, { force: true });
      return chance(0.6) && [[`rm -q --cached --ignore-unmatch -f ${filepath}`, () => git.remove({ filepath })]];
    },
    add: () => [add()],
    commit: () => [add(), commit()],
    commitMore: () => [add(), add(), commit()],
    branch: (ref = pick(BRANCHES)) => [[`branch ${ref}`, () => git.branch({ ref })]],
    deleteBranch: (ref = pick(BRANCHES.slice(1))) =>
      ref !== onBranch() && [[`branch -D ${ref}`, () => git.deleteBranch({ ref })]],
    checkout(ref = pick([...BRANCHES, ...BRANCHES, 'HEAD~1', 'new']), force = chance(0.2)) {
      return [[`checkout ${force ? '-f ' : ''}${ref} --`, () => git.checkout({ ref, force })]];
    },
    checkoutAgain: (ref = pick(BRANCHES)) => [[`checkout ${ref} --`, () => git.checkout({ ref })]],
    restore(path = pick(PATHS)) {
      const exists = theirs.run(['cat-file', '-e', `HEAD:${path}`]).exitCode === 0;
      return (
        exists && [[`checkout HEAD -- ${path}`, () => git.checkout({ ref: 'HEAD', filepaths: [path], force: true })]]
      );
    },
    reset: (mode = pick(['soft', 'mixed', 'hard', 'hard']), ref = pick(['HEAD', 'HEAD~1', 'one'])) => [
      [`reset --${mode} ${ref} --`, () => git.reset({ ref, mode })],
    ],
    stash: (includeUntracked = chance(0.5)) =>
      // Git saves a file that has left the index twice, and then cannot apply the stash.
      !isClean(includeUntracked ? '-uall' : '-uno') &&
      theirs.git('diff', '--cached', '--diff-filter=D') === '' && [
        [`stash${includeUntracked ? ' -u' : ''}`, () => git.stash({ includeUntracked })],
      ],
    pop: () =>
      theirs.git('stash', 'list') !== '' &&
      isClean() && [['stash pop', () => git.stash({ op: 'pop', index: false }), giveUp]],
    merge(ref = pick([...BRANCHES, 'origin/main'])) {
      const ours = () =>
        git.merge({ theirs: ref, message: 'merged', abortOnConflict: false }).then(() => git.checkout());
      const isFastForward = theirs.run(['merge-base', '--is-ancestor', 'HEAD', ref]).exitCode === 0;
      return isClean() && hasBase(ref) && [[`merge ${isFastForward ? '' : '-m merged '}${ref}`, ours, giveUp]];
    },
    cherryPick(ref = pick(BRANCHES)) {
      const ours = async () => git.cherryPick({ oid: await git.resolveRef({ ref }), abortOnConflict: false });
      const hasParent = theirs.run(['rev-parse', '-q', '--verify', `${ref}^`]).exitCode === 0;
      return isClean() && hasParent && !isMerge(ref) && [[`cherry-pick --keep-redundant-commits ${ref}`, ours, giveUp]];
    },
    tidy: () => [giveUp, ['clean -fdq', () => both[0].git('clean', '-fdq')]],
    teammate(path = pick(PATHS.slice(0, -1)), branch = pick(REMOTE_BRANCHES), removes = chance(0.4)) {
      const [content, message] = [text(path, remotes[0].dir), `theirs-${++count}`];
      for (const remote of remotes) {
        commitFiles(remote, { [path]: content }, message);
        remote.run(removes ? ['branch', '-D', branch] : ['branch', '-f', branch]);
      }
    },
    fetch: (prune = chance(0.6)) => [[`fetch${prune ? ' --prune' : ''}`, () => git.fetch({ prune })]],
    pull: () => onBranch() === 'main' && [['pull --ff-only', () => git.fastForward()]],
    push: () => onBranch() === 'main' && [['push', () => git.push()]],
  };
}

describe.each(FORMATS)('withRefs leaves the refs, reflogs, index and files that native git does (%s)', (refFormat) => {
  test.each(Array.from({ length: SEEDS }, (_, seed) => 2 * seed + FORMATS.indexOf(refFormat)))(
    'seed %i',
    async (seed) => {
      const random = seeded(seed);
      const remotes = [newRemote(), newRemote()];
      const { native: ours, repo, git } = await bridged(Native.init(refFormat));
      const theirs = new Native(scratchDir());
      await git.clone({ url: urlOf(remotes[0]) });
      theirs.git('clone', '-q', `--ref-format=${refFormat}`, remotes[1].dir, '.');
      const reader = await theirs.open();
      const kinds = Object.values(stepsFor(random, git, theirs, [ours, theirs], remotes));
      const history = [];
      const play = async ([command, act, afterFailure]) => {
        history.push(command);
        const { exitCode, stderr } = theirs.run([
          ...SETTINGS.flatMap((setting) => ['-c', setting]),
          ...command.split(' '),
        ]);
        const error = await (async () => act())().then(
          () => undefined,
          (thrown) => thrown,
        );
        const story = `${history.slice(-8).join('\n')}\n${stderr}\n${error?.stack}`;
        expect(error === undefined, story).toBe(exitCode === 0);
        // Git's messages start with its whole command line.
        const expected = JSON.stringify(await stateOf(theirs, reader, remotes[1].dir)).replaceAll(
          'fetch --prune:',
          'fetch:',
        );
        expect(await stateOf(ours, repo, urlOf(remotes[0])), story).toEqual(JSON.parse(expected));
        if (error && afterFailure) await play(afterFailure);
      };
      for (let step = 0; step < STEPS; step++) for (const command of random.pick(kinds)() || []) await play(command);
      ours.expectSound();
    },
  );
});
