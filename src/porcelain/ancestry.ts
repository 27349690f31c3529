import { bisect } from '../base/bytes.js';
import { isZeroId } from '../objects/ids.js';
import type { Commit } from '../objects/parse.js';
import type { Draft } from '../repository/api.js';
import { changesIn } from './commits.js';
import type { PathTest } from './files/pathspecs.js';

/** Each value that a ref has had, as far as its reflog goes, oldest first. */
export async function pastValues(repo: Draft, ref: string): Promise<string[]> {
  const entries = await repo.readReflog(ref, { oldestFirst: true });
  return [...new Set(entries.flatMap(({ oldOid, newOid }) => [oldOid, newOid]))].filter((oid) => !isZeroId(oid));
}

/** The past value of `ref` that `oid` was built on (`git help merge-base`, "Discussion on fork-point mode"). */
export async function forkPoint(repo: Draft, ref: string, oid: string): Promise<string | undefined> {
  const logged = await pastValues(repo, ref);
  const values = logged.length > 0 ? logged : [(await repo.resolve(ref)) ?? []].flat();
  const bases = await repo.mergeBases(oid, values);
  return bases.length === 1 && values.includes(bases[0]) ? bases[0] : undefined;
}

/** Children before parents. Beyond that, by `lines` one line of history is finished at a time; by `date`, newest first. */
export function childrenFirst(commits: Commit[], by: 'lines' | 'date'): Commit[] {
  const byId = new Map(commits.map((commit) => [commit.oid, commit]));
  const waiting = new Map<string, number>();
  for (const { parents } of commits) for (const parent of parents) waiting.set(parent, (waiting.get(parent) ?? 0) + 1);
  /** The last is next. */
  const ready: Commit[] = [];
  const admit = (commit: Commit): void => {
    const isNoOlder = (i: number): boolean => ready[i].committer.timestamp >= commit.committer.timestamp;
    ready.splice(by === 'date' ? bisect(ready.length, isNoOlder) : ready.length, 0, commit);
  };
  const tips = commits.filter(({ oid }) => !waiting.has(oid));
  for (const tip of by === 'date' ? tips : tips.reverse()) admit(tip);
  const result: Commit[] = [];
  for (let commit = ready.pop(); commit; commit = ready.pop()) {
    result.push(commit);
    for (const oid of commit.parents) {
      waiting.set(oid, (waiting.get(oid) as number) - 1);
      const parent = waiting.get(oid) === 0 && byId.get(oid);
      if (parent) admit(parent);
    }
  }
  return result;
}

/**
 * Follows the parents that the options leave, and passes over the commits that change nothing at the paths
 * (`git help log`, "History simplification"). Those that are left have the nearest of the others for parents.
 */
export async function simplifyHistory(
  repo: Draft,
  commits: Commit[],
  tips: string[],
  { firstParent, fullHistory }: { firstParent: boolean; fullHistory: boolean },
  isSelected?: PathTest,
): Promise<Commit[]> {
  const byId = new Map(commits.map((commit) => [commit.oid, commit]));
  const [reached, kept, passed] = [new Set(tips), new Map<string, string[]>(), new Map<string, string[]>()];
  for (const oid of reached) {
    const commit = byId.get(oid);
    if (!commit) continue;
    let parents = commit.parents.slice(0, firstParent ? 1 : undefined);
    const isSame: boolean[] = [];
    for (let number = 1; isSelected && number <= Math.max(1, parents.length); number++)
      isSame.push(![...(await changesIn(repo, commit, number)).keys()].some(isSelected));
    const isPassed = isSame.includes(true) && !(fullHistory && isSame.includes(false));
    if (isPassed && !fullHistory) parents = parents.slice(isSame.indexOf(true)).slice(0, 1);
    (isPassed ? passed : kept).set(oid, parents);
    for (const parent of parents) reached.add(parent);
  }
  const nearest = (parents: string[]): string[] => {
    const found = new Set(parents);
    for (const oid of found) for (const parent of passed.get(oid) ?? []) found.add(parent);
    return [...found].filter((oid) => !passed.has(oid));
  };
  return commits.flatMap((commit) => {
    const parents = kept.get(commit.oid);
    return parents ? [{ ...commit, parents: [...new Set(parents.flatMap((parent) => nearest([parent])))] }] : [];
  });
}
