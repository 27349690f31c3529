import { foldersOf } from '../../fs/path.js';
import { changesBetween, type Files, type Item, isSame, type Stages, sorted } from '../items.js';

/** A side's place among the three versions. The base is at 0. */
export const OURS = 1;
export const THEIRS = 2;
export type Side = typeof OURS | typeof THEIRS;
export const SIDES: Side[] = [OURS, THEIRS];
export const opposite = (side: Side): Side => (side === OURS ? THEIRS : OURS);

// biome-ignore format: one line for each topic
export type NoteKind =
  | 'combined' | 'binary' | 'content' | 'add/add' | 'submodule' | 'modify/delete'
  | 'file/folder' | 'distinct-types'
  | 'rename/delete' | 'rename/rename' | 'rename-collision'
  | 'moved-with-folder' | 'folder-split' | 'folder-rename-blocked';

/** Something that a merge has done or could not do, for a front end to put in words. */
export interface MergeNote {
  kind: NoteKind;
  path: string;
  /** The other paths that it concerns. */
  others?: string[];
  side?: Side;
}

/** A path that is yet to be merged. */
export interface OpenPath {
  stages: Stages;
  /** Where each version has come from. They differ after a rename. */
  origins: string[];
  /** If two of the versions were the same to begin with, the side whose version is the result. */
  winner?: Side;
  /** Whether it is in conflict for its name, however its contents merge. */
  hasNameConflict?: boolean;
}

function winnerOf([base, ours, theirs]: Stages): Side | undefined {
  if (base && isSame(base, ours)) return THEIRS;
  return theirs && (isSame(base, theirs) || isSame(ours, theirs)) ? OURS : undefined;
}

/** A merge in the making. Renames move versions among the open paths, and then each of those is settled. */
export class MergeTable {
  /** The result so far. */
  readonly files: Map<string, Item>;
  readonly conflicts = new Map<string, Stages>();
  readonly notes: MergeNote[] = [];
  /** In the order of their paths, at first. */
  readonly open = new Map<string, OpenPath>();
  /** The folders of the base and of each side. */
  readonly folders: Set<string>[];

  /** `trees` are the base's files, ours and theirs. */
  constructor(readonly trees: Files[]) {
    const [base, ours, theirs] = trees;
    this.files = new Map(ours);
    this.folders = trees.map((files) => foldersOf(files.keys()));
    for (const path of sorted([...changesBetween(base, ours).keys(), ...changesBetween(base, theirs).keys()])) {
      const { stages, winner } = this.reopen(path);
      if (!winner || !stages.every(Boolean)) continue;
      // No rename can start or end at a file that all three have.
      this.files.set(path, stages[winner] as Item);
      this.open.delete(path);
    }
  }

  /** Takes a path out of the result, to be settled later. */
  reopen(path: string): OpenPath {
    const stages = this.trees.map((files) => files.get(path)) as Stages;
    const entry = { stages, origins: [path, path, path], winner: winnerOf(stages) };
    this.files.delete(path);
    this.open.set(path, entry);
    return entry;
  }

  /** A path like `a~HEAD` at which nothing is. */
  unusedPath(path: string, label: string): string {
    const isTaken = (name: string): boolean =>
      [...this.trees, ...this.folders, this.open, this.files].some((paths) => paths.has(name));
    const stem = `${path}~${label.replaceAll('/', '_')}`;
    let name = stem;
    for (let number = 0; isTaken(name); number++) name = `${stem}_${number}`;
    return name;
  }
}
