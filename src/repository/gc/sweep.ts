import { randomHex, sameBytes } from '../../base/bytes.js';
import { ignore } from '../../base/errors.js';
import type { FileSystem } from '../../fs/file-system.js';
import { makeDirectories, removeTree, writeText } from '../../fs/files.js';
import { withLockfile } from '../../fs/lockfile.js';
import { dirname, join } from '../../fs/path.js';
import { sibling } from '../../objects/pack.js';
import type { PackFiles } from '../../objects/pack-writer.js';
import type { Operation } from '../engine.js';
import type { Source } from './inventory.js';

// A gc's changes to the folder of objects. On a disk, a crash between any two steps leaves a sound repository.

/** The index first: without it, no reader looks at the rest. */
const PACK_PARTS = ['idx', 'pack', 'rev', 'bitmap', 'mtimes'];

/** Gives the bytes that it has added. The pack may be there already, as its name says. */
export async function storePack(fs: FileSystem, folder: string, { name, files }: PackFiles): Promise<number> {
  await makeDirectories(fs, folder);
  let added = 0;
  for (const [extension, bytes] of files) {
    const [path, temporary] = [join(folder, `${name}.${extension}`), join(folder, `tmp_pack_${randomHex(6)}`)];
    const old = await fs.readFile(path);
    if (old && sameBytes(old, bytes)) continue;
    try {
      await fs.writeFile(temporary, bytes);
      await fs.sync?.(temporary);
      await fs.rename(temporary, path);
    } catch (error) {
      await fs.unlink(temporary).catch(() => {});
      throw error;
    }
    added += bytes.length - (old?.length ?? 0);
  }
  await fs.sync?.(folder);
  return added;
}

/** Gives the bytes that it has freed. */
export async function removeFiles(fs: FileSystem, paths: string[]): Promise<number> {
  let freed = 0;
  for (const path of paths) {
    freed += (await fs.lstat(path))?.size ?? 0;
    await fs.unlink(path).catch(ignore('ENOENT'));
  }
  return freed;
}

export const filesOfPack = (path: string): string[] => PACK_PARTS.map((extension) => sibling(path, extension));

/** Removes sources, and before them the caches of git's that would name what is gone. Gives the bytes freed. */
export async function removeSources(
  { fs, objects: { directory } }: Operation,
  sources: Source[],
  losesObjects: boolean,
): Promise<number> {
  const [folder, info] = [join(directory, 'pack'), join(directory, 'info')];
  const [loose, packs] = [true, false].map((wanted) =>
    sources.flatMap(({ kind, path }) => ((kind === 'loose') === wanted ? [path] : [])),
  );
  for (const name of losesObjects ? ['commit-graph', 'commit-graphs'] : []) await removeTree(fs, join(info, name));
  const namesInFolder = async (): Promise<string[]> =>
    ((await fs.readdir(folder)) ?? []).map(({ name }) => name).sort();
  for (const name of packs.length > 0 ? await namesInFolder() : [])
    if (name.startsWith('multi-pack-index')) await removeTree(fs, join(folder, name));
  const freed = await removeFiles(fs, [...packs.flatMap(filesOfPack), ...loose]);
  for (const emptied of new Set(loose.map(dirname)))
    await fs.rmdir(emptied).catch(ignore('ENOTEMPTY', 'ENOENT', 'EEXIST'));
  // For servers that only hand out files.
  if (await fs.stat(join(info, 'packs'))) {
    const lines = (await namesInFolder()).flatMap((name) => (name.endsWith('.pack') ? [`P ${name}\n`] : []));
    await writeText(fs, join(info, 'packs'), `${lines.join('')}\n`);
  }
  return freed;
}

/** A fetch would tell the server that we have the commits that are gone. If one is under way, the next gc does this. */
export async function forgetShallow({ fs, layout, objects }: Operation): Promise<void> {
  const present = async (): Promise<[string[], isAll: boolean]> => {
    objects.refresh();
    const [all, left] = [await objects.shallow(), [] as string[]];
    for (const oid of all) if (await objects.typeOf(oid)) left.push(oid);
    return [left, left.length === all.size];
  };
  if ((await present())[1]) return;
  await withLockfile(fs, join(layout.commondir, 'shallow'), async (lock) => {
    const [left] = await present();
    if (left.length === 0) return fs.unlink(lock.path);
    await lock.write(left.map((oid) => `${oid}\n`).join(''));
    await lock.commit();
  }).catch(ignore('LOCKED'));
}
