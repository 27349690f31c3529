import { hasCode } from '../base/errors.js';
import type { Merged } from '../porcelain/merging/three-way.js';
import type { GitModule } from './invocation.js';

type Errors = GitModule['Errors'];

export function mergeConflictError(Errors: Errors, conflicts: Merged['conflicts']): Error {
  const where = (has: (ours: unknown, theirs: unknown) => unknown): string[] =>
    [...conflicts].flatMap(([path, [, ours, theirs]]) => (has(ours, theirs) ? [path] : []));
  return new Errors.MergeConflictError(
    [...conflicts.keys()],
    where((ours, theirs) => ours && theirs),
    where((ours) => !ours),
    where((_, theirs) => !theirs),
  );
}

function equivalent(Errors: Errors, command: string, error: unknown): unknown {
  if (hasCode(error, 'CONFLICT')) return new Errors.MergeNotSupportedError();
  if (hasCode(error, 'INVALID_ARGUMENT') && error.reason === 'unsafe-path')
    return new Errors.UnsafeFilepathError(error.path as string);
  if (!hasCode(error, 'LOCAL_CHANGES')) return error;
  const { paths = [], reason } = error;
  if (reason === 'unmerged') return new Errors.UnmergedPathsError(paths);
  if (command === 'abortMerge') return new Errors.IndexResetError(paths[0]);
  return new (command === 'cherryPick' ? Errors.CherryPickLocalChangesError : Errors.CheckoutConflictError)(paths);
}

/** isomorphic-git's own error for the case, if it has one. Every error says which function it came from. */
export function asIsomorphicGitError(Errors: Errors, command: string, thrown: unknown): unknown {
  const error = equivalent(Errors, command, thrown);
  return error instanceof Error
    ? Object.assign(error, { caller: (error as { caller?: string }).caller || `git.${command}` })
    : error;
}
