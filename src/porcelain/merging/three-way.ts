import { NO_BYTES } from '../../base/bytes.js';
import { RefkeepError } from '../../base/errors.js';
import { ancestorsOf } from '../../fs/path.js';
import type { Draft } from '../../repository/api.js';
import { isBinary } from '../files/working-tree.js';
import { type Changes, changesBetween, type Files, type Item, isFile, isSame, type Stages, sorted } from '../items.js';
import { readData } from '../trees.js';
import { applyChanges, requireClean, type Workspace } from '../workspace.js';
import { mergeText } from './merge-text.js';

export interface Merged {
  /** A path in conflict has markers, or else the one version that can stand in the working tree. */
  files: Files;
  conflicts: Map<string, Stages>;
  /** The paths whose contents both sides had changed. */
  combined: string[];
}

/** Merges the contents of one file: the base's, ours and theirs. */
export type MergeDriver = (path: string, contents: Uint8Array[]) => Promise<{ data: Uint8Array; isClean: boolean }>;

/** Git's way, line by line. The labels follow the markers. */
export function textDriver(ourLabel: string, theirLabel: string): MergeDriver {
  return async (_path, contents) =>
    contents.some(isBinary) ? { data: contents[1], isClean: false } : mergeText(contents, ourLabel, theirLabel);
}

/** The side that changed; `undefined` if both did, differently. */
function pick<T>(base: T | undefined, ours: T, theirs: T): T | undefined {
  return ours === theirs || base === theirs ? ours : base === ours ? theirs : undefined;
}

async function mergeItems(
  repo: Draft,
  path: string,
  stages: Stages,
  driver: MergeDriver,
): Promise<[Item | undefined, isClean: boolean]> {
  const [base, ours, theirs] = stages;
  if (!ours || !theirs || !isFile(ours) || !isFile(theirs)) return [ours ?? theirs, false];
  const mode = pick(base?.mode, ours.mode, theirs.mode);
  const oid = pick(base?.oid, ours.oid, theirs.oid);
  if (oid) return [{ oid, mode: mode ?? ours.mode }, mode !== undefined];
  const contents = await Promise.all(
    stages.map((item) => (item && isFile(item) ? readData(repo, item.oid, 'blob') : NO_BYTES)),
  );
  const { data, isClean } = await driver(path, contents);
  return [{ oid: await repo.writeObject('blob', data), mode: mode ?? ours.mode }, isClean && mode !== undefined];
}

/**
 * Merges two sets of files that came from `base`, path by path: a rename is a deletion and an addition. It touches
 * neither the index nor a file. It fails with `CONFLICT` if one side has a file where the other has a folder.
 */
export async function mergeFiles(
  repo: Draft,
  base: Files,
  ours: Files,
  theirs: Files,
  driver: MergeDriver,
): Promise<Merged> {
  const files = new Map(ours);
  const conflicts: Merged['conflicts'] = new Map();
  const combined: string[] = [];
  const noting: MergeDriver = (path, contents) => {
    combined.push(path);
    return driver(path, contents);
  };
  const theirChanges = changesBetween(base, theirs);
  for (const path of sorted(theirChanges.keys())) {
    const stages: Stages = [base.get(path), ours.get(path), theirs.get(path)];
    if (isSame(stages[1], stages[2])) continue;
    const [item, isClean] = isSame(stages[0], stages[1])
      ? [stages[2], true]
      : await mergeItems(repo, path, stages, noting);
    if (item) files.set(path, item);
    else files.delete(path);
    if (!isClean) conflicts.set(path, stages);
  }
  const paths = sorted([...files.keys()].flatMap(ancestorsOf).filter((folder) => files.has(folder)));
  if (paths.length === 0) return { files, conflicts, combined };
  throw new RefkeepError('CONFLICT', `one side has a file where the other has a folder: ${paths.join(', ')}`, {
    paths,
  });
}

/** Takes the index and the working tree from `ours` to a merge's result, with its conflicts as git leaves them. */
export async function applyMerged(workspace: Workspace, ours: Files, { files, conflicts }: Merged): Promise<void> {
  const unmerged: Changes = new Map(
    [...conflicts.keys()].map((path) => [path, { from: ours.get(path), to: files.get(path) }]),
  );
  await requireClean(workspace, unmerged);
  await applyChanges(workspace, changesBetween(ours, files));
  for (const [path, stages] of conflicts) workspace.stage.setConflict(path, stages);
}
