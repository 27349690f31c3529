import { basename, dirname } from '../../fs/path.js';
import { isDomError, orNull } from './files.js';
import { fromOpfsName, PRIVATE_FOLDER, toOpfsName } from './names.js';

/** After so many lookups in one directory, listing it is cheaper than asking for each name. */
const LOOKUPS_BEFORE_LISTING = 32;

export interface Folder {
  handle: FileSystemDirectoryHandle;
  /** `null` for a name that is known to be absent. */
  children: Map<string, Found>;
  complete: boolean;
}
export interface Leaf {
  handle: FileSystemFileHandle;
  file?: File;
}
type Found = Folder | Leaf | null;

export const isFolder = (node: Found | undefined): node is Folder => Boolean(node && 'children' in node);

export function newFolder(handle: FileSystemDirectoryHandle, complete = false): Folder {
  return { handle, children: new Map(), complete };
}

export async function fileOf(leaf: Leaf): Promise<File> {
  leaf.file ??= await leaf.handle.getFile();
  return leaf.file;
}

export async function complete(folder: Folder): Promise<void> {
  if (folder.complete) return;
  for await (const handle of folder.handle.values()) {
    const name = fromOpfsName(handle.name);
    if (handle.name === PRIVATE_FOLDER || folder.children.get(name)) continue;
    folder.children.set(name, handle.kind === 'directory' ? newFolder(handle) : { handle });
  }
  folder.complete = true;
}

async function lookUp(folder: Folder, name: string): Promise<Found> {
  try {
    return { handle: await folder.handle.getFileHandle(toOpfsName(name)) };
  } catch (error) {
    if (!isDomError(error, 'TypeMismatchError')) return orNull(error);
    return folder.handle.getDirectoryHandle(toOpfsName(name)).then((handle) => newFolder(handle), orNull);
  }
}

/** The handles below a folder, as far as they have been asked for. */
export class Handles {
  readonly root: Folder;

  constructor(root: FileSystemDirectoryHandle) {
    this.root = newFolder(root);
  }

  /** What is known without asking; `undefined` if that is not enough. */
  known(path: string): Found | undefined {
    let node: Found | undefined = this.root;
    if (path === '/') return node;
    for (const name of path.slice(1).split('/')) {
      if (node === undefined) return node;
      if (!isFolder(node)) return null;
      node = node.children.has(name) || !node.complete ? node.children.get(name) : null;
    }
    return node;
  }

  async find(path: string): Promise<Found> {
    const known = this.known(path);
    if (known !== undefined) return known;
    const parent = await this.find(dirname(path));
    if (!isFolder(parent)) return null;
    const name = basename(path);
    if (parent.children.size >= LOOKUPS_BEFORE_LISTING) await complete(parent);
    else if (!parent.children.has(name)) {
      const found = await lookUp(parent, name);
      if (!parent.children.has(name)) parent.children.set(name, found);
    }
    return parent.children.get(name) ?? null;
  }

  /** Asks the browser anew about these paths and the folders that they are in. A folder among them is listed anew. */
  async refresh(paths: string[]): Promise<void> {
    const asked = new Map<string, Promise<Found>>([['/', Promise.resolve(this.root)]]);
    const askOnce = (path: string): Promise<Found> =>
      asked.get(path) ?? (asked.set(path, ask(path)).get(path) as Promise<Found>);
    const ask = async (path: string): Promise<Found> => {
      const [parent, name] = [await askOnce(dirname(path)), basename(path)];
      if (!isFolder(parent)) return null;
      const old = parent.children.get(name);
      const stays = isFolder(old) && (await parent.handle.getDirectoryHandle(toOpfsName(name)).catch(() => null));
      const found = stays ? old : await lookUp(parent, name);
      parent.children.set(name, found);
      return found;
    };
    for (const found of await Promise.all(paths.map(askOnce))) if (isFolder(found)) found.complete = false;
  }
}
