import { bisect } from '../../base/bytes.js';
import { crc32 } from '../../base/checksums.js';
import { corrupt } from '../../base/errors.js';
import { type FileSystem, fileChanged } from '../../fs/file-system.js';
import { type GitObject, hashBytes, withHeader } from '../../objects/ids.js';
import { parseLoose } from '../../objects/loose.js';
import type { PackWriter } from '../../objects/pack-writer.js';
import type { Copy, Inventory } from './inventory.js';
import type { Steps } from './job.js';

/** Reads stored objects with suspicion, and copies them into new packs. */
export class Copier {
  constructor(
    private readonly fs: FileSystem,
    private readonly inventory: Inventory,
  ) {}

  /** Fails with `CORRUPT` unless each of them can be read. */
  async *check(copies: Copy[]): Steps {
    for (const copy of copies) {
      await (copy.source.kind === 'loose' ? this.#whole(copy) : this.#entry(copy));
      yield;
    }
  }

  /**
   * Moves objects from `waiting` to the pack until that has `limit` bytes. A delta stays one if its base is among them,
   * and is stored whole otherwise, so that each pack stands alone.
   */
  async *fill(pack: PackWriter, waiting: Map<string, Copy>, limit: number): Steps {
    const add = async (copy: Copy): Promise<void> => {
      const { oid, source, offset } = copy;
      waiting.delete(oid);
      if (source.kind === 'loose') return pack.add(oid, await this.#whole(copy));
      const bytes = await this.#entry(copy);
      const { kind, size, dataStart } = await (await this.inventory.packAt(source.path)).headAt(offset);
      const deflated = bytes.subarray(dataStart - offset);
      if (typeof kind === 'string') return pack.addDeflated(oid, kind, size, deflated);
      const base = source.copies[bisect(source.copies.length, (i) => source.copies[i].offset >= kind)];
      if (base?.offset !== kind) throw corrupt(source.path, `the delta at byte ${offset} has no base`);
      const later = waiting.get(base.oid);
      if (later) await add(later);
      if (pack.has(base.oid)) pack.addDeflated(oid, { base: base.oid }, size, deflated);
      else pack.add(oid, await this.#whole(copy));
    };
    for (const copy of waiting.values()) {
      if (!pack.isEmpty && pack.size + copy.end - copy.offset > limit) return;
      await add(copy);
      yield;
    }
  }

  /** A packed object's bytes. The index's checksum vouches for them, or else the object's id must. */
  async #entry(copy: Copy): Promise<Uint8Array> {
    const bytes = await (await this.inventory.packAt(copy.source.path)).read(copy.offset, copy.end);
    if (crc32(bytes) !== copy.crc) await this.#whole(copy);
    return bytes;
  }

  async #whole({ oid, source: { kind, path }, offset }: Copy): Promise<GitObject> {
    const object =
      kind === 'loose' ? await this.#loose(path) : await (await this.inventory.packAt(path)).objectAt(offset);
    if ((await hashBytes(withHeader(object), this.inventory.format)) === oid) return object;
    throw corrupt(path, `what it has for ${oid} is another object`, { oid });
  }

  async #loose(path: string): Promise<GitObject> {
    const file = await this.fs.readFile(path);
    if (!file) throw fileChanged(path);
    return parseLoose(file, path);
  }
}
