import { NO_BYTES } from '../../base/bytes.js';
import type { Config } from '../../config/config.js';
import type { Draft } from '../../repository/api.js';
import { isBinary } from '../diff/contents.js';
import { type Item, isFile } from '../items.js';
import type { AttributeLookup } from '../rules/attributes.js';
import { readData } from '../trees.js';
import type { MergeTable, OpenPath } from './merge-table.js';
import { mergeText } from './merge-text.js';

const MARKER_SIZE = 7;

interface MergedContents {
  data: Uint8Array;
  isClean: boolean;
}

/** Merges the contents of one file: the base's, ours and theirs. */
export type MergeDriver = (path: string, contents: Uint8Array[]) => Promise<MergedContents>;

export interface MergeStyle {
  /** What the markers of a conflict call our side, and theirs. */
  labels: [ours: string, theirs: string];
  /** An app's own way, in place of git's. */
  driver?: MergeDriver;
  /** Above zero while merge bases are merged into one. There, what cannot be merged stays as it was in the base. */
  depth?: number;
}

export interface MergeContext extends MergeStyle {
  repo: Draft;
  table: MergeTable;
  config: Config;
  attributesOf: AttributeLookup;
}

async function mergeAsGit(
  { table, labels, depth = 0, config, attributesOf }: MergeContext,
  path: string,
  contents: Uint8Array[],
  origins: string[],
  mayBeNested: boolean,
): Promise<MergedContents> {
  const attributes = await attributesOf(path);
  const driver = attributes.get('merge');
  const program = typeof driver === 'string' ? config.string(`merge.${driver}.driver`) : undefined;
  // No program is run. `true` does nothing, and so keeps our version. Any other fails, as if it were not installed.
  if (program !== undefined) return { data: contents[1], isClean: program === 'true' };
  if (driver === false || driver === 'binary' || contents.some(isBinary)) {
    table.notes.push({ kind: 'binary', path });
    return { data: contents[depth > 0 ? 0 : 1], isClean: false };
  }
  const size = Number(attributes.get('conflict-marker-size')?.toString());
  const isRenamed = new Set(origins).size > 1;
  return mergeText(contents, {
    labels: labels.map((label, i) => (isRenamed ? `${label}:${origins[i + 1]}` : label)),
    // Markers that may end up inside another conflict are longer.
    markerSize: (size > 0 && size < 1000 ? size : MARKER_SIZE) + 2 * depth + Number(mayBeNested),
    isUnion: driver === 'union',
  });
}

/** The side that changed; `undefined` if both did, differently. */
function pick<T>(base: T | undefined, ours: T, theirs: T): T | undefined {
  if (ours === theirs || base === ours) return theirs;
  return base === theirs ? ours : undefined;
}

/** Merges the modes and the contents of a path that both sides have, as things of one kind. */
export async function mergeVersions(
  context: MergeContext,
  path: string,
  { stages, origins }: OpenPath,
  mayBeNested = false,
): Promise<{ item: Item | undefined; isClean: boolean }> {
  const { repo, table, driver, depth } = context;
  const [base, ours, theirs] = stages as [Item | undefined, Item, Item];
  const pickedMode = pick(base?.mode, ours.mode, theirs.mode);
  const mode = pickedMode ?? ours.mode;
  const oid = pick(base?.oid, ours.oid, theirs.oid);
  if (oid) return { item: { oid, mode }, isClean: pickedMode !== undefined };
  if (!isFile(ours)) return { item: depth ? base : ours, isClean: false };
  const contents = await Promise.all(
    stages.map((item) => (item && isFile(item) ? readData(repo, item.oid, 'blob') : NO_BYTES)),
  );
  const { data, isClean } = await (driver?.(path, contents) ??
    mergeAsGit(context, path, contents, origins, mayBeNested));
  table.notes.push({ kind: 'combined', path });
  return { item: { oid: await repo.writeObject('blob', data), mode }, isClean: isClean && pickedMode !== undefined };
}
