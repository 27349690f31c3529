import { messageOf, RefkeepError } from '../../base/errors.js';
import type { DirectoryEntry, FileStat } from '../../fs/file-system.js';
import { basename, dirname, join } from '../../fs/path.js';
import { type Entry, ownerOf, storedPart } from '../../fs/tree.js';
import { ContentCache } from '../content-cache.js';
import { type Change, type FolderStore, rethrowStorageError, storageError, timeAsInode } from '../store.js';
import { OpfsAttributes } from './attributes.js';
import { orNull, replaceTail } from './files.js';
import { complete, type Folder, fileOf, Handles, isFolder, type Leaf, newFolder } from './handles.js';
import { OpfsLog } from './log.js';
import { folderNameOf, PRIVATE_FOLDER, toOpfsName } from './names.js';
import { OpfsRanges } from './ranges.js';
import { OpfsReserve } from './reserve.js';
import { Staging } from './staging.js';
import { OpfsStamps } from './stamps.js';

/** Files up to this size are read and cached whole; larger ones are read by range. */
const SMALL_FILE = 128 * 1024;
const PARALLEL_WRITES = 16;
/** A tab whose turn comes round again this soon keeps what it knows of the files, as if it had kept the lease. */
const BRIEF_MS = 1000;
const CREATE = { create: true };

/** A folder of the origin private file system, with files in their ordinary layout. */
export class OpfsStore implements FolderStore {
  readonly atomic = false;
  readonly sliceSize = 8;
  readonly log = new OpfsLog();
  readonly reserve = new OpfsReserve(() => this.#own.folder);
  readonly #staging = new Staging(() => this.#own.folder);
  readonly #contents = new ContentCache();
  readonly #ranges = new OpfsRanges();
  readonly #attributes = new OpfsAttributes();
  readonly #stamps = new OpfsStamps();
  #own!: { folder: FileSystemDirectoryHandle; journal: FileSystemFileHandle; attributes: FileSystemFileHandle };
  #found: Handles | undefined;
  #kept: { handles: Handles; until: number } | undefined;
  #era = 0;

  constructor(private readonly name: string) {}

  get attached(): boolean {
    return this.#found !== undefined;
  }

  async attach(): Promise<void> {
    const kept = this.#kept;
    this.detach();
    this.reserve.forget();
    if (!kept || performance.now() > kept.until) return this.#attachAfresh();
    try {
      await this.log.open(this.#own.journal);
      this.#found = kept.handles;
    } catch {
      await this.#attachAfresh();
    }
  }

  detach(briefly = false): void {
    this.#ranges.close();
    this.log.close();
    this.#kept = briefly && this.#found ? { handles: this.#found, until: performance.now() + BRIEF_MS } : undefined;
    this.#found = undefined;
  }

  async forget(): Promise<void> {
    this.#startOver(this.#handles.root.handle);
    await this.#attributes.load(this.#own.attributes).catch(rethrowStorageError);
    await this.#stamps.load(this.#own.folder);
  }

  close(): void {
    this.detach();
  }

  async refresh(paths: string[]): Promise<void> {
    this.#ranges.close();
    await this.#handles.refresh(paths).catch(rethrowStorageError);
  }

  stat(path: string): FileStat | null | Promise<FileStat | null> {
    const known = this.#handles.known(path);
    if (known === null || isFolder(known)) return known && this.#folderStat(path);
    if (known?.file) return this.#statOf(path, known.file);
    return this.#handles
      .find(path)
      .then(async (node) =>
        !node || isFolder(node) ? node && this.#folderStat(path) : this.#statOf(path, await fileOf(node)),
      )
      .catch(orNull)
      .catch(rethrowStorageError);
  }

  async list(path: string): Promise<DirectoryEntry[]> {
    const folder = (await this.#handles.find(path).catch(rethrowStorageError)) as Folder;
    await complete(folder).catch(rethrowStorageError);
    return [...folder.children].flatMap(([name, child]): DirectoryEntry[] =>
      child ? [{ name, type: isFolder(child) ? 'dir' : this.#attributes.of(join(path, name)).type }] : [],
    );
  }

  async read(path: string, start: number, end: number): Promise<Uint8Array> {
    try {
      const leaf = (await this.#handles.find(path)) as Leaf;
      const file = await fileOf(leaf);
      if (file.size > SMALL_FILE) {
        if (end - start < file.size) return await this.#ranges.read(leaf.handle, file, start, end);
        return new Uint8Array(await file.arrayBuffer());
      }
      const stat = this.#statOf(path, file);
      const cached = this.#contents.get(path, stat);
      return (cached ?? this.#contents.set(path, stat, new Uint8Array(await file.arrayBuffer()))).subarray(start, end);
    } catch (error) {
      // A `File` cannot be read once another program has changed it. The failure ends the lease, and so what we know.
      return rethrowStorageError(error);
    }
  }

  stage(data: Uint8Array): Promise<string> {
    return this.#staging.add(data);
  }

  readStaged(id: string): Promise<Uint8Array | null> {
    return this.#staging.read(id);
  }

  dropStaged(): Promise<void> {
    return this.#staging.clear();
  }

  async apply(changes: Change[]): Promise<Map<string, RefkeepError>> {
    const failures = new Map<string, RefkeepError>();
    const writes: Promise<unknown>[] = [];
    this.#ranges.close();
    for (const change of changes) {
      const fail = (error: unknown): undefined => void failures.set(change.path, storageError(error));
      const parent = await this.#makePlace(change).catch(fail);
      if (!parent || !change.entry || change.entry.type === 'dir') continue;
      const write = this.#write(parent, change, change.entry).catch(fail);
      if (writes.push(write) === PARALLEL_WRITES) await Promise.all(writes.splice(0));
    }
    await Promise.all(writes);
    if (failures.size > 0) this.#startOver(this.#handles.root.handle);
    const written = changes.filter(({ path }) => !failures.has(path));
    await this.#attributes.save(this.#own.attributes, written).catch(rethrowStorageError);
    await this.#stamps.save(this.#own.folder);
    return failures;
  }

  async discard(paths: string[]): Promise<void> {
    this.#ranges.close();
    for (const path of paths) await this.#makePlace({ path, entry: null }).catch(rethrowStorageError);
  }

  get #handles(): Handles {
    if (this.#found) return this.#found;
    throw new RefkeepError('STORAGE', 'the OPFS folder was lost during the operation');
  }

  async #attachAfresh(): Promise<void> {
    const origin = await navigator.storage.getDirectory().catch((error: unknown) => {
      const advice = "as it is in private windows: use storage: 'indexeddb'";
      throw new RefkeepError('UNAVAILABLE', `OPFS was refused (${messageOf(error)}), ${advice}`);
    });
    try {
      const root = await origin.getDirectoryHandle(folderNameOf(this.name), CREATE);
      const folder = await root.getDirectoryHandle(PRIVATE_FOLDER, CREATE);
      const [journal, attributes] = await Promise.all(
        ['journal', 'attributes'].map((name) => folder.getFileHandle(name, CREATE)),
      );
      await Promise.all([this.#attributes.load(attributes), this.#stamps.load(folder)]);
      await this.log.open(journal);
      this.#own = { folder, journal, attributes };
      this.#startOver(root);
    } catch (error) {
      rethrowStorageError(error);
    }
  }

  #startOver(root: FileSystemDirectoryHandle): void {
    this.#found = new Handles(root);
    this.#contents.distrust();
    this.#era++;
  }

  /** Removes what is in the entry's way, and creates it if it is a directory. Gives the folder that it is in. */
  async #makePlace({ path, entry }: Change): Promise<Folder | undefined> {
    const [parent, name] = [await this.#handles.find(dirname(path)), basename(path)];
    if (!isFolder(parent)) {
      if (entry) throw new RefkeepError('STORAGE', 'its folder could not be made');
      return;
    }
    const node = await this.#handles.find(path);
    this.#contents.delete(path);
    this.#stamps.delete(path);
    if (node && (!entry || isFolder(node) !== (entry.type === 'dir'))) {
      await parent.handle.removeEntry(toOpfsName(name));
      parent.children.set(name, null);
    }
    if (entry?.type === 'dir' && !isFolder(node)) {
      parent.children.set(name, newFolder(await parent.handle.getDirectoryHandle(toOpfsName(name), CREATE), true));
    }
    return parent;
  }

  async #write(parent: Folder, { path, staged }: Change, entry: Entry): Promise<void> {
    const name = basename(path);
    const moved = staged && (await this.#staging.move(staged.id, parent.handle, toOpfsName(name))) ? staged.size : 0;
    const known = parent.children.get(name) as Leaf | null | undefined;
    const leaf: Leaf = { handle: known?.handle ?? (await parent.handle.getFileHandle(toOpfsName(name), CREATE)) };
    parent.children.set(name, leaf);
    const from = Math.max(moved, storedPart(entry));
    await replaceTail(leaf.handle, from, entry.data.subarray(from - storedPart(entry)));
    this.#stamps.set(path, await fileOf(leaf), entry);
    const stat = this.#statOf(path, await fileOf(leaf));
    if (from === 0 && entry.size <= SMALL_FILE) this.#contents.set(path, stat, entry.data.slice());
  }

  #folderStat(path: string): FileStat {
    const { type, mode, marks } = this.#attributes.of(path, true);
    return { type, mode, marks, size: 0, mtimeMs: 0, ino: 0 };
  }

  #statOf(path: string, file: File): FileStat {
    const { size, lastModified } = file;
    // Named one by one: spreading them makes this literal several times slower to build.
    const { type, mode, marks } = this.#attributes.of(path);
    const stat: FileStat = {
      type,
      mode,
      marks,
      size,
      mtimeMs: lastModified,
      ino: timeAsInode(lastModified),
      era: this.#era,
      born: this.#stamps.of(path, file),
    };
    return stat.marks && this.#stamps.isOvertaken(path, file) ? { ...stat, marks: ownerOf(stat) } : stat;
  }
}
