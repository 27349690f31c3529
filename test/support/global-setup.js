import { existsSync, mkdtempSync, realpathSync, rmSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

function hasRoom(folder) {
  const { bavail = 0, bsize = 0 } = existsSync(folder) ? statfsSync(folder) : {};
  return bavail * bsize > 4 * 2 ** 30;
}

/** Browser profiles go to a RAM disk if there is one, where flushes cost nothing, unless they must be `onDisk`. */
export default function setup({ onDisk = false } = {}) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'refkeep-test-')));
  process.env.REFKEEP_SCRATCH = scratch;
  process.env.REFKEEP_PROFILES = !onDisk && hasRoom('/dev/shm') ? mkdtempSync('/dev/shm/refkeep-test-') : scratch;
  const folders = new Set([scratch, process.env.REFKEEP_PROFILES]);
  return () => {
    for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  };
}
