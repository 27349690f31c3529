import { ancestorsOf, foldersOf } from '../../fs/path.js';
import { type Item, isFile, MODES, type Stages, sorted } from '../items.js';
import { type MergeContext, mergeVersions } from './merge-contents.js';
import { type OpenPath, OURS, SIDES, type Side, THEIRS } from './merge-table.js';

// The last step of a merge: each open path gets its result, and its stages if it is in conflict.

const areOfOneKind = (a: Item, b: Item): boolean => a.mode === b.mode || (isFile(a) && isFile(b));

function onlyOn(side: Side, item: Item | undefined, base?: Item): Stages {
  return side === OURS ? [base, item, undefined] : [base, undefined, item];
}

function record({ table }: MergeContext, path: string, item: Item | undefined, conflict?: Stages): void {
  if (item) table.files.set(path, item);
  if (conflict) table.conflicts.set(path, conflict);
}

/** Each side's version gets a path of its own. A plain file makes way for a link or a submodule. */
function settleDistinctKinds(context: MergeContext, path: string, stages: Stages): void {
  const { table, labels } = context;
  const [base] = stages;
  const hasFile = SIDES.some((side) => isFile(stages[side] as Item));
  const others = SIDES.flatMap((side) => {
    const item = stages[side] as Item;
    const own = hasFile && !isFile(item) ? path : table.unusedPath(path, labels[side - 1]);
    record(context, own, item, onlyOn(side, item, base && areOfOneKind(base, item) ? base : undefined));
    return own === path ? [] : own;
  });
  table.notes.push({ kind: 'distinct-types', path, others });
}

/** `displaced` is the side whose file has had to make way for a folder, and is now at `path`. */
async function settle(context: MergeContext, path: string, entry: OpenPath, displaced?: Side): Promise<void> {
  const { table, depth } = context;
  const { stages, winner, hasNameConflict } = entry;
  const [base, ours, theirs] = stages;
  const conflictByName = hasNameConflict || displaced ? stages : undefined;
  if (winner) return record(context, path, stages[winner], stages[winner] && conflictByName);
  if (!ours || !theirs) {
    const kept = ours ?? theirs;
    if (!base || !kept) return record(context, path, kept, conflictByName);
    if (!hasNameConflict || base.oid !== kept.oid)
      table.notes.push({ kind: 'modify/delete', path, side: ours ? OURS : THEIRS });
    return record(context, path, depth ? base : kept, stages);
  }
  if (!areOfOneKind(ours, theirs))
    return depth ? record(context, path, base, stages) : settleDistinctKinds(context, path, stages);
  const { item, isClean } = await mergeVersions(context, path, entry);
  if (!isClean) {
    const kind = base ? 'content' : 'add/add';
    table.notes.push({ kind: ours.mode === MODES.submodule ? 'submodule' : kind, path });
    record(context, path, item, stages);
  } else if (displaced) record(context, path, item, onlyOn(displaced, item));
  else record(context, path, item, conflictByName);
}

export async function settlePaths(context: MergeContext): Promise<void> {
  const { table, labels } = context;
  const { open, files } = table;
  const folders = foldersOf(files.keys());
  // What is in a folder comes first, since a file may take the place of a folder that turns out to be empty.
  for (const path of sorted(open.keys()).reverse()) {
    const entry = open.get(path) as OpenPath;
    const count = files.size;
    if (!folders.has(path)) await settle(context, path, entry);
    else if (entry.stages[OURS] || entry.stages[THEIRS]) {
      const side = table.folders[OURS].has(path) || !entry.stages[OURS] ? THEIRS : OURS;
      const aside = table.unusedPath(path, labels[side - 1]);
      const notesBefore = table.notes.length;
      await settle(context, aside, entry, side);
      if (files.size > count)
        table.notes.splice(notesBefore, 0, { kind: 'file/folder', path: aside, side, others: [path] });
    }
    if (files.size > count) for (const folder of ancestorsOf(path)) folders.add(folder);
  }
}
