import { RefkeepError } from '../base/errors.js';
import type { Signature } from '../objects/identity.js';
import { type Commit, parseCommit } from '../objects/parse.js';
import { firstLine, readCommit } from './commits.js';
import { addPaths } from './files/staging.js';
import { type Files, sorted } from './items.js';
import { clearPending, type Pending, readPending } from './pending.js';
import { readShallow, writeShallow } from './remotes/shallow.js';
import { type Place, readState } from './state-files.js';
import { readFiles } from './trees.js';
import type { OpenIndex, Workspace } from './workspace.js';

// `git commit`: `planCommit` says what the commit inherits, the caller writes it, and `finishCommit` moves the branch.

export interface CommitPlan {
  /** `HEAD`, or the full name of another branch. */
  ref: string;
  /** The branch's commit so far. */
  tip: Commit | undefined;
  amend: boolean;
  parents: string[];
  /** That of the commit which is amended, or which a cherry-pick has stopped at. */
  author: Signature | undefined;
  /** What the commit concludes. */
  pending: Pending | undefined;
}

export async function planCommit(place: Place, { ref = 'HEAD', amend = false } = {}): Promise<CommitPlan> {
  const { repo } = place;
  const oid = (await repo.readRef(ref))?.oid;
  const tip = oid ? await readCommit(repo, oid) : undefined;
  const pending = ref === 'HEAD' ? await readPending(place) : undefined;
  if (amend) return { ref, tip, amend, parents: await parentsToKeep(place, tip), author: tip?.author, pending };
  // Native git's merge of several branches has a line for each.
  const merged = pending?.kind === 'merge' ? (await readState(place, 'MERGE_HEAD'))?.match(/\w+/g) : undefined;
  const picked = pending?.kind === 'cherry-pick' ? await readCommit(repo, pending.oid) : undefined;
  return { ref, tip, amend, parents: [...(tip ? [tip.oid] : []), ...(merged ?? [])], author: picked?.author, pending };
}

/** A commit at the edge of a shallow clone seems to have no parents. Its amendment must not cut the history off. */
async function parentsToKeep({ repo }: Place, tip: Commit | undefined): Promise<string[]> {
  const object = tip?.parents.length === 0 ? await repo.readObject(tip.oid) : null;
  return tip && object ? parseCommit(tip.oid, object.data).parents : (tip?.parents ?? []);
}

/** A commit of an index that lacks a merge which the branch has would take that merge back. */
export async function requireCaughtUp({ base }: OpenIndex): Promise<void> {
  if (!base.awaitsMerge) return;
  const paths = sorted(await base.pathsBehind());
  const problem = `local changes kept a merge from reaching these files, so a commit would take it back: ${paths.join(', ')}`;
  const remedy =
    'Move any untracked file among them aside. Stash your changes, check the branch out, and pop the stash';
  throw new RefkeepError('LOCAL_CHANGES', `${problem}. ${remedy}`, { paths, reason: 'behind-merge' });
}

/** `git commit <paths>`: stages the paths, and gives the files of `tip` with only those changed. */
export async function partialCommitFiles(
  workspace: Workspace,
  tip: Commit | undefined,
  paths: string[],
): Promise<Files> {
  const files = new Map(await readFiles(workspace.repo, tip?.tree));
  await addPaths(workspace, paths);
  for (const path of paths) {
    const item = workspace.stage.entries.get(path);
    if (item) files.set(path, item);
    else files.delete(path);
  }
  return files;
}

function logMessage({ tip, amend, pending }: CommitPlan, { message, parents }: Commit): string {
  let note = '';
  if (amend) note = ' (amend)';
  else if (!tip) note = ' (initial)';
  else if (parents.length > 1) note = ' (merge)';
  else if (pending?.kind === 'cherry-pick') note = ' (cherry-pick)';
  return `commit${note}: ${firstLine(message.trimStart())}`;
}

export async function finishCommit(
  { job, ...place }: Pick<OpenIndex, 'job' | 'repo' | 'gitdir'>,
  plan: CommitPlan,
  made: Commit,
): Promise<void> {
  const { ref, tip, amend } = plan;
  await place.repo.updateRef(ref, made.oid, { expect: tip?.oid ?? 'absent', message: logMessage(plan, made) });
  const shallow = amend ? await readShallow(place.repo) : [];
  if (tip && shallow.includes(tip.oid)) await writeShallow(place.repo, [...shallow, made.oid]);
  if (ref === 'HEAD' && (!amend || plan.pending?.kind !== 'merge')) await clearPending(place);
  job.describe({ command: 'commit' });
}
