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

/** Without `--`, the paths start at the first word that is no revision. */
export async function withPathsApart(context: Context, options: LogOptions): Promise<LogOptions> {
  const { revisions, paths } = options;
  for (const [i, word] of revisions.entries()) {
    // The walk reports what is wrong with a revision.
    if (await context.repo.resolve(word.replace(/^\^/, '')).catch(() => true)) continue;
    await context.oid(word.replace(/^\^/, ''));
    if (paths) die(`bad revision '${word}'`);
    for (const path of revisions.slice(i)) await requirePath(context, path, path === word);
    return { ...options, revisions: revisions.slice(0, i), paths: revisions.slice(i) };
  }
  return options;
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
