import * as is from '../base/arguments.js';
import { RefkeepError } from '../base/errors.js';
import { resolvePath } from '../fs/path.js';
import type { Repo, RepoInfo } from '../repository/api.js';
import { type Arguments, type GitFunction, type Handler, Invocation } from './invocation.js';
import { LOCAL_COMMANDS } from './local-commands.js';
import { isRevision } from './ref-facade.js';
import { REMOTE_COMMANDS } from './remote-commands.js';
import { stash } from './stash.js';

type Filled = 'fs' | 'dir' | 'gitdir';
type Bound<A, R> =
  Partial<Omit<A, Filled>> extends Omit<A, Filled> ? (args?: Omit<A, Filled>) => R : (args: Omit<A, Filled>) => R;

/** isomorphic-git's API without the arguments that say where the repository is. */
export type WithRefs<Git> = {
  [Name in keyof Git]: Git[Name] extends (args: infer A) => infer R
    ? 'fs' extends keyof A
      ? Bound<A, R>
      : Git[Name]
    : Git[Name];
};

/** The functions that take no repository. */
const UNBOUND = /^([A-Z].*|version|hashBlob|getRemoteInfo2?|listServerRefs)$/;
const HANDLERS = new Map<string, Handler>(Object.entries({ ...LOCAL_COMMANDS, ...REMOTE_COMMANDS, stash }));
const plain: Handler = (call) => call.runAndCommit(() => ({}));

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

/** Arguments that take a ref get their revisions resolved through the `fs`. These take an id. */
async function withIdsResolved(repo: Repo, args: Arguments): Promise<Arguments> {
  const resolve = async (value: unknown): Promise<unknown> =>
    typeof value === 'string' && isRevision(value) ? ((await repo.resolve(value)) ?? value) : value;
  const resolved = { ...args };
  for (const name of ['oid', 'ancestor']) if (name in args) resolved[name] = await resolve(args[name]);
  if (Array.isArray(args.oids)) resolved.oids = await Promise.all(args.oids.map(resolve));
  return resolved;
}

/** isomorphic-git, bound to `repo`, with its refs kept by the engine: logged, atomic, and safe across tabs. */
export function withRefs<Git extends object>(git: Git, repo: Repo): WithRefs<Git> {
  is.having('commit', 'the isomorphic-git module')(git, 'withRefs: git');
  is.having('with', 'an open repository')(repo, 'withRefs: repo');
  const bind =
    (name: string, original: GitFunction) =>
    async (args: Arguments = {}): Promise<unknown> => {
      const info = await repo.info();
      checkRepository(info, args);
      return (HANDLERS.get(name) ?? plain)(new Invocation(repo, info, await withIdsResolved(repo, args), original));
    };
  const members = Object.entries(git).filter(([name]) => name !== 'default');
  return Object.fromEntries(
    members.map(([name, value]) => [
      name,
      typeof value === 'function' && !UNBOUND.test(name) ? bind(name, value) : value,
    ]),
  ) as WithRefs<Git>;
}
