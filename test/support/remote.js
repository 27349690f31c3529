import * as fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { afterAll, beforeAll } from 'vitest';
import { withRefs } from '../../src/isomorphic-git/index.js';
import { gitHttpBackend } from './git-server.js';
import { Native } from './native.js';
import { writeTree } from './scratch.js';
import { serve } from './server.js';

/** A loopback server of native repositories for a test file. It gives the function that has a repository's URL. */
export function useGitServer() {
  let site;
  beforeAll(async () => {
    site = await serve('/nowhere', gitHttpBackend);
  });
  afterAll(() => site.close());
  return ({ dir }) => `${site.url}/git${dir}/.git`;
}

/** `withRefs` on a native repository, with `http` filled in, and shorthands for its files. */
export async function bridged(native, options) {
  const repo = await native.open(options);
  const plain = withRefs(isomorphicGit, repo);
  const git = { ...plain };
  for (const name of ['clone', 'fetch', 'pull', 'fastForward', 'push'])
    git[name] = (args) => plain[name]({ http, ...args });
  const write = (files) => writeTree(native.dir, files);
  const commitFile = async (filepath, text, more) => {
    write({ [filepath]: text });
    await git.add({ filepath });
    return git.commit({ message: `${filepath} ${text}`, ...more });
  };
  return { native, repo, git, write, commitFile, read: (path) => fs.readFileSync(`${native.dir}/${path}`, 'utf8') };
}

export function commitFiles(native, files, message = 'files') {
  writeTree(native.dir, files);
  native.git('add', '-A');
  return native.commit(message);
}

/** A repository that takes pushes to any branch. */
export function newRemote() {
  const origin = Native.init();
  origin.git('config', 'receive.denyCurrentBranch', 'updateInstead');
  commitFiles(origin, { a: 'one\n', 'd/b': 'one\n' });
  return origin;
}
