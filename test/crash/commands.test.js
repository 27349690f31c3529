import * as isomorphicGit from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { describe, expect, test } from 'vitest';
import { withRefs } from '../../src/isomorphic-git/index.js';
import { commit } from '../support/fixtures.js';
import { commitFiles, newRemote, useGitServer } from '../support/remote.js';
import { IndexedDbDisk, OpfsDisk } from './disks.js';
import { crashEverywhere, loadModules, open, stateOf } from './harness.js';

const urlOf = useGitServer();

/** A clone with an edited file, a stash, a branch that merges and one that does not, and a remote that is ahead. */
async function cloned(git, fs, origin) {
  const commitFile = async (filepath, text) => {
    await fs.writeFile(filepath, text);
    await git.add({ filepath });
    await git.commit({ message: text });
  };
  await git.clone({ http, url: urlOf(origin) });
  for (const [ref, filepath] of [
    ['side', 'new'],
    ['clash', 'own'],
  ]) {
    await git.branch({ ref, checkout: true });
    await commitFile(filepath, ref);
    await git.checkout({ ref: 'main' });
  }
  await commitFile('own', 'main');
  await fs.writeFile('stashed', 'stashed');
  await git.stash({ includeUntracked: true });
  await fs.writeFile('d/b', 'edited');
  commitFiles(origin, { a: 'two\n' });
}

const keepingConflict = (error) => error.code === 'MergeConflictError' || Promise.reject(error);

const COMMANDS = {
  clone: (git, origin) => git.clone({ http, url: urlOf(origin) }),
  add: (git) => git.add({ filepath: '.' }),
  commit: (git) => git.commit({ message: 'more' }),
  checkout: (git) => git.checkout({ ref: 'side' }),
  reset: (git) => git.reset({ ref: 'side', mode: 'hard' }),
  merge: (git) => git.merge({ theirs: 'side' }),
  'merge that stops': (git) => git.merge({ theirs: 'clash', abortOnConflict: false }).catch(keepingConflict),
  'cherry-pick': (git) => git.cherryPick({ oid: 'side^0' }),
  pull: (git) => git.pull({ http }),
  stash: (git) => git.stash(),
  'stash pop': (git) => git.stash({ op: 'pop' }),
};

describe.each([
  ['OPFS', OpfsDisk, 'reftable', ['kill']],
  ['IndexedDB', IndexedDbDisk, 'files', ['kill', 'power', 'fail']],
])('%s', (_, Disk, refFormat, modes) => {
  test.each(Object.keys(COMMANDS))(
    'stopped at any write, a %s leaves files, index and refs all old or all new',
    async (name) => {
      const [modules, disk, origin] = [await loadModules(), new Disk(), newRemote()];
      const { repo, volume } = await open(modules, disk, { refFormat });
      if (name !== 'clone') await cloned(withRefs(isomorphicGit, repo), repo.fs.promises, origin);
      const commits = { A: await commit(repo, 'A') };
      await repo.flush();
      const setUp = { modules, disk, commits, before: await stateOf(repo) };
      volume.abandon();
      const action = (running) => COMMANDS[name](withRefs(isomorphicGit, running), origin);
      for (const mode of modes)
        expect(await crashEverywhere(setUp, action, mode)).toBeGreaterThanOrEqual(Disk.leastSteps);
    },
  );
});
