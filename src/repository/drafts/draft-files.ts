import { concat, NO_BYTES, sameBytes } from '../../base/bytes.js';
import { LIMITS, limitExceeded } from '../../base/limits.js';
import { encode } from '../../base/text.js';
import {
  type DirectoryEntry,
  type FileStat,
  type FileSystem,
  fileError,
  stampOf,
  versionOf,
} from '../../fs/file-system.js';
import { ancestorsOf, basename, dirname, isInside, join } from '../../fs/path.js';
import { PathMap } from '../../fs/path-map.js';
import { type Entry, newEntry, storedPart, type Tree } from '../../fs/tree.js';
import { directStat, type Looking, stale } from './looks.js';

/** What the store had at a path when the draft first looked. */
interface Look {
  stat: FileStat | null;
  bytes?: Uint8Array;
  names?: string;
  matters: boolean;
}

const namesIn = (entries: DirectoryEntry[] | null): string =>
  (entries ?? [])
    .map(({ name }) => name)
    .sort()
    .join('/');

/** The store's files under a draft's own, and what the draft has seen of them. */
export class DraftFiles implements Tree {
  readonly written = new PathMap<Entry | null>();
  looking: Looking = 'forget';
  readonly #looks = new Map<string, Look>();
  /** The paths that are known to be real directories in the store, and not links to one. */
  readonly #folders = new Set(['/']);
  #undo: [string, Entry | null | undefined][] = [];
  #bytes = 0;

  /** Objects are named for their contents, so nobody's change in `objects` is in anybody's way. */
  constructor(
    private readonly store: FileSystem,
    private readonly objects: string,
  ) {}

  async stat(path: string): Promise<FileStat | null> {
    const own = this.written.get(path);
    if (own !== undefined) return own;
    const parent = this.written.get(dirname(path));
    const stat = parent !== undefined && parent?.type !== 'dir' ? null : await this.#look(path);
    // What the journal holds of a file is stored, as far as a draft is concerned.
    return stat && 'data' in stat ? ({ ...stat, data: NO_BYTES } as Entry) : stat;
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    const stored = (await this.#look(path))?.type === 'dir' ? ((await this.store.readdir(path)) ?? []) : [];
    const look = this.looking === 'forget' ? undefined : this.#looks.get(path);
    if (look && this.looking === 'depend') look.names ??= namesIn(stored);
    const entries = stored.filter(({ name }) => this.written.get(join(path, name)) === undefined);
    for (const child of this.written.childrenOf(path)) {
      const type = this.written.get(child)?.type;
      if (type) entries.push({ name: basename(child), type });
    }
    return entries;
  }

  async isEmpty(path: string): Promise<boolean> {
    return (await this.list(path)).length === 0;
  }

  async read(path: string, start: number, end: number): Promise<Uint8Array> {
    const own = this.written.get(path);
    if (own) return own.data.subarray(start, end);
    const stat = await this.store.lstat(path);
    if (!stat) throw fileError('ENOENT', path);
    if (start > 0 || end < stat.size) return (await this.store.readFile(path, start, end)) as Uint8Array;
    const bytes = await this.#contentsOf(path, stat);
    const look = this.looking === 'forget' ? undefined : this.#looks.get(path);
    if (look && stampOf(look.stat) === stampOf(stat)) look.bytes ??= bytes;
    return bytes;
  }

  async put(path: string, given: Entry | null): Promise<void> {
    let entry = given;
    if (entry && storedPart(entry) > 0)
      entry = newEntry('file', concat([await this.read(path, 0, Number.POSITIVE_INFINITY), entry.data]), entry.mode);
    await this.#look(path);
    for (const needed of [...ancestorsOf(path), path]) {
      const look = this.#looks.get(needed);
      if (look) look.matters = true;
    }
    this.derive(path, entry);
  }

  /** Sets a file that can be worked out again from what the store has by then, and so depends on nothing. */
  derive(path: string, entry: Entry | null | undefined): void {
    this.#undo.push([path, this.written.get(path)]);
    this.#set(path, entry);
    if (this.#bytes > LIMITS.draftSize) throw limitExceeded('the number of bytes in a draft', LIMITS.draftSize);
  }

  /** Keeps what the call that has just ended did, or takes it back. */
  endCall(keep: boolean): void {
    for (const [path, before] of keep ? [] : this.#undo.reverse()) this.#set(path, before);
    this.#undo = [];
    this.looking = 'forget';
  }

  get isUnchanged(): boolean {
    return this.written.size === 0;
  }

  /** Forgets the files that were only read, so that the next look at one counts as the first. */
  forgetReads(): void {
    for (const [path, { matters }] of this.#looks) if (!matters) this.#looks.delete(path);
    this.#folders.clear();
    this.#folders.add('/');
  }

  dependsOn(path: string): boolean {
    return this.#looks.get(path)?.matters ?? false;
  }

  /**
   * Fails with `STALE` unless all that matters is as it was. Paths in `last` are named only if no other has changed.
   * `trusted` says that a file's version changes whenever the file does.
   */
  async check(trusted: boolean, last: string): Promise<void> {
    const looks = [...this.#looks].filter(([, { matters }]) => matters);
    const stat = directStat(this.store);
    for (const [path, look] of looks.sort(([a], [b]) => Number(isInside(a, last)) - Number(isInside(b, last)))) {
      if (!(await this.#isAsSeen(path, await stat(path), look, trusted))) throw stale(`'${path}'`, { path });
    }
  }

  #set(path: string, entry: Entry | null | undefined): void {
    this.#bytes += (entry?.size ?? 0) - (this.written.get(path)?.size ?? 0);
    this.written.set(path, entry);
  }

  async #look(path: string): Promise<FileStat | null> {
    const reachable =
      path === '/' || this.#folders.has(dirname(path)) || (await this.#look(dirname(path)))?.type === 'dir';
    const stat = reachable ? await this.store.lstat(path) : null;
    if (stat?.type === 'dir' && this.looking !== 'forget') this.#folders.add(path);
    if (this.looking === 'forget' || path === this.objects || isInside(path, this.objects)) return stat;
    const look = this.#looks.get(path);
    if (look) look.matters ||= this.looking === 'depend';
    else {
      // A file that is still in the journal gets another stamp when it is written out. Its bytes will vouch for it.
      const bytes = stat && stat.type !== 'dir' && 'data' in stat ? await this.#contentsOf(path, stat) : undefined;
      this.#looks.set(path, { stat, bytes, matters: this.looking === 'depend' });
    }
    return stat;
  }

  async #contentsOf(path: string, { type }: FileStat): Promise<Uint8Array> {
    const bytes = type === 'symlink' ? encode(await this.store.readlink(path)) : await this.store.readFile(path);
    if (!bytes) throw fileError('ENOENT', path);
    return bytes;
  }

  async #isAsSeen(
    path: string,
    now: FileStat | null,
    { stat: then, bytes, names }: Look,
    trusted: boolean,
  ): Promise<boolean> {
    const own = this.written.get(path);
    if (now?.type === 'dir') {
      const entries =
        names !== undefined || (own !== undefined && own?.type !== 'dir') ? await this.store.readdir(path) : [];
      // Two who make the same folder agree. One who removes it must have seen all that is in it.
      if (own !== undefined && own?.type !== 'dir')
        return then?.type === 'dir' && (entries ?? []).every(({ name }) => this.written.get(join(path, name)) === null);
      return (then?.type === 'dir' || own?.type === 'dir') && (names === undefined || names === namesIn(entries));
    }
    if (!now || !then) return now === then;
    if (now.type !== then.type || now.mode !== then.mode) return false;
    if (trusted && versionOf(now) === versionOf(then)) return true;
    return bytes ? sameBytes(bytes, await this.#contentsOf(path, now)) : stampOf(now) === stampOf(then);
  }
}
