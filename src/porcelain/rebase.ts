import type { Commit } from '../objects/parse.js';
import { HEADS } from '../refs/names.js';
import { firstLine, headBranch, origHead, readCommit, writeCommit } from './commits.js';
import { replay } from './merge.js';
import { switchFiles } from './switch.js';
import type { Merged } from './three-way.js';
import { writeTree } from './trees.js';
import type { Workspace } from './workspace.js';

export interface RebaseOptions {
  /** The commits that this does not reach are moved. */
  upstream: Commit;
  onto: Commit;
  /** What the user called `onto`. */
  name: string;
}

/** Parents before children, without merges. */
function pickOrder(commits: Commit[]): Commit[] {
  const byId = new Map(commits.map((commit) => [commit.oid, commit]));
  const ordered = new Set<Commit>();
  const visit = (commit: Commit | undefined): void => {
    if (!commit || ordered.has(commit)) return;
    for (const parent of commit.parents) visit(byId.get(parent));
    ordered.add(commit);
  };
  for (const commit of commits.toReversed()) visit(commit);
  return [...ordered].filter(({ parents }) => parents.length < 2);
}

/** `git rebase`. All the new commits are made before anything moves, so a conflict leaves everything as it was. */
export async function rebase(
  workspace: Workspace,
  head: Commit,
  { upstream, onto, name }: RebaseOptions,
): Promise<{ kind: 'up-to-date' | 'done' } | { kind: 'conflict'; commit: Commit; conflicts: Merged['conflicts'] }> {
  const { repo } = workspace;
  const own = await repo.listCommits({ from: [head.oid], exclude: [upstream.oid] });
  const picks = pickOrder(own);
  if (picks.length === own.length && (picks[0]?.parents[0] ?? head.oid) === onto.oid) return { kind: 'up-to-date' };
  const made: Commit[] = [];
  for (const commit of picks) {
    const tip = made.at(-1) ?? onto;
    const { files, conflicts } = await replay(repo, commit, tip.tree);
    if (conflicts.size > 0) return { kind: 'conflict', commit, conflicts };
    const tree = await writeTree(repo, files);
    const wasEmpty = commit.parents.length > 0 && (await readCommit(repo, commit.parents[0])).tree === commit.tree;
    if (tree !== tip.tree || wasEmpty) made.push(await writeCommit(repo, { ...commit, tree, parents: [tip.oid] }));
  }
  const [tip, branch] = [made.at(-1) ?? onto, await headBranch(repo)];
  await switchFiles(workspace, head.tree, tip.tree);
  await repo.transaction([origHead(head.oid)]);
  await repo.setHead(onto.oid, { message: `rebase (start): checkout ${name}` });
  for (const { oid, message } of made)
    await repo.updateRef('HEAD', oid, { message: `rebase (pick): ${firstLine(message)}` });
  if (branch === undefined) return { kind: 'done' };
  const ref = HEADS + branch;
  await repo.updateRef(ref, tip.oid, { expect: head.oid, message: `rebase (finish): ${ref} onto ${onto.oid}` });
  await repo.setHead({ symbolic: ref }, { message: `rebase (finish): returning to ${ref}` });
  return { kind: 'done' };
}
