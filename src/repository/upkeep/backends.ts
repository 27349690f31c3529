import { ticker } from '../../base/progress.js';
import type { OptimizeOutcome } from '../../refs/backend.js';
import { nameInWorktree } from '../../refs/names.js';
import type { OptimizeOptions, Problem } from '../../refs/types.js';
import type { Operation } from '../engine.js';
import { linkedWorktrees } from '../layout.js';

export async function optimize({ refs }: Operation, options: OptimizeOptions): Promise<OptimizeOutcome> {
  const tick = ticker(options);
  const shared = await refs.shared.optimize(options, tick);
  // A worktree's own refs are never packed, but its own stack is compacted.
  if (refs.own === refs.shared || refs.own.format === 'files') return shared;
  const own = await refs.own.optimize(options, tick);
  return { changed: shared.changed || own.changed, failures: [...shared.failures, ...own.failures] };
}

/** Checks the refs of every worktree. */
export async function verify({ fs, layout, refs }: Operation): Promise<Problem[]> {
  const problems = await refs.shared.verify();
  for (const id of await linkedWorktrees(fs, layout.commondir)) {
    for (const problem of await refs.backendOfWorktree(id).verify()) {
      problems.push({ ...problem, subject: nameInWorktree(id, problem.subject) });
    }
  }
  return problems;
}
