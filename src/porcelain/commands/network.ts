import { hasCode, RefkeepError } from '../../base/errors.js';
import { createWithParents } from '../../fs/files.js';
import { HEADS, TAGS } from '../../refs/names.js';
import { isSameValue, refValue } from '../../refs/reading.js';
import type { RefChange, RefEdit } from '../../refs/types.js';
import { applyRefspecs } from '../../revisions/tracking.js';
import { requireNotElsewhere, usersOf } from '../commits.js';
import {
  type FetchedRef,
  isRejected,
  judgeFetched,
  recordPush,
  storeFetched,
  upstreamSettings,
} from '../remotes/fetching.js';
import { readShallow, writeShallow } from '../remotes/shallow.js';
import { moveHeadAlone, switchToCommit } from '../switch.js';
import { type Call, command, writing } from './call.js';
import { type CheckedOut, findTarget } from './checkout.js';
import { addRemote, ownConfig } from './config.js';
import { failure, mergeConflict, notFound } from './errors.js';
import { commitAt } from './lookup.js';
import { branchToMove, type MergeRules, makeMerge, moveWithFiles, storeMerge, tipOf } from './merge.js';
import { refsIn, setRef } from './refs.js';

// What follows the network. isomorphic-git fetches into memory, and one of these commands stores all of that at once.

/** What isomorphic-git's code has written, and what it had seen when it did. */
export interface Received {
  /** Packs and their indexes, by path. */
  files: Map<string, Uint8Array>;
  refs: RefChange[];
  shallowBefore: string[];
  shallow: string[];
  /** The objects that it was told are here. The remote has left out all that they reach. */
  present: string[];
  /** The remote's name, and the URL that the config had for it. */
  remote: string;
  url: string | undefined;
}

function changedMeanwhile(what: string, reason: 'replaced' | 'overtaken'): RefkeepError {
  return new RefkeepError('STALE', `${what} while the remote was being asked, so nothing was stored`, { reason });
}

async function writeFiles({ job }: Call, files: Received['files']): Promise<void> {
  await job.files(async (fs) => {
    for (const [path, data] of files) await createWithParents(fs, path, () => fs.writeFile(path, data));
  });
}

/** Fails with `STALE` unless this is still the repository that the remote's answer was for. */
async function storeObjects(call: Call, received: Received): Promise<void> {
  const { job, repo } = call;
  const { remote, url, shallowBefore, shallow } = received;
  if (url !== undefined && url !== (await ownConfig(call)).string(`remote.${remote}.url`))
    throw changedMeanwhile(`the repository or its remote '${remote}' was replaced`, 'replaced');
  const objects = await job.objects();
  for (const oid of received.present)
    if (!(await objects.typeOf(oid)))
      throw changedMeanwhile(`the repository was replaced, or lost ${oid},`, 'replaced');
  if ((await readShallow(repo)).join() !== shallowBefore.join())
    throw changedMeanwhile('the depth of the history was changed', 'overtaken');
  await writeFiles(call, received.files);
  if (shallow.join() !== shallowBefore.join()) await writeShallow(repo, shallow);
}

/** The name that a tracking ref has on the remote. */
function sourceOf(refspecs: readonly (string | null)[], target: string): string {
  const sources = refspecs.flatMap((refspec) => applyRefspecs([refspec], target, true) ?? []);
  // The refspec for branches fits nearly any tracking ref, so another that fits too was written for this one.
  return sources.find((name) => !name.startsWith(HEADS)) ?? (target.startsWith(TAGS) ? target : HEADS + target);
}

/** isomorphic-git forces every update. A local branch may have work, so there the refspec must ask for it. */
function mayForce(refspecs: readonly (string | null)[], target: string): boolean {
  const forcing = refspecs.filter((refspec) => refspec?.startsWith('+'));
  return !target.startsWith(HEADS) || Boolean(applyRefspecs(forcing, target, true));
}

/** Gives the error of a ref that could not be written, and whether another fetch has stored newer values meanwhile. */
async function storeRefs(
  call: Call,
  { refs, remote }: Received,
  action: string,
): Promise<{ error?: RefkeepError; isOvertaken: boolean }> {
  const { repo } = call;
  const refspecs = (await ownConfig(call)).all(`remote.${remote}.fetch`);
  const current = new Map((await refsIn(call, 'refs')).map((ref) => [ref.name, refValue(ref)]));
  const isUntouched = ({ ref, from }: RefChange): boolean => isSameValue(from, current.get(ref) ?? null);
  const fetched = refs.flatMap((change): FetchedRef[] => {
    const { ref: target, to } = change;
    // A value that another fetch has stored meanwhile stands, unless ours is a later one.
    const isForced = isUntouched(change) && mayForce(refspecs, target);
    return typeof to === 'string' ? [{ source: sourceOf(refspecs, target), oid: to, target, isForced }] : [];
  });
  const updates = await judgeFetched(repo, fetched, (target) => {
    const value = current.get(target);
    return typeof value === 'string' ? value : null;
  });
  for (const { target, outcome } of updates)
    if (outcome !== 'unchanged' && target.startsWith(HEADS)) await requireNotCheckedOut(call, target);
  const pruned = refs.filter((change) => change.to === null && isUntouched(change)).map(({ ref }) => ref);
  const error = await storeFetched(repo, action, updates, pruned);
  for (const { ref, to } of refs) if (to && typeof to === 'object') await setRef(call, ref, to, 'fetch');
  const rejected = updates.filter(isRejected).map(({ target }) => target);
  const diverged = rejected.find((target) => !mayForce(refspecs, target));
  const refusal = diverged
    ? failure('CONFLICT', 'diverged', `'${diverged}' has commits that the remote lacks`)
    : undefined;
  return { error: error ?? refusal, isOvertaken: rejected.some((target) => mayForce(refspecs, target)) };
}

/** As in git, a fetch does not move a branch from under its files. */
async function requireNotCheckedOut({ repo }: Call, ref: string): Promise<void> {
  const [user] = await usersOf(repo, ref);
  if (!user?.head?.oid) return;
  const path = user.dir as string;
  throw new RefkeepError('IN_USE', `refusing to fetch into branch '${ref}' checked out at '${path}'`, { ref, path });
}

const fetch = command({
  kind: 'fetch',
  async run(call, { received, action }: { received: Received; action: string }) {
    await storeObjects(call, received);
    const { error } = await storeRefs(call, received, action);
    if (error) call.failAfterStoring(error);
  },
});

export interface PullArguments extends MergeRules {
  received: Received;
  action: string;
  /** The branch's short name. */
  ref: string;
  /** Whether another branch was checked out when the pull began, so that it is to switch to this one. */
  switches: boolean;
  fetchHead: string | null;
  message: string;
}

/** All that can refuse this comes before its first write to a ref or a file. */
async function mergeFetched(call: Call, args: PullArguments): Promise<void> {
  const { repo } = call;
  const { fetchHead, action } = args;
  if (!fetchHead) throw notFound(`${args.ref} on the remote`);
  const ref = await branchToMove(call, args.ref);
  // The branch may have been renamed meanwhile, and a tag have its name.
  if (ref.startsWith(TAGS)) throw notFound(args.ref);
  const ours = await tipOf(call, ref);
  const result = await makeMerge(call, ours, await commitAt(call, fetchHead), {
    ...args,
    style: { labels: ['HEAD', fetchHead] },
  });
  if ('conflicts' in result) throw mergeConflict(result);
  const store = (): Promise<void> => storeMerge(call, ref, ours, result, { action, mayLeaveFiles: false });
  if (!args.switches || (await repo.readRef('HEAD'))?.target === ref) return store();
  await requireNotElsewhere(repo, ref);
  await moveWithFiles(call, result.oid, false, async () => {
    await store();
    await repo.setHead({ symbolic: ref });
  });
}

const pull = command({
  kind: 'pull',
  async run(call, args: PullArguments) {
    await storeObjects(call, args.received);
    const { error, isOvertaken } = await storeRefs(call, args.received, args.action);
    if (isOvertaken) throw changedMeanwhile('another fetch brought newer commits', 'overtaken');
    if (error) return call.failAfterStoring(error);
    await mergeFetched(call, args).catch((refusal: unknown) => {
      // As in git, what was fetched stays when the merge is refused.
      if (!hasCode(refusal, 'LOCAL_CHANGES', 'CONFLICT', 'IN_USE', 'NOT_FOUND', 'NO_IDENTITY')) throw refusal;
      call.failAfterStoring(refusal);
    });
  },
});

export interface CloneArguments {
  received: Received;
  url: string;
  /** The commit that `HEAD` had when the clone began. Usually it has none. */
  startHead: string | undefined;
  /** What to check out. An empty remote has nothing. */
  ref?: string;
  corsProxy?: string;
  noCheckout: boolean;
  noConfig: boolean;
}

async function storeClonedRefs({ repo, info }: Call, { refs }: Received, message: string): Promise<void> {
  const edits = refs.flatMap(({ ref, to }): RefEdit[] => {
    // Git gives the refs that come with a clone no log in the files format, and no message in a reftable.
    const logging = typeof to === 'string' ? { skipReflog: info.refFormat === 'files' } : { message };
    return to === null ? [] : [{ op: 'update', ref, to, deref: false, ...logging }];
  });
  await repo.transaction(edits);
}

const clone = command({
  kind: 'clone',
  async run(
    call,
    { received, url, startHead, ref, corsProxy, noCheckout, noConfig }: CloneArguments,
  ): Promise<CheckedOut | undefined> {
    const { job, repo } = call;
    const { remote } = received;
    const previous = await repo.readRef('HEAD');
    // Another clone of the same remote may have finished first, which does no harm.
    const isExpected = [startHead, ...received.refs.map(({ to }) => to)].includes(previous?.oid ?? startHead);
    if (!isExpected) throw changedMeanwhile('another project was made in this folder', 'replaced');
    // A reflog is no place for a password.
    const message = `clone: from ${url.replace(/\/\/[^/]*@/, '//')}`;
    if (!noConfig) await addRemote(call, { remote, url, force: false });
    if (!noConfig && corsProxy) await repo.setConfig('http.corsProxy', corsProxy);
    await storeObjects(call, received);
    await storeClonedRefs(call, received, message);
    if (ref === undefined) return undefined;
    const { commit, branch, isNew } = await findTarget(call, ref, remote);
    const moveRefs = async (): Promise<void> => {
      if (branch && isNew && !noConfig) await repo.editConfig(upstreamSettings(ref, remote, branch));
      if (branch && branch !== previous?.target)
        await repo.updateRef('HEAD', { symbolic: branch }, { message, skipReflog: isNew });
      if (isNew || !branch) await repo.updateRef('HEAD', commit.oid, { deref: isNew === true, message });
    };
    if (noCheckout) await moveHeadAlone(job, moveRefs);
    else await call.withFiles((workspace) => switchToCommit(workspace, commit).then(moveRefs));
    return { previousHead: previous?.oid ?? undefined, newHead: commit.oid };
  },
});

export const NETWORK_COMMANDS = {
  ...{ fetch, pull, clone },
  push: command({
    kind: 'push',
    async run({ repo }, { refs }: { refs: RefChange[] }) {
      for (const { ref, to } of refs) await recordPush(repo, ref, to as string | null);
    },
  }),
  /** For `packObjects` and `indexPack`. */
  storeFiles: writing((call, { files }: Pick<Received, 'files'>) => writeFiles(call, files)),
};
