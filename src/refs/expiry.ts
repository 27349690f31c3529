import { collect } from '../base/batches.js';
import type { Tick } from '../base/progress.js';
import { completeness, reachableFrom } from '../objects/history.js';
import { isZeroId, zeroId } from '../objects/ids.js';
import type { LogEntry, RefWriter, Write } from './backend.js';
import { splitWorktreeName } from './names.js';
import { listRefs } from './reading.js';
import { lockExistingLog, publicEntry } from './reflogs.js';
import type { Session } from './session.js';
import type { RefChange, ReflogEntry } from './types.js';

export interface PruneOptions {
  /** Makes each remaining entry's old id the new id of the one before it. */
  rewrite?: boolean;
  /** Sets the ref to the newest remaining entry. A symref is left alone. */
  updateRef?: boolean;
  /** Reports, and changes nothing. */
  dryRun?: boolean;
}

/** What became of one reflog. */
export interface PruneReport {
  ref: string;
  /** Newest first. `index` is the `n` that `ref@{n}` had. */
  removed: (ReflogEntry & { index: number })[];
  /** How many entries are left. */
  kept: number;
}

/** Decides about an entry, which was `ref@{index}`. True removes it. */
type Judge = (entry: LogEntry, index: number) => boolean | Promise<boolean>;

/** Rewrites logs without the entries that their judges condemn, under the refs' own locks, all in one commit. */
export async function pruneReflogs(
  session: Session,
  names: string[],
  judgeFor: (name: string) => Promise<Judge>,
  { rewrite, updateRef, dryRun }: PruneOptions,
  tick: Tick,
): Promise<PruneReport[]> {
  const { refs, objects } = session;
  const reports: PruneReport[] = [];
  const changes: RefChange[] = [];
  const plan = async (writer: RefWriter): Promise<Write[]> => {
    const writes: Write[] = [];
    const distinct = new Set(names.map((name) => refs.canonical(name)));
    for (const name of distinct) {
      await tick('reflogs', reports.length, distinct.size);
      if (!dryRun) await lockExistingLog(writer, name);
      const judge = await judgeFor(name);
      const entries = await collect(refs.readLog(name));
      const kept: LogEntry[] = [];
      const removed: PruneReport['removed'] = [];
      let rewritten = false;
      for (let index = entries.length - 1; index >= 0; index--) {
        const entry = entries[index];
        const follows =
          kept.at(-1)?.newOid ?? (refs.habits.rewritesOldestEntry ? zeroId(objects.format) : entry.oldOid);
        const linked = rewrite && follows !== entry.oldOid ? { ...entry, oldOid: follows } : entry;
        // The formats also differ in whether an entry is judged by its old id as it was, or as it will be.
        if (await judge(refs.habits.rewritesOldestEntry ? linked : entry, index)) {
          removed.push({ ...publicEntry(entry), index });
          continue;
        }
        kept.push(linked);
        rewritten ||= linked !== entry || entry.mended === true;
      }
      reports.push({ ref: name, removed: removed.reverse(), kept: kept.length });
      const write: Write = {
        name,
        log: rewritten || removed.length > 0 ? { entries: kept, replace: true } : undefined,
      };
      const [current, oid] = [updateRef ? await refs.read(name) : null, kept.at(-1)?.newOid];
      if (current?.oid && oid && oid !== current.oid && (await objects.typeOf(oid))) {
        write.value = { oid, peeled: await objects.peel(oid) };
        changes.push({ ref: name, from: current.oid, to: oid });
      }
      writes.push(write);
    }
    await tick('reflogs', reports.length, distinct.size);
    return dryRun ? [] : writes;
  };
  const message = 'reflog: delete entries';
  await refs.write(plan, (writes, commit) =>
    dryRun ? commit() : session.record({ changes, writes, message }, commit),
  );
  if (!dryRun) session.announce(changes);
  return reports;
}

/** Entries before these times go: all of them, and those that the ref no longer reaches. */
export interface Cutoffs {
  all: number;
  unreachable: number;
}

/** Git's rules for `reflog expire`. */
export function expiryJudges(
  session: Session,
  cutoffsFor: (name: string) => Cutoffs,
  staleFix: boolean,
  tick: Tick,
): (name: string) => Promise<Judge> {
  const { refs, objects } = session;
  const isComplete = completeness(objects);
  const commitAt = async (oid: string | undefined): Promise<string | null> => {
    const peeled = oid && ((await objects.peel(oid)) ?? oid);
    return peeled && (await objects.typeOf(peeled)) === 'commit' ? peeled : null;
  };
  const tipsFor = async (name: string): Promise<string[] | null> => {
    // `HEAD` has been on many branches, so every ref vouches for its entries.
    if ((splitWorktreeName(name)?.name ?? name) === 'HEAD') {
      return (await listRefs(session, {})).flatMap(({ oid, target }) => (oid && !target ? [oid] : []));
    }
    const tip = await commitAt(
      refs.habits.expiresSymrefWithoutTip ? (await refs.read(name))?.oid : await refs.oidOf(name),
    );
    return tip ? [tip] : null;
  };

  return async (name) => {
    const cutoffs = cutoffsFor(name);
    const tips = cutoffs.unreachable > cutoffs.all ? await tipsFor(name) : null;
    const reaches = reachableFrom(objects, tips ?? [], tick);
    return async ({ oldOid, newOid, committer: { timestamp } }) => {
      if (timestamp < cutoffs.all) return true;
      const oids = [oldOid, newOid].filter((oid) => !isZeroId(oid));
      for (const oid of staleFix ? oids : []) if (!(await isComplete(oid))) return true;
      if (timestamp >= cutoffs.unreachable) return false;
      for (const oid of tips ? oids : []) {
        const commit = await commitAt(oid);
        if (commit && !(await reaches(commit))) return true;
      }
      return !tips;
    };
  };
}
