import { glob } from '../../base/glob.js';
import { basename } from '../../fs/path.js';

// The patterns of `git help ignore`, which attributes and sparse checkouts use too.

export type Pattern = (path: string, isFolder: boolean) => boolean;

/** `folder` is where the pattern's file is: empty for the top, and otherwise with a slash at its end. */
export function compilePattern(text: string, folder: string, ignoreCase: boolean): Pattern {
  const isForFolders = text.endsWith('/');
  const body = isForFolders ? text.slice(0, -1) : text;
  const isAnchored = body.includes('/');
  const matches = glob(body.replace(/^\//, ''), { paths: isAnchored, ignoreCase });
  return (path, isFolder) =>
    (isFolder || !isForFolders) && matches(isAnchored ? path.slice(folder.length) : basename(path));
}

export interface ListedPattern {
  matches: Pattern;
  isNegated: boolean;
}

/** Spaces at the end of a line do not count, unless a backslash comes before them. */
function withoutTrailingSpaces(line: string): string {
  let end = 0;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === ' ') continue;
    if (line[at] === '\\') at++;
    end = at + 1;
  }
  return line.slice(0, end);
}

/** The patterns of an ignore file, the last one first: the first that matches a path decides. */
export function parsePatternList(text: string, folder: string, ignoreCase: boolean): ListedPattern[] {
  const lines = text.split('\n').map((line) => withoutTrailingSpaces(line.replace(/\r$/, '')));
  return lines.reverse().flatMap((line) => {
    if (line === '' || line.startsWith('#')) return [];
    const isNegated = line.startsWith('!');
    return { isNegated, matches: compilePattern(isNegated ? line.slice(1) : line, folder, ignoreCase) };
  });
}

/** Whether a list takes the path itself in or leaves it out. `undefined` if no pattern matches it. */
export function verdictOf(list: ListedPattern[], path: string, isFolder: boolean): boolean | undefined {
  const found = list.find(({ matches }) => matches(path, isFolder));
  return found && !found.isNegated;
}
