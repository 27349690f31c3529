import { type ErrorFacts, RefkeepError } from '../base/errors.js';
import type { ObjectType } from '../objects/ids.js';
import type { StoredRef } from './backend.js';
import { isBranch } from './names.js';
import { refValue } from './reading.js';
import type { Expectation } from './types.js';

/** What a locked ref turned out to be. For a symref, `oid` is what it resolves to. */
export interface Found {
  name: string;
  stored: StoredRef | null;
  oid: string | undefined;
}

export function cannotLock(ref: string, problem: string): string {
  return `cannot lock ref '${ref}': ${problem}`;
}

/** A ref never points at a missing object, nor a branch at anything but a commit. */
export function checkNewValue(ref: string, oid: string, type: ObjectType | null | undefined): void {
  if (!type)
    throw new RefkeepError('MISSING_OBJECT', `trying to write ref '${ref}' with nonexistent object ${oid}`, {
      ref,
      oid,
    });
  if (type === 'commit' || !isBranch(ref)) return;
  throw new RefkeepError('WRONG_TYPE', `trying to write non-commit object ${oid} to branch '${ref}'`, { ref, oid });
}

export function expectsExisting(expect: Expectation | undefined): boolean {
  return expect !== undefined && expect !== 'absent';
}

/** Fails with `STALE` unless the ref is as expected. `ref` is the name that the caller used for it. */
export function checkExpectation(ref: string, expected: Expectation | undefined, { name, stored, oid }: Found): void {
  if (expected === undefined) return;
  const stale = (reason: string, message: string, actual: ErrorFacts['actual']): never => {
    throw new RefkeepError('STALE', message, {
      ref,
      ...(name !== ref && { referent: name }),
      expected,
      actual,
      reason,
    });
  };
  const actual = oid ?? refValue(stored);
  if (expected === 'absent') {
    if (stored)
      stale('exists', cannotLock(ref, oid ? 'reference already exists' : 'dangling symref already exists'), actual);
  } else if (!stored) {
    stale('missing', cannotLock(ref, `unable to resolve reference '${name}'`), null);
  } else if (typeof expected === 'object') {
    const wanted = expected.symbolic;
    if (stored.target === undefined) {
      stale('not-symbolic', cannotLock(ref, `expected symref with target '${wanted}': but is a regular ref`), actual);
    } else if (stored.target !== wanted) {
      stale(
        'differs',
        `verifying symref target: '${ref}': is at ${stored.target} but expected ${wanted}`,
        refValue(stored),
      );
    }
  } else if (expected !== 'present' && oid !== expected) {
    if (oid) stale('differs', cannotLock(ref, `is at ${oid} but expected ${expected}`), oid);
    stale('missing', cannotLock(ref, `reference is missing but expected ${expected}`), actual);
  }
}
