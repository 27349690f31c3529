import { bisect } from '../base/bytes.js';
import { isZeroId } from '../objects/ids.js';
import type { Commit } from '../objects/parse.js';
import type { Draft } from '../repository/api.js';

/** Whether `tip` is `oid`, or descends from it. */
export async function reaches(repo: Draft, tip: string, oid: string): Promise<boolean> {
  return (await repo.listCommits({ from: [oid], exclude: [tip], limit: 1 })).length === 0;
}

/** The best ancestors that `a` has in common with any of the others, newest first. */
export async function mergeBases(repo: Draft, a: string, ...others: string[]): Promise<string[]> {
  const ofA = new Set((await repo.listCommits({ from: [a] })).map(({ oid }) => oid));
  const common = (await repo.listCommits({ from: others })).filter(({ oid }) => ofA.has(oid));
  const reached = new Set(common.flatMap(({ parents }) => parents));
  return common.flatMap(({ oid }) => (reached.has(oid) ? [] : [oid]));
}

/** Each value that a ref has had, as far as its reflog goes, oldest first. */
export async function pastValues(repo: Draft, ref: string): Promise<string[]> {
  const entries = await repo.readReflog(ref, { oldestFirst: true });
  return [...new Set(entries.flatMap(({ oldOid, newOid }) => [oldOid, newOid]))].filter((oid) => !isZeroId(oid));
}

/** The past value of `ref` that `oid` was built on (`git help merge-base`, "Discussion on fork-point mode"). */
export async function forkPoint(repo: Draft, ref: string, oid: string): Promise<string | undefined> {
  const logged = await pastValues(repo, ref);
  const values = logged.length > 0 ? logged : [(await repo.resolve(ref)) ?? []].flat();
  const bases = await mergeBases(repo, oid, ...values);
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
