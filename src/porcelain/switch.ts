import { hasCode, ignore } from '../base/errors.js';
import type { Commit } from '../objects/parse.js';
import { HEADS } from '../refs/names.js';
import type { CommandJob } from '../repository/drafts/command-job.js';
import { pastValues } from './ancestry.js';
import { diffTrees } from './trees.js';
import { applyChanges, type OpenIndex, requireMerged, type Workspace, withIndex } from './workspace.js';

/**
 * Takes the index and the files from one tree to another, as `git switch` does. Uncommitted work stays, or makes it
 * fail with `LOCAL_CHANGES` before anything is touched. With no index yet, all files are written.
 */
export async function switchFiles(
  workspace: Workspace,
  from: string | undefined,
  to: string | undefined,
): Promise<void> {
  requireMerged(workspace);
  const { repo, stage } = workspace;
  await applyChanges(workspace, await diffTrees(repo, stage.exists || stage.entries.size > 0 ? from : undefined, to));
}

/** Takes the index and the files from their base to `target`, which is where the command is to leave `HEAD`. */
export async function switchToCommit(workspace: Workspace, target: Pick<Commit, 'tree'> | undefined): Promise<void> {
  await switchFiles(workspace, (await workspace.base.commit())?.tree, target?.tree);
  workspace.base.followHead();
}

/**
 * Prepares for taking the files from their base to `target`. If nothing has the base any longer, as after a soft reset
 * through `writeRef`, what the index has is work, and must not be left behind. `keptBy` says what is enough to have it.
 */
export async function keepAbandonedWork(
  { repo, base }: OpenIndex,
  target: string,
  keptBy: 'branch' | 'ref' | 'reflog' = 'branch',
): Promise<void> {
  const commit = base.isBehind && !base.awaitsMerge ? await base.commit() : undefined;
  if (!commit) return;
  const refs = await repo.listRefs({ prefix: keptBy === 'branch' ? HEADS : 'refs/' });
  const kept = refs.map(({ oid, peeled }) => peeled ?? (oid as string));
  const logged = keptBy === 'reflog' ? await pastValues(repo, 'HEAD') : [];
  if (logged.includes(commit.oid)) return;
  const [isKept] = await repo.relate([commit.oid], 'reachedBy', [target, ...kept, ...logged]);
  if (!isKept) base.followHead();
}

/** Has `move` change `HEAD` or its branch, and records that the index has stayed where it was. */
export async function moveHeadAlone(job: CommandJob, move: () => Promise<unknown>): Promise<void> {
  let hasMoved = false;
  const record = async ({ base }: OpenIndex): Promise<void> => {
    base.stay();
    hasMoved = true;
    await move();
    // If the index had the new commit's files already, they were staged work, and an undo must leave them.
    job.describe({ files: (await base.pathsBehind().catch(ignore('MISSING_OBJECT')))?.length ? 'behind' : 'kept' });
  };
  await withIndex(job, record).catch(async (error: unknown) => {
    // A ref can be moved whatever state the index is in.
    if (hasMoved || !hasCode(error, 'CORRUPT')) throw error;
    await move();
  });
}
