import { viewOf } from '../../base/bytes.js';
import { corrupt } from '../../base/errors.js';
import { plainStat } from '../../fs/file-calls.js';
import { type FileSystem, fileChanged } from '../../fs/file-system.js';
import { idSize, isFullId, type ObjectFormat } from '../../objects/ids.js';
import { Pack, sibling } from '../../objects/pack.js';
import type { PackEntry } from '../../objects/pack-index.js';
import type { Steps } from './job.js';

/** A loose object's file, or a pack. */
export interface Source {
  path: string;
  size: number;
  /** When it was written, in seconds. */
  time: number;
  /** A `cruft` pack has an age for each object. A `kept` and a `promisor` pack are never touched. */
  kind: 'loose' | 'pack' | 'cruft' | 'kept' | 'promisor';
  /** In the order of their bytes. */
  copies: Copy[];
}

/** One object in one source. */
export interface Copy extends PackEntry {
  source: Source;
  /** Where its bytes end. */
  end: number;
  /** In seconds. For a home, that of its newest copy. */
  time: number;
}

const TIMES_HEADER = 12;
const TEMPORARY = /\/tmp_[^/]*$/;

export const isSpared = ({ kind }: Source): boolean => kind === 'kept' || kind === 'promisor';

/** The objects in the repository's own folder, without those of alternates. */
export class Inventory {
  readonly sources = new Map<string, Source>();
  /** By id, the copy that counts: the first, with packs before loose files. */
  readonly homes = new Map<string, Copy>();
  /** Temporary files, and what belongs to a pack that is gone. */
  leftovers: Omit<Source, 'kind' | 'copies'>[] = [];
  #open: Pack | undefined;

  constructor(
    private readonly fs: FileSystem,
    readonly directory: string,
    readonly format: ObjectFormat,
  ) {}

  /** One at a time, since each has caches. */
  async packAt(path: string): Promise<Pack> {
    if (this.#open?.path !== path) this.#open = await Pack.open(this.fs, path, idSize(this.format));
    return this.#open;
  }

  /** Adds the sources that are new since the last call, and gives them. */
  async *update(): Steps<Source[]> {
    const known = this.sources.size;
    this.leftovers = [];
    // Loose files are listed first: one that is packed meanwhile is then seen twice, and not missed.
    const loose = [];
    for (const { name: folder } of (await this.fs.readdir(this.directory)) ?? []) {
      if (!/^[0-9a-f]{2}$/.test(folder)) continue;
      for (const { name } of (await this.fs.readdir(`${this.directory}/${folder}`)) ?? [])
        loose.push({ oid: folder + name, path: `${this.directory}/${folder}/${name}` });
      yield;
    }
    yield* this.#addPacks();
    for (const { oid, path } of loose) {
      if (!isFullId(oid, this.format)) await this.#addLeftover(path, TEMPORARY);
      else if (!this.sources.has(path)) {
        const facts = await this.#factsOf(path);
        if (facts) this.#add({ ...facts, kind: 'loose', copies: [] }, [{ oid, offset: 0, crc: undefined }], facts.size);
      }
      yield;
    }
    return [...this.sources.values()].slice(known);
  }

  async timeOf(path: string): Promise<number | undefined> {
    return (await this.#factsOf(path))?.time;
  }

  async *#addPacks(): Steps {
    const folder = `${this.directory}/pack`;
    const paths = new Set(((await this.fs.readdir(folder)) ?? []).map(({ name }) => `${folder}/${name}`));
    const packs: Source[] = [];
    for (const path of [...paths].sort()) {
      const pack = path.replace(/\w*$/, 'pack');
      const has = (extension: string): boolean => paths.has(sibling(pack, extension));
      const kind = has('promisor') ? 'promisor' : has('keep') ? 'kept' : has('mtimes') ? 'cruft' : 'pack';
      if (!has('pack') || !has('idx')) {
        // A pack that has lost its index can be given one again.
        await this.#addLeftover(path, has('pack') ? TEMPORARY : /\/(tmp_[^/]*|pack-\w+\.(idx|rev|mtimes))$/);
      } else if (path === pack && !this.sources.has(path)) {
        const facts = await this.#factsOf(path);
        if (!facts) throw fileChanged(path);
        packs.push({ ...facts, kind, copies: [] });
      }
    }
    // The newest first: a native repack that is under way is about to delete the older ones.
    for (const source of packs.sort((a, b) => Number(isSpared(b)) - Number(isSpared(a)) || b.time - a.time)) {
      const entries = [];
      for await (const batch of (await this.packAt(source.path)).index.entries()) {
        for (const entry of batch) entries.push(entry);
        yield;
      }
      this.#add(source, entries, source.size - idSize(this.format), await this.#timesOf(source, entries.length));
    }
  }

  async #timesOf({ path, kind }: Source, count: number): Promise<DataView | undefined> {
    if (kind !== 'cruft') return undefined;
    const bytes = await this.fs.readFile(sibling(path, 'mtimes'));
    if (bytes?.length !== TIMES_HEADER + count * 4 + 2 * idSize(this.format) || viewOf(bytes).getUint32(4) !== 1)
      throw corrupt(sibling(path, 'mtimes'), 'it does not fit its pack');
    return viewOf(bytes.subarray(TIMES_HEADER));
  }

  /** `entries` are in the order of their ids, as `times` are. */
  #add(source: Source, entries: PackEntry[], end: number, times?: DataView): void {
    const copies = entries.map(
      ({ oid, offset, crc }, i): Copy => ({
        oid,
        offset,
        crc,
        source,
        end,
        time: times?.getUint32(i * 4) ?? Math.floor(source.time),
      }),
    );
    source.copies = copies.sort((a, b) => a.offset - b.offset);
    for (const [i, copy] of copies.entries()) {
      copy.end = copies[i + 1]?.offset ?? end;
      const home = this.homes.get(copy.oid);
      if (home) home.time = Math.max(home.time, copy.time);
      else this.homes.set(copy.oid, copy);
    }
    this.sources.set(source.path, source);
  }

  async #addLeftover(path: string, known: RegExp): Promise<void> {
    const facts = known.test(path) && (await this.#factsOf(path));
    if (facts) this.leftovers.push(facts);
  }

  async #factsOf(path: string): Promise<Inventory['leftovers'][number] | undefined> {
    const stat = await this.fs.stat(path);
    return stat?.type === 'file' ? { path, size: stat.size, time: plainStat(stat).mtimeMs / 1000 } : undefined;
  }
}
