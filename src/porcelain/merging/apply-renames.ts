import { type Item, isFile, isSame, type Stages } from '../items.js';
import type { Rename } from './find-renames.js';
import { type MergeContext, mergeVersions } from './merge-contents.js';
import { type OpenPath, OURS, opposite, THEIRS } from './merge-table.js';

// Brings the versions of a renamed file together at its new path.

/** Both sides have renamed the file. If they chose different names, both names get the merged contents. */
async function applyBoth(context: MergeContext, source: string, targets: string[]): Promise<void> {
  const { open, notes } = context.table;
  const origins = [source, ...targets];
  const [base, ours, theirs] = origins.map((path) => open.get(path) as OpenPath);
  if (ours === theirs) {
    ours.stages[0] = base.stages[0];
    if (base !== ours) open.delete(source);
    return;
  }
  const stages: Stages = [base.stages[0], ours.stages[OURS], theirs.stages[THEIRS]];
  const { item, isClean } = await mergeVersions(context, source, { stages, origins }, true);
  // Where the contents cannot be merged at all, each name keeps its own.
  if (isClean || !isSame(item, stages[OURS])) ours.stages[OURS] = theirs.stages[THEIRS] = item;
  for (const entry of [base, ours, theirs]) entry.hasNameConflict = true;
  notes.push({ kind: 'rename/rename', path: source, others: targets });
}

async function applyOne(context: MergeContext, { side, source, target }: Rename): Promise<void> {
  const { open, notes } = context.table;
  const old = open.get(source) as OpenPath;
  const entry = open.get(target) as OpenPath;
  const other = opposite(side);
  const kept = old.stages[other];
  const collides = entry.stages[other] !== undefined && entry !== old;
  if (kept && isFile(kept) !== isFile(entry.stages[side] as Item)) {
    // The other side has put something of another kind at the old path, which stays there as an addition.
    entry.stages[0] = old.stages[0];
    entry.origins[0] = source;
    old.stages[0] = undefined;
    return;
  }
  if (!kept) {
    entry.hasNameConflict = true;
    notes.push({ kind: 'rename/delete', path: target, side, others: [source] });
  }
  if (!collides) {
    for (const version of kept ? [0, other] : [0]) {
      entry.stages[version] = old.stages[version];
      entry.origins[version] = source;
    }
  } else if (kept) {
    // The other side has its own file at the new path. The renamed one is merged first, and then meets that.
    const stages = old.stages.with(side, entry.stages[side]) as Stages;
    const origins = [source, source, source].with(side, target);
    const { item, isClean } = await mergeVersions(context, source, { stages, origins }, true);
    entry.stages[side] = item;
    if (!isClean) notes.push({ kind: 'rename-collision', path: target, others: [source] });
  }
  if (entry !== old) open.delete(source);
}

/** `renames` are in the order of their sources, ours first. */
export async function applyRenames(context: MergeContext, renames: Rename[]): Promise<void> {
  for (let i = 0; i < renames.length; i++) {
    const { source, target } = renames[i];
    if (!context.table.open.has(source) || !context.table.open.has(target)) continue;
    if (renames[i + 1]?.source === source) await applyBoth(context, source, [target, renames[++i].target]);
    else await applyOne(context, renames[i]);
  }
}
