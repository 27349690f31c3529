import { randomHex, sameBytes } from '../../base/bytes.js';
import { stampOf } from '../../fs/file-system.js';
import { ancestorsOf, join } from '../../fs/path.js';
import type { PathMap } from '../../fs/path-map.js';
import { type Entry, newEntry, storedPart } from '../../fs/tree.js';
import type { Store } from '../store.js';
import { Calls } from './calls.js';
import { foreignChanges } from './foreign-changes.js';
import type { JournalRecord, Notice } from './format.js';
import { newRefuge, setAside } from './lost-and-found.js';
import type { Overlay } from './overlay.js';
import type { Pending } from './pending.js';

/** Their bytes get a folder beside that for ours, since a path can be in both. */
const THEIRS = '-theirs';

const shallowFirst = (paths: string[]): string[] => paths.toSorted((a, b) => a.length - b.length);

/**
 * Settles `contested`, the paths that both we and another program have changed, so that no call stands in part:
 * 1. Their version stands. Our calls that changed such a path are withdrawn whole, with the calls that built on them.
 * 2. That brings back older changes of ours, which may be contested in turn. So it is repeated.
 * 3. A call that is partly written out cannot be withdrawn. Then our version stands.
 * 4. Whichever bytes lose their place go to `/lost+found`.
 * The overlay is left as the journal will be with the record that this gives. If it fails, the overlay is useless.
 */
export async function reconcile(
  store: Store,
  overlay: Overlay,
  history: JournalRecord[],
  contested: string[],
): Promise<JournalRecord> {
  const ours = overlay.pending;
  const calls = new Calls(history);
  let left = contested;
  overlay.beginOperation();
  while (calls.withdraw(left)) {
    overlay.clear();
    overlay.replay(history, calls.withdrawn);
    await restoreFolders(overlay, ours);
    left = await foreignChanges(store, overlay, [...overlay.pending.keys()], store.atomic ? undefined : new Map());
  }
  const takenBack = [...new Set([...ours.keys(), ...overlay.pending.keys()])].filter(
    (path) => !isSame(ours.get(path), overlay.pending.get(path)),
  );
  const refuge = await newRefuge(overlay);
  const overruled: string[] = [];
  for (const path of shallowFirst(left))
    if (await overrule(store, overlay, path, refuge + THEIRS)) overruled.push(path);
  const kept = new Set<string>();
  for (const path of takenBack) {
    const { entry, staged, attempt } = ours.get(path) ?? {};
    if (!entry || entry.type === 'dir') continue;
    // Staged bytes that no checkpoint has touched can go to the refuge as they are.
    await setAside(overlay, refuge + path, entry.data, !attempt && staged?.size === entry.size ? staged : undefined);
    kept.add(path);
  }
  // What was read to work all this out is no reason to withdraw it along with a later conflict.
  overlay.beginOperation();
  overlay.endOperation(true);
  const notices = noticesOf({ contested, overruled, takenBack, kept, refuge });
  const record = { ...overlay.record(false), withdrawn: [...calls.withdrawn], notices };
  overlay.endBatch(true);
  return record;
}

function isSame(a: Pending | undefined, b: Pending | undefined): boolean {
  return a && b ? stampOf(a.entry) === stampOf(b.entry) : a === b;
}

/** Makes again the folders that a withdrawn call had made, where other calls have put something in them. */
async function restoreFolders(overlay: Overlay, before: PathMap<Pending>): Promise<void> {
  for (const path of [...overlay.pending.keys()]) {
    for (const folder of overlay.pending.get(path)?.entry ? ancestorsOf(path) : []) {
      const stat = await overlay.stat(folder);
      if (!stat && before.get(folder)?.entry?.type === 'dir') await overlay.put(folder, newEntry('dir'));
      else if (stat?.type !== 'dir') break;
    }
  }
}

/** Has our change to `path` stand over whatever is there now. False if theirs was made on top of ours, and stays. */
async function overrule(store: Store, overlay: Overlay, path: string, refuge: string): Promise<boolean> {
  const displace = async (theirs: string): Promise<void> => {
    const stat = await store.stat(theirs);
    if (stat && stat.type !== 'dir') await setAside(overlay, refuge + theirs, await store.read(theirs, 0, stat.size));
    for (const { name } of await overlay.untouchedChildren(theirs)) {
      await displace(join(theirs, name));
      await overlay.put(join(theirs, name), null);
    }
  };
  const { entry } = overlay.pending.get(path) as Pending;
  if (entry && storedPart(entry) > 0 && (await hasEnd(store, path, entry))) {
    overlay.set(path, undefined);
    return false;
  }
  for (const folder of entry ? ancestorsOf(path) : []) {
    if ((await overlay.stat(folder))?.type === 'dir') continue;
    await displace(folder);
    await overlay.put(folder, newEntry('dir'));
  }
  const stored = await store.stat(path);
  // All that we have of a file that we appended to is its end, which then goes after theirs.
  const extending = entry !== null && storedPart(entry) > 0 && stored?.type === 'file';
  if (!extending && !(entry?.type === 'dir' && stored?.type === 'dir')) await displace(path);
  const size = (extending ? stored.size : 0) + (entry?.data.length ?? 0);
  overlay.set(path, {
    base: stampOf(stored),
    entry: entry && { ...newEntry(entry.type, entry.data, entry.mode), size, marks: entry.marks },
  });
  return true;
}

/** Whether the stored file has all the bytes that we added to it, in their place. */
async function hasEnd(store: Store, path: string, entry: Entry): Promise<boolean> {
  if (entry.data.length === 0) return true;
  const stored = await store.stat(path);
  if (stored?.type !== 'file' || stored.size < entry.size) return false;
  return sameBytes(await store.read(path, storedPart(entry), entry.size), entry.data);
}

interface Outcome {
  contested: string[];
  overruled: string[];
  takenBack: string[];
  /** Those of `takenBack` whose bytes are in the refuge. */
  kept: Set<string>;
  refuge: string;
}

function noticesOf({ contested, overruled, takenBack, kept, refuge }: Outcome): Notice[] {
  const notice = (message: string, path: string, paths?: string[]): Notice => ({
    id: randomHex(8),
    code: 'FOREIGN_CHANGE',
    message,
    path,
    paths,
  });
  const isOverruled = new Set(overruled);
  const told = new Set([...contested, ...overruled]);
  const notices = [...told].map((path) => {
    const event = `another program changed '${path}' before our change to it was written out`;
    if (isOverruled.has(path)) {
      return notice(
        `${event}. Part of that call was, so ours stands; what it replaced is in '${refuge}${THEIRS}'`,
        path,
      );
    }
    return notice(`${event}, and its version stands${kept.has(path) ? `; ours is in '${refuge}${path}'` : ''}`, path);
  });
  const others = takenBack.filter((path) => !told.has(path));
  if (others.length === 0) return notices;
  const where = others.some((path) => kept.has(path)) ? `; what they wrote is in '${refuge}'` : '';
  const message = `the calls that changed '${contested[0]}' or built on that were taken back whole`;
  return [...notices, notice(`${message}, and so were their changes to \`paths\`${where}`, contested[0], others)];
}
