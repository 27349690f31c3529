import { FILE_FUNCTIONS, OWN_FUNCTIONS } from './files.js';
import type { Handler } from './invocation.js';
import { NETWORK_FUNCTIONS } from './network.js';
import { OBJECT_FUNCTIONS } from './objects.js';
import { REF_FUNCTIONS } from './refs.js';
import { runOnSnapshot, walk } from './walk.js';

const FUNCTIONS = new Map<string, Handler>(
  Object.entries({
    ...FILE_FUNCTIONS,
    ...OWN_FUNCTIONS,
    ...REF_FUNCTIONS,
    ...OBJECT_FUNCTIONS,
    ...NETWORK_FUNCTIONS,
    walk,
  }),
);

/** What does the work of one of isomorphic-git's functions that takes a repository. */
export const handlerFor = (name: string): Handler => FUNCTIONS.get(name) ?? runOnSnapshot;
