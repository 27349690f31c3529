import { zlibSync } from 'fflate';
import { NO_BYTES, randomHex } from '../base/bytes.js';
import { ignore, RefkeepError } from '../base/errors.js';
import { LIMITS, limitExceeded } from '../base/limits.js';
import { Lru } from '../base/lru.js';
import { type FileSystem, fileChanged } from '../fs/file-system.js';
import { createWithParents, readText } from '../fs/files.js';
import { dirname, isInside, resolvePath } from '../fs/path.js';
import {
  EMPTY_TREE,
  type GitObject,
  hashBytes,
  idSize,
  type ObjectFormat,
  type ObjectType,
  withHeader,
} from './ids.js';
import { looseHeader, parseLoose } from './loose.js';
import { Pack, sibling } from './pack.js';
import { type Commit, linksOf, parseCommit, parseHeaded, parseParents, tagTarget } from './parse.js';

/** An object that is written again gets a new age, so that a gc gives it time to be used. Not if it is this young. */
const FRESH_MS = 3_600_000;

type Location = { path: string } | { pack: Pack; offset: number };

const loosePath = (directory: string, oid: string): string => `${directory}/${oid.slice(0, 2)}/${oid.slice(2)}`;

/** The repository's objects: loose, packed, and borrowed from alternates. Ids are full and in lower case. */
export class ObjectStore {
  /** Our own first, then the alternates'. */
  #directories: string[];
  #packs = new Map<string, Pack>();
  /** Whether packs and alternates were looked for in this operation. */
  #scanned = false;
  readonly #types: Lru<string, ObjectType>;
  readonly #parents = new Lru<string, string[]>(200_000);
  #shallow: Set<string> | undefined;
  #replacements: Map<string, string> | undefined;
  /** In a view, the objects whose writing was spared because they were there. */
  readonly #spared = new Map<string, GitObject>();

  constructor(
    private readonly fs: FileSystem,
    readonly directory: string,
    readonly format: ObjectFormat,
    private readonly readReplacements: () => Promise<Map<string, string>> = async () => new Map(),
    private readonly lender?: ObjectStore,
  ) {
    this.#directories = [directory];
    this.#types = lender ? lender.#types : new Lru(20_000);
  }

  /** The objects in a view of the same files. It borrows the packs that are open here, and the known types. */
  over(fs: FileSystem): ObjectStore {
    return new ObjectStore(fs, this.directory, this.format, this.readReplacements, this);
  }

  /** A new operation begins: packs may have come and gone. */
  refresh(): void {
    this.#scanned = false;
    this.#shallow = this.#replacements = undefined;
  }

  /** Null if the object is missing. Its presence is always checked, because `git gc` may have removed it. */
  async typeOf(oid: string): Promise<ObjectType | null> {
    const location = await this.#locate(oid);
    if (!location) return oid === EMPTY_TREE[this.format] ? 'tree' : null;
    const known = this.#types.get(oid);
    if (known) return known;
    if ('pack' in location) return this.#types.set(oid, await location.pack.typeAt(location.offset));
    return this.#types.set(oid, looseHeader(await this.#readLoose(location.path, 4096), location.path).type);
  }

  /** The loose file or the pack that has the object. */
  async fileOf(oid: string): Promise<string | undefined> {
    const location = await this.#locate(oid);
    return location && 'pack' in location ? location.pack.path : location?.path;
  }

  /** What `refs/replace/` has in its place, if anything. */
  async read(oid: string): Promise<GitObject | null> {
    this.#replacements ??= await this.readReplacements();
    return this.readStored(this.#standIn(oid));
  }

  /** The object itself, whatever replaces it. */
  async readStored(oid: string): Promise<GitObject | null> {
    const location = await this.#locate(oid);
    if (!location) return oid === EMPTY_TREE[this.format] ? { type: 'tree', data: NO_BYTES } : null;
    if ('pack' in location) return location.pack.objectAt(location.offset);
    return parseLoose(await this.#readLoose(location.path), location.path);
  }

  /** Null if it is missing or no commit. At the edge of a shallow clone, a commit has no parents. */
  async readCommit(oid: string): Promise<Commit | null> {
    const object = await this.read(oid);
    if (object?.type !== 'commit') return null;
    return { ...parseCommit(oid, object.data), ...((await this.shallow()).has(oid) && { parents: [] }) };
  }

  /** The commits at the edge of a shallow clone. */
  async shallow(): Promise<Set<string>> {
    this.#shallow ??= new Set((await readText(this.fs, resolvePath(this.directory, '../shallow')))?.match(/.+/g));
    return this.#shallow;
  }

  /** Like `readCommit`'s, and quicker. What has once been read is not looked for again. */
  async parentsOf(oid: string): Promise<string[] | null> {
    const shallow = this.#shallow ?? (await this.shallow());
    this.#replacements ??= await this.readReplacements();
    const shown = this.#standIn(oid);
    let parents = this.#parents.get(shown);
    if (!parents) {
      const object = await this.readStored(shown);
      if (object?.type !== 'commit') return null;
      parents = this.#parents.set(shown, parseParents(shown, object.data));
    }
    return shallow.has(oid) ? [] : parents;
  }

  async write(object: GitObject): Promise<string> {
    const bytes = withHeader(object);
    const oid = await hashBytes(bytes, this.format);
    const [path, found] = [loosePath(this.directory, oid), await this.#locate(oid)];
    if (!this.lender) await this.requireKnownLinks(oid, object);
    this.#types.set(oid, object.type);
    if (found && (await this.#isFresh(found))) {
      if (this.lender) this.#spared.set(oid, { type: object.type, data: object.data.slice() });
      return oid;
    }
    const temporary = `${dirname(path)}/tmp_obj_${randomHex(6)}`;
    await createWithParents(this.fs, path, () => this.fs.writeFile(temporary, zlibSync(bytes, { level: 1 })));
    await this.fs.rename(temporary, path);
    return oid;
  }

  /** In a view, after a gc: writes the objects that were there when they were to be written, and may not be now. */
  async writeSpared(): Promise<void> {
    for (const object of [...this.#spared.values()]) await this.write(object);
  }

  /** What an annotated tag finally points at. Null for any other object, and for a tag that leads nowhere or to another type than it says. */
  async peel(start: string): Promise<string | null> {
    // A known type answers this without a look at storage: whether the object is still there makes no difference.
    if ((this.#types.get(start) ?? 'tag') !== 'tag') return null;
    let [oid, said] = [start, 'tag'];
    for (let depth = 0; depth <= LIMITS.tagDepth; depth++) {
      const type = await this.typeOf(oid);
      if (type !== said) return null;
      if (type !== 'tag') return oid;
      const tag = await this.read(oid);
      if (!tag) return null;
      [oid, said] = [tagTarget(oid, tag.data), parseHeaded(tag.data).values('type')[0]];
    }
    throw limitExceeded(`the chain of tags from ${start}`, LIMITS.tagDepth);
  }

  /** The ids that start with `prefix`, which is two or more hex digits in lower case. */
  async matching(prefix: string): Promise<string[]> {
    await this.#scan();
    const found = new Set<string>();
    for (const directory of this.#directories) {
      for (const { name } of (await this.fs.readdir(`${directory}/${prefix.slice(0, 2)}`)) ?? []) {
        const oid = prefix.slice(0, 2) + name;
        if (oid.startsWith(prefix) && oid.length === idSize(this.format) * 2) found.add(oid);
      }
    }
    for (const pack of this.#packs.values()) for (const oid of await pack.index.matching(prefix)) found.add(oid);
    return [...found].sort();
  }

  async packedCount(): Promise<number> {
    await this.#scan();
    return [...this.#packs.values()].reduce((sum, pack) => sum + pack.index.count, 0);
  }

  /** A caller that builds a commit in several calls must learn that a gc has taken its first parts meanwhile. */
  async requireKnownLinks(parent: string, object: GitObject): Promise<void> {
    const links = await (async () => linksOf(parent, object))().catch(ignore('CORRUPT'));
    for (const { oid } of links ?? []) {
      if (!this.#types.get(oid) || (await this.typeOf(oid))) continue;
      const message = `the ${object.type} names ${oid}, which is no longer there: has it been pruned?`;
      throw new RefkeepError('MISSING_OBJECT', message, { oid });
    }
  }

  #standIn(start: string): string {
    let oid = start;
    for (let depth = 0; this.#replacements?.has(oid); oid = this.#replacements.get(oid) as string)
      if (++depth >= LIMITS.replaceDepth)
        throw limitExceeded(`the chain of replacements for ${start}`, LIMITS.replaceDepth - 1);
    return oid;
  }

  async #readLoose(path: string, end?: number): Promise<Uint8Array> {
    const file = await this.fs.readFile(path, 0, end);
    if (!file) throw fileChanged(path);
    return file;
  }

  /** Loose before a scan for packs: `git repack` writes the pack before it removes the loose file. */
  async #locate(oid: string): Promise<Location | null> {
    const wasScanned = this.#scanned;
    if (!wasScanned) {
      const own = await this.#looseIn(this.directory, oid);
      if (own) return own;
      await this.#scan();
    }
    for (const pack of this.#packs.values()) {
      const offset = await pack.index.offsetOf(oid);
      if (offset !== null) return { pack, offset };
    }
    for (const directory of this.#directories.slice(wasScanned ? 0 : 1)) {
      const loose = await this.#looseIn(directory, oid);
      if (loose) return loose;
    }
    return null;
  }

  async #looseIn(directory: string, oid: string): Promise<Location | null> {
    const path = loosePath(directory, oid);
    return (await this.fs.stat(path)) && { path };
  }

  /** An alternate's objects are not ours to prune, and a cruft pack's are older than it is. */
  async #isFresh(found: Location): Promise<boolean> {
    const { path } = 'pack' in found ? found.pack : found;
    if (!isInside(path, this.directory)) return true;
    if ('pack' in found && (await this.fs.stat(sibling(path, 'mtimes')))) return false;
    return ((await this.fs.stat(path))?.mtimeMs ?? 0) > Date.now() - FRESH_MS;
  }

  async #borrow(path: string): Promise<Pack | undefined> {
    if (!this.lender) return undefined;
    await this.lender.#scan();
    return this.lender.#packs.get(path);
  }

  async #scan(): Promise<void> {
    if (this.#scanned) return;
    const depths = new Map([[this.directory, 0]]);
    const packs = new Map<string, Pack>();
    for (const [directory, depth] of depths) {
      const names = new Set((await this.fs.readdir(`${directory}/pack`))?.map(({ name }) => name));
      for (const name of names) {
        if (!name.endsWith('.pack') || !names.has(sibling(name, 'idx'))) continue;
        const path = `${directory}/pack/${name}`;
        const pack =
          this.#packs.get(path) ??
          (await this.#borrow(path)) ??
          (await Pack.open(this.fs, path, idSize(this.format)).catch(ignore('OUTDATED')));
        if (pack) packs.set(path, pack);
      }
      if (depth > LIMITS.alternateDepth) continue;
      for (const line of (await readText(this.fs, `${directory}/info/alternates`))?.split(/\r?\n/) ?? []) {
        const alternate = resolvePath(directory, line);
        if (line && !line.startsWith('#') && !depths.has(alternate)) depths.set(alternate, depth + 1);
      }
    }
    this.#directories = [...depths.keys()];
    this.#packs = packs;
    this.#scanned = true;
  }
}
