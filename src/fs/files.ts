import { hasCode, ignore } from '../base/errors.js';
import { decode, encode } from '../base/text.js';
import { type DirectoryEntry, type FileSystem, fileError } from './file-system.js';
import { dirname, isInside, join } from './path.js';
import { realFolder } from './real-path.js';

export async function readText(fs: FileSystem, path: string): Promise<string | null> {
  const bytes = await fs.readFile(path);
  return bytes && decode(bytes);
}

export async function writeText(fs: FileSystem, path: string, text: string): Promise<void> {
  await makeDirectories(fs, dirname(path));
  await fs.writeFile(path, encode(text));
}

/** Fails with `ENOTDIR`, naming it, if a file is in the way. */
export async function makeDirectories(fs: FileSystem, path: string, mode?: number): Promise<void> {
  let stat = await fs.stat(path);
  if (!stat) {
    await makeDirectories(fs, dirname(path), mode);
    try {
      return await fs.mkdir(path, mode);
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
      stat = await fs.stat(path);
    }
  }
  if (stat?.type !== 'dir') throw fileError('ENOTDIR', path);
}

/** Makes the parents of `path` and calls `create`; again if another process pruned them in between. */
export async function createWithParents(fs: FileSystem, path: string, create: () => Promise<void>): Promise<void> {
  for (let retries = 3; ; retries--) {
    try {
      await makeDirectories(fs, dirname(path));
      return await create();
    } catch (error) {
      if (retries === 0 || !hasCode(error, 'ENOENT')) throw error;
    }
  }
}

/**
 * Everything below `directory`, parents first, with names relative to it. With `followLinks`, a link to a folder counts
 * as that folder, unless the way there has come through it already.
 */
export async function walk(
  fs: FileSystem,
  directory: string,
  include: (entry: DirectoryEntry) => boolean = () => true,
  { followLinks = false } = {},
): Promise<DirectoryEntry[]> {
  const found: DirectoryEntry[] = [];
  /** `behind` are the real paths of the folders whose links led here. */
  const folders = [{ prefix: '', behind: [] as string[] }];
  for (const { prefix, behind } of folders) {
    const folder = prefix ? join(directory, prefix.slice(0, -1)) : directory;
    for (const child of (await fs.readdir(folder)) ?? []) {
      const entry = { ...child, name: prefix + child.name };
      let passed = behind;
      if (followLinks && child.type === 'symlink') {
        const here = await realFolder(fs, '/', folder);
        const target = await realFolder(fs, here, child.name).catch(ignore('ENOENT', 'ENOTDIR', 'ELOOP'));
        passed = [...behind, here];
        if (target && passed.some((path) => path === target || isInside(path, target))) continue;
        if (target) entry.type = 'dir';
      }
      if (!include(entry)) continue;
      found.push(entry);
      if (entry.type === 'dir') folders.push({ prefix: `${entry.name}/`, behind: passed });
    }
  }
  return found;
}

/** Removes a file or a whole directory, if it is there. */
export async function removeTree(fs: FileSystem, path: string): Promise<void> {
  const stat = await fs.lstat(path);
  if (!stat) return;
  if (stat.type !== 'dir') return fs.unlink(path).catch(ignore('ENOENT'));
  for (const { name } of (await fs.readdir(path)) ?? []) await removeTree(fs, join(path, name));
  if (path !== '/') await fs.rmdir(path).catch(ignore('ENOENT'));
}

/** Removes a directory that holds nothing but directories. False if there is a file in it. */
export async function removeEmptyTree(fs: FileSystem, path: string): Promise<boolean> {
  for (const { name, type } of (await fs.readdir(path)) ?? []) {
    if (type !== 'dir' || !(await removeEmptyTree(fs, join(path, name)))) return false;
  }
  await fs.rmdir(path).catch(ignore('ENOENT'));
  return true;
}

/** Removes the parents of `path` that are empty, up to but not including `root`. */
export async function pruneParents(fs: FileSystem, path: string, root: string): Promise<void> {
  try {
    for (let parent = dirname(path); isInside(parent, root); parent = dirname(parent)) await fs.rmdir(parent);
  } catch (error) {
    ignore('ENOTEMPTY', 'ENOENT', 'ENOTDIR', 'EEXIST')(error);
  }
}
