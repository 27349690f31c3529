import type { MergeResult, ReadCommitResult } from 'isomorphic-git';
import { decode, encode } from '../base/text.js';
import { basename } from '../fs/path.js';
import type { Commit } from '../objects/parse.js';
import { firstLine, origHead, readCommit } from '../porcelain/commits.js';
import { Stage } from '../porcelain/files/stage.js';
import { FAST_FORWARD, MERGED, mergeTrees, replay, requireNothingStaged, stop } from '../porcelain/merging/merge.js';
import { type MergeDriver, type Merged, textDriver } from '../porcelain/merging/three-way.js';
import { clearPending, type Pending, readPending } from '../porcelain/pending.js';
import { takeBackMerge } from '../porcelain/reset.js';
import { writeTree } from '../porcelain/trees.js';
import { localChanges } from '../porcelain/workspace.js';
import { followHead } from './checkout.js';
import { mergeConflictError } from './errors.js';
import { commitAt } from './file-commands.js';
import { type Arguments, DryRun, type Handler, type Invocation } from './invocation.js';

// isomorphic-git merges every file as UTF-8 text, and at a conflict writes over the whole working tree. So the trees
// are merged by the porcelain, and isomorphic-git makes the commit, as it would have.

type TheirDriver = (file: object) => Promise<{ mergedText: string; cleanMerge: boolean }>;

const abbreviated = (ref: string): string =>
  ref.replace(/^refs\/remotes\/(.*)\/HEAD$|^refs\/(heads\/|tags\/|remotes\/)?/, '$1');

function callersDriver({ args }: Invocation, branches: string[]): MergeDriver | undefined {
  const given = args.mergeDriver as TheirDriver | undefined;
  return (
    given &&
    (async (path, contents) => {
      const { mergedText, cleanMerge } = await given({
        branches,
        contents: contents.map(decode),
        path: basename(path),
      });
      return { data: encode(mergedText), isClean: cleanMerge };
    })
  );
}

async function requireNoConflicts({ repo, info }: Invocation): Promise<void> {
  const { conflicts } = await Stage.read(repo, info);
  if (conflicts.size > 0) throw localChanges('unmerged', conflicts.keys());
}

/** Fails, at once or, with `abortOnConflict: false`, after the conflicts have been left in the files. */
async function stopAt(call: Invocation, merged: Merged, pending: Omit<Pending, 'conflicts'>): Promise<undefined> {
  const { info, args } = call;
  const error = mergeConflictError(call.Errors, merged.conflicts);
  if (args.abortOnConflict !== false || args.dryRun || info.dir === null) throw error;
  const head = await commitAt(call, 'HEAD');
  await call.withFiles(async (workspace) => {
    await followHead(workspace, head, head, true);
    await requireNothingStaged(workspace);
    await stop(workspace, head, merged, pending);
  });
  return call.failAfterwards(error);
}

/** Works out the merge of `args.theirs` into the ref `ours`, and moves no ref. `undefined` if it stopped at a conflict. */
export async function mergeInto(
  call: Invocation,
  ours: string,
  args: Arguments,
  label: string,
): Promise<MergeResult | undefined> {
  const { repo, Errors } = call;
  const people = call.people('author', 'committer');
  try {
    return await call.ask('merge', { ...args, ...people, ours, fastForwardOnly: true, noUpdateBranch: true });
  } catch (error) {
    if (args.fastForwardOnly || !(error instanceof Errors.FastForwardError)) throw error;
  }
  const theirs = await call.ask<string>('expandRef', { ref: args.theirs });
  const sides = [await commitAt(call, ours), await commitAt(call, theirs)];
  const parent = sides.map(({ oid }) => oid);
  const [base] = await call.ask<string[]>('findMergeBase', { oids: parent });
  await requireNoConflicts(call);
  const driver = callersDriver(call, ['base', abbreviated(ours), abbreviated(theirs)]) ?? textDriver('HEAD', label);
  const trees = [base && (await readCommit(repo, base)).tree, ...sides.map(({ tree }) => tree)];
  const merged = await mergeTrees(repo, trees, driver);
  const message = String(args.message || `Merge branch '${abbreviated(theirs)}' into ${abbreviated(ours)}`);
  if (merged.conflicts.size > 0)
    return stopAt(call, merged, { kind: 'merge', oid: parent[1], message: `${message}\n` });
  const { author, committer, signingKey, onSign } = { ...args, ...people };
  const tree = await writeTree(repo, merged.files);
  const made = { message, tree, parent, author, committer, signingKey, onSign };
  return {
    oid: await call.ask<string>('commit', { ...made, ref: ours, noUpdateBranch: true }),
    tree,
    mergeCommit: true,
  };
}

/** Moves a branch to a merge's result. */
export async function recordMerge(
  { repo, info }: Invocation,
  ref: string,
  from: Commit,
  result: MergeResult,
  action: string,
): Promise<void> {
  if (result.alreadyMerged) return;
  const message = `${action}: ${result.fastForward ? FAST_FORWARD : MERGED}`;
  const isCheckedOut = ref === 'HEAD' || (await repo.readRef('HEAD'))?.target === ref;
  const update = { op: 'update', ref, to: result.oid as string, expect: from.oid, message } as const;
  await repo.transaction(isCheckedOut ? [update, origHead(from.oid)] : [update]);
  if (isCheckedOut) await clearPending({ repo, gitdir: info.gitdir });
}

/** As in isomorphic-git, a merge that succeeds touches no file: a checkout follows it. */
const merge: Handler = async (call) => {
  const { repo, args } = call;
  const given = call.text('ours') ?? 'HEAD';
  const ours =
    given === 'HEAD'
      ? ((await repo.readRef('HEAD'))?.target ?? given)
      : await call.ask<string>('expandRef', { ref: given });
  const theirs = call.required('theirs');
  const from = await commitAt(call, ours);
  const result = await mergeInto(call, ours, args, theirs);
  if (args.dryRun) throw new DryRun({ result });
  if (result && !args.noUpdateBranch) await recordMerge(call, ours, from, result, `merge ${theirs}`);
  return result;
};

const cherryPick: Handler = async (call) => {
  const { repo, info, args, Errors } = call;
  const { oid, commit } = await call.ask<ReadCommitResult>('readCommit', { oid: call.required('oid') });
  if (commit.parent.length > 1) throw new Errors.CherryPickMergeCommitError(oid, commit.parent.length);
  if (commit.parent.length === 0) throw new Errors.CherryPickRootCommitError(oid);
  const head = await commitAt(call, 'HEAD');
  await requireNoConflicts(call);
  const driver = callersDriver(call, [`parent of ${oid.slice(0, 7)}`, 'HEAD', oid.slice(0, 7)]);
  const merged = await replay(repo, await readCommit(repo, oid), head.tree, driver);
  const { message, author } = commit;
  if (merged.conflicts.size > 0) return stopAt(call, merged, { kind: 'cherry-pick', oid, message });
  const made = {
    message,
    author,
    tree: await writeTree(repo, merged.files),
    parent: [head.oid],
    ...call.people('committer'),
  };
  const result = await call.ask<string>('commit', { ...made, noUpdateBranch: true });
  if (args.dryRun) throw new DryRun({ result });
  if (args.noUpdateBranch) return result;
  if (info.dir !== null)
    await call.withFiles(async (workspace) => followHead(workspace, head, await readCommit(repo, result)));
  await repo.updateRef('HEAD', result, { expect: head.oid, message: `cherry-pick: ${firstLine(message.trimStart())}` });
  return result;
};

/** With no merge under way, what is staged is somebody's work, and stays. */
const abortMerge: Handler = async (call) => {
  const target = await commitAt(call, call.text('commit') ?? 'HEAD');
  await call.withFiles(async (workspace) => {
    // What is staged after `git revert -n` may be anything, and is no merge's.
    const isMerging = ((await readPending(workspace))?.kind ?? 'revert') !== 'revert';
    if (workspace.stage.conflicts.size > 0 || isMerging) await takeBackMerge(workspace, target);
  });
};

export const MERGE_COMMANDS: Record<string, Handler> = { merge, cherryPick, abortMerge };
