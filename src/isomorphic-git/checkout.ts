import { ignore } from '../base/errors.js';
import { isZeroId } from '../objects/ids.js';
import type { Commit } from '../objects/parse.js';
import { readCommit } from '../porcelain/commits.js';
import { type Changes, changesBetween, isSame, isUnder } from '../porcelain/items.js';
import { discardChanges, itemsAt } from '../porcelain/reset.js';
import { switchFiles } from '../porcelain/switch.js';
import { diffTrees, readFiles } from '../porcelain/trees.js';
import { applyChanges, localChanges, overwrite, type Workspace } from '../porcelain/workspace.js';

/** The reflog messages of the commands that leave the index in step with `HEAD`, or out of step on purpose. */
const IN_STEP = /^(commit|reset|pull|clone|cherry-pick|rebase|undo|redo|restore)\b/;
/** `branch` and `checkout` can log this too and touch no file. What catches up then is a checkout that stays there. */
const SWITCHED = /^checkout\b/;
const MOVES_BACK = 8;

/**
 * The tree that the files were last taken to. In git that is `HEAD`'s. But isomorphic-git's `merge`, `branch` and
 * `writeRef` move `HEAD` alone, and leave it to a later checkout to catch up. So it is the tree, among `HEAD`'s
 * latest, that the index agrees with best. `undefined` if no reflog tells.
 */
async function checkedOutTree({ repo, stage }: Workspace, head: Commit, stays: boolean): Promise<string | undefined> {
  const entries = await repo.readReflog('HEAD', { limit: MOVES_BACK });
  if (entries.length === 0) return undefined;
  const last = entries.findIndex(({ message }) => IN_STEP.test(message) || (!stays && SWITCHED.test(message)));
  const earlier = [entries[0].newOid, ...entries.slice(0, last < 0 ? undefined : last).map(({ oldOid }) => oldOid)];
  let best = { tree: head.tree, lead: 0 };
  for (const oid of new Set(earlier.filter((id) => id !== head.oid))) {
    const tree = isZeroId(oid) ? undefined : (await readCommit(repo, oid).catch(ignore('MISSING_OBJECT')))?.tree;
    let lead = 0;
    for (const [path, { from, to }] of tree ? await diffTrees(repo, tree, head.tree) : []) {
      const staged = stage.entries.get(path);
      lead += Number(isSame(staged, from)) - Number(isSame(staged, to));
    }
    if (tree && lead > best.lead) best = { tree, lead };
  }
  return best.tree;
}

/** From whatever the index has. This is isomorphic-git's way, which takes staged changes for old ones. */
async function catchUp(workspace: Workspace, target: Commit, select = (_: string): boolean => true): Promise<void> {
  const unmerged = [...workspace.stage.conflicts.keys()].filter(select);
  if (unmerged.length > 0) throw localChanges('unmerged', unmerged);
  const changes: Changes = changesBetween(workspace.stage.entries, await readFiles(workspace.repo, target.tree));
  await applyChanges(workspace, new Map([...changes].filter(([path]) => select(path))));
}

/** Takes the files to `target`, as git does, for a `HEAD` that is still at `head`. With `stays`, it is to stay as it is. */
export async function followHead(
  workspace: Workspace,
  head: Commit | undefined,
  target: Commit,
  stays = false,
): Promise<void> {
  const from = head && (await checkedOutTree(workspace, head, stays));
  if (from === undefined && stays) return catchUp(workspace, target);
  await switchFiles(workspace, from ?? head?.tree, target.tree);
}

interface CheckoutOptions {
  force?: boolean;
  filepaths?: string[];
  /** What `HEAD` does: it goes to the target, is there already, or stays elsewhere. */
  headGoes: 'along' | 'nowhere' | 'apart';
}

/** What isomorphic-git's `checkout` is meant to do to files. With no `target`, `filepaths` come from the index. */
export async function checkOut(
  workspace: Workspace,
  head: Commit | undefined,
  target: Commit | undefined,
  { force, filepaths, headGoes }: CheckoutOptions,
): Promise<void> {
  const { repo, stage, tree } = workspace;
  const bases = filepaths?.map((path) => path.replace(/^\.(\/|$)|\/+$/g, ''));
  const select = (path: string): boolean => bases?.some((base) => isUnder(path, base)) ?? true;
  if (force) {
    const files = target ? await readFiles(repo, target.tree) : stage.files();
    const unmerged = target ? [] : [...stage.conflicts.keys()].filter(select);
    if (unmerged.length > 0) throw localChanges('unmerged', unmerged);
    await discardChanges(workspace, files, select);
    // An untracked file goes too, if it is named outright.
    const strays: string[] = [];
    for (const path of target ? (bases ?? []) : []) if (!files.has(path) && (await tree.item(path))) strays.push(path);
    return overwrite(workspace, itemsAt(files, strays));
  }
  if (!target) return;
  if (bases || headGoes === 'apart') await catchUp(workspace, target, select);
  else await followHead(workspace, head, target, headGoes === 'nowhere');
}
