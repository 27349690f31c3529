import { NO_BYTES } from '../../base/bytes.js';
import { appended, type Entry } from '../../fs/tree.js';
import type { Staged } from '../store.js';
import type { Base, Step } from './format.js';

/** A change that the store does not have yet. If the store has anything but its base, that is somebody else's work... */
export interface Pending extends Base {
  entry: Entry | null;
  /** ...unless a checkpoint was interrupted while it wrote this. */
  attempt?: { entry: Entry | null; replaces?: number };
  staged?: Staged;
  /** The last call that changed it. */
  call?: number;
}

/** Whether `after` is `before` with more bytes at its end. */
export function isExtension(before: Entry | null | undefined, after: Entry | null): boolean {
  return before?.type === 'file' && before.ino === after?.ino;
}

export function stepBetween(path: string, before?: Pending, after?: Pending, call?: number): Step {
  if (!after) return { op: 'settle', path, call };
  const { entry, base, sum } = after;
  if (!entry) return { op: 'remove', path, call, base, sum };
  if (before?.entry && isExtension(before.entry, entry)) {
    return { op: 'append', path, call, mtimeMs: entry.mtimeMs, data: entry.data.subarray(before.entry.data.length) };
  }
  return { op: 'put', path, call, base, sum, staged: after.staged?.id, ...entry };
}

export function afterStep(step: Step, before: Pending | undefined, call: number | undefined): Pending | undefined {
  const data = step.data ?? NO_BYTES;
  switch (step.op) {
    case 'put': {
      const { type, size, mode, mtimeMs, ino, marks, base, sum } = step;
      const staged = step.staged ? { id: step.staged, size } : undefined;
      return { ...before, call, base, sum, staged, entry: { type, size, mode, mtimeMs, ino, marks, data } };
    }
    case 'remove':
      return { ...before, call, base: step.base, sum: step.sum, staged: undefined, entry: null };
    case 'append':
      return before?.entry ? { ...before, call, entry: appended(before.entry, data, step.mtimeMs) } : before;
    case 'attempt':
      return before && { ...before, base: step.base, attempt: { entry: before.entry, replaces: step.replaces } };
    case 'settle':
      return undefined;
  }
}
