import { join } from '../../fs/path.js';
import type { Found } from '../../repository/gc/types.js';
import type { Command, Context } from '../context.js';
import { unsupported } from '../exit.js';
import { parseOptions } from '../options.js';

const SYNOPSIS = 'git fsck [--unreachable] [--[no-]dangling] [--no-reflogs] [--lost-found]';
const SPEC =
  'unreachable dangling reflogs lost-found full connectivity-only progress !strict !root !tags cache !name-objects !v|verbose !references';
/** Git's exit code for an object that is needed and not there. */
const BROKEN_LINKS = 2;

/** A blob's file has its contents, and any other its id. */
async function saveFound({ repo, info }: Context, { oid, type }: Found): Promise<void> {
  const folder = join(info.commondir, `lost-found/${type === 'commit' ? 'commit' : 'other'}`);
  const blob = type === 'blob' ? await repo.readObject(oid) : null;
  await repo.fs.promises.mkdir(folder, { recursive: true });
  await repo.fs.promises.writeFile(join(folder, oid), blob?.data ?? `${oid}\n`);
}

/** It checks that all that is needed is there, as `--connectivity-only` does, and not that each object is well formed. */
export const fsck: Command = async (context, argv) => {
  const options = parseOptions(argv, SPEC, SYNOPSIS);
  if (options.args.length > 0) unsupported('naming the objects to start from');
  const saves = options.has('lost-found');
  const { unreachable, missing } = await context.repo.surveyObjects({
    reflogs: options.last('reflogs') !== false && !saves,
  });
  for (const { oid, type = 'object' } of missing) context.say(`missing ${type} ${oid}`);
  for (const object of unreachable) {
    if (options.has('unreachable')) context.say(`unreachable ${object.type} ${object.oid}`);
    else if (object.dangling) {
      if (options.last('dangling') !== false) context.say(`dangling ${object.type} ${object.oid}`);
      if (saves) await saveFound(context, object);
    }
  }
  return missing.length > 0 ? BROKEN_LINKS : 0;
};
