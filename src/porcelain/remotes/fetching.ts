import type { RefkeepError } from '../../base/errors.js';
import type { ConfigEdit } from '../../config/edit.js';
import { HEADS, TAGS } from '../../refs/names.js';
import { PUSH_MESSAGE } from '../../refs/reflog-rules.js';
import type { RefEdit } from '../../refs/types.js';
import type { Draft } from '../../repository/api.js';

// What a fetch and a push do to our refs, whichever way the objects have travelled.

/** One of the remote's refs, and where it goes here. */
export interface FetchedRef {
  /** Its name on the remote. */
  source: string;
  oid: string;
  target: string;
  isForced: boolean;
}

export interface FetchUpdate extends FetchedRef {
  /** The target's value before. */
  old: string | null;
  outcome: 'unchanged' | 'new' | 'fast-forward' | 'forced' | 'tag-update' | 'not-fast-forward' | 'tag-exists';
}

export const isRejected = ({ outcome }: FetchUpdate): boolean =>
  outcome === 'not-fast-forward' || outcome === 'tag-exists';

export function kindOfRef(name: string): 'tag' | 'branch' | 'ref' {
  if (name.startsWith(TAGS)) return 'tag';
  return name.startsWith(HEADS) ? 'branch' : 'ref';
}

/** Says what becomes of each ref. `oldValue` gives what a target has now. */
export async function judgeFetched(
  repo: Draft,
  fetched: FetchedRef[],
  oldValue: (target: string) => string | null | Promise<string | null>,
): Promise<FetchUpdate[]> {
  // Thousands of refs may move between the same two commits.
  const fastForwards = new Map<string, boolean>();
  const outcomeOf = async (
    { oid, target, isForced }: FetchedRef,
    old: string | null,
  ): Promise<FetchUpdate['outcome']> => {
    if (old === oid) return 'unchanged';
    if (!old) return 'new';
    if (target.startsWith(TAGS)) return isForced ? 'tag-update' : 'tag-exists';
    if (!fastForwards.has(old + oid)) fastForwards.set(old + oid, await repo.reaches(oid, old));
    if (fastForwards.get(old + oid)) return 'fast-forward';
    return isForced ? 'forced' : 'not-fast-forward';
  };
  const updates: FetchUpdate[] = [];
  for (const ref of fetched) {
    const old = await oldValue(ref.target);
    updates.push({ ...ref, old, outcome: await outcomeOf(ref, old) });
  }
  return updates;
}

function logMessage({ outcome, source }: FetchUpdate): string {
  if (outcome === 'new') return `storing ${kindOfRef(source).replace('branch', 'head')}`;
  if (outcome === 'tag-update') return 'updating tag';
  return outcome === 'forced' ? 'forced-update' : 'fast-forward';
}

/**
 * Stores a fetch's refs as git does: what is pruned goes first, and a ref that cannot be written holds up no other.
 * Gives the error of the first such ref. `action` is git's command line, with which the reflog's messages start.
 */
export async function storeFetched(
  repo: Draft,
  action: string,
  updates: FetchUpdate[],
  pruned: string[],
): Promise<RefkeepError | undefined> {
  if (pruned.length > 0) await repo.deleteRef(pruned, { deref: false, message: 'fetch: prune' });
  const edits = updates
    .filter((update) => update.outcome !== 'unchanged' && !isRejected(update))
    .map(
      (update): RefEdit => ({
        op: 'update',
        ref: update.target,
        to: update.oid,
        deref: false,
        mend: true,
        message: `${action}: ${logMessage(update)}`,
      }),
    );
  return (await repo.transaction(edits, { partial: true })).rejected[0]?.error;
}

/** Notes in a tracking ref what the remote has accepted. `null` is a deletion. */
export async function recordPush(repo: Draft, tracking: string, oid: string | null): Promise<void> {
  const options = { deref: false, mend: true, message: PUSH_MESSAGE };
  await (oid ? repo.updateRef(tracking, oid, options) : repo.deleteRef(tracking, options));
}

export function remoteSettings(name: string, url: string): ConfigEdit[] {
  return [
    { op: 'set', key: `remote.${name}.url`, value: url },
    { op: 'set', key: `remote.${name}.fetch`, value: `+refs/heads/*:refs/remotes/${name}/*` },
  ];
}

export function upstreamSettings(branch: string, remote: string, remoteRef: string): ConfigEdit[] {
  return [
    { op: 'set', key: `branch.${branch}.remote`, value: remote },
    { op: 'set', key: `branch.${branch}.merge`, value: remoteRef },
  ];
}
