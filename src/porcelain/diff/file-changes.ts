import { sortByName } from '../../base/text.js';
import { Config } from '../../config/config.js';
import type { Draft } from '../../repository/api.js';
import { type Changes, type Item, isFile } from '../items.js';
import { findRenames } from './renames.js';

/** What became of one file. `oldPath` is another than `path` only if it was renamed. */
export interface FileChange {
  path: string;
  oldPath: string;
  from?: Item;
  to?: Item;
  /** For a rename, in percent. */
  similarity?: number;
}

/** Git's default for `diff.renameLimit`. */
const RENAME_LIMIT = 1000;

/** As in `git diff --name-status`. */
export function letterOf({ from, to, similarity }: FileChange): string {
  if (!from || !to) return to ? 'A' : 'D';
  if (similarity !== undefined) return 'R';
  return from.mode === to.mode || (isFile(from) && isFile(to)) ? 'M' : 'T';
}

/** In the order of their paths. */
export function listChanges(changes: Changes): FileChange[] {
  const listed = [...changes].map(([path, sides]) => ({ path, oldPath: path, ...sides }));
  return sortByName(listed, ({ path }) => path);
}

/** Joins each added file to a removed one that has at least half of its contents, the most alike first. */
export async function withRenames(repo: Draft, changes: FileChange[]): Promise<FileChange[]> {
  const sources = new Map(changes.flatMap(({ path, from, to }) => (from && !to ? [[path, from]] : [])));
  const targets = new Map(changes.flatMap(({ path, from, to }) => (to && !from ? [[path, to]] : [])));
  if (sources.size === 0 || targets.size === 0) return changes;
  const limit = new Config(await repo.listConfig()).integer('diff.renameLimit') ?? RENAME_LIMIT;
  const renames = await findRenames(repo, sources, targets, { limit });
  const renamed = new Set([...renames.values()].map(({ source }) => source));
  return changes.flatMap((change) => {
    const { source, similarity } = renames.get(change.path) ?? {};
    if (source === undefined) return renamed.has(change.path) ? [] : change;
    return { ...change, oldPath: source, from: sources.get(source), similarity: Math.floor(similarity as number) };
  });
}
