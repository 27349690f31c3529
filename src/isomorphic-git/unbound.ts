import { RefkeepError } from '../base/errors.js';
import { Queue } from '../base/timing.js';
import { resolvePath } from '../fs/path.js';
import { LINK, type Skeleton, type StoreLink, type WithLink } from '../lightning-fs/link.js';
import type { Arguments, GitModule } from './invocation.js';
import { runCommand } from './run-command.js';
import { inIsomorphicGitsFormat } from './stash.js';

// Commands that say themselves, with `fs`, `dir` and `gitdir`, which repository they are for.

/** The commands that isomorphic-git lacks. */
export const OWN_COMMANDS = ['reset', 'undo', 'redo'];

type Promises = { [LINK]?: WithLink };

/** By store and folder. A second clone into one folder would undo the first, or fail. */
const clones = new WeakMap<StoreLink, Map<unknown, Queue>>();

function promisesOf(fs: unknown): Required<Promises> {
  const promises = ((fs as { promises?: Promises }).promises ?? fs) as Promises;
  if (promises[LINK]) return promises as Required<Promises>;
  const advice = "import FS from 'refkeep/lightning-fs', or bind a repository with withRefs(git, repo)";
  throw new RefkeepError('INVALID_ARGUMENT', `this \`fs\` is not refkeep's own: ${advice}`);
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

/** With no repository there is nothing to log, and isomorphic-git knows best what to say. */
function runPlainly(git: GitModule, name: string, args: Arguments): Promise<unknown> {
  return OWN_COMMANDS.includes(name) ? git.resolveRef({ ...args, ref: 'HEAD' }) : git[name](args);
}

export async function runUnbound(git: GitModule, name: string, args: Arguments): Promise<unknown> {
  if (!args.fs) return runPlainly(git, name, args);
  return promisesOf(args.fs)[LINK]((link) => {
    const run = (): Promise<unknown> => runInStore(git, name, link, args);
    if (name !== 'clone') return run();
    const [queues, place] = [clones.get(link) ?? new Map<unknown, Queue>(), args.gitdir ?? args.dir];
    const queue = queues.get(place) ?? new Queue();
    clones.set(link, queues.set(place, queue));
    return queue.run(run);
  });
}

async function runInStore(git: GitModule, name: string, link: StoreLink, args: Arguments): Promise<unknown> {
  const fs = promisesOf(args.fs);
  if (name === 'init') return void (await link.lay(await skeletonFor(git, fs, args)));
  const [dir, given] = [args.dir, args.gitdir].map((path) =>
    typeof path === 'string' ? resolvePath('/', path) : undefined,
  );
  const gitdir = given ?? (dir && resolvePath(dir, '.git'));
  if (!gitdir || name === 'findRoot') return runPlainly(git, name, args);
  const found = await link.repository(gitdir, dir);
  if (found) {
    const result = await runCommand(git, name, found, args);
    return name === 'stash' && args.op === 'list' ? inIsomorphicGitsFormat(found, result as string[]) : result;
  }
  if (name !== 'clone') return runPlainly(git, name, args);
  const skeleton = await skeletonFor(git, fs, {
    dir: dir ?? gitdir,
    gitdir,
    noHooks: args.noHooks,
    noConfig: args.noConfig,
  });
  await link.lay(skeleton);
  return runInStore(git, name, link, args).catch(async (error: unknown) => {
    await link.unlay(gitdir, skeleton).catch(() => {});
    throw error;
  });
}
