import { toHex } from '../../base/bytes.js';
import { ignore } from '../../base/errors.js';
import { encode } from '../../base/text.js';
import { join } from '../../fs/path.js';
import type { Stats } from '../../fs/promises.js';
import { hashBytes, idSize, isZeroId } from '../../objects/ids.js';
import { FLAGS, formatIndex, type IndexEntry, requireUnderstood } from '../../objects/index-file.js';
import { TREE_MODE } from '../../objects/parse.js';
import { parseWholeIndex } from '../../objects/shared-index.js';
import type { Draft, RepoInfo } from '../../repository/api.js';
import { type Files, type Item, isSame, mapAll, type Stages, sorted } from '../items.js';
import { readFiles } from '../trees.js';
import type { PathTest } from './pathspecs.js';
import { requireSafeEntry } from './safe-paths.js';

const UINT32 = 2 ** 32;

/** Where each of the two times starts among an entry's numbers. */
const [CHANGED, MODIFIED] = [0, 2];

function timeNumbers(milliseconds: number): number[] {
  const seconds = Math.floor(milliseconds / 1000);
  return [seconds % UINT32, Math.floor((milliseconds - seconds * 1000) * 1e6)];
}

/** As isomorphic-git writes them, so that it too takes the file for unchanged. */
function statNumbers({ ctimeMs, mtimeMs, dev, ino, uid, gid, size }: Stats): number[] {
  return [...timeNumbers(ctimeMs), ...timeNumbers(mtimeMs), dev, ino % UINT32, 0, uid, gid, size % UINT32];
}

const timeIn = (stat: number[], at: number): number => stat[at] * 1000 + Math.floor(stat[at + 1] / 1e6);

/** Whether the file is surely as it was when the entry was made. Only `ctimeMs` shows an edit by `cp -p`. */
export function isFresh({ stat }: IndexEntry, { ctimeMs, mtimeMs, ino, size }: Stats): boolean {
  if (stat?.[9] !== size % UINT32 || stat[5] !== ino % UINT32) return false;
  return timeIn(stat, MODIFIED) === Math.floor(mtimeMs) && timeIn(stat, CHANGED) === Math.floor(ctimeMs);
}

/** A sparse index has one entry for a whole folder that is left out. Git makes it so again when it next writes. */
async function withFoldersExpanded(repo: Draft, entries: IndexEntry[]): Promise<IndexEntry[]> {
  const expanded = await mapAll(entries, async (entry) => {
    if (entry.mode !== TREE_MODE) return [entry];
    const files = [...(await readFiles(repo, entry.oid))];
    return files.map(([path, item]) => ({ ...item, path: entry.path + path, stage: 0, flags: FLAGS.skipWorktree }));
  });
  return expanded.flat();
}

/** The index, or staging area. */
export class Stage {
  readonly entries = new Map<string, IndexEntry>();
  /** The paths that are unmerged. They are not among `entries`. */
  readonly conflicts = new Map<string, Stages>();
  /** Whether there is a file at all. There is none before the first checkout. */
  exists = false;
  /** Whether an entry has been added, removed, or given other contents since it was read. */
  isEdited = false;
  /** Whether `save` has written the file. */
  wasWritten = false;
  #bytes: Uint8Array | undefined;
  #changed = false;
  #refreshed = false;

  private constructor(
    private readonly repo: Draft,
    private readonly info: RepoInfo,
    /** In a sparse checkout, whether a path is outside it. */
    readonly isOutside: PathTest | undefined,
  ) {}

  static async read(repo: Draft, info: RepoInfo, isOutside?: PathTest): Promise<Stage> {
    const stage = new Stage(repo, info, isOutside);
    const [path, fs] = [stage.#path, repo.fs.promises];
    const [stats, bytes] = (await Promise.all([fs.stat(path), fs.readFile(path)]).catch(ignore('ENOENT'))) ?? [];
    if (!stats || !bytes) return stage;
    stage.exists = true;
    stage.#bytes = bytes;
    const readShared = (file: string): Promise<Uint8Array | undefined> => fs.readFile(file).catch(ignore('ENOENT'));
    const index = await parseWholeIndex(bytes, path, info.objectFormat, readShared);
    requireUnderstood(index, path);
    for (const entry of index.extensions.has('sdir') ? await withFoldersExpanded(repo, index.entries) : index.entries) {
      // A file that is as new as the index may have changed again within the same tick of the clock.
      if (entry.stat && timeIn(entry.stat, MODIFIED) >= Math.floor(stats.mtimeMs)) entry.stat = undefined;
      if (entry.stage === 0) stage.entries.set(entry.path, entry);
      else {
        const stages = stage.conflicts.get(entry.path) ?? [undefined, undefined, undefined];
        stage.conflicts.set(entry.path, stages.with(entry.stage - 1, entry) as Stages);
      }
    }
    return stage;
  }

  /** Whether the path is tracked, merged or not. */
  has(path: string): boolean {
    return this.entries.has(path) || this.conflicts.has(path);
  }

  hasFlag(path: string, flag: keyof typeof FLAGS): boolean {
    return ((this.entries.get(path)?.flags ?? 0) & FLAGS[flag]) !== 0;
  }

  /** What the index has at a path. For one in conflict that is our version, or else any. */
  recorded(path: string): Item | undefined {
    const stages = this.conflicts.get(path);
    return this.entries.get(path) ?? stages?.[1] ?? stages?.find(Boolean);
  }

  paths(): string[] {
    return [...this.entries.keys(), ...this.conflicts.keys()];
  }

  /** A hash of the file as it was last read or written. */
  async checksum(): Promise<string | null> {
    if (!this.#bytes) return null;
    const { objectFormat } = this.info;
    const stored = toHex(this.#bytes, this.#bytes.length - idSize(objectFormat));
    return isZeroId(stored) ? hashBytes(this.#bytes, objectFormat) : stored;
  }

  /** A hash of what the entries say, which a refresh of their stats leaves the same. */
  fingerprint(): Promise<string> {
    const lines = sorted(this.paths()).map((path) => {
      const entry = this.entries.get(path);
      return `${path}\0${entry?.mode} ${entry?.oid}\n`;
    });
    return hashBytes(encode(lines.join('')), this.info.objectFormat);
  }

  /** The paths that `git add -N` has announced. They have no contents in the index yet. */
  announced(): string[] {
    return [...this.entries.values()].flatMap(({ path, flags }) => (flags & FLAGS.intentToAdd ? [path] : []));
  }

  /** What a commit would have. */
  files(): Files {
    return new Map([...this.entries].filter(([, { flags }]) => !(flags & FLAGS.intentToAdd)));
  }

  /** `undefined` removes the path. Either resolves a conflict. `stats` are of a working file that has the item. */
  set(path: string, item: Item | undefined, stats?: Stats): void {
    const old = this.entries.get(path);
    const wasUnmerged = this.conflicts.delete(path);
    if (!wasUnmerged && !stats && isSame(old, item) && !this.hasFlag(path, 'intentToAdd')) return;
    if (item) requireSafeEntry(path, item);
    this.#changed = true;
    this.isEdited ||= wasUnmerged || !isSame(old, item);
    if (!item) return void this.entries.delete(path);
    let flags = (old?.flags ?? 0) & (isSame(old, item) ? FLAGS.skipWorktree | FLAGS.assumeValid : FLAGS.skipWorktree);
    // In a sparse checkout, an entry is marked for as long as its file is left out.
    if (this.isOutside && stats) flags &= ~FLAGS.skipWorktree;
    else if (!old && this.isOutside?.(path)) flags |= FLAGS.skipWorktree;
    this.entries.set(path, {
      path,
      oid: item.oid,
      mode: item.mode,
      stage: 0,
      flags,
      stat: stats && statNumbers(stats),
    });
  }

  /** Gives an entry another path, with its flags. */
  move(from: string, to: string): void {
    const entry = this.entries.get(from) as IndexEntry;
    this.set(from, undefined);
    this.set(to, entry);
    this.entries.set(to, { ...entry, path: to, stat: undefined });
  }

  /** Has an entry's file count again, though it is outside a sparse checkout. */
  stopSkipping(path: string): void {
    const entry = this.entries.get(path);
    if (entry && this.isOutside) entry.flags &= ~FLAGS.skipWorktree;
  }

  /** Notes that the working file has the entry's contents. That alone is not worth a write... */
  refresh(entry: IndexEntry, stats: Stats): void {
    entry.stat = statNumbers(stats);
    // A time in the future is never trusted, so noting it would go on for ever.
    this.#refreshed ||= stats.mtimeMs < Date.now();
  }

  /** ...unless the command is one that will be run again and again. */
  keepRefreshed(): void {
    this.#changed ||= this.#refreshed;
  }

  setConflict(path: string, stages: Stages): void {
    for (const item of stages) if (item) requireSafeEntry(path, item);
    this.set(path, undefined);
    this.conflicts.set(path, stages);
    this.#changed = true;
    this.isEdited = true;
  }

  /** The index in version 2, without the entries' flags. That is all that isomorphic-git can read. */
  formatPlainly(): Promise<Uint8Array> {
    return formatIndex(
      this.#allEntries().map((entry) => ({ ...entry, flags: 0 })),
      this.info.objectFormat,
    );
  }

  #allEntries(): IndexEntry[] {
    const unmerged = [...this.conflicts].flatMap(([path, stages]) =>
      stages.flatMap((item, i) => (item ? [{ path, oid: item.oid, mode: item.mode, stage: i + 1, flags: 0 }] : [])),
    );
    return [...this.entries.values(), ...unmerged];
  }

  async save(): Promise<void> {
    if (!this.#changed) return;
    const bytes = await formatIndex(this.#allEntries(), this.info.objectFormat);
    await this.repo.fs.promises.writeFile(this.#path, bytes);
    this.#bytes = bytes;
    this.#changed = false;
    this.wasWritten = true;
  }

  get #path(): string {
    return join(this.info.gitdir, 'index');
  }
}
