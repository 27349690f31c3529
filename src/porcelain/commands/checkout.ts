import { ignore } from '../../base/errors.js';
import type { Commit } from '../../objects/parse.js';
import { HEADS } from '../../refs/names.js';
import { readHead, requireNotElsewhere } from '../commits.js';
import { Pathspecs } from '../files/pathspecs.js';
import { checkOutPaths, discardPaths, switchPaths } from '../files/restore.js';
import { endIfDiscarded } from '../merging/merge.js';
import { clearPending } from '../pending.js';
import { upstreamSettings } from '../remotes/fetching.js';
import { checkOutCommit, type ResetMode, reset, resetSoft } from '../reset.js';
import { keepAbandonedWork, moveHeadAlone } from '../switch.js';
import { stepWithFiles } from '../undo.js';
import { type Workspace, withIndex } from '../workspace.js';
import { type Call, command, writing } from './call.js';
import { failure, notFound } from './errors.js';
import { commitAt, findBranch, findOid, isRevision, resolveRef } from './lookup.js';

export interface CheckoutTarget {
  commit: Commit;
  /** The branch to get on, by its full name. Without one, `HEAD` is detached. */
  branch?: string;
  /** Whether that branch is yet to be made, from the remote's of the same name. */
  isNew?: boolean;
}

/** What `onPostCheckout` is told. */
export interface CheckedOut {
  previousHead: string | undefined;
  newHead: string;
}

async function fetchedCommit(call: Call, ref: string, oid: string): Promise<Commit> {
  const commit = await commitAt(call, oid).catch(ignore('NOT_FOUND'));
  if (!commit) throw failure('MISSING_OBJECT', 'not-fetched', `the commit ${oid} has not been fetched`, { ref, oid });
  return commit;
}

export async function findTarget(call: Call, ref: string, remote: string): Promise<CheckoutTarget> {
  // `@{-1}` is a branch to get on, and not a commit to detach at.
  const meant = isRevision(ref) ? (await call.repo.parseRevision(ref)).refs[0]?.name : undefined;
  const branch = meant?.startsWith(HEADS) ? meant : await findBranch(call, ref);
  const oid = await (ref === 'HEAD' || isRevision(ref) ? resolveRef : findOid)(call, branch ?? ref);
  if (oid) return { commit: await fetchedCommit(call, ref, oid), branch };
  const commit = await fetchedCommit(call, ref, await resolveRef(call, `${remote}/${ref}`));
  return { commit, branch: HEADS + ref, isNew: true };
}

export interface CheckoutArguments {
  ref?: string;
  remote: string;
  filepaths?: string[];
  force: boolean;
  track: boolean;
  dryRun: boolean;
  noCheckout: boolean;
  noUpdateHead: boolean;
}

/** What becomes of `HEAD`: it goes to another commit, is at the target already, or stays away from it. */
type HeadMove = 'along' | 'there' | 'apart';

async function checkOutAll(workspace: Workspace, target: Commit, force: boolean, head: HeadMove): Promise<void> {
  await checkOutCommit(workspace, target, force);
  if (head === 'apart') workspace.base.moveTo(target.oid);
  if (force || head === 'along') await clearPending(workspace);
}

/** With no `source`, the paths come from the index. */
async function checkOutSome(
  workspace: Workspace,
  source: Commit | undefined,
  paths: Pathspecs,
  force: boolean,
  head: HeadMove,
): Promise<void> {
  if (force) await discardPaths(workspace, source, paths);
  else if (source && head === 'along') await switchPaths(workspace, source, paths);
  else await checkOutPaths(workspace, source, paths);
  if (head === 'along') {
    workspace.base.stay();
    await clearPending(workspace);
  } else if (force) await endIfDiscarded(workspace, paths.matches);
  if (source && head === 'apart') workspace.base.addSource(source.oid);
}

const checkout = command({
  kind: 'checkout',
  discards: ({ force }) => force,
  async run(call, args: CheckoutArguments): Promise<CheckedOut> {
    const { job, repo } = call;
    const { ref = 'HEAD', remote, filepaths, force } = args;
    const previous = await repo.readRef('HEAD');
    const { commit, branch, isNew } = await findTarget(call, ref, remote);
    const movesHead = ref !== 'HEAD' && !args.noUpdateHead;
    if (movesHead && branch) await requireNotElsewhere(repo, branch);
    const moveRefs = async (): Promise<void> => {
      if (branch && isNew) {
        if (args.track) await repo.editConfig(upstreamSettings(ref, remote, branch));
        await repo.updateRef(branch, commit.oid, { message: `branch: Created from refs/remotes/${remote}/${ref}` });
      }
      // A branch that is born under `HEAD` has been logged there already.
      if (!movesHead || (isNew && previous?.target === branch)) return;
      const from = previous?.target?.replace(HEADS, '') ?? previous?.oid;
      if (branch) await repo.setHead({ symbolic: branch });
      else await repo.setHead(commit.oid, { message: `checkout: moving from ${from} to ${ref}` });
    };
    let head: HeadMove = movesHead || (isNew && previous?.target === branch) ? 'along' : 'apart';
    if (previous?.oid === commit.oid) head = 'there';
    if (args.noCheckout) await moveHeadAlone(job, moveRefs);
    else {
      await call.withFiles(async (workspace) => {
        const source = args.ref === undefined && filepaths?.length ? undefined : commit;
        // A checkout of the current branch is how apps ask for the files to catch up.
        const catchesUp = !filepaths && (!movesHead || branch === previous?.target);
        if (!force) await keepAbandonedWork(workspace, commit.oid, catchesUp ? 'reflog' : 'ref');
        if (filepaths) await checkOutSome(workspace, source, new Pathspecs(filepaths), force, head);
        else await checkOutAll(workspace, commit, force, head);
        // A merge that has stopped belongs to the branch that it was begun on.
        if (movesHead && branch !== previous?.target) await clearPending(workspace);
        await moveRefs();
      });
    }
    if (args.dryRun) job.makeDryRun();
    return { previousHead: previous?.oid ?? undefined, newHead: commit.oid };
  },
});

/** Unlike isomorphic-git's functions, this takes an abbreviated id too. */
async function resetTarget(call: Call, ref: string): Promise<Commit | undefined> {
  if (ref === 'HEAD') return readHead(call.repo);
  const oid = (await findOid(call, ref)) ?? (await call.repo.resolve(ref));
  if (!oid) throw notFound(ref);
  return fetchedCommit(call, ref, oid);
}

const resetHead = command({
  kind: 'reset',
  discards: ({ mode }) => mode === 'hard',
  async run(call, { ref, mode }: { ref: string; mode: ResetMode }): Promise<void> {
    const target = await resetTarget(call, ref);
    if (mode === 'soft') await withIndex(call.job, (index) => resetSoft(index, target, ref));
    else await call.withFiles((workspace) => reset(workspace, target, mode, ref));
  },
});

export const CHECKOUT_COMMANDS = {
  checkout,
  reset: resetHead,
  step: writing(({ job }, { step }: { step: 'undo' | 'redo' }) => stepWithFiles(job, step)),
};
