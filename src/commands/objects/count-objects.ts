import { ignore } from '../../base/errors.js';
import { join, resolvePath } from '../../fs/path.js';
import type { FsPromises, Stats } from '../../fs/promises.js';
import { idSize, isFullId } from '../../objects/ids.js';
import { PackIndex } from '../../objects/pack-index.js';
import type { Command } from '../context.js';
import { usage } from '../exit.js';
import { plural } from '../formats/messages.js';
import { parseOptions } from '../options.js';

const SYNOPSIS = 'git count-objects [-v] [-H | --human-readable]';
const PACK_PART = /\.(pack|idx|rev|bitmap|keep|promisor|mtimes)$/;
/** Git counts what loose objects take on the disk, and a usual disk has blocks of this size. */
const BLOCK = 4096;

function inUnits(bytes: number): string {
  const power = [3, 2, 1].find((n) => bytes > 1024 ** n);
  if (power === undefined) return plural(bytes, 'byte');
  return `${(bytes / 1024 ** power).toFixed(2)} ${' KMG'[power]}iB`;
}

/** Each name in the folder, with its stats. A gc may remove any of them meanwhile. */
async function filesIn(fs: FsPromises, folder: string): Promise<[string, Stats][]> {
  const names = (await fs.readdir(folder).catch(ignore('ENOENT', 'ENOTDIR'))) ?? [];
  const stats = await Promise.all(names.map((name) => fs.lstat(join(folder, name)).catch(ignore('ENOENT'))));
  return stats.flatMap((stat, i): [string, Stats][] => (stat ? [[names[i], stat]] : []));
}

export const countObjects: Command = async (context, argv) => {
  const options = parseOptions(argv, 'v|verbose H|human-readable', SYNOPSIS);
  if (options.args.length > 0) usage(SYNOPSIS);
  const { commondir, objectFormat } = context.info;
  const [fs, directory] = [context.repo.fs.promises, join(commondir, 'objects')];
  const folders = ((await fs.readdir(directory).catch(ignore('ENOENT'))) ?? []).filter((name) =>
    /^[0-9a-f]{2}$/.test(name),
  );
  const [packed, ...listings] = await Promise.all(
    ['pack', ...folders].map((name) => filesIn(fs, join(directory, name))),
  );
  const files = listings.flatMap((listing, i) => listing.map(([name, { size }]) => ({ oid: folders[i] + name, size })));
  const loose = files.filter(({ oid }) => isFullId(oid, objectFormat));
  const looseSize = loose.reduce((sum, { size }) => sum + Math.ceil(size / BLOCK) * BLOCK, 0);
  const isHuman = options.has('human-readable');
  const shown = (bytes: number): string => (isHuman ? inUnits(bytes) : String(Math.floor(bytes / 1024)));
  if (!options.has('verbose'))
    return void context.say(`${loose.length} objects, ${shown(looseSize)}${isHuman ? '' : ' kilobytes'}`);

  const sizes = new Map(packed.map(([name, { size }]) => [name, size]));
  const isWhole = (name: string): boolean =>
    PACK_PART.test(name) && ['.pack', '.idx'].every((part) => sizes.has(name.replace(PACK_PART, part)));
  const indexes: PackIndex[] = [];
  for (const name of [...sizes.keys()].filter((name) => name.endsWith('.idx') && isWhole(name))) {
    const path = join(directory, `pack/${name}`);
    const bytes = await fs.readFile(path);
    indexes.push(await PackIndex.open(async (start, end) => bytes.subarray(start, end), path, idSize(objectFormat)));
  }
  let packable = 0;
  for (const { oid } of loose)
    if ((await Promise.all(indexes.map((index) => index.offsetOf(oid)))).some(Boolean)) packable++;
  const garbage = [
    ...files.flatMap(({ oid, size }) => (isFullId(oid, objectFormat) ? [] : [size])),
    ...[...sizes].flatMap(([name, size]) => (isWhole(name) || name.startsWith('multi-pack-index') ? [] : [size])),
  ];
  const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);
  const facts = {
    count: loose.length,
    size: shown(looseSize),
    'in-pack': sum(indexes.map(({ count }) => count)),
    packs: indexes.length,
    'size-pack': shown(
      sum([...sizes].flatMap(([name, size]) => (isWhole(name) && /\.(pack|idx)$/.test(name) ? [size] : []))),
    ),
    'prune-packable': packable,
    garbage: garbage.length,
    'size-garbage': shown(sum(garbage)),
  };
  for (const [name, value] of Object.entries(facts)) context.say(`${name}: ${value}`);
  const alternates = await fs.readFile(join(directory, 'info/alternates'), 'utf8').catch(ignore('ENOENT'));
  for (const line of alternates?.match(/^[^#\n].*/gm) ?? []) context.say(`alternate: ${resolvePath(directory, line)}`);
  return 0;
};
