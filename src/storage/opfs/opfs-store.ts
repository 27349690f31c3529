import { messageOf, RefkeepError } from '../../base/errors.js';
import type { DirectoryEntry, FileStat } from '../../fs/file-system.js';
import { basename, dirname, join } from '../../fs/path.js';
import { DEFAULT_MODES, type Entry, storedPart } from '../../fs/tree.js';
import { ContentCache } from '../content-cache.js';
import { type Change, rethrowStorageError, type Store, timeAsInode } from '../store.js';
import { OpfsAttributes } from './attributes.js';
import { isDomError, OpfsLog, replaceTail } from './files.js';
import { OpfsRanges } from './ranges.js';

/** Holds the journal and the attributes. It lies inside the store's folder, so that deleting that takes it along. */
const PRIVATE_FOLDER = '.refkeep';
/** Files up to this size are read and cached whole; larger ones are read by range. */
const SMALL_FILE = 128 * 1024;
/** After so many lookups in one directory, listing it is cheaper than asking for each name. */
const LOOKUPS_BEFORE_LISTING = 32;
const PARALLEL_WRITES = 16;
/** A tab whose turn comes round again this soon keeps what it knows of the files, as if it had kept the lease. */
const BRIEF_MS = 1000;
const DIRECTORY: FileStat = { type: 'dir', size: 0, mode: DEFAULT_MODES.dir, mtimeMs: 0, ino: 0 };

// OPFS names cannot hold a backslash or a lone surrogate. Those become U+F0000 + the code unit, in a private-use
// plane, and so does the dot of a user's own `.refkeep`.
const ESCAPE_BASE = 0xf0000;
const toOpfsName = (name: string): string =>
  name.replace(/[\\\ud800-\udfff]|^\.(?=refkeep$)/gu, (unit) => String.fromCodePoint(ESCAPE_BASE + unit.charCodeAt(0)));
const fromOpfsName = (name: string): string =>
  name.replace(/[\u{f005c}\u{f002e}\u{fd800}-\u{fdfff}]/gu, (escaped) =>
    String.fromCharCode((escaped.codePointAt(0) as number) - ESCAPE_BASE),
  );

/** What is known of a directory or file in this lease. */
interface Folder {
  handle: FileSystemDirectoryHandle;
  /** `null` for a name that is known to be absent. */
  children: Map<string, Folder | Leaf | null>;
  complete: boolean;
}
interface Leaf {
  handle: FileSystemFileHandle;
  file?: File;
}

const isFolder = (node: Folder | Leaf | null): node is Folder => node !== null && 'children' in node;
const newFolder = (handle: FileSystemDirectoryHandle): Folder => ({ handle, children: new Map(), complete: false });

async function lookUp(folder: Folder, name: string): Promise<Folder | Leaf | null> {
  try {
    return { handle: await folder.handle.getFileHandle(toOpfsName(name)) };
  } catch (error) {
    if (isDomError(error, 'NotFoundError')) return null;
    if (!isDomError(error, 'TypeMismatchError')) throw error;
    return newFolder(await folder.handle.getDirectoryHandle(toOpfsName(name)));
  }
}

async function complete(folder: Folder): Promise<void> {
  if (folder.complete) return;
  for await (const handle of folder.handle.values()) {
    const name = fromOpfsName(handle.name);
    if (handle.name === PRIVATE_FOLDER || folder.children.get(name)) continue;
    folder.children.set(name, handle.kind === 'directory' ? newFolder(handle) : { handle });
  }
  folder.complete = true;
}

/** A folder of the origin private file system, with files in their ordinary layout. */
export class OpfsStore implements Store {
  readonly log = new OpfsLog();
  readonly statIsFree = false;
  readonly atomic = false;
  readonly sliceSize = 8;
  readonly #contents = new ContentCache();
  readonly #ranges = new OpfsRanges();
  readonly #attributes = new OpfsAttributes();
  #ownFiles!: Record<'journal' | 'attributes', FileSystemFileHandle>;
  #root: Folder | undefined;
  #kept: { root: Folder; until: number } | undefined;

  constructor(private readonly name: string) {}

  get attached(): boolean {
    return this.#root !== undefined;
  }

  async attach(): Promise<void> {
    const kept = this.#kept;
    this.#kept = undefined;
    if (!kept || performance.now() > kept.until) return this.#attachAfresh();
    try {
      await this.log.open(this.#ownFiles.journal);
      this.#root = kept.root;
    } catch {
      await this.#attachAfresh();
    }
  }

  async #attachAfresh(): Promise<void> {
    const origin = await navigator.storage.getDirectory().catch((error: unknown) => {
      const advice = "as it is in private windows: use storage: 'indexeddb'";
      throw new RefkeepError('UNAVAILABLE', `OPFS was refused (${messageOf(error)}), ${advice}`);
    });
    try {
      const create = { create: true };
      const root = await origin.getDirectoryHandle(toOpfsName(this.name), create);
      const own = await root.getDirectoryHandle(PRIVATE_FOLDER, create);
      const [journal, attributes] = await Promise.all(
        ['journal', 'attributes'].map((n) => own.getFileHandle(n, create)),
      );
      await this.#attributes.load(attributes);
      await this.log.open(journal);
      this.#ownFiles = { journal, attributes };
      this.#root = newFolder(root);
    } catch (error) {
      rethrowStorageError(error);
    }
  }

  detach(briefly = false): void {
    this.#ranges.close();
    this.log.close();
    if (briefly && this.#root) this.#kept = { root: this.#root, until: performance.now() + BRIEF_MS };
    this.#root = undefined;
  }

  async forget(): Promise<void> {
    this.#root &&= newFolder(this.#root.handle);
    await this.#attributes.load(this.#ownFiles.attributes).catch(rethrowStorageError);
  }

  close(): void {
    this.detach();
  }

  revalidate(paths: string[]): void {
    for (const path of paths) {
      const node = this.#known(path);
      if (node && !isFolder(node)) node.file = undefined;
    }
  }

  stat(path: string): FileStat | null | Promise<FileStat | null> {
    const known = this.#known(path);
    if (known === null || (known && isFolder(known))) return known && DIRECTORY;
    if (known?.file) return this.#statOf(path, known.file);
    return this.#find(path)
      .then(async (node) => (!node || isFolder(node) ? node && DIRECTORY : this.#statOf(path, await fileOf(node))))
      .catch((error: unknown) => (isDomError(error, 'NotFoundError') ? null : rethrowStorageError(error)));
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    const folder = (await this.#find(path).catch(rethrowStorageError)) as Folder;
    await complete(folder).catch(rethrowStorageError);
    return [...folder.children].flatMap(([name, child]): DirectoryEntry[] =>
      child ? [{ name, type: isFolder(child) ? 'dir' : this.#attributes.of(join(path, name)).type }] : [],
    );
  }

  async read(path: string, start: number, end: number): Promise<Uint8Array> {
    try {
      const leaf = (await this.#find(path)) as Leaf;
      const file = await fileOf(leaf);
      if (file.size > SMALL_FILE) {
        if (end - start < file.size) return await this.#ranges.read(leaf.handle, file, start, end);
        return new Uint8Array(await file.arrayBuffer());
      }
      const stat = this.#statOf(path, file);
      const cached = this.#contents.get(path, stat);
      return (cached ?? this.#contents.set(path, stat, new Uint8Array(await file.arrayBuffer()))).subarray(start, end);
    } catch (error) {
      // A `File` cannot be read once another program has changed it. The next operation starts afresh.
      this.revalidate([path]);
      return rethrowStorageError(error);
    }
  }

  async apply(changes: Change[]): Promise<void> {
    let writes: Promise<void>[] = [];
    const finishWrites = async (): Promise<void> => {
      const outcomes = await Promise.allSettled(writes);
      writes = [];
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    };
    try {
      this.#ranges.close();
      await this.#attributes.save(this.#ownFiles.attributes, changes);
      for (const [path, entry] of changes) {
        const leaf = await this.#makePlace(path, entry);
        if (!entry || !leaf) continue;
        const write = this.#write(path, leaf, entry);
        write.catch(() => {});
        if (writes.push(write) === PARALLEL_WRITES) await finishWrites();
      }
      await finishWrites();
    } catch (error) {
      await Promise.allSettled(writes);
      this.detach();
      rethrowStorageError(error);
    }
  }

  /** Removes what is in the entry's way, and creates its directory or its (still empty) file. */
  async #makePlace(path: string, entry: Entry | null): Promise<Leaf | undefined> {
    const parent = (await this.#find(dirname(path))) as Folder;
    const name = basename(path);
    let node = await this.#find(path);
    this.#contents.delete(path);
    if (node && (!entry || isFolder(node) !== (entry.type === 'dir'))) {
      await parent.handle.removeEntry(toOpfsName(name));
      parent.children.set(name, null);
      node = null;
    }
    if (!entry) return;
    node ??=
      entry.type === 'dir'
        ? { ...newFolder(await parent.handle.getDirectoryHandle(toOpfsName(name), { create: true })), complete: true }
        : { handle: await parent.handle.getFileHandle(toOpfsName(name), { create: true }) };
    parent.children.set(name, node);
    return isFolder(node) ? undefined : node;
  }

  async #write(path: string, leaf: Leaf, entry: Entry): Promise<void> {
    leaf.file = undefined;
    await replaceTail(leaf.handle, storedPart(entry), entry.data);
    const stat = this.#statOf(path, await fileOf(leaf));
    if (storedPart(entry) === 0 && entry.size <= SMALL_FILE) this.#contents.set(path, stat, entry.data.slice());
  }

  #statOf(path: string, { size, lastModified }: File): FileStat {
    return { ...this.#attributes.of(path), size, mtimeMs: lastModified, ino: timeAsInode(lastModified) };
  }

  /** What is known without asking; `undefined` if that is not enough. */
  #known(path: string): Folder | Leaf | null | undefined {
    let node: Folder | Leaf | null | undefined = this.#root;
    if (path === '/') return node;
    for (const name of path.slice(1).split('/')) {
      if (node === undefined) return node;
      if (!isFolder(node)) return null;
      node = node.children.has(name) || !node.complete ? node.children.get(name) : null;
    }
    return node;
  }

  async #find(path: string): Promise<Folder | Leaf | null> {
    const known = this.#known(path);
    if (known !== undefined) return known;
    if (path === '/') throw new RefkeepError('STORAGE', 'the OPFS folder was lost during the operation');
    const parent = await this.#find(dirname(path));
    if (!isFolder(parent)) return null;
    const name = basename(path);
    if (parent.children.size >= LOOKUPS_BEFORE_LISTING) await complete(parent);
    else parent.children.set(name, await lookUp(parent, name));
    return parent.children.get(name) ?? null;
  }
}

async function fileOf(leaf: Leaf): Promise<File> {
  leaf.file ??= await leaf.handle.getFile();
  return leaf.file;
}
