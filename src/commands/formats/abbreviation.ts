import type { Context } from '../context.js';
import { Exit } from '../exit.js';

/** What `--abbrev[=<n>]` or `--no-abbrev` does to an id. */
export function abbreviation({ repo }: Context, option: string | boolean): (oid: string) => Promise<string> {
  if (typeof option === 'string' && !/^-?\d+$/.test(option))
    throw new Exit(129, "error: option `abbrev' expects a numerical value\n");
  if (option === false || option === '0') return async (oid) => oid;
  const known = new Map<string, Promise<string>>();
  return (oid) => {
    if (!known.has(oid))
      known.set(oid, repo.abbreviate(oid, option === true ? {} : { length: Math.max(0, Number(option)) }));
    return known.get(oid) as Promise<string>;
  };
}
