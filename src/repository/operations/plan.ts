import { RefkeepError } from '../../base/errors.js';
import { splitWorktreeName } from '../../refs/names.js';
import { isSameValue, refValue } from '../../refs/reading.js';
import type { RefValue } from '../../refs/types.js';
import type { Operation } from '../engine.js';
import { HISTORY_SETTING, keepsHistory, readHistory } from './history.js';
import { idsIn, maybeSameList, presentStashes } from './stashes.js';
import type { KeptChange, Recorded } from './types.js';

// Which operations a step takes back, and what that means for each ref.

export type Step = 'undo' | 'redo' | { restore: string };

export interface Plan {
  /** The newest operation of all. */
  follows: string;
  /** Newest first. */
  reverted: Recorded[];
  /** Their net changes, as they were made: each ref is at `to`, and is to go back to `from`. */
  changes: KeptChange[];
}

function moved(ref: string, expected: RefValue | null, actual: RefValue | null): RefkeepError {
  const message = `'${ref}' was moved by somebody who keeps no history, so nothing was changed`;
  return new RefkeepError('STALE', message, { ref, expected: expected ?? 'absent', actual, reason: 'moved' });
}

/**
 * An undo takes back the newest operation that stands and is no undo itself. A redo takes back the newest undo that
 * stands, unless something new was done since.
 */
async function nextFor(step: 'undo' | 'redo', history: AsyncIterable<Recorded>): Promise<Recorded | undefined> {
  const reverted = new Set<string | undefined>();
  for await (const record of history) {
    if (step === 'redo' && !record.kind) break;
    if (!reverted.has(record.id) && (record.kind === 'undo') === (step === 'redo')) return record;
    reverted.add(record.reverts);
  }
  return undefined;
}

/** The operations after one, and how that one left its refs, as changes that change nothing. */
async function since(id: string, history: AsyncIterable<Recorded>): Promise<[Recorded[], KeptChange[]]> {
  const later: Recorded[] = [];
  for await (const record of history) {
    if (record.id === id)
      return [later, record.changes.map(({ ref, to, stashes }) => ({ ref, from: to, to, stashes }))];
    later.push(record);
  }
  throw new RefkeepError('NOT_FOUND', `there is no operation '${id}': it may have expired`);
}

/** Of changes that are newest first. Each must start where the one before it ended. */
function netChanges(changes: KeptChange[]): KeptChange[] {
  const net = new Map<string, KeptChange>();
  for (const change of changes) {
    const later = net.get(change.ref);
    const isLinked =
      !later || (isSameValue(change.to, later.from) && maybeSameList(change.stashes, later.log && idsIn(later.log)));
    if (!isLinked) throw moved(change.ref, change.to, later.from);
    net.set(change.ref, later ? { ...later, ...change, to: later.to, stashes: later.stashes } : change);
  }
  return [...net.values()];
}

/** `undefined` if there is nothing to take back. */
export async function planStep(operation: Operation, step: Step): Promise<Plan | undefined> {
  if (!keepsHistory(operation.config)) {
    const message = `no history is kept: set ${HISTORY_SETTING} to true, and what happens from then on can be undone`;
    throw new RefkeepError('UNSUPPORTED', message, { key: HISTORY_SETTING });
  }
  const follows = (await readHistory(operation).next()).value?.id;
  const [reverted, anchors] =
    typeof step === 'string'
      ? [[(await nextFor(step, readHistory(operation))) ?? []].flat(), []]
      : await since(step.restore, readHistory(operation));
  // A worktree that was removed has taken its own refs along.
  const worktrees = await operation.otherWorktrees();
  const isThere = ({ ref }: KeptChange): boolean =>
    worktrees.includes(splitWorktreeName(ref)?.id ?? null) || !splitWorktreeName(ref);
  const changes = netChanges([...reverted.flatMap((record) => record.changes), ...anchors].filter(isThere));
  for (const { ref, to, stashes } of changes) {
    const actual = refValue(await operation.refs.read(ref));
    if (!isSameValue(to, actual) || !maybeSameList(stashes, stashes && (await presentStashes(operation))))
      throw moved(ref, to, actual);
  }
  return reverted.length > 0 ? { follows, reverted, changes } : undefined;
}
