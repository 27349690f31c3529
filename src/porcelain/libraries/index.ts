// The build bundles this file with its packages, so that a page with no bundler can import the porcelain.
import { diffArrays } from 'diff';
// @ts-expect-error: it has no types
import diff3 from 'diff3';
import ignore from 'ignore';

type Hunk = { ok: string[] } | { conflict: { a: string[]; b: string[] } };

export const diff3Merge: (ours: string[], base: string[], theirs: string[]) => Hunk[] = diff3;

/** Runs of lines that both have, or that only the first (`removed`) or the second (`added`) has. */
type Runs = { value: string[]; added: boolean; removed: boolean }[];

export const diffLines: {
  (a: string[], b: string[]): Runs;
  (a: string[], b: string[], options: { maxEditLength: number }): Runs | undefined;
} = diffArrays;

export interface Patterns {
  test(path: string): { ignored: boolean; unignored: boolean };
}

/** The lines of a `.gitignore`. */
export function ignorePatterns(text: string, ignorecase: boolean): Patterns {
  const create = ignore as unknown as (options: object) => { add(text: string): Patterns };
  return create({ ignorecase, allowRelativePaths: true }).add(text);
}
