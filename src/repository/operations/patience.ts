import { hasCode } from '../../base/errors.js';

const PATIENCE_MS = 30_000;

/** For `withBackoff`. If another tab gets a change in before an undo or a redo, the step is taken after that. */
export function stepPatience(error: unknown): number {
  return hasCode(error, 'STALE') && error.reason !== 'moved' ? PATIENCE_MS : 0;
}
