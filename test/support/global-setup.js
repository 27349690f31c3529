import { accessSync, constants, mkdtempSync, realpathSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const RAM_DISK = '/dev/shm';

/** A new folder on the RAM disk, if that has room and lets programs such as hooks run. */
function folderInMemory() {
  let folder;
  try {
    const { bavail, bsize } = statfsSync(RAM_DISK);
    if (bavail * bsize < 4 * 2 ** 30) return undefined;
    folder = mkdtempSync(join(RAM_DISK, 'refkeep-test-'));
    writeFileSync(join(folder, 'program'), '', { mode: 0o755 });
    accessSync(join(folder, 'program'), constants.X_OK);
    return folder;
  } catch {
    if (folder) rmSync(folder, { recursive: true });
    return undefined;
  }
}

/** Scratch folders go to memory if they can, where flushes cost nothing, unless all must be `onDisk`. */
export default function setup({ onDisk = false } = {}) {
  const disk = realpathSync(mkdtempSync(join(tmpdir(), 'refkeep-test-')));
  const scratch = (!onDisk && folderInMemory()) || disk;
  Object.assign(process.env, { REFKEEP_DISK: disk, REFKEEP_SCRATCH: scratch });
  return () => {
    for (const folder of new Set([disk, scratch])) rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  };
}
