// An ordinary lightning-fs and isomorphic-git app. Only `FS` and `withRefs` are refkeep's.
import * as isomorphicGit from 'isomorphic-git';
import { withRefs } from 'refkeep/isomorphic-git';
import FS from 'refkeep/lightning-fs';

const git = withRefs(isomorphicGit);
const fs = new FS('small-ide');
const dir = '/project';
const author = { name: 'You', email: 'you@example.com' };

export async function open() {
  if (await fs.promises.stat(`${dir}/.git`).catch(() => null)) return;
  await git.init({ fs, dir, defaultBranch: 'main' });
  await save('README.md', '# My project\n');
  await commit('Start the project');
}

export const read = (path) => fs.promises.readFile(`${dir}/${path}`, 'utf8');
export const save = (path, text) => fs.promises.writeFile(`${dir}/${path}`, text);
export const remove = (path) => fs.promises.unlink(`${dir}/${path}`);

/** Each file, and how it differs from the last commit. */
export async function files() {
  const rows = await git.statusMatrix({ fs, dir });
  const stateOf = (head, work) => (work === 0 ? 'deleted' : head === 0 ? 'new' : work === 2 ? 'modified' : '');
  return rows.map(([path, head, work]) => ({ path, state: stateOf(head, work) }));
}

export async function commit(message) {
  const changed = (await files()).filter(({ state }) => state);
  if (changed.length === 0) throw new Error('There is nothing to commit.');
  for (const { path, state } of changed) await git[state === 'deleted' ? 'remove' : 'add']({ fs, dir, filepath: path });
  await git.commit({ fs, dir, message, author });
}

export const branches = () => git.listBranches({ fs, dir });
export const currentBranch = () => git.currentBranch({ fs, dir });
export const createBranch = (ref) => git.branch({ fs, dir, ref, checkout: true });
export const switchTo = (ref) => git.checkout({ fs, dir, ref });

export async function history() {
  return (await git.log({ fs, dir, depth: 20 })).map(({ oid, commit }) => ({ oid, message: commit.message.trim() }));
}

/** Newest first. Plain isomorphic-git writes none. */
export async function reflog() {
  const lines = (await read('.git/logs/HEAD').catch(() => '')).split('\n').filter(Boolean);
  return lines.reverse().map((line) => ({ oid: line.split(' ')[1], message: line.split('\t')[1] ?? '' }));
}
