import { ignore, RefkeepError } from '../base/errors.js';
import { dirname, resolvePath } from '../fs/path.js';
import type { Repo, RepoInfo } from '../repository/api.js';
import type { Arguments, GitModule } from './invocation.js';
import { runCommand } from './run-command.js';

/** A relative path may start at the store's root, at the working tree, or at Node's working directory. */
async function leadsTo(repo: Repo, { dir }: RepoInfo, given: string, own: string): Promise<boolean> {
  const paths = ['/', dir ?? '/', globalThis.process?.cwd?.() ?? '/'].map((base) => resolvePath(base, given));
  if (paths.includes(own)) return true;
  for (const path of paths) {
    const text = await repo.fs.promises.readFile(path, 'utf8').catch(ignore('ENOENT', 'ENOTDIR', 'EISDIR'));
    const target = /^gitdir: (.+)/.exec(text ?? '')?.[1];
    if (target && resolvePath(dirname(path), target) === own) return true;
  }
  return false;
}

/** Runs a command on `repo`, unless its arguments name another repository. */
export async function runBound(git: GitModule, name: string, repo: Repo, args: Arguments): Promise<unknown> {
  const info = await repo.info();
  for (const [key, own] of Object.entries({ dir: info.dir ?? info.gitdir, gitdir: info.gitdir })) {
    if (args[key] === undefined || (await leadsTo(repo, info, String(args[key]), own))) continue;
    const advice = 'call withRefs for each repository, or with none';
    throw new RefkeepError('INVALID_ARGUMENT', `${key} is '${args[key]}', and this is the API for '${own}': ${advice}`);
  }
  return runCommand(git, name, repo, args, info);
}
