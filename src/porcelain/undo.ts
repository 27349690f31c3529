import { RefkeepError } from '../base/errors.js';
import type { Commit } from '../objects/parse.js';
import { HEADS, STASH, splitWorktreeName } from '../refs/names.js';
import type { Draft } from '../repository/api.js';
import type { Reversal } from '../repository/operations/types.js';
import { readHead, requireNotElsewhere } from './commits.js';
import { isSame } from './items.js';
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
async function uncommit(workspace: Workspace, { message }: Reversal, commit: Commit | undefined): Promise<void> {
  if (commit && message.startsWith('undo: commit (merge)'))
    await writePending(workspace, { kind: 'merge', oid: commit.parents[1], message: commit.message, conflicts: [] });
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

async function followHead(workspace: Workspace, reversal: Reversal, from?: Commit, to?: Commit): Promise<void> {
  if (reversal.files === 'kept') return;
  if (/^undo: commit\b/.test(reversal.message)) return uncommit(workspace, reversal, from);
  if (/^redo: commit\b/.test(reversal.message)) return recommit(workspace, from, to);
  await (reversal.files === 'index' ? switchIndex : switchFiles)(workspace, from?.tree, to?.tree);
}

/** A stash that has left the list comes back into the files, and one that is back on it leaves them. */
async function followStashes(workspace: Workspace, head: Commit, before: string[]): Promise<void> {
  const after = await stashesIn(workspace.repo);
  if (after.length > before.length) return unapplyStash(workspace, head, extraIn(after, before) as string);
  const oid = extraIn(before, after);
  const conflicts = oid && (await applyStash(workspace, oid, { index: true })).conflicts;
  if (conflicts && conflicts.size > 0) throw localChanges('changed', conflicts.keys());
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

/** Undoes or redoes, and takes the index and the files along. It fails with `LOCAL_CHANGES` rather than lose any work. */
export async function stepWithFiles(repo: Draft, step: 'undo' | 'redo'): Promise<Reversal | null> {
  const { dir, gitdir } = await repo.info();
  const [from, stashes, pending] = [await readHead(repo), await stashesIn(repo), await readPending({ repo, gitdir })];
  const reversal = await repo[step]();
  if (reversal) await requireOurs(repo, reversal);
  if (!reversal || dir === null) return reversal;
  const to = await readHead(repo);
  const touchesPending = from?.oid !== to?.oid || reversal.changes.some(({ ref }) => /^[A-Z_]*HEAD$/.test(ref));
  if (touchesPending && (await readRebaseFile({ repo, gitdir }, 'head-name')) !== undefined)
    throw new RefkeepError('LOCAL_CHANGES', `a rebase is under way: finish or abort it before you ${step}`, {
      paths: [],
      reason: 'unmerged',
    });
  if (pending && touchesPending && !/^redo: commit\b/.test(reversal.message))
    await withWorkspace(repo, (workspace) => requireNoneUnderWay(workspace, pending));
  if (from?.oid !== to?.oid) await withWorkspace(repo, (workspace) => followHead(workspace, reversal, from, to));
  if (to && (reversal.files === 'stashed' || reversal.files === 'unstashed'))
    await withWorkspace(repo, (workspace) => followStashes(workspace, to, stashes));
  return reversal;
}
