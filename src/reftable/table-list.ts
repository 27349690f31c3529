import { randomUint32 } from '../base/bytes.js';
import { corrupt, hasCode } from '../base/errors.js';
import { type FileSystem, fileChanged, versionOf } from '../fs/file-system.js';
import { readText } from '../fs/files.js';
import { Lockfile } from '../fs/lockfile.js';
import { basename, join } from '../fs/path.js';
import { rangeReader } from '../fs/range-reader.js';
import type { ObjectFormat } from '../objects/ids.js';
import { bytesSource } from './block-reader.js';
import { decodeHeader } from './frame.js';
import { Table } from './table.js';

/** A table up to this size is read whole, and so cannot vanish under a reader. */
const SMALL_TABLE = 64 * 1024;

export const nameOf = (table: Table): string => basename(table.name);

/** A stack's directory: `tables.list` and the tables that it names. */
export class TableList {
  readonly path: string;
  tables: readonly Table[] = [];
  #version: string | undefined;

  constructor(
    private readonly fs: FileSystem,
    private readonly directory: string,
    private readonly objectFormat: ObjectFormat,
  ) {
    this.path = join(directory, 'tables.list');
  }

  async lock(timeout: number): Promise<Lockfile> {
    const lock = new Lockfile(this.fs, this.path);
    await lock.acquire({ timeout, followSymlinks: false });
    return lock;
  }

  /**
   * Catches up with the list, and tells whether it had changed. `trustStat` skips the reading if the file looks the
   * same. That is unsafe on a disk, which reuses inodes and has a coarse clock.
   */
  async reload(trustStat = false): Promise<boolean> {
    const version = trustStat ? versionOf(await this.fs.stat(this.path)) : undefined;
    if (trustStat && version === this.#version) return false;
    for (let names = await this.#readNames(); ; ) {
      const changed = names.length !== this.tables.length || names.some((name, i) => name !== nameOf(this.tables[i]));
      try {
        if (changed) this.tables = await Promise.all(names.map((name) => this.#open(name)));
        this.#version = version;
        return changed;
      } catch (error) {
        // A compaction removes tables only after it has replaced the list. If the list is the same, one is lost.
        if (!hasCode(error, 'OUTDATED')) throw error;
        const again = await this.#readNames();
        if (again.join() === names.join()) throw corrupt(this.path, `it lists ${error.path}, which is missing`);
        names = again;
      }
    }
  }

  /** Writes a table under a new name. It is not part of the stack until `commit` lists it. */
  async write(bytes: Uint8Array): Promise<Table> {
    const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');
    const { minUpdateIndex, maxUpdateIndex } = decodeHeader(bytes, 'a new table');
    const name = `0x${hex(minUpdateIndex, 12)}-0x${hex(maxUpdateIndex, 12)}-${hex(randomUint32(), 8)}.ref`;
    const path = join(this.directory, name);
    try {
      await this.fs.writeFile(path, bytes);
    } catch (error) {
      await this.fs.unlink(path).catch(() => {});
      throw error;
    }
    return bytes.length <= SMALL_TABLE ? Table.open(bytesSource(bytes, path)) : this.#open(name);
  }

  /** Replaces the list, which is the commit point. Whichever tables are then not listed, old or new, are removed. */
  async commit(lock: Lockfile, tables: Table[]): Promise<void> {
    const known = new Set([...this.tables, ...tables]);
    try {
      await lock.write(tables.map((table) => `${nameOf(table)}\n`).join(''));
      await lock.commit();
      this.tables = tables;
      this.#version &&= versionOf(await this.fs.stat(this.path).catch(() => null));
    } finally {
      // Windows cannot remove a file that a reader has open. `clean` gets it later.
      for (const table of known) if (!this.tables.includes(table)) await this.fs.unlink(table.name).catch(() => {});
    }
  }

  async #readNames(): Promise<string[]> {
    const names = (await readText(this.fs, this.path))?.split('\n') ?? [];
    const bad = names.findIndex((name) => /[/\\\0\r]|^\.\.?$/.test(name));
    if (bad >= 0) throw corrupt(this.path, `line ${bad + 1} is not a plain file name`, { line: bad + 1 });
    return names.filter((name) => name !== '');
  }

  async #open(name: string): Promise<Table> {
    const path = join(this.directory, name);
    const known = this.tables.find((table) => table.name === path);
    if (known) return known;
    const stat = await this.fs.stat(path);
    if (stat?.type !== 'file') throw fileChanged(path);
    const read = rangeReader(this.fs, path);
    const small = stat.size <= SMALL_TABLE;
    const table = await Table.open(
      small ? bytesSource(await read(0, stat.size), path) : { name: path, size: stat.size, read },
    );
    if (table.objectFormat === this.objectFormat) return table;
    throw corrupt(path, `it holds ${table.objectFormat} ids in a ${this.objectFormat} stack`);
  }
}
