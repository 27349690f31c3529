import * as is from '../base/arguments.js';
import { RefkeepError } from '../base/errors.js';
import type { Arguments, GitModule, Handler } from './invocation.js';
import { SnapshotFs } from './snapshot-fs.js';

// The local functions that stay isomorphic-git's. Each runs on a snapshot.

/** The walkers that are known to need no working tree. isomorphic-git's own do not say what they are. */
const needsNoFiles = new WeakSet<object>();

/** `TREE` and `STAGE`, made so that a walk with only these copies no working tree. */
export function walkersOf(git: GitModule): Arguments {
  const noting =
    (name: string) =>
    (args: Arguments): unknown => {
      const walker = git[name](args);
      needsNoFiles.add(walker);
      return walker;
    };
  return Object.fromEntries(['TREE', 'STAGE'].filter((name) => name in git).map((name) => [name, noting(name)]));
}

export const walk: Handler = async (call) => {
  const trees = call.required<object[]>('trees');
  is.listOf(is.record)(trees, 'walk: trees');
  const withFiles = trees.some((tree) => !needsNoFiles.has(tree));
  return new SnapshotFs(call, await call.send('snapshot', { withIndex: true, withFiles })).run('walk', call.args);
};

/** For reading notes, for making and indexing a pack, and for any function that this refkeep does not know. */
export const runOnSnapshot: Handler = async (call) => {
  const fs = new SnapshotFs(call, await call.send('snapshot', { withIndex: true }));
  const result = await fs.run(call.name, call.args);
  if (fs.refChanges().length > 0)
    throw new RefkeepError('UNSUPPORTED', `this refkeep does not know ${call.name}, which would change refs`);
  if (fs.files.size > 0) await call.send('storeFiles', { files: fs.files });
  return result;
};
