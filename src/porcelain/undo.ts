import { RefkeepError } from '../base/errors.js';
import type { Commit } from '../objects/parse.js';
import { HEADS, STASH, splitWorktreeName } from '../refs/names.js';
import type { Draft } from '../repository/api.js';
import type { CommandJob } from '../repository/drafts/command-job.js';
import type { Reversal } from '../repository/operations/types.js';
import { readHead, requireNotElsewhere } from './commits.js';
import { isSame } from './items.js';
import { isClean } from './merging/three-way.js';
import { clearPending, type Pending, readPending, writePending } from './pending.js';
import { applyStash, unapplyStash } from './stash.js';
import { readRebaseFile } from './state-files.js';
import { stagedChanges } from './status.js';
import { switchFiles } from './switch.js';
import { diffTrees } from './trees.js';
import {
  applyChanges,
  localChanges,
  requireMerged,
  setStagedAlone,
  targetsOf,
  type Workspace,
  withWorkspace,
} from './workspace.js';

const stashesIn = async (repo: Draft): Promise<string[]> => (await repo.readReflog(STASH)).map(({ newOid }) => newOid);

/** The first of `more` that `fewer` lacks. */
const extraIn = (more: string[], fewer: string[]): string | undefined => more.find((oid, i) => oid !== fewer[i]);

/** As `git reset` does, except that nothing staged is lost. */
async function switchIndex(workspace: Workspace, from: string | undefined, to: string | undefined): Promise<void> {
  requireMerged(workspace);
  const changes = await diffTrees(workspace.repo, from, to);
  const staged = [...changes].flatMap(([path, sides]) =>
    [sides.from, sides.to].some((item) => isSame(item, workspace.stage.entries.get(path))) ? [] : [path],
  );
  if (staged.length > 0) throw localChanges('changed', staged);
  setStagedAlone(workspace, targetsOf(changes));
}

/** A commit's changes stay staged, and a merge that it concluded is under way again. */
async function uncommit(workspace: Workspace, commit: Commit | undefined, to: Commit | undefined): Promise<void> {
  const [first, merged] = commit?.parents ?? [];
  if (commit && merged && first === to?.oid)
    await writePending(workspace, { kind: 'merge', oid: merged, message: commit.message, conflicts: [] });
}

/** What is staged stays, such as the changes of later commits that were undone too. What was discarded comes back. */
async function recommit(workspace: Workspace, from: Commit | undefined, to: Commit | undefined): Promise<void> {
  requireMerged(workspace);
  const changes = [...(await diffTrees(workspace.repo, from?.tree, to?.tree))];
  await applyChanges(
    workspace,
    new Map(changes.filter(([path, sides]) => isSame(sides.from, workspace.stage.entries.get(path)))),
  );
  if ((await readPending(workspace))?.oid === to?.parents[1]) await clearPending(workspace);
}

/** Where things stood before a step. */
interface Before {
  head: Commit | undefined;
  /** The commit that the index was based on. */
  base: Commit | undefined;
  stashes: string[];
  pending: Pending | undefined;
}

async function followHead(workspace: Workspace, reversal: Reversal, before: Before, to?: Commit): Promise<void> {
  const { kind, command, files } = reversal;
  if (files === 'kept') return;
  if (files === 'behind' && (kind === 'redo' || command === 'reset')) return workspace.base.stay();
  if (command === 'commit' && files !== 'behind')
    return (kind === 'undo' ? uncommit : recommit)(workspace, before.head, to);
  await (files === 'index' ? switchIndex : switchFiles)(workspace, before.base?.tree, to?.tree);
  workspace.base.followHead();
}

/** A stash that has left the list comes back into the files, and one that is back on it leaves them. */
async function followStashes(workspace: Workspace, head: Commit, before: string[]): Promise<void> {
  const after = await stashesIn(workspace.repo);
  if (after.length > before.length) return unapplyStash(workspace, head, extraIn(after, before) as string);
  const oid = extraIn(before, after);
  const merged = oid && (await applyStash(workspace, oid, { index: true }));
  if (merged && !isClean(merged)) throw localChanges('changed', merged.unsettled);
}

async function requireOurs(repo: Draft, { kind, changes, isElsewhere }: Reversal): Promise<void> {
  for (const { ref, to } of changes) {
    const branch = ref === 'HEAD' && typeof to === 'object' ? to?.symbolic : ref;
    if (branch?.startsWith(HEADS)) await requireNotElsewhere(repo, branch);
    if (isElsewhere || splitWorktreeName(ref)?.name === 'HEAD')
      throw new RefkeepError('IN_USE', `that would change another worktree, and not its files: ${kind} it there`, {
        ref,
      });
  }
}

/** While a merge or a pick has work in the index, the only step is the one that concludes it again. */
async function requireNoneUnderWay(workspace: Workspace, pending: Pending): Promise<void> {
  const paths = [...workspace.stage.conflicts.keys(), ...(await stagedChanges(workspace)).keys()];
  if (paths.length > 0 || pending.kind === 'merge') throw localChanges('unmerged', paths);
}

async function takeStep(repo: Draft, step: 'undo' | 'redo'): Promise<Reversal | null> {
  const reversal = await repo[step]();
  if (reversal) await requireOurs(repo, reversal);
  return reversal;
}

async function followStep(workspace: Workspace, reversal: Reversal, before: Before): Promise<void> {
  const { kind, command, files, changes } = reversal;
  const head = await readHead(workspace.repo);
  const hasMoved = before.head?.oid !== head?.oid;
  const touchesPending = hasMoved || changes.some(({ ref }) => /^[A-Z_]*HEAD$/.test(ref));
  if (touchesPending && (await readRebaseFile(workspace, 'head-name')) !== undefined)
    throw new RefkeepError('LOCAL_CHANGES', `a rebase is under way: finish or abort it before you ${kind}`, {
      paths: [],
      reason: 'unmerged',
    });
  const concludesPending = kind === 'redo' && command === 'commit';
  if (before.pending && touchesPending && !concludesPending) await requireNoneUnderWay(workspace, before.pending);
  if (hasMoved) await followHead(workspace, reversal, before, head);
  if (head && (files === 'stashed' || files === 'unstashed')) await followStashes(workspace, head, before.stashes);
}

/** Undoes or redoes, and takes the index and the files along. It fails with `LOCAL_CHANGES` rather than lose any work. */
export async function stepWithFiles(job: CommandJob, step: 'undo' | 'redo'): Promise<Reversal | null> {
  const { repo } = job;
  if ((await repo.info()).dir === null) return takeStep(repo, step);
  return withWorkspace(job, async (workspace) => {
    const before: Before = {
      head: await readHead(repo),
      base: await workspace.base.commit(),
      stashes: await stashesIn(repo),
      pending: await readPending(workspace),
    };
    const reversal = await takeStep(repo, step);
    if (reversal) await followStep(workspace, reversal, before);
    return reversal;
  });
}
