import type { RefkeepError } from '../base/errors.js';
import { reaches } from '../porcelain/ancestry.js';
import type { Draft } from '../repository/api.js';
import { applyRefspecs } from '../revisions/tracking.js';
import { type Describe, editsFor, type Invocation } from './invocation.js';
import type { Written } from './ref-files.js';

const TAGS = 'refs/tags/';

/** Whether `to` reaches `from`, asked once for each pair. */
function fastForwards(repo: Draft): (from: string, to: string) => Promise<boolean> {
  const answers = new Map<string, Promise<boolean>>();
  return (from, to) =>
    answers.get(from + to) ?? (answers.set(from + to, reaches(repo, to, from)).get(from + to) as Promise<boolean>);
}

/** Git names a new ref for what it is called on the remote. */
async function kindsOfRefs(repo: Draft): Promise<(ref: string) => string> {
  const refspecs = (await repo.listConfig()).flatMap(({ key, value }) =>
    /^remote\..*\.fetch$/.test(key) ? [value] : [],
  );
  return (ref) => {
    const sources = refspecs.flatMap((refspec) => applyRefspecs([refspec], ref, true) ?? []);
    // The refspec for branches fits nearly any tracking ref, so another that fits too was written for this one.
    const source =
      sources.find((name) => !name.startsWith('refs/heads/')) ?? (ref.startsWith(TAGS) ? ref : 'refs/heads/');
    return source.startsWith(TAGS) ? 'tag' : source.startsWith('refs/heads/') ? 'head' : 'ref';
  };
}

/**
 * Stores what a fetch has learnt, as git does: what is pruned goes first, and a ref that cannot be written holds up no
 * other. Gives the first such ref's error. `action` is git's command line, with which its messages start.
 */
export async function storeFetched(call: Invocation, action: string): Promise<RefkeepError | undefined> {
  const { repo } = call;
  const changes = await call.changes();
  const [isFastForward, kindOf] = [fastForwards(repo), await kindsOfRefs(repo)];
  const describe: Describe = async ({ ref, from, to }) => {
    if (typeof to !== 'string') return { message: 'fetch', expect: undefined };
    if (typeof from !== 'string') return { message: `${action}: storing ${kindOf(ref)}` };
    if (ref.startsWith(TAGS)) return { message: `${action}: updating tag` };
    return { message: `${action}: ${(await isFastForward(from, to)) ? 'fast-forward' : 'forced-update'}` };
  };
  await call.apply(
    changes.filter(({ to }) => to === null),
    () => ({ message: 'fetch: prune', expect: undefined }),
  );
  const updates = changes.filter(({ to }) => to !== null);
  const { rejected } = await repo.transaction(await editsFor(updates, describe), { partial: true });
  // Another fetch has ended meanwhile. Its word stands, unless ours is a later one.
  const later: Written[] = [];
  for (const { index, error } of rejected) {
    const { to } = updates[index];
    const { code, actual } = error;
    if (
      code === 'STALE' &&
      typeof actual === 'string' &&
      typeof to === 'string' &&
      actual !== to &&
      (await isFastForward(actual, to))
    )
      later.push({ ...updates[index], from: actual });
  }
  await call.apply(later, describe);
  return rejected.find(({ error }) => error.code !== 'STALE')?.error;
}
