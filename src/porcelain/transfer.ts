import { RefkeepError } from '../base/errors.js';
import type { GitObject } from '../objects/ids.js';
import { linksOf } from '../objects/parse.js';
import type { Draft } from '../repository/api.js';

/**
 * Gives `to` all that the tips reach in `from`. An object is written after those that it names, so one that is there
 * has all that it needs, even if an earlier copy was cut short.
 */
export async function copyObjects(from: Draft, to: Draft, tips: string[]): Promise<void> {
  const seen = new Set<string>();
  const stack: (string | GitObject)[] = [...tips];
  for (let next = stack.pop(); next; next = stack.pop()) {
    if (typeof next !== 'string') await to.writeObject(next.type, next.data);
    else if (!seen.has(next) && seen.add(next) && !(await to.readTypes([next]))[0]) {
      const object = await from.readObject(next);
      if (!object) throw new RefkeepError('MISSING_OBJECT', `unable to read ${next}`, { oid: next });
      stack.push(object);
      for (const { oid } of linksOf(next, object)) stack.push(oid);
    }
  }
}
