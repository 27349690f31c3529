import { RefkeepError } from '../../base/errors.js';
import { Config } from '../../config/config.js';
import type { GitObject } from '../../objects/ids.js';
import { linksOf } from '../../objects/parse.js';
import { HEADS } from '../../refs/names.js';
import type { Draft } from '../../repository/api.js';
import { usersOf } from '../commits.js';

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

/** A repository that is pushed to, with its refs and the branch of its `HEAD` as they were when it was asked. */
interface Receiver {
  repo: Draft;
  refs: Map<string, string>;
  head: string | undefined;
}

/** Makes a pushed change there, or gives git's reason not to. `drops` says that the ref would lose commits. */
export async function receivePush(
  sender: Draft,
  { repo, refs, head }: Receiver,
  { oid, target }: { oid: string | null; target: string },
  drops: boolean,
): Promise<string | undefined> {
  const config = new Config(await repo.listConfig());
  const options = { expect: refs.get(target) ?? 'absent', message: 'push' };
  const isCheckedOut = (await usersOf(repo, target)).length > 0;
  if (!oid) {
    if (target.startsWith(HEADS) && config.boolean('receive.denyDeletes')) return 'deletion prohibited';
    if (target === head || isCheckedOut) return 'deletion of the current branch prohibited';
    return void (await repo.deleteRef(target, options));
  }
  if (isCheckedOut) return 'branch is currently checked out';
  if (drops && target.startsWith(HEADS) && config.boolean('receive.denyNonFastForwards')) return 'non-fast-forward';
  await copyObjects(sender, repo, [oid]);
  await repo.updateRef(target, oid, options);
}
