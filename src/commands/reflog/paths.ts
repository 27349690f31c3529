import { glob } from '../../base/glob.js';
import { isInside, join } from '../../fs/path.js';
import type { Commit } from '../../objects/parse.js';
import { readCommit } from '../../porcelain/commits.js';
import { isUnder } from '../../porcelain/items.js';
import { diffTrees } from '../../porcelain/trees.js';
import type { Context } from '../context.js';
import { die, unsupported } from '../exit.js';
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
  const { repo, info } = context;
  const top = info.dir ?? info.gitdir;
  const tests = given.map((text) => {
    if (text.startsWith(':')) unsupported('magic in a pathspec');
    const path = context.path(text);
    if (path !== top && !isInside(path, top)) die(`${text}: '${text}' is outside repository at '${top}'`);
    const [base, matches] = [path.slice(join(top, '').length), glob(path.slice(join(top, '').length))];
    return (changed: string): boolean => isUnder(changed, base) || matches(changed);
  });
  return async ({ tree, parents }) => {
    for (const parent of parents.length > 0 ? parents : [undefined]) {
      const changes = await diffTrees(repo, parent && (await readCommit(repo, parent)).tree, tree);
      if (![...changes.keys()].some((path) => tests.some((test) => test(path)))) return false;
    }
    return true;
  };
}
