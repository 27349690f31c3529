import { encode } from '../../base/text.js';
import type { FileStat, Marks } from '../../fs/file-system.js';
import { DEFAULT_MODES } from '../../fs/tree.js';
import type { Change } from '../store.js';
import { editionOf, replaceTail } from './files.js';

/** A path; `'symlink'` or the mode of a file; and what little else there may be to say. */
type Line = [path: string, attribute: 'symlink' | number, more?: Marks & { folderMode?: number }];

function lineFor(path: string, stat: FileStat | null): Line {
  const { type, mode = DEFAULT_MODES.file, marks } = stat ?? {};
  const more = type === 'dir' && mode !== DEFAULT_MODES.dir ? { ...marks, folderMode: mode } : marks;
  const attribute = type === 'symlink' ? type : type === 'dir' ? DEFAULT_MODES.file : mode;
  return more ? [path, attribute, more] : [path, attribute];
}

/**
 * OPFS has no modes, links or owners, and git's working trees have the first two. They are kept in one file of JSON lines, of
 * which the last for a path counts. It is only appended to, so a crash can spoil no line but the newest, and the
 * journal writes that one again.
 */
export class OpfsAttributes {
  #lines = new Map<string, Line>();
  #version = '';
  #size = 0;

  async load(handle: FileSystemFileHandle): Promise<void> {
    const file = await handle.getFile();
    const version = editionOf(file);
    if (version === this.#version) return;
    const texts = (await file.text()).split('\n');
    this.#lines = new Map();
    for (const text of texts) {
      try {
        const line: Line = JSON.parse(text);
        this.#lines.set(line[0], line);
      } catch {}
    }
    this.#version = version;
    this.#size = file.size;
  }

  of(path: string, isFolder = false): Pick<FileStat, 'type' | 'mode' | 'marks'> {
    const [, attribute = DEFAULT_MODES.file, more] = this.#lines.get(path) ?? [];
    const { folderMode = DEFAULT_MODES.dir, ...rest } = more ?? {};
    const marks = Object.keys(rest).length > 0 ? rest : undefined;
    if (isFolder) return { type: 'dir', mode: folderMode, marks };
    if (attribute === 'symlink') return { type: attribute, mode: DEFAULT_MODES.symlink, marks };
    return { type: 'file', mode: attribute, marks };
  }

  async save(handle: FileSystemFileHandle, changes: Change[]): Promise<void> {
    const isNews = (line: Line): boolean =>
      JSON.stringify(line) !== JSON.stringify(this.#lines.get(line[0]) ?? lineFor(line[0], null));
    const changed = changes.map(({ path, entry }) => lineFor(path, entry)).filter(isNews);
    if (changed.length === 0) return;
    const bytes = encode(changed.map((line) => `\n${JSON.stringify(line)}`).join(''));
    await replaceTail(handle, this.#size, bytes);
    this.#size += bytes.length;
    for (const line of changed) this.#lines.set(line[0], line);
  }
}
