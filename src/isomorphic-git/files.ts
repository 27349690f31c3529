import * as is from '../base/arguments.js';
import { toBytes } from '../base/bytes.js';
import { zeroId } from '../objects/ids.js';
import type { CheckedOut } from '../porcelain/commands/checkout.js';
import type { ConflictRules } from '../porcelain/commands/merge.js';
import type { StashArguments } from '../porcelain/commands/stash.js';
import type { ResetMode } from '../porcelain/reset.js';
import type { Versions } from '../porcelain/status.js';
import type { Handler, Invocation } from './invocation.js';
import { tidyMessage } from './shapes.js';

// The functions that work on the index and the working tree, and those that make commits.

/** isomorphic-git's word for a file's state. A `*` says that the working tree differs from the index. */
function statusWord({ committed, working, staged }: Versions): string {
  const star = working === staged ? '' : '*';
  if (!working) return star + (committed ? 'deleted' : 'absent');
  if (!committed) return `${star}added`;
  if (!staged) return working === committed ? '*undeleted' : '*undeletemodified';
  return star + (working === committed ? 'unmodified' : 'modified');
}

const pathOf = (call: Invocation): string => call.text('filepath') ?? call.required('filepath');

const statusMatrix: Handler = async (call) => {
  const { filepaths = ['.'], filter } = call.args as {
    filepaths?: (string | null)[];
    filter?: (path: string) => boolean;
  };
  is.listOf((path, what) => is.string(path ?? '', what))(filepaths, 'statusMatrix: filepaths');
  const rows = await call.send('statusMatrix', {
    ref: call.text('ref') ?? 'HEAD',
    filepaths: filepaths.map((path) => path ?? ''),
    ignored: call.flag('ignored'),
    refresh: call.flag('refresh', true),
  });
  return filter ? rows.filter(([path]) => filter(path)) : rows;
};

/** The app's `onPostCheckout` sees the finished state. */
export async function announceCheckout(
  call: Invocation,
  { previousHead, newHead }: CheckedOut,
  type: 'file' | 'branch',
): Promise<void> {
  const tell = call.args.onPostCheckout as ((event: object) => unknown) | undefined;
  if (!call.flag('noCheckout')) await tell?.({ previousHead: previousHead ?? zeroId('sha1'), newHead, type });
}

const checkout: Handler = async (call) => {
  const filepaths = call.args.filepaths ? call.texts('filepaths') : undefined;
  const result = await call.send('checkout', {
    ref: call.text('ref'),
    remote: call.text('remote') ?? 'origin',
    filepaths,
    force: call.flag('force'),
    track: call.flag('track', true),
    dryRun: call.flag('dryRun'),
    noCheckout: call.flag('noCheckout'),
    noUpdateHead: call.flag('noUpdateHead'),
  });
  await announceCheckout(call, result, filepaths?.length ? 'file' : 'branch');
};

function messageOf(call: Invocation): string | undefined {
  const message = call.text('message');
  return message && tidyMessage(message);
}

const commit: Handler = (call) => {
  if (!call.flag('amend')) call.required('message');
  return call.send('commit', {
    ...call.people(),
    message: messageOf(call),
    amend: call.flag('amend'),
    dryRun: call.flag('dryRun'),
    noUpdateBranch: call.flag('noUpdateBranch'),
    disallowEmpty: call.flag('disallowEmpty'),
    ref: call.text('ref'),
    parent: call.args.parent ? call.texts('parent') : undefined,
    tree: call.text('tree'),
  });
};

const conflictRules = (call: Invocation): ConflictRules => ({
  dryRun: call.flag('dryRun'),
  noUpdateBranch: call.flag('noUpdateBranch'),
  abortOnConflict: call.flag('abortOnConflict', true),
});

const merge: Handler = (call) =>
  call.send('merge', {
    ...call.people(),
    ...conflictRules(call),
    ours: call.text('ours'),
    theirs: call.required('theirs'),
    message: messageOf(call),
    fastForward: call.flag('fastForward', true),
    fastForwardOnly: call.flag('fastForwardOnly'),
    allowUnrelatedHistories: call.flag('allowUnrelatedHistories'),
  });

const stash: Handler = (call) => {
  const { op = 'push', refIdx = 0 } = call.args as Partial<StashArguments>;
  is.oneOf('push', 'create', 'list', 'apply', 'pop', 'drop', 'clear')(op, 'stash: op');
  return call.send('stash', {
    op,
    refIdx: Number(refIdx),
    message: call.text('message'),
    includeUntracked: call.flag('includeUntracked'),
    index: call.flag('index', true),
    listsAsGit: call.isBound,
  });
};

function changeNote(call: Invocation, note: Uint8Array | undefined): Promise<string> {
  const ref = call.text('ref') ?? 'refs/notes/commits';
  return call.send('changeNote', { ...call.people(), ref, oid: call.required('oid'), note, force: call.flag('force') });
}

export const FILE_FUNCTIONS: Record<string, Handler> = {
  ...{ statusMatrix, checkout, commit, merge, stash },
  add: (call) => call.send('add', { filepaths: call.texts('filepath'), force: call.flag('force') }),
  remove: (call) => call.send('remove', { filepaths: call.texts('filepath') }),
  resetIndex: (call) => call.send('resetIndex', { filepath: pathOf(call), ref: call.text('ref') }),
  updateIndex: (call) =>
    call.send('updateIndex', {
      filepath: pathOf(call),
      oid: call.text('oid'),
      mode: call.args.mode === undefined ? undefined : Number(call.args.mode),
      add: call.flag('add'),
      remove: call.flag('remove'),
      force: call.flag('force'),
    }),
  async status(call) {
    const versions = await call.send('status', { filepath: pathOf(call), refresh: call.flag('refresh', true) });
    return versions ? statusWord(versions) : 'ignored';
  },
  listFiles: (call) => call.send('listFiles', { ref: call.text('ref') }),
  isIgnored: (call) => call.send('isIgnored', { filepath: pathOf(call) }),
  cherryPick: (call) =>
    call.send('cherryPick', { ...call.people(), ...conflictRules(call), oid: call.required('oid') }),
  abortMerge: (call) => call.send('abortMerge', { commit: call.text('commit') ?? 'HEAD' }),
  addNote: (call) => changeNote(call, new Uint8Array(toBytes(call.required<string | Uint8Array>('note')))),
  removeNote: (call) => changeNote(call, undefined),
};

/** The functions that isomorphic-git lacks. */
export const OWN_FUNCTIONS: Record<string, Handler> = {
  reset(call) {
    const { mode = 'mixed' } = call.args as { mode?: ResetMode };
    is.oneOf('soft', 'mixed', 'hard')(mode, 'reset: mode');
    return call.send('reset', { ref: call.text('ref') ?? 'HEAD', mode });
  },
  undo: (call) => call.send('step', { step: 'undo' }),
  redo: (call) => call.send('step', { step: 'redo' }),
};
