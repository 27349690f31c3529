import { isInside, join } from '../fs/path.js';
import { Pathspecs, type PathTest } from '../porcelain/files/pathspecs.js';
import type { Context } from './context.js';
import { die, unsupported } from './exit.js';

/** A path as the index has it. */
export function fromTop(context: Context, given: string): string {
  if (given === '') die('empty string is not a valid pathspec. please use . instead if you meant to match all paths');
  if (given.startsWith(':/')) return given.slice(2);
  if (given.startsWith(':')) unsupported('magic in a pathspec');
  const [path, top] = [context.path(given), context.info.dir ?? context.info.gitdir];
  if (path !== top && !isInside(path, top)) die(`${given}: '${given}' is outside repository at '${top}'`);
  return path.slice(join(top, '').length);
}

/** A path of the index, as seen from the current folder. */
export function fromHere(context: Context, path: string): string {
  const [here, parts] = [fromTop(context, '.').split('/').filter(Boolean), path.split('/')];
  while (here.length > 0 && parts.length > 1 && here[0] === parts[0]) for (const list of [here, parts]) list.shift();
  return '../'.repeat(here.length) + parts.join('/') || './';
}

/** Whether any of the pathspecs selects a path. With none, all are selected. */
export function pathTest(context: Context, pathspecs: string[]): PathTest {
  const paths = pathspecs.length > 0 ? pathspecs.map((given) => fromTop(context, given)) : [''];
  return new Pathspecs(paths, { globs: true }).matches;
}

/** The candidates that the pathspecs select. Each must select one, or `complain` hears of it. */
export function select(
  context: Context,
  pathspecs: string[],
  candidates: string[],
  complain = (given: string): string[] => die(`pathspec '${given}' did not match any files`),
): string[] {
  const found = pathspecs.flatMap((given) => {
    const selected = candidates.filter(pathTest(context, [given]));
    return selected.length > 0 || fromTop(context, given) === '' ? selected : complain(given);
  });
  return [...new Set(found)];
}
