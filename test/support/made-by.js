// Clones of one remote, as each of three programs makes them.
import * as fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { ADA } from './fixtures.js';
import { Native } from './native.js';
import { bridged } from './remote.js';
import { scratchDir } from './scratch.js';

/** Plain isomorphic-git on a folder, with the usual arguments filled in. */
export function plainGit(dir, usual = { http, author: ADA }) {
  const functions = Object.entries(isomorphicGit);
  return Object.fromEntries(functions.map(([name, run]) => [name, (args) => run({ fs, dir, ...usual, ...args })]));
}

export const MAKERS = {
  refkeep: async (native, url) => {
    native.git('init', '-q', '-b', 'main');
    await (await bridged(native)).git.clone({ url });
  },
  'native git': (native, url, origin) => {
    native.git('clone', '-q', origin.dir, '.');
    native.git('remote', 'set-url', 'origin', url);
  },
  'isomorphic-git': (native, url) => plainGit(native.dir).clone({ url }),
};

/** Gives the clone, as `bridged` does. */
export async function cloneBy(maker, origin, url) {
  const native = new Native(scratchDir());
  await MAKERS[maker](native, url, origin);
  return bridged(native);
}
