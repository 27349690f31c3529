/// <reference path="./diff3.d.ts" />
import diff3Merge from 'diff3';
import { Exit } from '../../commands/exit.js';
import type { Workspace } from './workspace.js';

export interface Merged {
  /** With conflict markers in the files of `conflicts`. */
  tree: string;
  conflicts: string[];
}

export function conflictLines(paths: string[]): string {
  return paths.map((path) => `CONFLICT (content): Merge conflict in ${path}\n`).join('');
}

/**
 * Merges two trees that came from `base`, and touches neither the index nor a file. A conflict that markers cannot
 * show, such as a change against a deletion, stops the command.
 */
export async function mergeTrees(
  workspace: Workspace,
  base: string,
  ours: string,
  theirs: string,
  theirLabel: string,
): Promise<Merged> {
  if (base === theirs || ours === theirs) return { tree: ours, conflicts: [] };
  if (base === ours) return { tree: theirs, conflicts: [] };
  // isomorphic-git merges commits, and finds their base itself. These three are made to give it ours.
  const root = await workspace.writeCommit(base, [], 'base\n');
  const sides = {
    ours: await workspace.writeCommit(ours, [root], 'ours\n'),
    theirs: await workspace.writeCommit(theirs, [root], 'theirs\n'),
  };
  const marked = new Set<string>();
  const mergeDriver = ({ contents }: { contents: string[] }): { cleanMerge: boolean; mergedText: string } => {
    const [old, mine, other] = contents.map((text) => text.match(/[^\n]*\n|[^\n]+/g) ?? []);
    const lines = (side: string[]): string => side.join('').replace(/[^\n]$/, '$&\n');
    const hunks = diff3Merge(mine, old, other);
    const mergedText = hunks
      .map((hunk) =>
        'ok' in hunk
          ? hunk.ok.join('')
          : `<<<<<<< HEAD\n${lines(hunk.conflict.a)}=======\n${lines(hunk.conflict.b)}>>>>>>> ${theirLabel}\n`,
      )
      .join('');
    if (hunks.some((hunk) => 'conflict' in hunk)) marked.add(mergedText);
    return { cleanMerge: true, mergedText };
  };
  try {
    const tree = (await workspace.git.merge({ ...sides, message: 'merged', noUpdateBranch: true, mergeDriver }))
      .tree as string;
    // The driver is told a file's name without its folder, so the conflicts are found again by their contents.
    const oids = await Promise.all([...marked].map(async (object) => (await workspace.git.hashBlob({ object })).oid));
    return {
      tree,
      conflicts: [...(await workspace.files(tree))].flatMap(([path, { oid }]) => (oids.includes(oid) ? [path] : [])),
    };
  } catch (error) {
    const { code, data } = error as { code?: string; data?: { filepaths?: string[] } };
    if (code !== 'MergeConflictError' && code !== 'MergeNotSupportedError') throw error;
    const what = data?.filepaths?.join(', ') ?? 'a path';
    throw new Exit(
      1,
      `CONFLICT: one side changed ${what}, and the other deleted it or made it something else.\nNothing was changed. Make the two sides agree about it in a commit, then try again.\n`,
    );
  }
}
