import { ignore } from '../../base/errors.js';
import { decode, encode } from '../../base/text.js';
import { basename } from '../../fs/path.js';
import type { Commit } from '../../objects/parse.js';
import { HEADS } from '../../refs/names.js';
import { firstLine, moveBranch, readCommit, requireNotElsewhere, writeCommit } from '../commits.js';
import { FAST_FORWARD, MERGED, planMerge, replay, requireNothingStaged, stop } from '../merging/merge.js';
import type { MergeDriver, MergeStyle } from '../merging/merge-contents.js';
import { isClean, type Merged } from '../merging/three-way.js';
import { clearPending, type Pending, readPending } from '../pending.js';
import { takeBackConflicts, takeBackMerge } from '../reset.js';
import { keepAbandonedWork, switchToCommit } from '../switch.js';
import { writeTree } from '../trees.js';
import { type OpenIndex, requireMerged, withIndex } from '../workspace.js';
import { type Call, command, type MergeAnswer } from './call.js';
import { failure, mergeConflict, notConcluded } from './errors.js';
import { abbreviateRef, commitAt, expandRef, findBranch, findOid, peelTo, resolveOid } from './lookup.js';
import { type People, peopleFor, signatureFrom } from './people.js';

export interface MergeResult {
  oid: string;
  alreadyMerged?: true;
  fastForward?: true;
  mergeCommit?: true;
  tree?: string;
}

export interface MergeRules extends People {
  fastForward: boolean;
  fastForwardOnly: boolean;
  allowUnrelatedHistories?: boolean;
}

export interface ConflictRules {
  dryRun: boolean;
  noUpdateBranch: boolean;
  abortOnConflict: boolean;
}

/** The app's `mergeDriver`, if it has one. */
function appsDriver({ ask, hasMergeDriver }: Call, branches: string[]): MergeDriver | undefined {
  if (!hasMergeDriver) return undefined;
  return async (path, contents) => {
    const question = { type: 'merge', path: basename(path), branches, contents: contents.map(decode) } as const;
    const { mergedText, cleanMerge } = (await ask(question)) as MergeAnswer;
    return { data: encode(mergedText), isClean: cleanMerge };
  };
}

const isCheckedOut = async ({ repo }: Call, ref: string): Promise<boolean> =>
  ref === 'HEAD' || (await repo.readRef('HEAD'))?.target === ref;

/** Another merge would take the place of one that has stopped, and lose what is known of it. */
async function requireNoneStopped(index: OpenIndex): Promise<void> {
  requireMerged(index);
  const pending = await readPending(index);
  if (pending && pending.kind !== 'revert') throw notConcluded(pending);
}

/** Makes the merge's commit, if it needs one, and moves no ref. Gives the merged files instead if they conflict. */
export async function makeMerge(
  call: Call,
  ours: Commit | undefined,
  theirs: Commit,
  rules: MergeRules & { message: string; style: MergeStyle },
): Promise<MergeResult | Merged> {
  const { repo } = call;
  if (!ours) return { oid: theirs.oid, fastForward: true };
  const plan = await planMerge(repo, ours, theirs);
  if (plan.relation === 'up-to-date') return { oid: ours.oid, alreadyMerged: true };
  if (plan.relation === 'fast-forward' && rules.fastForward) return { oid: theirs.oid, fastForward: true };
  if (plan.relation === 'unrelated' && !rules.allowUnrelatedHistories)
    throw failure(
      'CONFLICT',
      'unrelated',
      'the two branches have no commit in common, as far as their history is here',
    );
  if (rules.fastForwardOnly) throw failure('CONFLICT', 'diverged', 'the merge is no fast-forward');
  await withIndex(call.job, async (index) => requireMerged(index));
  const merged = await plan.mergeFiles(rules.style);
  if (!isClean(merged)) return merged;
  const tree = await writeTree(repo, merged.files);
  const parts = { tree, parents: [ours.oid, theirs.oid], message: rules.message, ...peopleFor(call, rules) };
  return { oid: (await writeCommit(repo, parts, call.sign)).oid, tree, mergeCommit: true };
}

/**
 * Takes the files to `oid`, and has `move` move the current branch there. If local changes are in the way and
 * `mayLeaveFiles`, the branch moves alone, and no commit can be made until the files have caught up.
 */
export async function moveWithFiles(
  call: Call,
  oid: string,
  mayLeaveFiles: boolean,
  move: () => Promise<unknown>,
): Promise<void> {
  const target = await readCommit(call.repo, oid);
  const run = async (index: OpenIndex, switchFiles?: () => Promise<void>): Promise<void> => {
    await requireNoneStopped(index);
    await keepAbandonedWork(index, oid);
    const hasFollowed = await switchFiles?.().then(() => true, mayLeaveFiles ? ignore('LOCAL_CHANGES') : undefined);
    if (!hasFollowed) index.base.stay(oid);
    await move();
    await clearPending(index);
  };
  if (call.info.dir === null) await withIndex(call.job, run);
  else await call.withFiles((workspace) => run(workspace, () => switchToCommit(workspace, target)));
}

/** Moves a branch to a merge's result. `action` is with what the reflog's message starts. */
export async function storeMerge(
  call: Call,
  ref: string,
  from: Commit | undefined,
  result: MergeResult,
  { action, mayLeaveFiles }: { action: string; mayLeaveFiles: boolean },
): Promise<void> {
  const { repo } = call;
  if (result.alreadyMerged) return;
  const message = from ? `${action}: ${result.fastForward ? FAST_FORWARD : MERGED}` : 'initial pull';
  if (await isCheckedOut(call, ref))
    return moveWithFiles(call, result.oid, mayLeaveFiles, () => moveBranch(repo, from, result.oid, message));
  await requireNotElsewhere(repo, ref);
  await repo.updateRef(ref, result.oid, { message });
}

/** Fails, at once or, with `abortOnConflict: false`, once the conflicts have been left in the files. */
async function stopAt(
  call: Call,
  ref: string,
  merged: Merged,
  pending: Omit<Pending, 'conflicts'>,
  { abortOnConflict, dryRun }: ConflictRules,
): Promise<void> {
  const error = mergeConflict(merged);
  // The files are those of the current branch, and cannot show another one's conflicts.
  if (abortOnConflict || dryRun || call.info.dir === null || !(await isCheckedOut(call, ref))) throw error;
  const head = await commitAt(call, 'HEAD');
  await call.withFiles(async (workspace) => {
    await requireNoneStopped(workspace);
    await keepAbandonedWork(workspace, head.oid);
    await switchToCommit(workspace, head);
    await requireNothingStaged(workspace);
    await stop(workspace, head, merged, pending);
  });
  call.failAfterStoring(error);
}

/** The full name of the ref that is merged into. The current branch need not have a commit yet. */
export async function branchToMove(call: Call, given = 'HEAD'): Promise<string> {
  const current = (await call.repo.readRef('HEAD'))?.target;
  if (given === 'HEAD') return current ?? given;
  const name = await findBranch(call, given);
  return name ?? (current === given || current === HEADS + given ? current : expandRef(call, given));
}

export async function tipOf(call: Call, ref: string): Promise<Commit | undefined> {
  return (await findOid(call, ref)) ? commitAt(call, ref) : undefined;
}

const merge = command({
  kind: 'merge',
  async run(call, args: MergeRules & ConflictRules & { ours?: string; theirs: string; message?: string }) {
    // isomorphic-git wants a name even where it turns out to need none.
    if (!args.fastForwardOnly || !args.fastForward) peopleFor(call, args);
    const ref = await branchToMove(call, args.ours);
    const [ourName, theirName] = [ref, await expandRef(call, args.theirs)].map(abbreviateRef);
    const ours = await tipOf(call, ref);
    const theirs = await commitAt(call, args.theirs);
    const message = args.message ?? `Merge branch '${theirName}' into ${ourName}\n`;
    const style: MergeStyle = { labels: ['HEAD', args.theirs], driver: appsDriver(call, ['base', ourName, theirName]) };
    const result = await makeMerge(call, ours, theirs, { ...args, message, style });
    if ('conflicts' in result)
      return void (await stopAt(call, ref, result, { kind: 'merge', oid: theirs.oid, message }, args));
    if (args.dryRun) call.job.makeDryRun();
    else if (!args.noUpdateBranch)
      await storeMerge(call, ref, ours, result, { action: `merge ${args.theirs}`, mayLeaveFiles: true });
    return result;
  },
});

const cherryPick = command({
  kind: 'cherry-pick',
  async run(call, args: ConflictRules & People & { oid: string }) {
    const { job, repo } = call;
    const picked = await readCommit(
      repo,
      (await peelTo(await job.objects(), await resolveOid(call, args.oid), 'commit')).oid,
    );
    const { oid, parents, message, author } = picked;
    if (parents.length > 1)
      throw failure('WRONG_TYPE', 'pick-merge', `${oid} is a merge`, { oid, count: parents.length });
    const committer = signatureFrom(call, 'committer', args.committer);
    if (parents.length === 0) throw failure('WRONG_TYPE', 'pick-root', `${oid} has no parent`, { oid });
    const head = await commitAt(call, 'HEAD');
    await withIndex(job, async (index) => requireMerged(index));
    const short = oid.slice(0, 7);
    const merged = await replay(repo, picked, head.tree, appsDriver(call, [`parent of ${short}`, 'HEAD', short]));
    if (!isClean(merged)) return void (await stopAt(call, 'HEAD', merged, { kind: 'cherry-pick', oid, message }, args));
    const tree = await writeTree(repo, merged.files);
    const made = await writeCommit(repo, { tree, parents: [head.oid], message, author, committer });
    const options = { expect: head.oid, message: `cherry-pick: ${firstLine(message.trimStart())}` };
    if (args.dryRun) job.makeDryRun();
    else if (!args.noUpdateBranch)
      await moveWithFiles(call, made.oid, false, () => repo.updateRef('HEAD', made.oid, options));
    return made.oid;
  },
});

/** With no merge under way, what is staged is somebody's work, and stays. */
const abortMerge = command({
  kind: 'merge',
  discards: () => true,
  async run(call, { commit }: { commit: string }) {
    const target = await commitAt(call, commit);
    await call.withFiles(async (workspace) => {
      // What is staged after `git revert -n` may be anything, and is no merge's.
      const isMerging = ((await readPending(workspace))?.kind ?? 'revert') !== 'revert';
      await (isMerging ? takeBackMerge(workspace, target) : takeBackConflicts(workspace));
    });
  },
});

export const MERGE_COMMANDS = { merge, cherryPick, abortMerge };
