import { asRefkeepError, RefkeepError } from '../../base/errors.js';
import { glob } from '../../base/glob.js';
import type { Tick } from '../../base/progress.js';
import { withLockfile } from '../../fs/lockfile.js';
import type { OptimizeOutcome } from '../../refs/backend.js';
import { isPerWorktree, isValidName } from '../../refs/names.js';
import type { OptimizeOptions } from '../../refs/types.js';
import { requireNoLeftover, writePackedRefs } from './files-writer.js';
import type { PackedValue } from './packed-refs.js';
import type { RefFiles } from './ref-files.js';

/** Git's measure: five loose refs for each doubling of the packed ones, which it takes for 100 bytes each. */
function worthPacking(looseCount: number, packedSize: number): boolean {
  return looseCount >= Math.max(16, 5 * Math.floor(Math.log2(Math.max(1, packedSize / 100))));
}

/** Moves loose refs into `packed-refs`. */
export async function packRefs(files: RefFiles, options: OptimizeOptions, tick: Tick): Promise<OptimizeOutcome> {
  const { include = [], exclude = [], all = include.length === 0, prune = true, auto } = options;
  const included = (all ? ['*'] : include.length > 0 ? include : ['refs/tags/*']).map((pattern) => glob(pattern));
  const excluded = exclude.map((pattern) => glob(pattern));
  const isWanted = (name: string): boolean =>
    isValidName(name) &&
    !isPerWorktree(name) &&
    included.some((test) => test(name)) &&
    !excluded.some((test) => test(name));
  const failures: RefkeepError[] = [];
  const packing = new Map<string, PackedValue>();

  const gather = async (): Promise<void> => {
    const names = (await files.looseNames('refs/')).filter(isWanted);
    for (const [done, name] of names.entries()) {
      await tick('refs', done, names.length);
      const oid = (await files.loose(name))?.oid;
      const peeled = oid && (await files.host.peel(oid));
      if (oid && peeled !== undefined) packing.set(name, { oid, peeled });
      else if (oid)
        failures.push(
          new RefkeepError('MISSING_OBJECT', `${name} does not point to a valid object!`, { ref: name, oid }),
        );
    }
    await tick('refs', names.length, names.length);
  };

  if (auto) {
    await gather();
    if (!worthPacking(packing.size, (await files.packed()).size)) return { changed: false, failures: [] };
    packing.clear();
    failures.length = 0;
  }
  await withLockfile(files.fs, files.packedPath, async (lock) => {
    await requireNoLeftover(files, lock);
    await gather();
    await writePackedRefs(files, lock, await (await files.packed()).edited(packing, files.host.peel));
  });
  // A loose file goes only under its own lock, and only if it still holds what was packed.
  for (const [name, { oid }] of prune ? packing : []) {
    const path = files.refPath(name);
    const remove = async (): Promise<void> => {
      if ((await files.loose(name))?.oid === oid) await files.fs.unlink(path);
    };
    await withLockfile(files.fs, path, remove, { followSymlinks: false }).catch((error: unknown) => {
      const failure = asRefkeepError(error);
      if (failure.code !== 'ENOENT') failures.push(failure);
    });
    await files.prune(name);
  }
  return { changed: packing.size > 0, failures };
}
