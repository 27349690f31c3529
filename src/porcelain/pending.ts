import { type Place, readState, writeState } from './state-files.js';

/** A merge, cherry-pick or revert that has stopped before its commit, kept in the files that git keeps it in. */
export interface Pending {
  kind: 'merge' | 'cherry-pick' | 'revert';
  oid: string;
  message: string;
  conflicts: string[];
}

const REFS = { merge: 'MERGE_HEAD', 'cherry-pick': 'CHERRY_PICK_HEAD', revert: 'REVERT_HEAD' } as const;
const KINDS = Object.keys(REFS) as Pending['kind'][];
const CONFLICTS = '\n# Conflicts:\n';

export async function readPending(place: Place): Promise<Pending | undefined> {
  const refs = await Promise.all(KINDS.map((kind) => place.repo.readRef(REFS[kind])));
  const found = refs.findIndex((ref) => ref?.oid);
  if (found < 0) return undefined;
  const [message, list = ''] = ((await readState(place, 'MERGE_MSG')) ?? '').split(CONFLICTS);
  const conflicts = list.split('\n').flatMap((line) => line.slice(2) || []);
  return { kind: KINDS[found], oid: refs[found]?.oid as string, message, conflicts };
}

/** What the next commit is to start its message from. */
export function proposeMessage(place: Place, message: string, conflicts: Iterable<string>): Promise<void> {
  const list = [...conflicts].map((path) => `#\t${path}\n`).join('');
  return writeState(place, 'MERGE_MSG', message + (list && CONFLICTS + list));
}

export async function writePending(place: Place, { kind, oid, message, conflicts }: Pending): Promise<void> {
  await proposeMessage(place, message, conflicts);
  await (kind === 'merge' ? writeState(place, REFS.merge, `${oid}\n`) : place.repo.updateRef(REFS[kind], oid));
}

/** A series of picks ends with its last one. */
export async function clearPending(place: Place): Promise<void> {
  const removals = ['MERGE_HEAD', 'MERGE_MSG', 'MERGE_MODE', 'SQUASH_MSG'].map((name) =>
    writeState(place, name, undefined),
  );
  const reads = Promise.all([REFS['cherry-pick'], REFS.revert].map((name) => place.repo.readRef(name)));
  const [refs] = await Promise.all([reads, ...removals]);
  const names = refs.flatMap((ref) => ref?.name ?? []);
  if (names.length === 0) return;
  await place.repo.deleteRef(names);
  if (!/\n./.test((await readState(place, 'sequencer/todo')) ?? '')) await writeState(place, 'sequencer', undefined);
}
