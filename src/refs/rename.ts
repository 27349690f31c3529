import { collect } from '../base/batches.js';
import { RefkeepError } from '../base/errors.js';
import { fileChanged } from '../fs/file-system.js';
import { zeroId } from '../objects/ids.js';
import type { LogEntry, RefWriter, Write } from './backend.js';
import { ConflictFinder } from './conflicts.js';
import { checkExpectation, checkNewValue } from './expectations.js';
import { areNested, nameInWorktree } from './names.js';
import { brokenRef, isSameValue, refValue } from './reading.js';
import { isLogged, normalizeMessage } from './reflog-rules.js';
import type { Session } from './session.js';
import type { RefChange } from './types.js';

export interface RenameOptions {
  /** For the reflog. The default is what `git branch` writes. */
  message?: string;
  /** Replaces a ref that has the new name. */
  force?: boolean;
  /** The id that the ref must have. */
  expect?: string;
}

/** The id of a ref that can be renamed or copied. */
export async function sourceOid({ refs }: Session, from: string, verb: 'rename' | 'copy'): Promise<string> {
  const source = await refs.read(from);
  if (!source) throw new RefkeepError('NOT_FOUND', `refname ${from} not found`, { ref: from });
  if (source.broken !== undefined) throw brokenRef(from, source.broken);
  if (source.oid !== undefined) return source.oid;
  const message = `refname ${from} is a symbolic ref, ${verb === 'copy' ? 'copying' : 'renaming'} it is not supported`;
  throw new RefkeepError('WRONG_TYPE', message, { ref: from });
}

/** Each worktree's `HEAD` that is a symref, and whether it leads to `renamed`. */
async function headsOf(
  { refs, otherWorktrees }: Session,
  renamed: string | undefined,
): Promise<{ name: string; target: string; follows: boolean }[]> {
  const heads = [];
  for (const name of ['HEAD', ...(await otherWorktrees()).map((id) => nameInWorktree(id, 'HEAD'))]) {
    const target = (await refs.read(name))?.target;
    if (target !== undefined) heads.push({ name, target, follows: (await refs.resolve(name)).name === renamed });
  }
  return heads;
}

/** Renames or copies a ref with its reflog. After a rename, every worktree that had it checked out has the new name. */
export async function moveRef(
  session: Session,
  verb: 'rename' | 'copy',
  from: string,
  to: string,
  options: RenameOptions,
): Promise<void> {
  const { refs, objects } = session;
  const { logsRenameAsTwoSteps: twoSteps, nestedLocksCollide } = refs.habits;
  const renames = verb === 'rename';
  const zero = zeroId(objects.format);
  const oid = await sourceOid(session, from, verb);
  const value = { oid, peeled: await objects.peel(oid) };
  const message = normalizeMessage(options.message ?? `Branch: ${renames ? 'renamed' : 'copied'} ${from} to ${to}`);
  const entry = (oldOid: string, newOid: string, text = message): LogEntry => {
    return { oldOid, newOid, committer: session.committer(), message: text };
  };
  const replaced = await refs.read(to);
  const heads = await headsOf(session, renames ? from : undefined);
  const changes: RefChange[] = renames && from !== to ? [{ ref: from, from: oid, to: null }] : [];
  if (replaced?.oid !== oid) changes.push({ ref: to, from: refValue(replaced), to: oid });
  for (const { name, target, follows } of heads)
    if (follows && target !== to) changes.push({ ref: name, from: { symbolic: target }, to: { symbolic: to } });
  let history: LogEntry[] | null = null;

  const takeSource = async (writer: RefWriter): Promise<Write[]> => {
    await writer.lock(from);
    const stored = await refs.read(from);
    checkExpectation(from, options.expect ?? oid, { name: from, stored, oid: stored?.oid });
    const conflict = await new ConflictFinder(refs, [], undefined, renames ? from : undefined).find(to);
    if (conflict) throw conflict;
    checkNewValue(to, oid, await objects.typeOf(oid));
    history = (await refs.hasLog(from)) ? (await collect(refs.readLog(from))).reverse() : null;
    return renames && from !== to ? [{ name: from, value: null, log: null }] : [];
  };

  const destinationLog = async (): Promise<Write['log']> => {
    const old = history ?? [];
    if (twoSteps) {
      return from === to ? undefined : { entries: [...old, ...(renames ? [entry(oid, zero)] : []), entry(zero, oid)] };
    }
    const replace = renames || history !== null;
    if (history || (await isLogged(session, to))) return { entries: [...old, entry(oid, oid)], replace };
    return replace ? null : undefined;
  };

  /** The entries that git leaves in a `HEAD` that points at `target`, before it is pointed at the new name. */
  const ownHeadEntries = (target: string, replaced: string | undefined): LogEntry[] => {
    const entries = renames && target === from && !(twoSteps && from === to) ? [entry(oid, zero)] : [];
    if (twoSteps || target !== to || !replaced) return entries;
    return renames ? (from === to ? entries : [entry(replaced, zero, '')]) : [entry(oid, oid)];
  };

  const putDestination = async (writer: RefWriter): Promise<Write[]> => {
    await writer.lock(to);
    if (!isSameValue(refValue(replaced), refValue(await refs.read(to)))) throw fileChanged(to);
    if (replaced && from !== to && !options.force)
      throw new RefkeepError('EXISTS', `the ref '${to}' already exists`, { ref: to });
    const writes: Write[] = [{ name: to, value, log: await destinationLog() }];
    for (const { name, target, follows } of heads) {
      if (!follows && !(name === 'HEAD' && (target === from || target === to))) continue;
      await writer.lock(name);
      const entries: LogEntry[] = [];
      if (await isLogged(session, name)) {
        if (name === 'HEAD') entries.push(...ownHeadEntries(target, replaced?.oid));
        if (follows) entries.push(entry(from === to ? oid : zero, oid));
      }
      writes.push({
        name,
        value: follows ? { target: to } : undefined,
        log: entries.length > 0 ? { entries } : undefined,
      });
    }
    return writes;
  };

  const move = async (): Promise<void> => {
    if (!(renames && nestedLocksCollide && areNested(from, to)))
      return refs.write(async (writer) => [...(await takeSource(writer)), ...(await putDestination(writer))]);
    // One name's file must go before the other's lock can be made. If the second half fails, the first is undone.
    await refs.write(takeSource);
    await refs.write(putDestination).catch(async (error: unknown) => {
      await refs.write(async (writer) => {
        await writer.lock(from);
        return [{ name: from, value, log: history && { entries: history, replace: true } }];
      });
      throw error;
    });
  };
  const logsAtRisk = from === to ? [] : renames ? [from, to] : [to];
  await session.record({ changes, writes: logsAtRisk.map((name) => ({ name, log: null })), message }, move);
  session.announce(changes);
}
