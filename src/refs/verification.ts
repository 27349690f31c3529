import { isZeroId } from '../objects/ids.js';
import type { StoredRef } from './backend.js';
import { isRootRef, isValidName } from './names.js';
import type { Problem } from './types.js';

/** The findings that `git help fsck` rates below an error. */
const WARNINGS = new Set([
  'badReftableTableName',
  'emptyPackedRefsFile',
  'refMissingNewline',
  'symlinkRef',
  'symrefTargetIsNotARef',
  'trailingRefContent',
]);

export function problem(subject: string, id: string, message: string): Problem {
  return { id, severity: WARNINGS.has(id) ? 'warning' : 'error', subject, message };
}

/** What can be wrong with a ref's value, in any format. */
export function valueProblems({ name, oid, target }: StoredRef): Problem[] {
  if (oid && isZeroId(oid)) return [problem(name, 'badRefOid', `points to invalid object ID '${oid}'`)];
  if (target === undefined) return [];
  if (name === 'HEAD' && !target.startsWith('refs/heads/')) {
    return [problem(name, 'badHeadTarget', `HEAD points to non-branch '${target}'`)];
  }
  if (isRootRef(target)) return [];
  if (!isValidName(target) || !target.includes('/')) {
    return [problem(name, 'badReferentName', `points to invalid refname '${target}'`)];
  }
  if (/^(refs|worktrees)\//.test(target)) return [];
  return [problem(name, 'symrefTargetIsNotARef', `points to non-ref target '${target}'`)];
}
