import { collect } from '../base/batches.js';
import { ignore, RefkeepError } from '../base/errors.js';
import type { LogEntry, RefWriter, Write } from './backend.js';
import { isPerWorktree, nameInWorktree } from './names.js';
import type { Session } from './session.js';
import type { ReflogEntry } from './types.js';

export interface ReadReflogOptions {
  limit?: number;
  /** With `limit`, gives the oldest entries. */
  oldestFirst?: boolean;
}

export function publicEntry({ oldOid, newOid, committer, message }: LogEntry): ReflogEntry {
  return { oldOid, newOid, committer, message };
}

/** Equal for two entries that are the same one, wherever in a log they stand. */
export function entryKey({ oldOid, newOid, committer, message }: ReflogEntry): string {
  return `${oldOid} ${newOid} ${committer.timestamp} ${message}`;
}

export function noReflog(name: string): RefkeepError {
  return new RefkeepError('NOT_FOUND', `reflog could not be found: '${name}'`, { ref: name });
}

export async function readReflog({ refs }: Session, name: string, options: ReadReflogOptions): Promise<ReflogEntry[]> {
  const { limit, oldestFirst } = options;
  const entries = await collect(refs.readLog(name), oldestFirst ? undefined : limit);
  return (oldestFirst ? entries.reverse().slice(0, limit) : entries).map(publicEntry);
}

/** This worktree's logs and the shared ones; then, if asked, each other worktree's own. */
export async function listReflogs(session: Session, allWorktrees = false): Promise<string[]> {
  const names = await session.refs.listLogs();
  for (const id of allWorktrees ? await session.otherWorktrees() : []) {
    for (const name of (await session.refs.backendOfWorktree(id).listLogs()).sort()) {
      if (isPerWorktree(name)) names.push(nameInWorktree(id, name));
    }
  }
  return names;
}

/** A leftover log may have a name that no ref can have now. Nobody can add to it then, so it needs no lock. */
export async function lockExistingLog(writer: RefWriter, name: string): Promise<void> {
  await writer.lock(name).catch(ignore('NAME_CONFLICT'));
}

/** Makes each log exist (`{ entries: [] }`) or drops it (`null`), in one step. */
export function writeReflogs(session: Session, names: string[], log: Write['log']): Promise<void> {
  const { refs } = session;
  const plan = async (writer: RefWriter): Promise<Write[]> => {
    const distinct = [...new Set(names.map((name) => refs.canonical(name)))];
    for (const name of distinct) await (log ? writer.lock(name) : lockExistingLog(writer, name));
    return distinct.map((name) => ({ name, log }));
  };
  return refs.write(plan, (writes, commit) => session.record({ changes: [], writes, message: 'reflog: drop' }, commit));
}

/** The branch that `HEAD` is on, if that has no commit yet. */
export async function unbornBranch({ refs }: Session): Promise<string | undefined> {
  const { name, ref, problem } = await refs.resolve('HEAD');
  return ref || problem || name === 'HEAD' ? undefined : name;
}
