import { RefkeepError } from './errors.js';

/** Bounds on what input can make us do. docs/guarantees.md lists them. */
export const LIMITS = {
  /** Bytes in a ref name: Linux's PATH_MAX. */
  refName: 4096,
  /** Refs read to resolve one name, as in git: four symrefs and the ref that they lead to. */
  symrefDepth: 5,
  /** Symbolic links followed in one path, as in Linux. */
  symlinkDepth: 40,
  /** Git itself writes chains of at most 4095 deltas. */
  deltaDepth: 10_000,
  /** Nested config includes, as in git. */
  includeDepth: 10,
  /** Nested object alternates, as in git. */
  alternateDepth: 5,
  /** Objects read for one that is replaced, as in git. */
  replaceDepth: 5,
  /** Tags of tags. */
  tagDepth: 1000,
  /** Bytes in one inflated object. */
  objectSize: 512 * 1024 * 1024,
  /** Bytes in the files of one draft, which are all in memory. */
  draftSize: 1024 * 1024 * 1024,
  /** Folders in the path of a working file. */
  pathDepth: 512,
  /** Characters in that path: Linux's PATH_MAX. */
  pathLength: 4096,
  /** Files and folders in one commit. Chromium has about half a million. */
  treeEntries: 2_000_000,
  /** Characters in a revision or a date. */
  expression: 8192,
} as const;

export function limitExceeded(what: string, limit: number): RefkeepError {
  return new RefkeepError('LIMIT', `${what} exceeds the limit of ${limit}`);
}

export function requirePathWithinLimits(path: string): void {
  if (path.length <= LIMITS.pathDepth) return;
  if (path.length > LIMITS.pathLength) throw limitExceeded('the length of a path', LIMITS.pathLength);
  if (path.split('/').length - 1 > LIMITS.pathDepth)
    throw limitExceeded('the number of folders in a path', LIMITS.pathDepth);
}
