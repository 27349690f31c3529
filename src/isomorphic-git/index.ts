import * as is from '../base/arguments.js';
import { withOwnBytes } from '../base/bytes.js';
import type { Repo } from '../repository/api.js';
import { runBound } from './bound.js';
import { provideBuffer } from './buffer/index.js';
import { asIsomorphicGitError } from './errors.js';
import { OWN_FUNCTIONS } from './files.js';
import type { Arguments, GitModule } from './invocation.js';
import type { GitWithRefs, WithRefs } from './types.js';
import { runUnbound } from './unbound.js';
import { walkersOf } from './walk.js';

export type { GitWithRefs, WithRefs };

/** The functions that take no repository. */
const PLACELESS = new Set('STAGE TREE WORKDIR version hashBlob getRemoteInfo getRemoteInfo2 listServerRefs'.split(' '));

/**
 * isomorphic-git, with each command one change: logged, atomic, and safe across tabs. Each call's `fs`, which is from
 * `refkeep/lightning-fs`, and its `dir` and `gitdir` say which repository it is for.
 */
export function withRefs<Git extends object>(git: Git): GitWithRefs<Git>;
/** The same, bound to one repository. */
export function withRefs<Git extends object>(git: Git, repo: Repo): WithRefs<Git>;
export function withRefs(git: object, repo?: Repo): object {
  is.having('commit', 'the isomorphic-git module')(git, 'withRefs: git');
  is.optional(is.having('with', 'an open repository'))(repo, 'withRefs: repo');
  provideBuffer();
  const module = git as GitModule;
  const wrap =
    (name: string) =>
    async (args: Arguments = {}): Promise<unknown> => {
      try {
        // The caller may go on to change its object, and the bytes in it.
        const own = Object.fromEntries(Object.entries({ ...args }).map(([key, value]) => [key, withOwnBytes(value)]));
        return await (repo ? runBound(module, name, repo, own) : runUnbound(module, name, own));
      } catch (error) {
        throw await asIsomorphicGitError(module, name, error);
      }
    };
  const members = Object.entries(git).map(([name, value]) => [
    name,
    typeof value === 'function' && !PLACELESS.has(name) ? wrap(name) : value,
  ]);
  const own = Object.keys(OWN_FUNCTIONS).map((name) => [name, wrap(name)]);
  const api = { ...Object.fromEntries([...members, ...own]), ...walkersOf(module) };
  return 'default' in git ? Object.assign(api, { default: api }) : api;
}
