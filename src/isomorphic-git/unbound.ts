import { RefkeepError } from '../base/errors.js';
import { resolvePath } from '../fs/path.js';
import { LINK, type Skeleton, type StoreLink } from '../lightning-fs/link.js';
import type { Arguments, GitModule } from './invocation.js';
import { runCommand } from './run-command.js';
import { inIsomorphicGitsFormat } from './stash.js';

// Commands that say themselves, with `fs`, `dir` and `gitdir`, which repository they are for.

type Promises = { [LINK]?: () => Promise<StoreLink> };

function promisesOf(fs: unknown): Required<Promises> {
  const promises = ((fs as { promises?: Promises }).promises ?? fs) as Promises;
  if (promises[LINK]) return promises as Required<Promises>;
  const advice = "import FS from 'refkeep/lightning-fs', or bind a repository with withRefs(git, repo)";
  throw new RefkeepError('INVALID_ARGUMENT', `this \`fs\` is not refkeep's: ${advice}`);
}

/** What isomorphic-git's own `init` would write, so that it can be stored in one step. */
async function skeletonFor(git: GitModule, fs: object, args: Arguments): Promise<Skeleton> {
  const skeleton: Skeleton = { folders: [], files: new Map() };
  const mkdir = async (path: string): Promise<unknown> => skeleton.folders.push(resolvePath('/', path));
  const writeFile = async (path: string, text: string): Promise<unknown> =>
    skeleton.files.set(resolvePath('/', path), text);
  await git.init({ ...args, fs: { promises: { ...fs, mkdir, writeFile } } });
  return skeleton;
}

export async function runUnbound(git: GitModule, name: string, args: Arguments): Promise<unknown> {
  const plainly = (): Promise<unknown> =>
    git[name === 'reset' ? 'resolveRef' : name](name === 'reset' ? { ...args, ref: 'HEAD' } : args);
  if (!args.fs) return plainly();
  const fs = promisesOf(args.fs);
  const link = await fs[LINK]();
  if (name === 'init') return void (await link.lay(await skeletonFor(git, fs, args)));
  const [dir, given] = [args.dir, args.gitdir].map((path) =>
    typeof path === 'string' ? resolvePath('/', path) : undefined,
  );
  const gitdir = given ?? (dir && resolvePath(dir, '.git'));
  if (!gitdir || name === 'findRoot') return plainly();
  const found = await link.repository(gitdir, dir);
  if (found) {
    const result = await runCommand(git, name, found, args);
    return name === 'stash' && args.op === 'list' ? inIsomorphicGitsFormat(found, result as string[]) : result;
  }
  // With no repository there is nothing to log, and isomorphic-git knows best what to say.
  if (name !== 'clone') return plainly();
  const skeleton = await skeletonFor(git, fs, {
    dir: dir ?? gitdir,
    gitdir,
    noHooks: args.noHooks,
    noConfig: args.noConfig,
  });
  await link.lay(skeleton);
  return runUnbound(git, name, args).catch(async (error: unknown) => {
    await link.unlay(gitdir, skeleton).catch(() => {});
    throw error;
  });
}
