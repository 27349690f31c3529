import { encode } from '../../base/text.js';
import type { Config } from '../../config/config.js';
import { type ConfigEdit, editConfig } from '../../config/edit.js';
import { readText } from '../../fs/files.js';
import { newEntry } from '../../fs/tree.js';
import type { TreeFileSystem } from '../../fs/tree-file-system.js';
import type { DraftFiles } from './draft-files.js';
import { stale } from './looks.js';

const valuesIn = (config: Config, key?: string): string =>
  JSON.stringify(key === undefined ? config.entries : config.all(key));

/** A draft's edits to config files. They are made again at the end, so that others' edits to other keys stay. */
export class DraftConfig {
  readonly #edits = new Map<string, ConfigEdit[]>();
  /** By key; `undefined` stands for all of them. */
  readonly #seen = new Map<string | undefined, string>();

  constructor(
    private readonly files: DraftFiles,
    private readonly fs: TreeFileSystem,
  ) {}

  get paths(): Iterable<string> {
    return this.#edits.keys();
  }

  /** `stored` are the store's settings. */
  dependOn(stored: Config, key?: string): void {
    if (!this.#seen.has(key)) this.#seen.set(key, valuesIn(stored, key));
  }

  async edit(stored: Config, given: string, edits: ConfigEdit[]): Promise<void> {
    const path = await this.fs.realPath(given);
    await this.#derive(path, edits);
    for (const edit of edits) if (edit.op === 'set' || edit.op === 'unset') this.dependOn(stored, edit.key);
    this.#edits.set(path, [...(this.#edits.get(path) ?? []), ...edits]);
  }

  /** Fails with `STALE` if a setting that matters has changed, and brings the edited files up to date otherwise. */
  async check(stored: Config): Promise<void> {
    for (const [key, values] of this.#seen) {
      if (values !== valuesIn(stored, key)) throw stale(key ? `the setting '${key}'` : 'the config', { key });
    }
    for (const [path, edits] of this.#edits) {
      if (this.files.dependsOn(path)) continue;
      this.files.derive(path, undefined);
      await this.#derive(path, edits);
    }
  }

  async #derive(path: string, edits: ConfigEdit[]): Promise<void> {
    const before = (await readText(this.fs, path)) ?? '';
    const after = edits.reduce((text, edit) => editConfig(text, path, edit), before);
    if (after === before) return;
    this.files.derive(path, newEntry('file', encode(after), (await this.fs.stat(path))?.mode));
  }
}
