import { randomHex } from '../../base/bytes.js';
import { RefkeepError } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import type { Signature } from '../../objects/identity.js';
import { HEADS, nameSeenFrom, STASH } from '../../refs/names.js';
import { isSameValue, refValue } from '../../refs/reading.js';
import { normalizeMessage } from '../../refs/reflog-rules.js';
import { readReflog } from '../../refs/reflogs.js';
import type { RefChange } from '../../refs/types.js';
import { type Cutoff, expiryCutoffs } from '../../revisions/expiry-settings.js';
import type { Operation } from '../engine.js';
import { NOBODY } from '../scope.js';
import type { Salvage } from './log.js';
import { idsIn, maybeSameList, presentStashes, stashesAfter } from './stashes.js';
import type { HistoryEntry, KeptChange, Recorded, Story } from './types.js';

// Entering changes in the history, and reading it. Refs are stored under the names that the main worktree has for them.

export const HISTORY_SETTING = 'refkeep.history';
const DEFAULT_SIZE = 8 * 1024 * 1024;

export const keepsHistory = (config: Config): boolean => config.boolean(HISTORY_SETTING) ?? false;
const sizeLimit = (config: Config): number => config.integer('refkeep.historySize') ?? DEFAULT_SIZE;

export const newOperationId = (): string => randomHex(6);

export function signatureFor({ identity, now }: Operation): Signature {
  const { timestamp, timezone } = now();
  return { ...(identity() ?? NOBODY), timestamp, timezone };
}

function renamed(record: Recorded, reader: string | null, writer: string | null): Recorded {
  if (reader === writer) return record;
  return {
    ...record,
    changes: record.changes.map((change) => ({ ...change, ref: nameSeenFrom(reader, writer, change.ref) })),
  };
}

/** What is done only in part is an operation of its own, and no undo: the next undo takes that part back first. */
function salvageIn(operation: Operation): Salvage {
  return async (record) => {
    const changes: KeptChange[] = [];
    let isWhole = true;
    for (const change of record.changes) {
      const to = refValue(await operation.refs.read(nameSeenFrom(operation.worktreeId, null, change.ref)));
      const stashes = change.ref === STASH ? await presentStashes(operation) : undefined;
      const isDone = isSameValue(change.to, to) && maybeSameList(change.stashes, stashes);
      if (isDone) changes.push(change);
      else if (!maybeSameList(idsIn(change.log ?? []), stashes)) changes.push({ ...change, to, stashes });
      isWhole &&= isDone;
    }
    const { id, committer, message } = record;
    return isWhole ? record : changes.length > 0 ? { id, committer, message, changes, command: 'refs' } : undefined;
  };
}

/** Newest first. */
export async function* readHistory(operation: Operation): AsyncGenerator<Recorded> {
  for await (const record of operation.history.read(salvageIn(operation)))
    yield renamed(record, operation.worktreeId, null);
}

export function entryOf({ id, committer, message, changes, kind, reverts }: Recorded): HistoryEntry {
  const plain = changes.map(({ ref, from, to }) => ({ ref, from, to }));
  return { id, time: committer.timestamp, committer, message, changes: plain, ...(kind && { kind, reverts }) };
}

export async function listOperations(operation: Operation, limit = Number.POSITIVE_INFINITY): Promise<HistoryEntry[]> {
  const entries: HistoryEntry[] = [];
  for await (const record of limit > 0 ? readHistory(operation) : [])
    if (entries.push(entryOf(record)) === limit) break;
  return entries;
}

/** Operations are there to hold what no ref reaches, so they go as soon as such an entry of `HEAD`'s reflog would. */
export function historyCutoff(operation: Operation, expire?: Cutoff, expireUnreachable?: Cutoff): number {
  const { all, unreachable } = expiryCutoffs(operation, expire, expireUnreachable)('HEAD');
  return Math.max(all, unreachable);
}

export function expireHistory(operation: Operation, cutoff: number): Promise<void> {
  return operation.history.expire(cutoff, salvageIn(operation));
}

/** By the branch's full name, the settings that the repository's own files have for it. */
export function branchSettings(config: Config): Map<string, [string, string][]> {
  const settings = new Map<string, [string, string][]>();
  for (const { key, value, scope } of config.entries) {
    const name = scope === 'local' && /^branch\.(.+)\.[^.]+$/s.exec(key)?.[1];
    if (name) settings.set(HEADS + name, [...(settings.get(HEADS + name) ?? []), [key, value ?? 'true']]);
  }
  return settings;
}

async function keptChanges(operation: Operation, { changes, writes }: Story): Promise<KeptChange[]> {
  const logOf = (name: string): ReturnType<typeof readReflog> => readReflog(operation, name, { oldestFirst: true });
  const rewritten = new Set(writes.flatMap(({ name, log }) => (log === null || log?.replace ? [name] : [])));
  const kept: KeptChange[] = [];
  for (const change of changes.filter(({ ref }) => ref !== STASH)) {
    const log = change.from !== null && rewritten.has(change.ref) ? await logOf(change.ref) : undefined;
    const settings = change.to === null ? operation.config.derived(branchSettings).get(change.ref) : undefined;
    kept.push({ ...change, log, settings });
  }
  const [moved, written] = [changes.find(({ ref }) => ref === STASH), writes.find(({ name }) => name === STASH)?.log];
  if (!moved && written === undefined) return kept;
  const [log, value] = [await logOf(STASH), refValue(await operation.refs.read(STASH))];
  // A rename says only that the log is at risk, and not what it will be.
  const stashes = moved?.to && written === null ? undefined : stashesAfter(log, written);
  // Dropping any stash but the newest moves no ref.
  if (!moved && maybeSameList(stashes, idsIn(log))) return kept;
  return [...kept, { ref: STASH, from: value, to: value, ...moved, log, stashes }];
}

function summaryOf([first, ...others]: RefChange[]): string {
  const verb = first.from === null ? 'create' : first.to === null ? 'delete' : 'update';
  return `${verb} ${first.ref}${others.length > 0 ? ` and ${others.length} more` : ''}`;
}

/** `Session.record`. */
export function record(operation: Operation, story: Story, commit: () => Promise<void>): Promise<void> {
  const { config, history, worktreeId } = operation;
  const { id, kind, reverts, command = 'refs', files, follows, changes, writes } = story;
  if (!id && !config.derived(keepsHistory)) return commit();
  if (!id && changes.length === 0 && !writes.some(({ name }) => name === STASH)) return commit();
  const describe = async (): Promise<Recorded | undefined> => {
    if (follows && (await listOperations(operation, 1))[0]?.id !== follows)
      throw new RefkeepError('STALE', 'the history has changed meanwhile, so nothing was stored');
    const kept = await keptChanges(operation, story);
    if (!id && kept.length === 0) return undefined;
    const message = normalizeMessage(story.message ?? '') || summaryOf(kept);
    const made = {
      id: id ?? newOperationId(),
      committer: signatureFor(operation),
      message,
      kind,
      reverts,
      command,
      files,
    };
    const worktree = id ? story.worktree : files && (worktreeId ?? undefined);
    return renamed({ ...made, worktree, changes: kept }, null, worktreeId);
  };
  return history.append(describe, commit, salvageIn(operation), config.derived(sizeLimit));
}
