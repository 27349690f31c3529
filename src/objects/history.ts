import { bisect } from '../base/bytes.js';
import type { Tick } from '../base/progress.js';
import type { ObjectStore } from './object-store.js';
import { type Commit, parseTree, SUBMODULE_MODE, TREE_MODE } from './parse.js';

/**
 * The commits that `tips` reach, in `git log`'s order: of those whose child has been given, the newest next.
 * It adds each to `seen`, and does not pass through what is there already. Missing commits end their line.
 */
export async function* walkCommits(
  objects: Pick<ObjectStore, 'readCommit' | 'peel'>,
  tips: Iterable<string>,
  seen = new Set<string>(),
): AsyncGenerator<Commit> {
  const oldestFirst: Commit[] = [];
  const enqueue = async (oid: string): Promise<void> => {
    if (seen.has(oid)) return;
    const commit = await objects.readCommit(oid);
    if (!commit) return;
    seen.add(oid);
    const at = bisect(oldestFirst.length, (i) => oldestFirst[i].committer.timestamp >= commit.committer.timestamp);
    oldestFirst.splice(at, 0, commit);
  };
  for (const tip of tips) await enqueue((await objects.peel(tip)) ?? tip);
  for (let commit = oldestFirst.pop(); commit; commit = oldestFirst.pop()) {
    yield commit;
    for (const parent of commit.parents) await enqueue(parent);
  }
}

export async function listCommits(
  objects: ObjectStore,
  from: string[],
  exclude: string[],
  limit: number | undefined,
  tick: Tick,
): Promise<Commit[]> {
  const seen = new Set<string>();
  const commits: Commit[] = [];
  // All of the excluded history is walked. Stopping by date, as git does, goes wrong where clocks did.
  for await (const _ of walkCommits(objects, exclude, seen)) await tick('commits', seen.size);
  for await (const commit of walkCommits(objects, from, seen)) {
    if (commits.length === limit) break;
    commits.push(commit);
    await tick('commits', seen.size);
  }
  return commits;
}

/** Answers whether `tips` reach a commit, and walks no further than the questions so far required. */
export function reachableFrom(objects: ObjectStore, tips: string[], tick: Tick): (oid: string) => Promise<boolean> {
  const seen = new Set<string>();
  const walk = walkCommits(objects, tips, seen);
  return async (oid) => {
    while (!seen.has(oid) && !(await walk.next()).done) await tick('commits', seen.size);
    return seen.has(oid);
  };
}

/** Answers whether a commit is there with all its ancestors, trees and blobs. */
export function completeness(objects: ObjectStore): (oid: string) => Promise<boolean> {
  const sound = new Set<string>();
  const treeIsSound = async (root: string): Promise<boolean> => {
    const trees = new Set([root]);
    for (const oid of trees) {
      if (sound.has(oid)) continue;
      const tree = await objects.read(oid);
      if (tree?.type !== 'tree') return false;
      for (const entry of parseTree(oid, tree.data)) {
        if (entry.mode === TREE_MODE) trees.add(entry.oid);
        else if (entry.mode !== SUBMODULE_MODE && !(await objects.typeOf(entry.oid))) return false;
      }
    }
    for (const oid of trees) sound.add(oid);
    return true;
  };
  return async (tip) => {
    const commits = new Set([(await objects.peel(tip)) ?? tip]);
    for (const oid of commits) {
      if (sound.has(oid)) continue;
      const commit = await objects.readCommit(oid);
      if (!commit || !(await treeIsSound(commit.tree))) return false;
      for (const parent of commit.parents) commits.add(parent);
    }
    for (const oid of commits) sound.add(oid);
    return true;
  };
}
