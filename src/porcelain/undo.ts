import { RefkeepError } from '../base/errors.js';
import type { Commit } from '../objects/parse.js';
import { HEADS, STASH, splitWorktreeName } from '../refs/names.js';
import type { Draft } from '../repository/api.js';
import type { Reversal } from '../repository/operations/types.js';
import { readHead, requireNotElsewhere } from './commits.js';
import { isSame } from './items.js';
import { readPending } from './pending.js';
import { applyStash, unapplyStash } from './stash.js';
import { switchFiles } from './switch.js';
import { diffTrees } from './trees.js';
import { localChanges, setStaged, targetsOf, type Workspace, withWorkspace } from './workspace.js';

const stashesIn = async (repo: Draft): Promise<string[]> => (await repo.readReflog(STASH)).map(({ newOid }) => newOid);

/** The first of `more` that `fewer` lacks. */
const extraIn = (more: string[], fewer: string[]): string | undefined => more.find((oid, i) => oid !== fewer[i]);

/** As `git reset` does, except that nothing staged is lost. */
async function switchIndex(workspace: Workspace, from: string | undefined, to: string | undefined): Promise<void> {
  const changes = await diffTrees(workspace.repo, from, to);
  const staged = [...changes].filter(
    ([path, sides]) => ![sides.from, sides.to].some((item) => isSame(item, workspace.stage.entries.get(path))),
  );
  if (staged.length > 0)
    throw localChanges(
      'changed',
      staged.map(([path]) => path),
    );
  setStaged(workspace, targetsOf(changes));
}

async function followHead(
  workspace: Workspace,
  { message, files }: Reversal,
  from?: Commit,
  to?: Commit,
): Promise<void> {
  const pending = await readPending(workspace);
  if (pending) throw localChanges('unmerged', pending.conflicts);
  if (files === 'kept' || /^undo: commit\b/.test(message)) return;
  await (files === 'index' ? switchIndex : switchFiles)(workspace, from?.tree, to?.tree);
}

/** A stash that has left the list comes back into the files, and one that is back on it leaves them. */
async function followStashes(workspace: Workspace, head: Commit, before: string[]): Promise<void> {
  const after = await stashesIn(workspace.repo);
  if (after.length > before.length) return unapplyStash(workspace, head, extraIn(after, before) as string);
  const oid = extraIn(before, after);
  const conflicts = oid && (await applyStash(workspace, oid, { index: true }));
  if (conflicts && conflicts.size > 0) throw localChanges('changed', conflicts.keys());
}

/** Undoes or redoes, and takes the index and the files along. It fails with `LOCAL_CHANGES` rather than lose any work. */
export async function stepWithFiles(repo: Draft, step: 'undo' | 'redo'): Promise<Reversal | null> {
  if ((await repo.info()).dir === null) return repo[step]();
  const [from, stashes] = [await readHead(repo), await stashesIn(repo)];
  const reversal = await repo[step]();
  if (!reversal) return null;
  for (const { ref } of reversal.changes) {
    if (ref.startsWith(HEADS)) await requireNotElsewhere(repo, ref);
    if (splitWorktreeName(ref)?.name === 'HEAD')
      throw new RefkeepError('IN_USE', `that would move '${ref}' without its files: ${step} it in that worktree`, {
        ref,
      });
  }
  const to = await readHead(repo);
  if (from?.oid !== to?.oid) await withWorkspace(repo, (workspace) => followHead(workspace, reversal, from, to));
  if (to && (reversal.files === 'stashed' || reversal.files === 'unstashed'))
    await withWorkspace(repo, (workspace) => followStashes(workspace, to, stashes));
  return reversal;
}
