import { hasCode, RefkeepError } from '../base/errors.js';
import { join, resolvePath } from '../fs/path.js';
import { LINK, type Skeleton, type StoreLink, type WithLink } from '../lightning-fs/link.js';
import { requireBranchName } from '../porcelain/commands/refs.js';
import { HEADS } from '../refs/names.js';
import { OWN_FUNCTIONS } from './files.js';
import { handlerFor } from './functions.js';
import { type Arguments, type Channel, type GitModule, Invocation } from './invocation.js';

// Calls that say themselves, with `fs`, `dir` and `gitdir`, which repository they are for.

function linkOf(fs: unknown): WithLink {
  const promises = ((fs as { promises?: object }).promises ?? fs) as { [LINK]?: WithLink };
  if (promises[LINK]) return promises[LINK];
  const advice = "import FS from 'refkeep/lightning-fs', or bind a repository with withRefs(git, repo)";
  throw new RefkeepError('INVALID_ARGUMENT', `this \`fs\` is not refkeep's own: ${advice}`);
}

/** A new repository, with isomorphic-git's defaults. */
function skeletonFor(call: Invocation, gitdir: string): Skeleton {
  const bare = call.name === 'init' && call.flag('bare');
  const branch = call.text('defaultBranch') ?? 'master';
  requireBranchName(branch);
  const settings = {
    repositoryformatversion: 0,
    filemode: false,
    bare,
    ...(!bare && { logallrefupdates: true }),
    symlinks: false,
    ignorecase: true,
  };
  const lines = Object.entries(settings).map(([name, value]) => `\t${name} = ${value}\n`);
  const files = new Map([['HEAD', `ref: ${HEADS}${branch}\n`]]);
  if (!call.flag('noConfig')) files.set('config', `[core]\n${lines.join('')}`);
  const folders = ['info', 'objects/info', 'objects/pack', 'refs/heads', 'refs/tags'];
  return { gitdir, files, folders: call.flag('noHooks') ? folders : ['hooks', ...folders] };
}

/** The clones that are under way into one git directory, and the empty repository that was made for them. */
interface Cloning {
  count: number;
  made?: Skeleton;
}

const clonings = new WeakMap<StoreLink, Map<string, Cloning>>();

/** A clone begins with an empty repository. If it fails, that goes again, unless another clone still needs it. */
async function cloneInto(call: Invocation, link: StoreLink, skeleton: Skeleton): Promise<unknown> {
  for (const key of call.flag('noCheckout') ? ['http', 'url'] : ['http', 'dir', 'url']) call.required(key);
  const { gitdir } = skeleton;
  const inStore = clonings.get(link) ?? new Map<string, Cloning>();
  const cloning = inStore.get(gitdir) ?? { count: 0 };
  clonings.set(link, inStore.set(gitdir, cloning));
  cloning.count++;
  const making = link.init(skeleton).then((isMade) => isMade && Object.assign(cloning, { made: skeleton }));
  const [made, cloned] = await Promise.allSettled([making, handlerFor('clone')(call)]);
  if (--cloning.count === 0) inStore.delete(gitdir);
  if (cloned.status === 'fulfilled') return cloned.value;
  if (made.status === 'rejected') throw made.reason;
  // After a deletion, whatever is there is somebody else's.
  const isUnused = cloning.count === 0 && !hasCode(cloned.reason, 'NOT_A_REPOSITORY');
  if (isUnused && cloning.made) await link.removeIfUntouched(cloning.made).catch(() => {});
  throw cloned.reason;
}

/** With no repository, isomorphic-git knows best what to say. */
function runPlainly(git: GitModule, name: string, args: Arguments): Promise<unknown> {
  return name in OWN_FUNCTIONS ? git.resolveRef({ ...args, ref: 'HEAD' }) : git[name]({ ...args, cache: {} });
}

async function runInStore(git: GitModule, name: string, link: StoreLink, args: Arguments): Promise<unknown> {
  const [dir, given] = [args.dir, args.gitdir].map((path) =>
    typeof path === 'string' ? resolvePath('/', path) : undefined,
  );
  const gitdir = given ?? (dir && (name === 'init' && args.bare ? dir : join(dir, '.git')));
  if (!gitdir || name === 'findRoot') return runPlainly(git, name, args);
  const channel: Channel = {
    send: (request, ask) => link.command({ dir, gitdir }, { ...request, prefersRealLinks: true }, ask),
    watchRemoval: (watched, onRemoved) =>
      link.watch(
        (events) => events.some(({ path, type }) => path === watched && type === 'delete') && onRemoved(),
        watched,
        false,
      ),
  };
  const call = new Invocation(git, name, args, channel, false);
  if (name === 'init') return void (await link.init(skeletonFor(call, gitdir)));
  if (name === 'clone') return cloneInto(call, link, skeletonFor(call, gitdir));
  try {
    return await handlerFor(name)(call);
  } catch (error) {
    if (call.hasAnswer || !hasCode(error, 'NOT_A_REPOSITORY') || error.reason !== 'absent') throw error;
    return runPlainly(git, name, args);
  }
}

export function runUnbound(git: GitModule, name: string, args: Arguments): Promise<unknown> {
  if (!args.fs) return runPlainly(git, name, args);
  return linkOf(args.fs)((link) => runInStore(git, name, link, args));
}
