import { type ErrorCode, type ErrorFacts, RefkeepError } from '../../base/errors.js';
import { OURS, type Side, THEIRS } from '../merging/merge-table.js';
import type { Merged } from '../merging/three-way.js';
import type { Pending } from '../pending.js';

// The failures for which isomorphic-git has a class. `withRefs` knows each by its `reason`.

// biome-ignore format: one line for each topic
export type Reason =
  | 'unknown' | 'several-unknown' | 'several-objects' | 'not-fetched' | 'object-type' | 'too-deep'
  | 'name-taken' | 'unusable-name' | 'no-name' | 'no-parameter' | 'bad-filepath'
  | 'no-commit' | 'empty-commit' | 'unrelated' | 'diverged' | 'merge-conflict' | 'pick-merge' | 'pick-root';

export interface CommandFacts extends ErrorFacts {
  /** What was looked for, or what kind of thing the error is about. */
  subject?: string;
  count?: number;
  matches?: string[];
  deletedByUs?: string[];
  deletedByThem?: string[];
  /** Whether the command has stored what it did before it failed. */
  stored?: boolean;
}

export function failure(code: ErrorCode, reason: Reason, message: string, facts: CommandFacts = {}): RefkeepError {
  return new RefkeepError(code, message, { ...facts, reason });
}

export function notFound(subject: string): RefkeepError {
  return failure('NOT_FOUND', 'unknown', `could not find ${subject}`, { subject });
}

export function wrongType(oid: string, actual: string, expected: string, path?: string): RefkeepError {
  return failure(
    'WRONG_TYPE',
    'object-type',
    `the object ${oid}${path ? ` on the way to '${path}'` : ''} is a ${actual}, not a ${expected}`,
    { oid, actual, expected, path },
  );
}

export function nameTaken(subject: 'branch' | 'tag' | 'ref' | 'remote' | 'note', ref: string): RefkeepError {
  return failure('EXISTS', 'name-taken', `the ${subject} '${ref}' exists already`, { subject, ref });
}

/** `subject` is a name that would do. */
export function unusableName(ref: string, subject?: string): RefkeepError {
  return failure('INVALID_NAME', 'unusable-name', `'${ref}' is not a valid name`, { ref, subject });
}

export function noParameter(subject: string): RefkeepError {
  return failure('INVALID_ARGUMENT', 'no-parameter', `the parameter '${subject}' is needed`, { subject });
}

export function badFilepath(subject: 'leading-slash' | 'trailing-slash' | 'directory', path: string): RefkeepError {
  return failure('INVALID_ARGUMENT', 'bad-filepath', `'${path}' is not the path of a file`, { subject, path });
}

export function mergeConflict({ conflicts, unsettled: paths }: Pick<Merged, 'conflicts' | 'unsettled'>): RefkeepError {
  const deletedBy = (side: Side): string[] =>
    [...conflicts].flatMap(([path, stages]) => (stages[0] && !stages[side] ? path : []));
  return failure('CONFLICT', 'merge-conflict', `these files have conflicts: ${paths.join(', ')}`, {
    paths,
    deletedByUs: deletedBy(OURS),
    deletedByThem: deletedBy(THEIRS),
  });
}

export function notConcluded({ kind, conflicts }: Pending): RefkeepError {
  const message = `a ${kind} has stopped and is not concluded: commit it, or give it up with abortMerge`;
  return new RefkeepError('LOCAL_CHANGES', message, { paths: conflicts, reason: 'unmerged' });
}
