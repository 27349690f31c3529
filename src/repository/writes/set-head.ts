import { collect } from '../../base/batches.js';
import { isLogged } from '../../refs/reflog-rules.js';
import { unbornBranch, writeReflogs } from '../../refs/reflogs.js';
import type { EditOptions, RefValue } from '../../refs/types.js';
import type { Operation } from '../engine.js';
import type { Plan } from './writes.js';

const shortBranch = (name: string): string => name.replace(/^refs\/heads\//, '');

/** What `git switch` does to refs. The default message is the one that `@{-1}` looks for. */
export async function planSetHead(operation: Operation, to: RefValue, options: EditOptions): Promise<Plan> {
  const { refs } = operation;
  const head = await refs.read('HEAD');
  const left = await unbornBranch(operation);
  const from = head?.target === undefined ? head?.oid : shortBranch(head.target);
  const branch = typeof to === 'string' ? undefined : to.symbolic;
  const { expect, message = `checkout: moving from ${from} to ${branch === undefined ? to : shortBranch(branch)}` } =
    options;
  return {
    edits: [{ op: 'update', ref: 'HEAD', to, deref: false, expect, message }],
    async afterwards(later) {
      // An empty log was only the promise to log the first commit, which never came.
      if (left && left !== branch && (await refs.hasLog(left)) && (await collect(refs.readLog(left), 1)).length === 0) {
        await writeReflogs(later, [left], null);
      }
      const needsLog = branch && options.createReflog && !(await isLogged(later, branch));
      if (needsLog) await writeReflogs(later, [branch], { entries: [] });
    },
  };
}
