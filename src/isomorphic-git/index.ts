import * as is from '../base/arguments.js';
import { RefkeepError } from '../base/errors.js';
import { resolvePath } from '../fs/path.js';
import type { ResetMode } from '../porcelain/reset.js';
import type { Repo, RepoInfo } from '../repository/api.js';
import { asIsomorphicGitError } from './errors.js';
import type { Arguments, GitModule } from './invocation.js';
import { runCommand } from './run-command.js';

type Filled = 'fs' | 'dir' | 'gitdir';
type Bound<A, R> =
  Partial<Omit<A, Filled>> extends Omit<A, Filled> ? (args?: Omit<A, Filled>) => R : (args: Omit<A, Filled>) => R;

interface StashExtras {
  /** For `push` and `create`: `git stash -u`. */
  includeUntracked?: boolean;
  /** For `apply` and `pop`: whether what was staged is staged again. Default true, as in isomorphic-git. */
  index?: boolean;
}

/** isomorphic-git's API without the arguments that say where the repository is. */
export type WithRefs<Git> = {
  [Name in keyof Git]: Git[Name] extends (args: infer A) => infer R
    ? 'fs' extends keyof A
      ? Bound<Name extends 'stash' ? A & StashExtras : A, R>
      : Git[Name]
    : Git[Name];
} & {
  /** `git reset`. By default `ref` is `HEAD`, and `mode` is `'mixed'`. */
  reset(args?: { ref?: string; mode?: ResetMode }): Promise<void>;
};

/** The functions that take no repository. */
const UNBOUND = /^([A-Z].*|version|hashBlob|getRemoteInfo2?|listServerRefs)$/;

function checkRepository({ dir, gitdir, objectFormat }: RepoInfo, args: Arguments): void {
  if (objectFormat !== 'sha1') {
    throw new RefkeepError(
      'UNSUPPORTED',
      `isomorphic-git reads SHA-1 repositories only, and this one uses ${objectFormat}`,
    );
  }
  for (const [name, own] of Object.entries({ dir: dir ?? gitdir, gitdir })) {
    if (args[name] === undefined || resolvePath('/', String(args[name])) === own) continue;
    throw new RefkeepError(
      'INVALID_ARGUMENT',
      `${name} is '${args[name]}', and this is the API for '${own}': call openRepo and withRefs for each repository`,
    );
  }
}

/** isomorphic-git, bound to `repo`, with each command one change: logged, atomic, and safe across tabs. */
export function withRefs<Git extends object>(git: Git, repo: Repo): WithRefs<Git> {
  is.having('commit', 'the isomorphic-git module')(git, 'withRefs: git');
  is.having('with', 'an open repository')(repo, 'withRefs: repo');
  const module = git as GitModule;
  const bind =
    (name: string) =>
    async (args: Arguments = {}): Promise<unknown> => {
      try {
        const info = await repo.info();
        checkRepository(info, args);
        return await runCommand(module, name, repo, info, args);
      } catch (error) {
        throw asIsomorphicGitError(module.Errors, name, error);
      }
    };
  const members = Object.entries(git).filter(([name]) => name !== 'default');
  const bound = members.map(([name, value]) => [
    name,
    typeof value === 'function' && !UNBOUND.test(name) ? bind(name) : value,
  ]);
  return { ...Object.fromEntries(bound), reset: bind('reset') };
}
