import { encode } from '../../base/text.js';
import type { Stamp } from '../../fs/file-system.js';
import { editionOf, tryHandle } from './files.js';

type Line = [path: string, edition: string, stamp: Stamp];

/** Past this, and twice what it needs, the file is written anew. */
const SPARE_LINES = 1000;

/**
 * OPFS gives a file the time of the checkpoint, and git's index has that of the call. This remembers the call's, in
 * JSON lines. It is only a cache: without a line, a file is hashed once more. So nothing is flushed, and nothing fails.
 */
export class OpfsStamps {
  #lines = new Map<string, Line>();
  #unsaved: Line[] = [];
  #stored = 0;
  #version = '';

  async load(folder: FileSystemDirectoryHandle): Promise<void> {
    try {
      const file = await (await folder.getFileHandle('stamps')).getFile();
      if (editionOf(file) === this.#version) return;
      const texts = (await file.text()).split('\n').filter((text) => text.endsWith(']'));
      [this.#version, this.#stored, this.#lines] = [editionOf(file), texts.length, new Map()];
      for (const text of texts) this.#keep(JSON.parse(text));
    } catch {}
  }

  of(path: string, file: File): Stamp | undefined {
    const line = this.#lines.get(path);
    return line?.[1] === editionOf(file) ? line[2] : undefined;
  }

  /** Whether another program has written the file since we did. */
  isOvertaken(path: string, file: File): boolean {
    return this.#lines.has(path) && !this.of(path, file);
  }

  /** No index names what is in `.git`, and updates of refs are to cost no further write. */
  set(path: string, file: File, { mtimeMs, ino }: Stamp): void {
    if (!path.includes('/.git/')) this.#unsaved.push(this.#keep([path, editionOf(file), { mtimeMs, ino }]));
  }

  delete(path: string): void {
    this.#lines.delete(path);
  }

  async save(folder: FileSystemDirectoryHandle): Promise<void> {
    const added = this.#unsaved.splice(0);
    if (added.length === 0) return;
    const anew = this.#stored > 2 * this.#lines.size + SPARE_LINES;
    const lines = anew ? [...this.#lines.values()] : added;
    try {
      const file = await folder.getFileHandle('stamps', { create: true });
      const handle = await tryHandle(file);
      try {
        if (anew) handle.truncate(0);
        handle.write(encode(lines.map((line) => `\n${JSON.stringify(line)}`).join('')), { at: handle.getSize() });
      } finally {
        handle.close();
      }
      this.#stored = (anew ? 0 : this.#stored) + lines.length;
      this.#version = editionOf(await file.getFile());
    } catch {}
  }

  #keep(line: Line): Line {
    this.#lines.set(line[0], line);
    return line;
  }
}
