import { glob } from '../../base/glob.js';
import { ancestorsOf, foldersOf } from '../../fs/path.js';

export type PathTest = (path: string) => boolean;

/** A path as the index spells it: `./a//b/` is `a/b`, and `.` is the empty path. One that leads outside stays so. */
export function indexPath(given: string): string {
  const parts: string[] = [];
  for (const part of given.split('/')) {
    if (part === '..' && parts.length > 0 && parts.at(-1) !== '..') parts.pop();
    else if (part !== '' && part !== '.') parts.push(part);
  }
  return (given.startsWith('/') ? '/' : '') + parts.join('/');
}

/** Names for sets of files. Each is a file, a folder with all that is in it, or with `globs` a pattern. */
export class Pathspecs {
  readonly paths: ReadonlySet<string>;
  readonly #patterns: PathTest[];
  readonly #folders: Set<string>;
  readonly #withParents: boolean;

  /** They are relative to the top of the working tree. `withParents` has `a/b` name a file `a` too. */
  constructor(given: string[], { globs = false, withParents = false } = {}) {
    this.#withParents = withParents;
    const paths = given.map(indexPath);
    this.paths = new Set(paths);
    this.#patterns = globs ? paths.filter((path) => /[*?[\\]/.test(path)).map((path) => glob(path)) : [];
    this.#folders = foldersOf(paths);
  }

  readonly matches: PathTest = (path) =>
    this.paths.has('') ||
    this.paths.has(path) ||
    (this.#withParents && this.#folders.has(path)) ||
    ancestorsOf(path).some((folder) => this.paths.has(folder)) ||
    this.#patterns.some((pattern) => pattern(path));

  /** Whether a walk must look into this folder. */
  mayMatchIn(folder: string): boolean {
    return this.#patterns.length > 0 || this.#folders.has(folder) || this.matches(folder);
  }
}
