import { hasCode, RefkeepError } from '../../base/errors.js';
import { withBackoff } from '../../base/timing.js';
import type { ConfigEdit } from '../../config/edit.js';
import { join } from '../../fs/path.js';
import { isZeroId } from '../../objects/ids.js';
import type { Write } from '../../refs/backend.js';
import { areNested, HEADS, STASH } from '../../refs/names.js';
import { isSameValue } from '../../refs/reading.js';
import { entryKey, readReflog } from '../../refs/reflogs.js';
import type { RefEdit, ReflogEntry } from '../../refs/types.js';
import type { Scope } from '../api.js';
import type { DraftState } from '../drafts/draft.js';
import type { Operation } from '../engine.js';
import { branchSettings, entryOf, newOperationId, signatureFor } from './history.js';
import { type Plan, planStep, type Step } from './plan.js';
import type { KeptChange, Recorded, Reversal } from './types.js';

const RETRY_MS = 30_000;

async function requireObjects({ objects }: Operation, { ref, from, log = [] }: KeptChange): Promise<void> {
  const stashes = ref === STASH ? log.map(({ newOid }) => newOid).filter((oid) => !isZeroId(oid)) : [];
  for (const oid of typeof from === 'string' ? [from, ...stashes] : []) {
    if (await objects.typeOf(oid)) continue;
    throw new RefkeepError('MISSING_OBJECT', `'${ref}' cannot go back: the object ${oid} is gone`, { ref, oid });
  }
}

/** The reflog to put back, if the present one does not go on from it already. */
async function logToRestore(operation: Operation, { ref, from, log }: KeptChange): Promise<ReflogEntry[] | undefined> {
  if (!log || from === null) return undefined;
  const present = (await readReflog(operation, ref, { oldestFirst: true })).map(entryKey);
  if (ref === STASH) return present.join() === log.map(entryKey).join() ? undefined : log;
  if (log.every((entry, i) => present[i] === entryKey(entry))) return undefined;
  // Native git may have pruned what the older entries name, and would take those for damage.
  const isThere = async (oid: string): Promise<unknown> => isZeroId(oid) || operation.objects.typeOf(oid);
  const entries = [];
  for (const entry of log) if ((await isThere(entry.oldOid)) && (await isThere(entry.newOid))) entries.push(entry);
  return entries;
}

/** Git allows no transaction on both `a` and `a/b`, or on `HEAD` and its branch. `HEAD` leaves a branch before that goes. */
function inTransactions(changes: KeptChange[], branch: string | undefined): RefEdit[][] {
  const goesLast = !changes.some(({ ref, from }) => from !== null && areNested(ref, branch ?? ''));
  const groups: RefEdit[][] = [[], [], [], []];
  for (const { ref, from, to } of changes) {
    const options = { ref, deref: false, expect: to ?? 'absent', skipReflog: ref === STASH };
    if (from === null) groups[ref === branch && goesLast ? 3 : 0].push({ op: 'delete', ...options });
    else groups[ref === 'HEAD' ? 2 : 1].push({ op: 'update', to: from, ...options });
  }
  return groups.filter((edits) => edits.length > 0);
}

/** A branch's settings come and go with it, unless `HEAD` is left waiting on it. */
async function settingsEdits({ config, refs }: Operation, changes: KeptChange[]): Promise<ConfigEdit[]> {
  const [present, unborn] = [config.derived(branchSettings), (await refs.read('HEAD'))?.target];
  return changes.flatMap(({ ref, from, settings = [] }): ConfigEdit[] => {
    if (from !== null) return present.has(ref) ? [] : settings.map(([key, value]) => ({ op: 'add', key, value }));
    const section = `branch.${ref.slice(HEADS.length)}`;
    return present.has(ref) && ref !== unborn ? [{ op: 'remove-section', section }] : [];
  });
}

function headOf(
  step: Step,
  [{ id, kind, message, command, files, worktree }]: Recorded[],
): Omit<Recorded, 'id' | 'committer' | 'changes'> {
  if (typeof step !== 'string') return { message: `restore: to operation ${step.restore}`, command: 'refs' };
  return {
    message: `${step}: ${kind ? message.slice(`${kind}: `.length) : message}`,
    kind: step,
    reverts: id,
    command,
    files,
    worktree,
  };
}

function warningsFor({ reverted }: Plan, changed: KeptChange[]): string[] {
  const pushes = reverted.filter(({ command, kind }) => command === 'push' && kind !== 'undo');
  const pushed = new Set(pushes.flatMap(({ changes }) => changes.map(({ ref }) => ref)));
  return changed.flatMap(({ ref }) =>
    pushed.has(ref) ? [`the remote still has what was pushed: only our record of it, '${ref}', was taken back`] : [],
  );
}

/** Takes the step in a draft, whose only change to refs it must be. `null` if there is nothing to take back. */
export async function revert(draft: DraftState, scope: Scope, step: Step): Promise<Reversal | null> {
  const prepared = await draft.read(scope, async (operation) => {
    const plan = await planStep(operation, step);
    if (!plan) return undefined;
    const [changes, logs]: [KeptChange[], Write[]] = [[], []];
    for (const change of plan.changes) {
      const entries = await logToRestore(operation, change);
      if (isSameValue(change.from, change.to) && !(entries && change.ref === STASH)) continue;
      await requireObjects(operation, change);
      changes.push(change);
      if (entries) logs.push({ name: change.ref, log: { entries, replace: true } });
    }
    const branch = (await operation.refs.read('HEAD'))?.target;
    return {
      plan,
      changes,
      logs,
      branch,
      committer: signatureFor(operation),
      here: operation.worktreeId,
      ...operation.layout,
    };
  });
  if (!prepared || (typeof step !== 'string' && prepared.changes.length === 0)) return null;
  const { plan, changes, logs, branch, committer, here, commondir } = prepared;
  const head = { id: newOperationId(), ...headOf(step, plan.reverted) };

  await draft.changes.reversing({ ...head, follows: plan.follows }, async () => {
    await draft.operate(scope, ({ refs }) =>
      refs.write(async (writer) => {
        for (const { name } of logs) await writer.lock(name);
        return logs;
      }),
    );
    for (const edits of inTransactions(changes, branch))
      await draft.transact(scope, () => ({ edits }), { message: head.message, plumbing: true });
    const edits = await draft.read(scope, (operation) => settingsEdits(operation, changes));
    if (edits.length > 0) await draft.editConfig(scope, join(commondir, 'config'), edits);
  });
  const made = changes.map(({ ref, from, to }) => ({ ref, from: to, to: from }));
  const { command, files, worktree = null } = head;
  return {
    command,
    ...entryOf({ ...head, committer, changes: made }),
    warnings: warningsFor(plan, changes),
    ...(files && { files, isElsewhere: worktree !== here }),
  };
}

/** In a draft of its own. */
export function revertAlone(newDraft: () => DraftState, scope: Scope, step: Step): Promise<Reversal | null> {
  const attempt = async (): Promise<Reversal | null> => {
    const draft = newDraft();
    const reversal = await revert(draft, scope, step);
    if (reversal) await draft.commit();
    return reversal;
  };
  // If another tab gets a change in first, the step is taken after that.
  return withBackoff(attempt, (error) => (hasCode(error, 'STALE') && error.reason !== 'moved' ? RETRY_MS : 0));
}
