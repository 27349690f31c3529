import { concat, exactBytes, NO_BYTES, toBytes } from '../../base/bytes.js';
import { RefkeepError } from '../../base/errors.js';
import { encode } from '../../base/text.js';
import type { DirectoryEntry, FileStat } from '../../fs/file-system.js';
import { join } from '../../fs/path.js';
import { type Entry, storedPart } from '../../fs/tree.js';
import { ContentCache } from '../content-cache.js';
import { type AtomicStore, type Change, type Log, rethrowStorageError, timeAsInode } from '../store.js';
import { databaseOf } from '../store-options.js';
import type { Warn } from '../volume.js';
import { ObjectStore } from './database.js';
import { type Facts, LightningTree } from './lightning-tree.js';
import { dropRecords, HEADER_KEY, logIn } from './log.js';
import { Presence } from './presence.js';
import { DatabaseReserve } from './reserve.js';

const TREE_KEY = '!root';
/**
 * Chromium keeps smaller values inside its database. Once a transaction has 1 MiB of those, it writes them before it
 * checks the quota, which then counts them twice.
 */
const LARGEST_INLINE = 64 * 1024;
const INLINE_PER_TRANSACTION = 768 * 1024;

/** A file's whole contents, with the inode that they are stored under. */
interface Placed {
  entry: Entry;
  ino: number;
}

/** lightning-fs stores whatever it is given. */
async function bytesIn(value: ArrayBufferView | ArrayBuffer | Blob | undefined): Promise<Uint8Array> {
  if (value instanceof Blob) return new Uint8Array(await value.arrayBuffer().catch(rethrowStorageError));
  return ArrayBuffer.isView(value) ? toBytes(value) : value ? new Uint8Array(value) : NO_BYTES;
}

const inodesAbove = (ino: number): IDBKeyRange => IDBKeyRange.bound(ino, Number.POSITIVE_INFINITY, true);

/**
 * A lightning-fs database: one object store, with each file's bytes under its inode number and the tree under one key.
 * docs/formats.md says why we read and write this ourselves.
 *
 * lightning-fs changes contents at once and saves its tree later, if its tab lives that long. So the contents are
 * right where the two disagree: a file without them is absent, and a size or time vouches for nothing.
 * We never write under an inode that the tree has, and never remove one that a file still has.
 */
export class LightningStore implements AtomicStore {
  readonly atomic = true;
  readonly sliceSize = 128;
  readonly log: Log;
  readonly reserve: DatabaseReserve;
  readonly #database: ObjectStore;
  readonly #contents = new ContentCache();
  readonly #reported = new Set<string>();
  /** The contents that are stored and not yet in the tree, under inodes from above its highest to `#lastInode`. */
  #prewritten = new Map<Entry, Placed>();
  #lastInode = 0;
  #presence!: Presence;
  #loaded: LightningTree | undefined;
  #era = 0;

  constructor(
    name: string,
    private readonly warn: Warn,
    database = databaseOf({ name }),
  ) {
    this.#database = new ObjectStore(...database);
    this.log = logIn(this.#database);
    this.reserve = new DatabaseReserve(this.#database, () => this.#tree.census.nodes);
  }

  get attached(): boolean {
    return this.#database.isOpen && this.#loaded !== undefined;
  }

  connect(): Promise<void> | undefined {
    return this.#database.isOpen ? undefined : this.#database.open();
  }

  async attach(): Promise<void> {
    this.detach();
    this.#era++;
    this.#contents.distrust();
    this.reserve.forget();
    this.#presence = new Presence(this.#database, () => this.#tree.census.nodes);
    this.#loaded = new LightningTree(await this.#database.read((store) => store.get(TREE_KEY)));
  }

  detach(): void {
    this.#loaded = undefined;
    this.#forgetPrewritten();
  }

  close(): void {
    this.detach();
    this.#database.close();
  }

  stat(path: string): FileStat | null | Promise<FileStat | null> {
    const facts = this.#tree.facts(path);
    if (!facts) return null;
    const present = facts.type !== 'file' || this.#presence.has(facts.ino);
    return typeof present === 'boolean' ? this.#statOf(path, facts, present) : present.then(() => this.stat(path));
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    const children = this.#tree.children(path);
    const present = await Promise.all(children.map(([, { type, ino }]) => type !== 'file' || this.#presence.has(ino)));
    for (const [i, [name]] of children.entries()) if (!present[i]) this.#reportEmpty(join(path, name));
    return children.flatMap(([name, { type }], i) => (present[i] ? [{ name, type }] : []));
  }

  async read(path: string, start: number, end: number): Promise<Uint8Array> {
    const facts = this.#tree.facts(path) as Facts;
    if (facts.target !== undefined) return encode(facts.target);
    const data = this.#contents.get(path, facts) ?? (await this.#load(path, facts));
    return data.subarray(start, end === facts.size ? data.length : end);
  }

  async measure(path: string): Promise<number> {
    return (await this.read(path, 0, Number.POSITIVE_INFINITY)).length;
  }

  async prewrite(changes: Change[]): Promise<void> {
    await this.#putWith(await this.#place(changes));
  }

  /**
   * Chromium copies what a transaction deletes, and counts that against the same transaction's quota. So the one that
   * commits only puts, and another deletes. What a crash between them leaves is harmless: contents that no file has,
   * and records that fail under the new header.
   */
  async apply(changes: Change[], header?: Uint8Array): Promise<void> {
    const tree = this.#tree;
    const fresh = await this.#place(changes);
    const lastFile = this.#lastInode;
    let unused: Set<number>;
    try {
      let last = lastFile;
      for (const { path, entry } of changes) {
        const placed = entry && (fresh.get(entry) ?? this.#prewritten.get(entry));
        if (placed) tree.set(path, placed.entry, placed.ino);
        else tree.set(path, entry, entry ? ++last : 0);
      }
      const prewritten = [...this.#prewritten.values()].map(({ ino }) => ino);
      unused = tree.unusedInodes([...prewritten, ...this.#presence.listed()]);
      await this.#putWith(fresh, (store) => {
        store.put(tree.value, TREE_KEY);
        if (header) store.put(header, HEADER_KEY);
      });
    } catch (error) {
      tree.endChanges(false);
      throw error;
    }
    tree.endChanges(true);
    this.#remember(changes);
    const sweep = (store: IDBObjectStore): void => {
      if (header) dropRecords(store);
      for (const ino of unused) store.delete(ino);
      store.delete(inodesAbove(lastFile));
    };
    // If the old records stay, none may be added before the journal is read again.
    await this.#database.write(sweep, HEADER_KEY, 'relaxed').catch(() => this.detach());
    for (const ino of unused) this.#presence.drop(ino);
  }

  async dropStaged(): Promise<void> {
    if (this.#prewritten.size === 0) return;
    this.#forgetPrewritten();
    await this.#database.write((store) => store.delete(inodesAbove(this.#tree.census.highestInode)), HEADER_KEY);
  }

  /** A transaction that only deletes needs no room, and a file is gone once its contents are. */
  async discard(paths: string[]): Promise<void> {
    const tree = this.#tree;
    const saveTree = (): Promise<void> => this.#database.write((store) => store.put(tree.value, TREE_KEY), TREE_KEY);
    const files = paths.flatMap((path) => (tree.facts(path)?.type === 'file' ? [path] : []));
    let saved = false;
    try {
      for (const path of paths) tree.set(path, null);
      const unused = tree.unusedInodes();
      // With anything to delete that has no contents of its own, and nothing that has, only the tree will do.
      if (unused.size === 0 || unused.size < files.length) {
        await saveTree();
        saved = true;
      }
      await this.#database.write((store) => {
        for (const ino of unused) store.delete(ino);
      }, TREE_KEY);
      for (const ino of unused) this.#presence.drop(ino);
      for (const path of files) this.#reported.add(path);
      saved ||= await saveTree().then(
        () => true,
        () => false,
      );
    } finally {
      tree.endChanges(saved);
    }
  }

  get #tree(): LightningTree {
    if (this.#loaded) return this.#loaded;
    throw new RefkeepError('STORAGE', 'the database was closed during the operation');
  }

  #statOf(path: string, facts: Facts, present: boolean): FileStat | null {
    if (!present) return this.#reportEmpty(path);
    const { type, size, mode, mtimeMs, ino, target, uid, gid, atimeMs, ctimeMs, bornAs } = facts;
    const born = bornAs === undefined ? undefined : { ino: bornAs, mtimeMs };
    const marks = { uid, gid, atimeMs, ctimeMs };
    const length = target === undefined ? size : encode(target).length;
    return {
      type,
      size: length,
      mode: mode & 0o777,
      mtimeMs,
      ino: timeAsInode(mtimeMs + ino),
      era: this.#era,
      marks,
      born,
    };
  }

  /** It stays in the tree: with lightning-fs's `url` option, that is how a file looks until it is fetched. */
  #reportEmpty(path: string): null {
    if (this.#reported.has(path)) return null;
    this.#reported.add(path);
    const cause = 'a tab was closed just after deleting it, or lightning-fs has yet to fetch it';
    this.warn(
      new RefkeepError('CORRUPT', `'${path}' is listed with no contents, and counts as absent: ${cause}`, { path }),
    );
    return null;
  }

  async #load(path: string, facts: Facts): Promise<Uint8Array> {
    return this.#contents.set(path, facts, await bytesIn(await this.#database.read((store) => store.get(facts.ino))));
  }

  /** Gives a new inode to each file that was not written ahead, and gives those files. */
  async #place(changes: Change[]): Promise<Map<Entry, Placed>> {
    const files = changes.filter(({ entry }) => entry?.type === 'file' && !this.#prewritten.has(entry));
    const wholes = await Promise.all(files.map(({ path, entry }) => this.#whole(path, entry as Entry)));
    this.#lastInode = Math.max(this.#lastInode, this.#tree.census.highestInode);
    return new Map(wholes.map((entry, i) => [files[i].entry as Entry, { entry, ino: ++this.#lastInode }]));
  }

  async #whole(path: string, entry: Entry): Promise<Entry> {
    const kept = storedPart(entry);
    if (kept === 0) return { ...entry, data: exactBytes(entry.data) };
    const data = concat([(await this.read(path, 0, kept)).subarray(0, kept), entry.data]);
    return { ...entry, size: data.length, data };
  }

  /** Stores the files, and does `more` in the last of the transactions that this takes. */
  async #putWith(files: Map<Entry, Placed>, more?: (store: IDBObjectStore) => void): Promise<void> {
    let [group, inline]: [[Entry, Placed][], number] = [[], 0];
    const put = async (also?: typeof more): Promise<void> => {
      await this.#database.write((store) => {
        for (const [, { entry, ino }] of group) store.put(entry.data, ino);
        also?.(store);
      }, HEADER_KEY);
      for (const file of group) this.#prewritten.set(...file);
      [group, inline] = [[], 0];
    };
    for (const file of files) {
      if (inline > INLINE_PER_TRANSACTION) await put();
      group.push(file);
      if (file[1].entry.size < LARGEST_INLINE) inline += file[1].entry.size;
    }
    await put(more);
  }

  #remember(changes: Change[]): void {
    for (const { path, entry } of changes) {
      const placed = entry && this.#prewritten.get(entry);
      this.#contents.delete(path);
      if (!placed) continue;
      this.#presence.add(placed.ino);
      this.#contents.set(path, this.#tree.facts(path) as Facts, placed.entry.data);
    }
    this.#forgetPrewritten();
  }

  #forgetPrewritten(): void {
    this.#prewritten = new Map();
    this.#lastInode = 0;
  }
}
