import type { Write } from '../../refs/backend.js';
import { STASH } from '../../refs/names.js';
import { readReflog } from '../../refs/reflogs.js';
import type { Session } from '../../refs/session.js';
import type { ReflogEntry } from '../../refs/types.js';

// The reflog of `refs/stash` is no record of the past, but the list of stashes. So the history has it before and after.

export const idsIn = (entries: ReflogEntry[]): string[] => entries.map(({ newOid }) => newOid);

export async function presentStashes(session: Session): Promise<string[]> {
  return idsIn(await readReflog(session, STASH, { oldestFirst: true }));
}

export function stashesAfter(before: ReflogEntry[], log: Write['log']): string[] {
  return log === null ? [] : idsIn([...(log?.replace ? [] : before), ...(log?.entries ?? [])]);
}

/** A list that is not known may be any. */
export function maybeSameList(a: string[] | undefined, b: string[] | undefined): boolean {
  return !a || !b || a.join() === b.join();
}
