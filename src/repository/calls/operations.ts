import { count, string } from '../../base/arguments.js';
import { listOperations } from '../operations/history.js';
import type { Step } from '../operations/plan.js';
import { revert, revertAlone } from '../operations/revert.js';
import type { Reversal } from '../operations/types.js';
import type { Calls } from './call.js';
import { optionsOf } from './checks.js';
import type { View } from './view.js';

export const OPERATION_CALLS = {
  listOperations: {
    takes: { options: optionsOf({ limit: count }) },
    run: (view, options) => view.read((operation) => listOperations(operation, options?.limit)),
  },
  undo: { run: (view) => take(view, 'undo') },
  redo: { run: (view) => take(view, 'redo') },
  restoreOperation: { takes: { id: string }, run: (view, id) => take(view, { restore: id }) },
} satisfies Calls;

function take(view: View, step: Step): Promise<Reversal | null> {
  const { draft, scope } = view;
  return draft ? revert(draft, scope, step) : revertAlone(() => view.newDraft(), scope, step);
}
