import { lowerAscii } from '../../base/glob.js';
import { compareBytes } from '../../base/text.js';
import type { Context } from '../context.js';
import { unsupported } from '../exit.js';
import { compileAtom } from './atoms.js';
import { type Item, textOf, type Value } from './values.js';

/** As `strverscmp(3)`: runs of digits compare as numbers, and ones with leading zeros as fractions. */
function compareVersions(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  let start = at;
  while (/\d/.test(a[start - 1] ?? '')) start--;
  const [x, y] = [a, b].map((text) => /^\d*/.exec(text.slice(start))?.[0] ?? '');
  if (x && y && x[0] !== '0' && y[0] !== '0' && x.length !== y.length) return x.length - y.length;
  // After nothing but zeros, the run that goes on is the smaller fraction.
  const goesOn = [x, y].map((run) => Number(run.length > at - start));
  if (/^0+$/.test(a.slice(start, at)) && goesOn[0] !== goesOn[1]) return goesOn[1] - goesOn[0];
  return compareBytes(a, b);
}

/** Compiles `--sort` keys, of which the last counts most. Refs that they do not tell apart go by name. */
export async function compileSort(
  context: Context,
  keys: string[],
  ignoreCase: boolean,
): Promise<(items: Item[]) => Promise<Item[]>> {
  const compareText = (a: string, b: string): number =>
    ignoreCase ? compareBytes(lowerAscii(a), lowerAscii(b)) : compareBytes(a, b);
  const compiled = [];
  for (const key of keys.toReversed()) {
    const [, minus, version, name] = /^(-?)(v:|version:)?(.*)$/s.exec(key) as string[];
    if (version && context.config.entries.some((entry) => entry.key.startsWith('versionsort.')))
      unsupported('versionsort.suffix');
    const compare = (a: Value, b: Value): number => {
      if (version) return compareVersions(textOf(a), textOf(b));
      return typeof a === 'object' && typeof b === 'object' ? a.number - b.number : compareText(textOf(a), textOf(b));
    };
    compiled.push({ atom: await compileAtom(context, name), compare, sign: minus ? -1 : 1 });
  }
  const sorters = compiled;
  return async (items) => {
    if (sorters.length === 0 || items.length < 2) return items;
    const rows = [];
    for (const item of items) rows.push({ item, values: await Promise.all(sorters.map(({ atom }) => atom(item))) });
    rows.sort((a, b) => {
      // A detached HEAD comes first.
      let order = Number(b.item.description !== undefined) - Number(a.item.description !== undefined);
      for (const [i, { compare, sign }] of sorters.entries()) order ||= sign * compare(a.values[i], b.values[i]);
      return order || compareText(a.item.name, b.item.name);
    });
    return rows.map(({ item }) => item);
  };
}
