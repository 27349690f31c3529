import { join } from '../../fs/path.js';
import { parseCutoff } from '../../revisions/dates.js';
import type { Command } from '../context.js';
import { die, unsupported, usage } from '../exit.js';
import { parseOptions } from '../options.js';

const GC = 'git gc [--auto] [--quiet] [--prune=<date> | --no-prune]';
const PRUNE = 'git prune [-n] [-v] [--expire <time>]';

export const gc: Command = async (context, argv) => {
  const spec = 'q|quiet prune? auto force aggressive !cruft !max-cruft-size= !detach !keep-largest-pack !expire-to=';
  const options = parseOptions(argv, spec, GC);
  if (options.args.length > 0) usage(GC);
  const prune = options.last('prune') === false ? 'never' : options.string('prune');
  if (prune !== undefined && parseCutoff(prune, context.info.now) === null)
    die(`failed to parse prune expiry value ${prune}`);
  if (options.has('aggressive'))
    context.hint('gcAggressive', 'refkeep computes no deltas, so --aggressive packs no tighter');
  await context.repo.gc({ prune, auto: options.has('auto') });
  return 0;
};

export const prune: Command = async (context, argv) => {
  const options = parseOptions(argv, 'n|dry-run v|verbose progress expire= !exclude-promisor-objects', PRUNE);
  if (options.args.length > 0) unsupported('naming further commits to keep');
  const expire = options.last('expire') === false ? 'never' : (options.string('expire') ?? 'now');
  if (parseCutoff(expire, context.info.now) === null) die(`malformed expiration date '${expire}'`);
  const dryRun = options.has('dry-run');
  const { listed = [] } = await context.repo.gc({ prune: expire, dryRun, looseOnly: true });
  listed.sort((a, b) => (a.oid < b.oid ? -1 : 1));
  for (const { oid, type = 'unknown', isGarbage } of listed)
    if (isGarbage && (dryRun || options.has('verbose'))) context.say(`${oid} ${type}`);
  const { dir, commondir } = context.info;
  const objects = join(commondir, 'objects').replace(join(dir ?? commondir, ''), dir ? '' : './');
  for (const { oid, isPacked } of listed)
    if (isPacked && dryRun) context.say(`rm -f ${objects}/${oid.slice(0, 2)}/${oid.slice(2)}`);
  return 0;
};
