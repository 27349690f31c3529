import * as fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import { expect, test } from 'vitest';
import { seeded } from '../support/fixtures.js';
import { cloneBy, MAKERS } from '../support/made-by.js';
import { bridged, commitFiles, newRemote, useGitServer } from '../support/remote.js';

// An app's day, at random. Every save adds a line that is like no other, and native git looks for those lines.

/** `REFKEEP_LOSS_SEEDS=300` is the long form. */
const SEEDS = Number(process.env.REFKEEP_LOSS_SEEDS ?? 6);
const ROUNDS = 60;
const PATHS = ['one', 'two', 'three', 'd/four'];
const BRANCHES = ['main', 'side', 'other'];
const SKELETON = [...'abcdefghijkl', ''].join('\n');

const urlOf = useGitServer();
const linesIn = (text) => new Set(text.match(/line-\d+/g));
const without = (lines, ...others) => [...lines].filter((line) => !others.some((other) => other.has(line)));

function looksAt(native) {
  const grep = (where) => {
    const { stdout, stderr } = native.run(['grep', '-h', '-e', 'line-', where]);
    expect(stderr).toBe('');
    return linesIn(stdout);
  };
  const inCommits = (...revisions) => {
    const blobs = native.git('rev-list', '--objects', '--no-object-names', '--filter=object:type=blob', ...revisions);
    return linesIn(native.git('cat-file', '--batch', { stdin: `${blobs}\n` }));
  };
  return {
    files: () => grep('--no-index'),
    index: () => grep('--cached'),
    commit: (oid) => grep(oid),
    kept: (withReflogs) =>
      inCommits('--all', ...(withReflogs ? ['--reflog'] : native.lines('stash', 'list', '--format=%H'))),
  };
}

/**
 * Each kind of step starts its calls and gives their promise. It notes in `round` what it saves, and whether it
 * `discards` work, `catchesUp` with `HEAD`, or `movesHeadAlone`.
 */
function stepsFor({ pick, below, chance }, app, origin) {
  let count = 0;
  const withLine = (text, line) =>
    text
      .split('\n')
      .toSpliced(4 * below(4), 0, line)
      .join('\n');
  const save = (round, path = pick([...PATHS, `new-${count}`])) => {
    const line = `line-${++count}`;
    round.saved.add(line);
    // Calls that are not awaited may yet change the file, so only the first step of a round can edit its middle.
    const canEdit = round.names.length === 1 && fs.existsSync(`${app.native.dir}/${path}`);
    const { promises } = app.repo.fs;
    const saving = canEdit
      ? promises.writeFile(path, withLine(app.read(path), line))
      : promises.appendFile(path, `${line}\n`);
    return { path, line, saving };
  };
  const commit = (round) =>
    app.git.commit({ message: 'commit' }).then((oid) => {
      round.commits.push(oid);
      return oid;
    });
  const saveAndCommit = async (round) => {
    const { path, line, saving } = save(round);
    const [, , oid] = await Promise.all([saving, app.git.add({ filepath: path }), commit(round)]);
    expect(app.native.git('show', `${oid}:${path}`), 'a commit has the save before it').toContain(line);
  };
  const revision = () => pick([...BRANCHES, 'origin/main', 'HEAD~1']);
  return {
    save: (round) => save(round).saving,
    saveAgain: (round) => save(round).saving,
    stage(round) {
      const { path, saving } = save(round);
      return Promise.all([saving, app.git.add({ filepath: path })]);
    },
    saveAndCommit,
    saveAndCommitAgain: saveAndCommit,
    commitAll: (round) => Promise.all([app.git.add({ filepath: '.' }), commit(round)]),
    merge: () => app.git.merge({ theirs: revision(), abortOnConflict: chance(0.5) }),
    mergeAgain: () => app.git.merge({ theirs: pick(BRANCHES) }),
    cherryPick: () => app.git.cherryPick({ oid: `${pick(BRANCHES)}^0`, abortOnConflict: chance(0.5) }),
    pull() {
      const path = pick(PATHS);
      if (chance(0.7))
        commitFiles(origin, { [path]: withLine(fs.readFileSync(`${origin.dir}/${path}`, 'utf8'), `line-${++count}`) });
      return app.git.pull({ remoteRef: 'main' });
    },
    stash: () => app.git.stash({ includeUntracked: chance(0.5) }),
    pop: () => app.git.stash({ op: 'pop' }),
    checkout(round) {
      round.catchesUp = true;
      return app.git.checkout({ ref: pick([...BRANCHES, undefined]) });
    },
    checkoutPaths: () => app.git.checkout({ ref: 'HEAD', filepaths: [pick([...PATHS, '.'])] }),
    writeRef(round) {
      round.movesHeadAlone = true;
      return app.git.writeRef({ ref: `refs/heads/${pick(BRANCHES)}`, value: revision(), force: true });
    },
    branch(round, object = pick([revision(), undefined])) {
      round.movesHeadAlone ||= object !== undefined;
      return app.git.branch({ ref: `branch-${++count}`, object, checkout: true });
    },
    discard(round) {
      round.discards = true;
      return pick([
        () => app.git.checkout({ force: true }),
        () => app.git.reset({ mode: 'hard' }),
        () => app.git.abortMerge(),
      ])();
    },
    status: () => Promise.all([app.git.statusMatrix(), app.git.status({ filepath: pick(PATHS) })]),
  };
}

/** These need the repository to themselves. */
const PAUSES = {
  async expire({ repo }) {
    await repo.expireReflogs({ refs: (await repo.listReflogs()).filter((ref) => ref !== 'refs/stash'), expire: 'all' });
    await repo.gc({ prune: 'now' });
  },
  async reload(app) {
    await app.repo.close();
    Object.assign(app, await bridged(app.native));
  },
};

/** A command may refuse, but only with one of isomorphic-git's errors. */
function expectRefusal(error) {
  if (!(error.code in isomorphicGit.Errors) || error.code === 'InternalError') throw error;
}

test.each(Array.from({ length: SEEDS }, (_, seed) => [seed, Object.keys(MAKERS)[seed % 3]]))(
  'seed %i, in a clone that %s made: nothing saved, staged or merged is lost',
  async (seed, maker) => {
    const random = seeded(seed);
    const origin = newRemote();
    commitFiles(origin, Object.fromEntries(PATHS.map((path) => [path, SKELETON])));
    const app = await cloneBy(maker, origin, urlOf(origin));
    const { native } = app;
    for (const branch of BRANCHES.slice(1)) native.git('branch', branch);
    const [look, steps, story] = [looksAt(native), stepsFor(random, app, origin), []];
    const saved = new Set();
    /** Where `HEAD` has moved alone, a commit of the index takes lines back, as it does in git after a soft reset. */
    let excused = new Set();
    let work = new Set();
    for (let i = 0; i < ROUNDS; i++) {
      const round = { names: [], saved: new Set(), commits: [] };
      const calls = [];
      if (random.chance(0.1)) {
        round.names.push(random.pick(Object.keys(PAUSES)));
        await PAUSES[round.names[0]](app);
      }
      do {
        round.names.push(random.pick(Object.keys(steps)));
        calls.push(steps[round.names.at(-1)](round).catch(expectRefusal));
      } while (random.chance(0.35));
      await Promise.all(calls);
      story.push(round.names.join(' + '));
      const told = story.slice(-12).join('\n');

      for (const line of round.saved) saved.add(line);
      const now = new Set([...look.files(), ...look.index()]);
      const gone = round.discards ? [] : without([...work, ...round.saved], now);
      // Only a checkout, or a later move of a branch, may leave committed lines to the reflog.
      if (gone.length > 0) expect(without(gone, look.kept(round.catchesUp || round.movesHeadAlone)), told).toEqual([]);
      work = now;

      if (round.movesHeadAlone) excused = new Set([...saved, ...look.kept(true)]);
      for (const oid of round.commits) {
        const lines = look.commit(oid);
        for (const parent of native.lines('rev-parse', `${oid}^@`))
          expect(without(look.commit(parent), lines, excused), `${told}\na commit drops lines`).toEqual([]);
      }
      expect(native.run(['fsck', '--no-dangling', '--no-progress']), told).toEqual({
        stdout: '',
        stderr: '',
        exitCode: 0,
      });
    }
  },
);
