import { walkCommits } from '../objects/history.js';
import type { ObjectStore } from '../objects/object-store.js';

// How commits are related. A tag stands for its commit, and a commit that is missing ends its line of history.

const peeled = async (objects: ObjectStore, oid: string): Promise<string> => (await objects.peel(oid)) ?? oid;

/** Each commit that the tips reach, with its parents, nearest first. */
export async function* ancestry(
  objects: ObjectStore,
  tips: string[],
): AsyncGenerator<{ oid: string; parents: string[] }> {
  const found = new Set<string>();
  for (const tip of tips) found.add(await peeled(objects, tip));
  for (const oid of found) {
    const parents = await objects.parentsOf(oid);
    if (!parents) continue;
    yield { oid, parents };
    for (const parent of parents) found.add(parent);
  }
}

/** Whether `tip` is `oid`, or descends from it. */
export async function reaches(objects: ObjectStore, tip: string, oid: string): Promise<boolean> {
  const wanted = await peeled(objects, oid);
  for await (const commit of ancestry(objects, [tip])) if (commit.oid === wanted) return true;
  return false;
}

/** The best ancestors that `oid` has in common with any of `others`, newest first. */
export async function mergeBases(objects: ObjectStore, oid: string, others: string[]): Promise<string[]> {
  const ofFirst = new Set<string>();
  for await (const commit of ancestry(objects, [oid])) ofFirst.add(commit.oid);
  const bases = new Set<string>();
  const parentsOfCommon = new Set<string>();
  for await (const commit of ancestry(objects, others)) {
    if (!ofFirst.has(commit.oid)) continue;
    bases.add(commit.oid);
    for (const parent of commit.parents) parentsOfCommon.add(parent);
  }
  for (const parent of parentsOfCommon) bases.delete(parent);
  if (bases.size < 2) return [...bases];
  const newestFirst: string[] = [];
  for await (const commit of walkCommits(objects, others)) {
    if (bases.has(commit.oid) && newestFirst.push(commit.oid) === bases.size) break;
  }
  return newestFirst;
}
