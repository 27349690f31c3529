import { type ConfigEdit, editConfig } from '../config/edit.js';
import type { FileSystem } from '../fs/file-system.js';
import { readText } from '../fs/files.js';
import { type Lockfile, withLockfile } from '../fs/lockfile.js';

/** Makes the edits to the locked file, and commits it. */
export async function commitConfigEdits(fs: FileSystem, lock: Lockfile, edits: ConfigEdit[]): Promise<void> {
  const before = (await readText(fs, lock.path)) ?? '';
  const after = edits.reduce((text, edit) => editConfig(text, lock.path, edit), before);
  if (after === before) return;
  await lock.write(after);
  // A config file can hold credentials, so one that was private stays so.
  const mode = (await fs.stat(lock.path))?.mode;
  if (mode !== undefined) await fs.chmod(lock.lockPath, mode);
  await lock.commit();
}

export function editConfigFile(fs: FileSystem, path: string, edits: ConfigEdit[]): Promise<void> {
  return withLockfile(fs, path, (lock) => commitConfigEdits(fs, lock, edits));
}
