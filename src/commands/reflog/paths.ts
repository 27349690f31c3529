import type { Commit } from '../../objects/parse.js';
import { changesIn } from '../../porcelain/commits.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';
import { pathTest } from '../pathspecs.js';
import { requirePath } from '../ranges.js';
import type { LogOptions } from './log-options.js';

/** The revisions with their ids, and the paths. Without `--`, those start at the first word that is no revision. */
export async function revisionsAndPaths(
  context: Context,
  { revisions, paths }: LogOptions,
): Promise<{ named: [string, string][]; paths: string[] }> {
  const named: [string, string][] = [];
  for (const [i, word] of revisions.entries()) {
    const oid = await context.oid(word.replace(/^\^/, ''));
    if (oid) named.push([word, oid]);
    else {
      if (paths) die(`bad revision '${word}'`);
      for (const path of revisions.slice(i)) await requirePath(context, path, path === word);
      return { named, paths: revisions.slice(i) };
    }
  }
  return { named, paths: paths ?? [] };
}

/** Whether a commit differs at the paths from each of its parents, or has any of them if it is a first one. */
export function touchesPaths(context: Context, given: string[]): (commit: Commit) => Promise<boolean> {
  const [{ repo }, isSelected] = [context, pathTest(context, given)];
  return async (commit) => {
    for (let number = 1; number <= Math.max(1, commit.parents.length); number++) {
      const changes = await changesIn(repo, commit, number);
      if (![...changes.keys()].some(isSelected)) return false;
    }
    return true;
  };
}
