import { RefkeepError } from '../base/errors.js';

/** The folders that have a `HEAD` and what goes with it. Empty folders may be missing, so `config` will do. */
function candidatesIn(paths: string[]): string[] {
  const all = new Set(paths);
  const withObjects = new Set(
    paths.flatMap((path) =>
      [...path.matchAll(/(^|\/)(?=objects\/)/g)].map((at) => path.slice(0, at.index + at[0].length)),
    ),
  );
  return [...all]
    .flatMap((path) => (/(^|\/)HEAD$/.test(path) ? [path.slice(0, -'HEAD'.length)] : []))
    .filter((folder) => !all.has(`${folder}commondir`) && (all.has(`${folder}config`) || withObjects.has(folder)));
}

const depthOf = (folder: string): number => folder.split('/').length - 1;

/**
 * The shallowest `.git` of an archive, with a slash at its end. Failing that, a bare repository that is all there is, or
 * is at the top: one that lies deeper among other files is some project's test data.
 */
export function findGitDirectory(paths: string[]): string {
  const candidates = candidatesIn(paths).sort((a, b) => depthOf(a) - depthOf(b));
  const named = candidates.filter((folder) => /(^|\/)\.git\/$/.test(folder));
  const [first, second] = named.length > 0 ? named : candidates;
  const isAlone = (): boolean => paths.every((path) => path.startsWith(first) || first.startsWith(path));
  if (first === undefined || (named.length === 0 && depthOf(first) > 1 && !isAlone())) {
    const cause =
      'the zip archive holds no git repository. A download of source code has none: zip a clone, with its .git folder';
    throw new RefkeepError('NOT_A_REPOSITORY', cause);
  }
  if (second !== undefined && depthOf(second) === depthOf(first)) {
    const problem = `the zip archive holds several repositories, '${first}' and '${second}': zip one`;
    throw new RefkeepError('INVALID_ARGUMENT', problem);
  }
  return first;
}
