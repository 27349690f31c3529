import { RefkeepError } from '../base/errors.js';
import { ancestorsOf, foldersOf } from '../fs/path.js';
import type { Commit } from '../objects/parse.js';
import { STASH } from '../refs/names.js';
import type { CommandJob } from '../repository/drafts/command-job.js';
import { describeCommit, headBranch, readCommit, writeCommit } from './commits.js';
import { writeFiles } from './files/write-files.js';
import { changesBetween, type Files, filesFrom, type Item, isSame, mapAll } from './items.js';
import type { MergeStyle } from './merging/merge-contents.js';
import { applyMerged, isClean, type Merged, mergeFiles } from './merging/three-way.js';
import { differingFrom, discardChanges, itemsAt, reset } from './reset.js';
import { keepAbandonedWork } from './switch.js';
import { readFiles, writeTree } from './trees.js';
import {
  applyChanges,
  localChanges,
  requireClean,
  requireMerged,
  setStaged,
  setStagedAlone,
  targetsOf,
  type Workspace,
} from './workspace.js';

// A stash is a commit of the working tree. Its parents are `HEAD`, a commit of the index, and perhaps one of the
// untracked files (`git help stash`, "Discussion"). The list of stashes is the reflog of one ref.

export interface StashOptions {
  message?: string;
  includeUntracked?: boolean;
  /** What is staged is stashed, and stays as well. */
  keepIndex?: boolean;
  /** Only these paths are taken out of the working tree. */
  select?: (path: string) => boolean;
}

const workingFiles = ({ tree }: Workspace, paths: string[]): Promise<Files> =>
  filesFrom(paths, (path) => tree.item(path, true));

/** What a stash is made on. While the files are behind `HEAD`, their difference from it is not all work. */
async function stashBase(workspace: Workspace, head: Commit): Promise<Commit> {
  await keepAbandonedWork(workspace, head.oid);
  return (workspace.base.isBehind && (await workspace.base.commit())) || head;
}

/** `git stash create`. `undefined` if there is nothing to stash. */
export async function createStash(
  workspace: Workspace,
  tip: Commit,
  { message, includeUntracked, select = () => true }: StashOptions,
): Promise<{ commit: Commit; untracked: Files } | undefined> {
  const { repo, stage, tree } = workspace;
  requireMerged(workspace);
  // As in git. A stash has no place for such a file, and would delete it.
  if (stage.announced().length > 0) throw localChanges('changed', stage.announced());
  const head = await stashBase(workspace, tip);
  const [committed, staged] = [await readFiles(repo, head.tree), stage.files()];
  const chosen = await workingFiles(workspace, [...new Set([...staged.keys(), ...committed.keys()])].filter(select));
  const working = new Map([...[...staged].filter(([path]) => !select(path)), ...chosen]);
  const others = includeUntracked ? (await tree.untracked()).filter((path) => select(path) && !working.has(path)) : [];
  const untracked = await workingFiles(workspace, others);
  const changed = [...changesBetween(committed, staged).keys(), ...changesBetween(staged, working).keys()];
  if (untracked.size === 0 && !changed.some(select)) return;
  const branch = (await headBranch(repo)) ?? '(no branch)';
  const place = `${branch}: ${await describeCommit(repo, head)}`;
  const write = async (files: Files, parents: string[], text: string): Promise<Commit> =>
    writeCommit(repo, { tree: await writeTree(repo, files), parents, message: text });
  const parents = [head.oid, (await write(staged, [head.oid], `index on ${place}\n`)).oid];
  if (includeUntracked) parents.push((await write(untracked, [], `untracked files on ${place}\n`)).oid);
  return { commit: await write(working, parents, message ? `On ${branch}: ${message}` : `WIP on ${place}`), untracked };
}

/** `git stash push`. `undefined` if there is nothing to stash. */
export async function pushStash(
  workspace: Workspace,
  head: Commit,
  options: StashOptions,
): Promise<Commit | undefined> {
  const { commit, untracked } = (await createStash(workspace, head, options)) ?? {};
  if (!commit || !untracked) return undefined;
  await workspace.repo.updateRef(STASH, commit.oid, { message: commit.message, createReflog: true });
  await writeFiles(workspace, itemsAt(new Map(), untracked.keys()));
  const [{ select, keepIndex }, staged] = [options, workspace.stage.files()];
  const base = await stashBase(workspace, head);
  if (select || base !== head) await discardChanges(workspace, await readFiles(workspace.repo, base.tree), select);
  else await reset(workspace, head, 'hard', 'HEAD');
  if (keepIndex) await discardChanges(workspace, staged, select);
  workspace.job.describe({ message: `stash: ${commit.message}`, files: 'stashed' });
  return commit;
}

/** Told by a stash's second parent. */
export const isIsomorphicGits = ({ message }: Commit): boolean => /^stash-(Index|WorkDir): /.test(message);

type Parts = Record<'base' | 'staged' | 'working' | 'untracked', Files>;

async function partsOf({ repo, tree }: Workspace, oid: string): Promise<Parts> {
  const stash = await readCommit(repo, oid);
  if (stash.parents.length < 2) throw new RefkeepError('WRONG_TYPE', `'${oid}' is not a stash-like commit`, { oid });
  const parents = await Promise.all(stash.parents.map((parent) => readCommit(repo, parent)));
  const [working, base, staged, untracked = new Map()] = await Promise.all(
    [stash, ...parents].map((commit) => readFiles(repo, commit.tree)),
  );
  if (!isIsomorphicGits(parents[1])) return { base, staged, working, untracked };
  // isomorphic-git's has a commit each for the index and the working tree, if those had changed. Both leave out the
  // tracked files that an ignore rule covers, which are not thereby deleted, and neither has files' modes.
  const whole = async (files: Files): Promise<Files> => {
    const missing = [...base].filter(([path]) => !files.has(path));
    const kept = await mapAll(missing, async (pair) => ((await tree.ignored.covers(pair[0])) ? [pair] : []));
    const moded = [...files].map(([path, { oid, mode }]): [string, Item] => [
      path,
      { oid, mode: base.get(path)?.mode ?? mode },
    ]);
    return new Map([...moded, ...kept.flat()]);
  };
  const hasIndex = parents[1].message.startsWith('stash-Index');
  return { base, staged: hasIndex ? await whole(staged) : base, working: await whole(working), untracked: new Map() };
}

const STYLE: MergeStyle = { labels: ['Updated upstream', 'Stashed changes'] };

/** The untracked files of a stash that other files leave no place for. */
function clashesOf(untracked: Files, files: Files): string[] {
  const folders = foldersOf(files.keys());
  return [...untracked.keys()].filter(
    (path) =>
      (files.has(path) && !isSame(files.get(path), untracked.get(path))) ||
      folders.has(path) ||
      ancestorsOf(path).some((folder) => files.has(folder)),
  );
}

/**
 * `git stash apply`, which gives the conflicts that it has left. With `index`, what was staged is staged again. If
 * only that conflicts, nothing changes, and the result has `isRefused`.
 */
export async function applyStash(
  workspace: Workspace,
  oid: string,
  { index = false } = {},
): Promise<Merged & { isRefused?: true }> {
  const { repo, stage } = workspace;
  requireMerged(workspace);
  const { base, staged, working, untracked } = await partsOf(workspace, oid);
  const current = stage.files();
  const merged = await mergeFiles(repo, [base, current, working], STYLE);
  const restaged = index ? await mergeFiles(repo, [base, current, staged], STYLE) : undefined;
  // The stash has the only copy of what was staged, unless its working tree has the same.
  if (restaged && !isClean(restaged) && isClean(merged)) {
    const isCopied = (path: string): boolean => staged.has(path) && isSame(staged.get(path), working.get(path));
    if (!restaged.unsettled.every(isCopied)) return { ...restaged, isRefused: true };
  }
  const returning = changesBetween(new Map(), untracked);
  await requireClean(workspace, returning);
  const clashes = clashesOf(untracked, merged.files);
  if (clashes.length > 0) throw localChanges('untracked', clashes);
  await applyMerged(workspace, current, merged, true);
  await writeFiles(workspace, targetsOf(returning));
  if (!isClean(merged)) return merged;
  if (restaged && isClean(restaged))
    setStaged(workspace, itemsAt(restaged.files, differingFrom(workspace, restaged.files)));
  else {
    // The changes come back unstaged, except that a new file stays known.
    const changed = [...current].filter(([path, item]) => !isSame(item, stage.entries.get(path)));
    setStaged(workspace, new Map(changed));
  }
  for (const path of changesBetween(current, merged.files).keys()) stage.stopSkipping(path);
  return merged;
}

/** The reverse of applying a stash to `head`. It fails with `LOCAL_CHANGES` if one of its files has changed further. */
export async function unapplyStash(workspace: Workspace, head: Commit, oid: string): Promise<void> {
  const { repo, stage, tree } = workspace;
  requireMerged(workspace);
  const { base, staged, working, untracked } = await partsOf(workspace, oid);
  const committed = await readFiles(repo, (await stashBase(workspace, head)).tree);
  const onHead = async (files: Files): Promise<Files> =>
    (await mergeFiles(repo, [base, committed, files], STYLE)).files;
  const [applied, restaged] = [new Map([...(await onHead(working)), ...untracked]), await onHead(staged)];
  const paths = new Set([applied, restaged].flatMap((files) => [...changesBetween(committed, files).keys()]));
  const isKept = (path: string, item: Item | undefined): boolean =>
    [committed, applied, restaged].some((files) => isSame(files.get(path), item));
  const present = new Map(await mapAll(paths, async (path) => [path, await tree.actual(path)] as const));
  const changed = [...paths].filter(
    (path) => !isKept(path, stage.entries.get(path)) || !isKept(path, present.get(path)),
  );
  if (changed.length > 0) throw localChanges('changed', changed);
  // With the files staged as they are, this is a switch like any other, and as careful of what is in its way.
  setStagedAlone(workspace, present);
  await applyChanges(workspace, new Map([...present].map(([path, from]) => [path, { from, to: committed.get(path) }])));
}

/** `git stash drop`, of an entry that exists. With `popped`, it has just been applied. */
export async function dropStash(job: CommandJob, index: number, popped: boolean): Promise<void> {
  const { repo } = job;
  job.describe({
    message: `stash: ${popped ? 'pop' : 'drop'} stash@{${index}}`,
    files: popped ? 'unstashed' : undefined,
  });
  if ((await repo.readReflog(STASH, { limit: 2 })).length === 1) await repo.deleteRef(STASH);
  else await repo.deleteReflogEntries(STASH, [index], { rewrite: true, updateRef: true });
}
