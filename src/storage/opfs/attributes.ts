import { encode } from '../../base/text.js';
import type { FileStat } from '../../fs/file-system.js';
import { DEFAULT_MODES } from '../../fs/tree.js';
import type { Change } from '../store.js';
import { replaceTail } from './files.js';

/** `'symlink'`, or the mode of a file. */
type Attribute = 'symlink' | number;

function attributeOf(stat: FileStat | null): Attribute {
  if (stat?.type === 'symlink') return 'symlink';
  return stat?.type === 'file' ? stat.mode : DEFAULT_MODES.file;
}

/**
 * OPFS has neither modes nor links, and git's working trees have both. They are kept in one file of JSON lines, of
 * which the last for a path counts. It is only appended to, so a crash can spoil no line but the newest, and the
 * journal writes that one again.
 */
export class OpfsAttributes {
  #attributes = new Map<string, Attribute>();
  #version = '';
  #size = 0;

  async load(handle: FileSystemFileHandle): Promise<void> {
    const file = await handle.getFile();
    const version = `${file.size}:${file.lastModified}`;
    if (version === this.#version) return;
    const lines = (await file.text()).split('\n');
    this.#attributes = new Map();
    for (const line of lines) {
      try {
        this.#attributes.set(...(JSON.parse(line) as [string, Attribute]));
      } catch {}
    }
    this.#version = version;
    this.#size = file.size;
  }

  of(path: string): Pick<FileStat, 'type' | 'mode'> {
    const attribute = this.#attributes.get(path) ?? DEFAULT_MODES.file;
    return attribute === 'symlink'
      ? { type: 'symlink', mode: DEFAULT_MODES.symlink }
      : { type: 'file', mode: attribute };
  }

  async save(handle: FileSystemFileHandle, changes: Change[]): Promise<void> {
    const changed = changes
      .map(({ path, entry }): [string, Attribute] => [path, attributeOf(entry)])
      .filter(([path, attribute]) => attribute !== (this.#attributes.get(path) ?? DEFAULT_MODES.file));
    if (changed.length === 0) return;
    const lines = encode(changed.map((line) => `\n${JSON.stringify(line)}`).join(''));
    await replaceTail(handle, this.#size, lines);
    this.#size += lines.length;
    for (const line of changed) this.#attributes.set(...line);
  }
}
