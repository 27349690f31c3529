import { concat, NO_BYTES, toBytes } from '../../base/bytes.js';
import { corrupt } from '../../base/errors.js';
import { decode, encode } from '../../base/text.js';
import type { DirectoryEntry, FileStat, FileType } from '../../fs/file-system.js';
import { basename, dirname } from '../../fs/path.js';
import { type Entry, newEntry, storedPart } from '../../fs/tree.js';
import { ContentCache } from '../content-cache.js';
import { type Change, type Log, type Store, timeAsInode } from '../store.js';
import { exactBytes, ObjectStore } from './database.js';

// A lightning-fs database is one object store. Each file's bytes stand under its inode number, and the whole
// directory tree under one key, as nested maps from names to nodes; a node's own facts are under the key 0.
// docs/formats.md says why we read and write this ourselves.

const TREE_KEY = '!root';
const FACTS = 0;
const SYMLINK_MODE = 0o120000;

type Node = Map<string | typeof FACTS, Node | Facts>;
interface Facts extends FileStat {
  target?: string;
  uid?: number;
  gid?: number;
}

const factsOf = (node: Node): Facts => node.get(FACTS) as Facts;
const childrenOf = (node: Node): [string, Node][] => [...node].filter(([key]) => key !== FACTS) as [string, Node][];

function newNode({ type, mode, size, mtimeMs, data }: Entry, ino: number, old?: Facts): Node {
  const facts: Facts = { mode, type, size, mtimeMs, ino, uid: old?.uid ?? 1, gid: old?.gid ?? 1 };
  return new Map([
    [FACTS, type === 'symlink' ? { ...facts, mode: SYMLINK_MODE, size: 0, target: decode(data) } : facts],
  ]);
}

function highestInode(node: Node): number {
  let highest = 0;
  for (const child of node.values())
    highest = Math.max(highest, child instanceof Map ? highestInode(child) : child.ino);
  return highest;
}

/** The log shares the files' object store, so that whatever wipes or deletes them takes the log along. */
const logKey = (offset: number): IDBValidKey => ['refkeep-journal', offset];
const logFrom = (offset: number): IDBKeyRange => IDBKeyRange.bound(logKey(offset), logKey(Number.POSITIVE_INFINITY));

function logIn(database: ObjectStore): Log {
  return {
    readHeader: async () => (await database.read<Uint8Array | undefined>((store) => store.get(logKey(0)))) ?? NO_BYTES,
    readFrom: async (offset) => concat(await database.read<Uint8Array[]>((store) => store.getAll(logFrom(offset)))),
    append: (offset, bytes) => database.write((store) => store.put(exactBytes(bytes), logKey(offset))),
    truncate: (offset) => database.write((store) => store.delete(logFrom(offset))),
    reset: (header) =>
      database.write((store) => {
        store.delete(logFrom(0));
        store.put(header, logKey(0));
      }),
  };
}

export class LightningStore implements Store {
  readonly log: Log;
  readonly statIsFree = true;
  readonly atomic = true;
  readonly sliceSize = 128;
  readonly #database: ObjectStore;
  readonly #contents = new ContentCache();
  #root: Node | undefined;
  #lastInode: number | undefined;

  constructor(name: string) {
    this.#database = new ObjectStore(name, `${name}_files`);
    this.log = logIn(this.#database);
  }

  get attached(): boolean {
    return this.#database.isOpen && this.#root !== undefined;
  }

  async attach(): Promise<void> {
    await this.#database.open();
    const tree = await this.#database.read<unknown>((store) => store.get(TREE_KEY));
    const root: unknown = tree instanceof Map ? tree.get('/') : (tree ?? newNode(newEntry('dir'), 0));
    if (!(root instanceof Map && root.has(FACTS))) throw corrupt('the lightning-fs database', 'its tree is unreadable');
    this.#root = root;
    this.#lastInode = undefined;
  }

  detach(): void {
    this.#root = undefined;
  }

  revalidate(): void {}

  close(): void {
    this.#database.close();
  }

  stat(path: string): FileStat | null {
    const node = this.#node(path);
    if (!node) return null;
    const { type, size, mode, mtimeMs, ino, target } = factsOf(node);
    const length = target === undefined ? size : encode(target).length;
    return { type, size: length, mode: mode & 0o777, mtimeMs, ino: timeAsInode(mtimeMs + ino) };
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    const children = childrenOf(this.#node(path) ?? new Map());
    return children.map(([name, child]): { name: string; type: FileType } => ({ name, type: factsOf(child).type }));
  }

  async read(path: string, start: number, end: number): Promise<Uint8Array> {
    const facts = factsOf(this.#node(path) as Node);
    if (facts.target !== undefined) return encode(facts.target);
    let data = this.#contents.get(path, facts);
    if (!data) {
      const stored = await this.#database.read<ArrayBufferView | ArrayBuffer | undefined>((s) => s.get(facts.ino));
      if (!stored) throw corrupt(path, 'the database lists it and has no contents for it');
      data = this.#contents.set(path, facts, ArrayBuffer.isView(stored) ? toBytes(stored) : new Uint8Array(stored));
    }
    // lightning-fs stores contents before sizes. After a crash the two can differ, and the contents are right.
    return data.subarray(start, end === facts.size ? data.length : end);
  }

  async apply(changes: Change[]): Promise<void> {
    const contents = new Map<number, Uint8Array | null>();
    const wholes = await Promise.all(changes.map(([path, entry]) => entry && this.#whole(path, entry)));
    try {
      for (const [i, [path]] of changes.entries()) this.#put(path, wholes[i], contents);
      await this.#database.write((store) => {
        for (const [ino, data] of contents) data ? store.put(data, ino) : store.delete(ino);
        store.put(new Map([['/', this.#root]]), TREE_KEY);
      }, logKey(0));
    } catch (error) {
      // The tree in memory is ahead of the database now.
      for (const [path] of changes) this.#contents.delete(path);
      this.detach();
      throw error;
    }
  }

  async #whole(path: string, entry: Entry): Promise<Entry> {
    if (storedPart(entry) === 0) return { ...entry, data: exactBytes(entry.data) };
    const data = concat([await this.read(path, 0, storedPart(entry)), entry.data]);
    return { ...entry, size: data.length, data };
  }

  #put(path: string, entry: Entry | null, contents: Map<number, Uint8Array | null>): void {
    const parent = this.#node(dirname(path));
    const oldNode = this.#node(path);
    const old = oldNode && factsOf(oldNode);
    if (old?.type === 'dir' && entry?.type === 'dir') return;
    this.#lastInode ??= highestInode(this.#root as Node);
    if (old?.type === 'file') contents.set(old.ino, null);
    this.#contents.delete(path);
    if (!entry) return void parent?.delete(basename(path));
    const node = newNode(entry, old?.ino ?? ++this.#lastInode, old);
    (parent as Node).set(basename(path), node);
    if (entry.type === 'file') contents.set(factsOf(node).ino, this.#contents.set(path, factsOf(node), entry.data));
  }

  #node(path: string): Node | undefined {
    let node = this.#root;
    if (path !== '/') for (const name of path.slice(1).split('/')) node = node?.get(name) as Node | undefined;
    return node;
  }
}
