import { readText } from '../../fs/files.js';
import { join } from '../../fs/path.js';
import { isFullId, isZeroId } from '../../objects/ids.js';
import { linksOfIndex } from '../../objects/index-links.js';
import type { Link } from '../../objects/parse.js';
import type { StoredRef } from '../../refs/backend.js';
import { brokenRef } from '../../refs/reading.js';
import { listReflogs } from '../../refs/reflogs.js';
import type { Operation } from '../engine.js';
import { INDEX_BASE_FILE, parseIndexBase } from '../index-base-file.js';
import { readHistory } from '../operations/history.js';
import { withoutExpired } from '../operations/log.js';
import type { Holder } from './types.js';

// Everything that keeps objects alive. `ORIG_HEAD` and `FETCH_HEAD` do not, as in git.

export interface Root extends Link {
  holder?: Holder;
}

const UNDER_WAY_REFS = ['CHERRY_PICK_HEAD', 'REVERT_HEAD', 'REBASE_HEAD', 'MERGE_AUTOSTASH', 'NOTES_MERGE_PARTIAL'];
const REBASE_FILES = ['autostash', 'orig-head', 'onto'].flatMap((name) => [
  `rebase-merge/${name}`,
  `rebase-apply/${name}`,
]);

/** Of every worktree, the main one first. One that has lost its `gitdir` file still counts. */
export async function gitDirectories({ fs, layout: { commondir } }: Operation): Promise<string[]> {
  const linked = ((await fs.readdir(join(commondir, 'worktrees'))) ?? []).filter(({ type }) => type !== 'file');
  return [commondir, ...linked.map(({ name }) => join(commondir, `worktrees/${name}`))];
}

/** All refs, and each worktree's `HEAD`. One that cannot be read might keep anything, so that is an error, unless `lenient`. */
export async function refRoots(operation: Operation, lenient = false): Promise<Root[]> {
  const oids = new Set<string>();
  const add = (ref: StoredRef | null): void => {
    if (ref?.broken !== undefined && !lenient) throw brokenRef(ref.name, ref.broken);
    if (ref?.oid && !isZeroId(ref.oid)) oids.add(ref.oid);
  };
  for (const directory of await gitDirectories(operation)) {
    const backend = operation.refs.backendAt(directory);
    add(await backend.read('HEAD'));
    for await (const batch of backend.list('refs/')) {
      for (const ref of batch) {
        add(ref);
        if (ref.target && !ref.target.startsWith('refs/')) add((await operation.refs.resolve(ref.target)).ref);
      }
    }
  }
  return [...oids].map((oid) => ({ oid }));
}

export async function indexRoots(operation: Operation): Promise<Root[]> {
  const roots = [];
  for (const gitdir of await gitDirectories(operation))
    roots.push(await linksOfIndex(operation.fs, gitdir, operation.objects.format));
  return roots.flat();
}

/** A merge, rebase or pick that is under way, the commit that an index is based on, and grafts. */
export async function underWayRoots(operation: Operation): Promise<Root[]> {
  const { fs, refs, objects } = operation;
  const texts = [];
  for (const gitdir of await gitDirectories(operation)) {
    for (const name of UNDER_WAY_REFS) texts.push((await refs.backendAt(gitdir).read(name))?.oid);
    for (const name of ['MERGE_HEAD', 'info/grafts', ...REBASE_FILES])
      texts.push(await readText(fs, join(gitdir, name)));
    const baseFile = join(gitdir, INDEX_BASE_FILE);
    texts.push(parseIndexBase(await readText(fs, baseFile), baseFile)?.commit);
  }
  const oids = texts
    .join(' ')
    .split(/\s+/)
    .filter((word) => isFullId(word, objects.format));
  return oids.map((oid) => ({ oid: oid.toLowerCase(), optional: true }));
}

/** Each id once, with the first entry that left a ref there, if any did. `expired` has indexes to pass over, by log. */
export async function reflogRoots(operation: Operation, expired?: Map<string, Set<number>>): Promise<Root[]> {
  const [left, reached] = [new Map<string, Holder>(), new Map<string, Holder>()];
  for (const ref of await listReflogs(operation, true)) {
    let index = 0;
    for await (const batch of operation.refs.readLog(ref)) {
      for (const { oldOid, newOid } of batch) {
        const holder: Holder = { kind: 'reflog', ref, index: index++ };
        if (expired?.get(ref)?.has(holder.index)) continue;
        if (!reached.has(newOid)) reached.set(newOid, holder);
        if (!left.has(oldOid)) left.set(oldOid, holder);
      }
    }
  }
  return held(new Map([...left, ...reached]));
}

/** Each id once, with the newest operation that has it. The oldest operations, from before `cutoff`, are passed over. */
export async function historyRoots(operation: Operation, cutoff = 0): Promise<{ roots: Root[]; expired: number }> {
  const records = [];
  for await (const record of readHistory(operation)) records.push(record);
  const kept = withoutExpired(records.reverse(), cutoff);
  const holders = new Map<string, Holder>();
  for (const { id, changes } of kept) {
    for (const { from, to, log = [] } of changes) {
      for (const oid of [from, to, ...log.flatMap(({ oldOid, newOid }) => [oldOid, newOid])])
        if (typeof oid === 'string') holders.set(oid, { kind: 'operation', id });
    }
  }
  return { roots: held(holders), expired: records.length - kept.length };
}

function held(holders: Map<string, Holder>): Root[] {
  return [...holders].flatMap(([oid, holder]) => (isZeroId(oid) ? [] : [{ oid, optional: true, holder }]));
}
