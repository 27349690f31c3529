import { makeDirectories } from '../../fs/files.js';
import { dirname } from '../../fs/path.js';
import { newEntry, type ReadableTree } from '../../fs/tree.js';
import { TreeFileSystem } from '../../fs/tree-file-system.js';
import type { Staged, Store } from '../store.js';
import { changesIn } from './checkpoint.js';
import { Overlay } from './overlay.js';

// Bytes that have lost their place are kept where a person can find them.

/** A folder for one occasion, which is not there yet. */
export async function newRefuge(tree: ReadableTree): Promise<string> {
  let home = '/lost+found';
  while (((await tree.stat(home))?.type ?? 'dir') !== 'dir') home += '+';
  let time = Date.now();
  const names = (await tree.stat(home)) ? (await tree.list(home)).map(({ name }) => name) : [];
  while (names.some((name) => name.startsWith(`${time}`))) time++;
  return `${home}/${time}`;
}

export async function setAside(overlay: Overlay, path: string, data: Uint8Array, staged?: Staged): Promise<void> {
  await makeDirectories(new TreeFileSystem(overlay), dirname(path));
  overlay.set(path, { entry: newEntry('file', data), base: '', staged });
}

/** Writes what is left of a damaged journal straight to the store, and says where. */
export async function storeWreckage(store: Store, wreckage: Uint8Array): Promise<string> {
  const overlay = new Overlay(store);
  const path = `${await newRefuge(store)}/journal`;
  await setAside(overlay, path, wreckage);
  const [failure] = (await store.apply(changesIn(overlay)))?.values() ?? [];
  if (failure) throw failure;
  return path;
}
