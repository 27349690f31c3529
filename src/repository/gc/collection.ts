import { finish } from '../../base/batches.js';
import { hasCode, ignore } from '../../base/errors.js';
import { withBackoff } from '../../base/timing.js';
import { join } from '../../fs/path.js';
import { sibling } from '../../objects/pack.js';
import { PackWriter } from '../../objects/pack-writer.js';
import type { Operation } from '../engine.js';
import { changeStamp, gcStamp, overtaken, removeStamp, whileNobodyWrites } from './guard.js';
import { type Copy, Inventory, isSpared, type Source } from './inventory.js';
import type { Job, Steps } from './job.js';
import { Marks } from './marks.js';
import { missingObject } from './reach.js';
import { Copier } from './repack.js';
import type { Root } from './roots.js';
import { filesOfPack, forgetShallow, removeFiles, removeSources, storePack } from './sweep.js';
import type { Pruned } from './types.js';

/** A pack is built in memory, and IndexedDB reads it whole. */
const PACK_SIZE = 32 * 1024 * 1024;
/** A younger temporary file may be somebody's work in progress. */
const LEFTOVER_AGE = 3600;
const WRITERS_PATIENCE_MS = 10_000;

export function packSizeLimit({ config }: Operation): number {
  return Math.min(config.integer('pack.packSizeLimit') || PACK_SIZE, PACK_SIZE);
}

/**
 * Which sources to replace: `all` that are worth it; the packs with `garbage` in them; or only those that need no
 * copying, which are `dead`, or of these the `loose` ones.
 */
export type Ambition = 'all' | 'garbage' | 'dead' | 'loose';

/**
 * One collection of objects:
 * 1. `mark` finds what must stay, and makes sure that it can be read. Nothing has changed so far.
 * 2. `replace` copies what must stay out of the sources that are to go. That only adds packs.
 * 3. In one operation, it then looks at the roots again, and deletes those sources. If the roots have come to reach
 *    something that was not copied, it goes back to step 2.
 */
export class Collection {
  freed = 0;
  readonly #inventory: Inventory;
  readonly #marks: Marks;
  readonly #copier: Copier;
  /** What was there when we began. Nothing newer is removed. */
  #old: Source[] = [];
  /** The packs that hold the copies, and whether we made each. */
  readonly #packs = new Map<string, boolean>();
  readonly #copied = new Set<string>();
  #stamp = '';

  /** `cutoff` is the time up to which objects are old. */
  constructor(
    private readonly job: Job,
    private readonly operation: Operation,
    private readonly cutoff: number,
    private readonly roots: (operation: Operation) => Promise<Root[]>,
  ) {
    const { fs, objects } = operation;
    this.#inventory = new Inventory(fs, objects.directory, objects.format);
    this.#marks = new Marks(operation, this.#inventory);
    this.#copier = new Copier(fs, this.#inventory);
  }

  /** `roots` may be those that will be left once the reflogs have expired. */
  async mark(roots = this.roots): Promise<void> {
    const { job } = this;
    this.#stamp = await job.read(() => gcStamp(job.engine));
    try {
      this.#old = await job.inSlices('listing objects', this.#inventory.update());
      await job.inSlices('marking objects', this.#marks.addRoots(await job.read(roots), missingObject));
      const homes = [...this.#inventory.homes.values()];
      const recent = homes.flatMap(({ oid, time }) => (time > this.cutoff ? [oid] : []));
      await job.inSlices('marking objects', this.#marks.addRecent(recent));
      await job.inSlices('checking objects', this.#copier.check(homes.filter(({ oid }) => this.#marks.keeps(oid))));
    } catch (error) {
      throw await this.#explained(error);
    }
  }

  /** The objects that `replace` removes. */
  garbage(ambition: Ambition): Copy[] {
    return this.#garbageIn(this.#doomed(ambition));
  }

  /** The loose files that `replace` removes, and why. */
  async pruned(): Promise<Pruned[]> {
    const pruned: Pruned[] = [];
    for (const [copy] of this.#doomed('loose').map(({ copies }) => copies)) {
      const { oid } = copy;
      const type = (await this.operation.objects.typeOf(oid).catch(ignore('CORRUPT'))) ?? undefined;
      pruned.push({ oid, type, isGarbage: !this.#marks.keeps(oid), isPacked: this.#inventory.homes.get(oid) !== copy });
    }
    return pruned;
  }

  /** Gives the objects that it has removed. */
  async replace(ambition: Ambition): Promise<Copy[]> {
    const { job } = this;
    const doomed = this.#doomed(ambition);
    try {
      for (;;) {
        await this.#copy(doomed);
        await job.inSlices('marking objects', this.#catchUp(await job.read(this.roots), doomed));
        const removed = await withBackoff(
          () => this.#sweep(doomed),
          (error) => (hasCode(error, 'LOCKED') ? WRITERS_PATIENCE_MS : 0),
        );
        if (removed) return removed;
      }
    } catch (error) {
      // After any other failure they stay, for the next gc to merge.
      if (hasCode(error, 'ABORTED', 'QUOTA')) await this.#takeBack().catch(() => {});
      throw await this.#explained(error);
    }
  }

  /** An object may be missing because its root went after we looked, and then another gc came. */
  async #explained(error: unknown): Promise<unknown> {
    const { job } = this;
    return hasCode(error, 'MISSING_OBJECT') && (await job.read(() => gcStamp(job.engine))) !== this.#stamp
      ? overtaken()
      : error;
  }

  #mustStay = (copy: Copy): boolean => this.#inventory.homes.get(copy.oid) === copy && this.#marks.keeps(copy.oid);

  #doomed(ambition: Ambition): Source[] {
    return this.#old.filter((source) => {
      const { kind, size, copies } = source;
      if (isSpared(source) || (ambition === 'loose' && kind !== 'loose')) return false;
      if (!copies.some(this.#mustStay)) return true;
      if (ambition === 'garbage') return !copies.every(this.#mustStay);
      const isTidy =
        kind === 'pack' && copies.every((copy) => this.#mustStay(copy) && this.#marks.isReachable(copy.oid));
      return ambition === 'all' && !(isTidy && size >= packSizeLimit(this.operation) / 2);
    });
  }

  #garbageIn(sources: Source[]): Copy[] {
    const isGarbage = (copy: Copy): boolean =>
      this.#inventory.homes.get(copy.oid) === copy && !this.#marks.keeps(copy.oid);
    return sources.flatMap(({ copies }) => copies.filter(isGarbage));
  }

  #uncopied(doomed: Source[]): Copy[] {
    return doomed.flatMap(({ copies }) => copies.filter((copy) => this.#mustStay(copy) && !this.#copied.has(copy.oid)));
  }

  /** What is only recent goes into packs of its own, with its ages: it must not grow young by being copied. */
  async #copy(doomed: Source[]): Promise<void> {
    const { job } = this;
    const { homes, directory, format } = this.#inventory;
    const uncopied = this.#uncopied(doomed);
    for (const isReachable of [true, false]) {
      const copies = uncopied.filter(({ oid }) => this.#marks.isReachable(oid) === isReachable);
      const waiting = new Map(copies.map((copy) => [copy.oid, copy]));
      while (waiting.size > 0) {
        const writer = new PackWriter();
        await job.inSlices('packing objects', this.#copier.fill(writer, waiting, packSizeLimit(this.operation)));
        const files = await writer.finish(format, isReachable ? undefined : (oid) => (homes.get(oid) as Copy).time);
        const path = join(directory, `pack/${files.name}.pack`);
        this.freed -= await job.write(async ({ fs }) => {
          if (!this.#packs.has(path)) this.#packs.set(path, !(await fs.stat(sibling(path, 'idx'))));
          return storePack(fs, join(directory, 'pack'), files);
        });
        // The journal holds on to the bytes until then.
        await job.engine.volume.flush();
      }
    }
    for (const { oid } of uncopied) this.#copied.add(oid);
  }

  /** Marks what the roots have come to reach, and what has been written since we began. */
  async *#catchUp(roots: Root[], doomed: Source[]): Steps {
    const inventory = this.#inventory;
    const added = (yield* inventory.update()).filter(({ path }) => !this.#packs.has(path));
    const recent = added.flatMap(({ copies }) => copies.map(({ oid }) => oid));
    yield* this.#marks.addRoots(roots, missingObject);
    for (const { path, time, kind, copies } of doomed) {
      const now = copies.every(this.#mustStay) && kind === 'loose' ? time : await inventory.timeOf(path);
      // Git gives a file a new time when it is about to use an object in it.
      for (const copy of now !== undefined && now > Math.max(time, this.cutoff) ? copies : []) {
        recent.push(copy.oid);
        (inventory.homes.get(copy.oid) as Copy).time = Math.floor(now as number);
      }
      yield;
    }
    yield* this.#marks.addRecent(recent);
  }

  /** `undefined` if there is more to copy first. */
  async #sweep(doomed: Source[]): Promise<Copy[] | undefined> {
    const { job } = this;
    await job.begin('removing objects');
    const sweep = (stamps: boolean): Promise<Swept | undefined> =>
      job.write((operation) =>
        whileNobodyWrites(job.engine, operation, this.#stamp, () => this.#delete(operation, doomed, stamps)),
      );
    // A store that is far over its quota can delete, and do nothing else.
    const swept = await sweep(true).catch(async (error: unknown) => {
      if (!hasCode(error, 'QUOTA')) throw error;
      return sweep(false).finally(() => job.write(() => changeStamp(job.engine)).catch(() => {}));
    });
    this.freed += swept?.freed ?? 0;
    return swept?.garbage;
  }

  async #delete(operation: Operation, doomed: Source[], stamps: boolean): Promise<Swept | undefined> {
    const { fs } = operation;
    this.operation.objects.refresh();
    await finish(this.#catchUp(await this.roots(operation), doomed));
    if (this.#uncopied(doomed).length > 0) return undefined;
    // A new pack can be the very same as an old one. A `.keep` file can have appeared.
    const going = new Set<Source>();
    for (const source of doomed) {
      const isKept = source.kind !== 'loose' && (await fs.stat(sibling(source.path, 'keep')));
      if (!isKept && !this.#packs.has(source.path)) going.add(source);
    }
    // Native git's gc changes no stamp.
    const staying = this.#old.filter((source) => source.kind !== 'loose' && !going.has(source));
    for (const path of [...this.#packs.keys(), ...staying.map(({ path }) => path)])
      if (!(await fs.stat(path)) || !(await fs.stat(sibling(path, 'idx')))) throw overtaken();
    const before = Math.min(this.cutoff, Date.now() / 1000 - LEFTOVER_AGE);
    const leftovers = this.#inventory.leftovers.flatMap(({ path, time }) => (time <= before ? [path] : []));
    const garbage = this.#garbageIn([...going]);
    if (going.size > 0) await (stamps ? changeStamp : removeStamp)(this.job.engine);
    const freed = (await removeSources(operation, [...going], garbage.length > 0)) + (await removeFiles(fs, leftovers));
    if (stamps) await forgetShallow(operation);
    return { freed, garbage };
  }

  /** Removes the packs that we have made, if all that they were made from is still there. */
  async #takeBack(): Promise<void> {
    const made = [...this.#packs].flatMap(([path, isOurs]) => (isOurs ? [path] : []));
    if (made.length === 0) return;
    await this.job.write((operation) =>
      whileNobodyWrites(this.job.engine, operation, this.#stamp, async () => {
        for (const { path, kind } of this.#old)
          if (!(await operation.fs.stat(kind === 'loose' ? path : sibling(path, 'idx')))) return;
        await removeFiles(operation.fs, made.flatMap(filesOfPack));
      }),
    );
  }
}

interface Swept {
  freed: number;
  garbage: Copy[];
}
