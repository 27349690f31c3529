import { isValidName } from '../../refs/names.js';
import type { ListOptions } from '../../refs/types.js';
import type { Context } from '../context.js';
import { die, Exit } from '../exit.js';
import { type Options, refuseColor } from '../options.js';
import { compileSort } from './sorting.js';
import type { Item } from './values.js';

/** The options that `for-each-ref`, `branch` and `tag` share. */
export const LISTING_OPTIONS = 'format= sort= color? omit-empty merged* no-merged* contains* no-contains*';
export const FILTERS = ['points-at', 'merged', 'no-merged', 'contains', 'no-contains'];

/** The refs that resolve and that `matches` accepts, with git's warnings for the broken ones. */
export async function readItems(
  context: Context,
  options: ListOptions,
  matches: (name: string) => boolean,
): Promise<Item[]> {
  const items: Item[] = [];
  for (const ref of await context.repo.listRefs({ ...options, includeBroken: true })) {
    const { name, oid, target } = ref;
    if (oid) {
      if (matches(name)) items.push({ ...ref, oid, target: target && (await context.follow(name))?.name });
    } else if (!isValidName(name)) context.warn(`ignoring ref with broken name ${name}`);
    else if (!target) context.warn(`ignoring broken ref ${name}`);
  }
  context.expectRefs(items);
  return items;
}

async function filterArguments(context: Context, options: Options): Promise<Map<string, string[]>> {
  const found = new Map(FILTERS.map((name): [string, string[]] => [name, []]));
  const refuse = (message: string): never => {
    throw new Exit(129, `error: ${message}\n`);
  };
  for (const { name, value } of options.given) {
    if (!found.has(name)) continue;
    if (value === false) {
      found.set(name, []);
      continue;
    }
    const text = value === true ? 'HEAD' : value;
    const oid = await context.oid(text);
    if (name === 'points-at') found.get(name)?.push(oid ?? refuse(`malformed object name '${text}'`));
    else if (name.endsWith('merged')) {
      found
        .get(name)
        ?.push(
          (await context.commit(oid ?? die(`malformed object name ${text}`))) ??
            refuse(`option \`${name}' must point to a commit`),
        );
    } else
      found
        .get(name)
        ?.push(
          (await context.commit(oid ?? refuse(`malformed object name ${text}`))) ?? refuse(`no such commit ${text}`),
        );
  }
  return found;
}

async function pointsAt(context: Context, item: Item, oids: string[]): Promise<boolean> {
  if (oids.includes(item.oid) || oids.includes(item.peeled ?? '')) return true;
  // Any tag in a chain of them counts.
  const inner =
    item.peeled &&
    /^object (\w+)\ntype tag\n/.exec(new TextDecoder().decode((await context.object(item.oid))?.data))?.[1];
  return Boolean(inner) && pointsAt(context, { ...item, oid: inner as string }, oids);
}

/** Compiles the filters and the order that `options` ask for. `sortSetting` names the config key with defaults. */
export async function compileSelection(
  context: Context,
  options: Options,
  sortSetting?: string,
): Promise<(items: Item[]) => Promise<Item[]>> {
  refuseColor(options);
  const filters = await filterArguments(context, options);
  const defaults = sortSetting ? context.config.all(sortSetting).map(String) : [];
  const cleared = options.given.some(({ name, value }) => name === 'sort' && value === false);
  const keys = [...(cleared ? [] : defaults.length > 0 ? defaults : ['refname']), ...options.strings('sort')];
  const sort = await compileSort(context, keys, options.has('ignore-case'));
  return async (all) => {
    let items = all;
    const commitOf = ({ oid, peeled }: Item): string => peeled ?? oid;
    for (const [name, oids] of filters) {
      if (oids.length === 0) continue;
      const verdicts = await (name === 'points-at'
        ? Promise.all(items.map((item) => pointsAt(context, item, oids)))
        : context.repo.relate(items.map(commitOf), name.endsWith('merged') ? 'reachedBy' : 'reaching', oids));
      items = items.filter((_, i) => verdicts[i] !== name.startsWith('no-'));
      if (!name.startsWith('no-')) continue;
      const commits = await Promise.all(items.map((item) => context.commit(commitOf(item), true)));
      items = items.filter((_, i) => commits[i]);
    }
    return sort(items);
  };
}

export async function printItems(
  context: Context,
  items: Item[],
  format: (item: Item) => Promise<string>,
  options: Options,
): Promise<void> {
  context.expectRefs(items);
  for (const item of items) {
    const line = await format(item);
    if (line !== '' || !options.has('omit-empty')) context.say(line);
  }
}
