import { configuredTrack, createBranch } from '../../commands/branches/create.js';
import type { Command, Context } from '../../commands/context.js';
import { die, help, unsupported, usage } from '../../commands/exit.js';
import { pad } from '../../commands/formats/messages.js';
import { parseOptions } from '../../commands/options.js';
import { basename, isInside, join } from '../../fs/path.js';
import { describeCommit, usersOf } from '../../porcelain/commits.js';
import { reset } from '../../porcelain/reset.js';
import { hasUncommittedWork } from '../../porcelain/status.js';
import { HEADS, isValidName } from '../../refs/names.js';
import type { Worktree } from '../../repository/api.js';
import { commitNamed, inWorkspace, openAt, requireRoom } from '../frame.js';

const SYNOPSIS = `git worktree add [(-b | -B) <new-branch> | --detach] <path> [<commit>]
git worktree list
git worktree remove [-f] <worktree>
git worktree prune`;

const exists = ({ repo }: Context, path: string): Promise<boolean> =>
  repo.fs.promises.lstat(path).then(
    () => true,
    () => false,
  );
const isLocked = (context: Context, { gitdir }: Worktree): Promise<boolean> => exists(context, join(gitdir, 'locked'));
const isGone = async (context: Context, worktree: Worktree): Promise<boolean> =>
  worktree.id !== null &&
  !(await exists(context, join(worktree.dir as string, '.git'))) &&
  !(await isLocked(context, worktree));

async function freeId(context: Context, dir: string): Promise<string> {
  const name = basename(dir).replace(/[^\w\x80-\uffff-]+/g, '-');
  for (let n = 0; ; n++)
    if (!(await exists(context, join(context.info.commondir, `worktrees/${name}${n || ''}`))))
      return `${name}${n || ''}`;
}

const add: Command = async (context, argv) => {
  const { repo, writer } = context;
  const options = parseOptions(argv, 'b= B= d|detach q|quiet !f|force !orphan !lock !no-checkout !track', SYNOPSIS);
  const [path, given] = options.args.length === 1 || options.args.length === 2 ? options.args : usage(SYNOPSIS);
  const dir = context.path(path);
  const isBranch = async (name: string): Promise<boolean> =>
    isValidName(HEADS + name) && (await context.refOid(HEADS + name)) !== null;
  const implied = given === undefined && !options.has('detach') ? basename(dir) : undefined;
  const fresh =
    options.string('b') ??
    options.string('B') ??
    (implied !== undefined && !(await isBranch(implied)) ? implied : undefined);
  const start = given ?? (fresh === undefined ? implied : undefined) ?? 'HEAD';
  const branch = fresh ?? (!options.has('detach') && (await isBranch(start)) ? start : undefined);
  const commit = await commitNamed(context, branch === start ? HEADS + start : start, `invalid reference: ${start}`);
  const what = fresh
    ? `new branch '${fresh}'`
    : branch
      ? `checking out '${branch}'`
      : `detached HEAD ${await repo.abbreviate(commit.oid)}`;
  if (!options.has('quiet')) context.shell.printError(`Preparing worktree (${what})\n`);
  await requireRoom(context.shell, dir, `'${path}' already exists`);
  if ((await repo.listWorktrees()).some((other) => other.dir === dir))
    die(`'${path}' is a missing but already registered worktree; use 'prune' or 'remove' to clear`);
  if (fresh)
    await createBranch(context, fresh, start, {
      force: options.has('B'),
      track: configuredTrack(context),
      createReflog: false,
      quiet: options.has('quiet'),
    });
  const [user] = branch ? await usersOf(repo, HEADS + branch) : [];
  if (user) die(`'${branch}' is already used by worktree at '${user.dir}'`);
  await writer.addWorktree(dir, branch ? { symbolic: HEADS + branch } : commit.oid, { id: await freeId(context, dir) });
  const added = (await openAt(context.shell, dir)) ?? die(`'${path}' is not a working tree`);
  await inWorkspace(added, 'reset', (workspace) => reset(workspace, commit, 'hard', 'HEAD'));
  if (!options.has('quiet')) context.say(`HEAD is now at ${await describeCommit(repo, commit)}`);
  return 0;
};

const list: Command = async (context, argv) => {
  if (parseOptions(argv, '!porcelain !v|verbose !z', SYNOPSIS).args.length > 0) usage(SYNOPSIS);
  const [main, ...linked] = await context.repo.listWorktrees();
  const all = [main, ...linked.sort((a, b) => (`${a.dir}` < `${b.dir}` ? -1 : 1))];
  const width = Math.max(...all.map(({ dir, gitdir }) => (dir ?? gitdir).length));
  for (const worktree of all) {
    const { dir, gitdir, head } = worktree;
    const id = head?.oid ? await context.repo.abbreviate(head.oid) : '0000000';
    const state =
      dir === null ? '(bare)' : `${id} ${head?.target ? `[${head.target.replace(HEADS, '')}]` : '(detached HEAD)'}`;
    context.say(`${pad(dir ?? gitdir, width)} ${state}${(await isGone(context, worktree)) ? ' prunable' : ''}`);
  }
  return 0;
};

const remove: Command = async (context, argv) => {
  const options = parseOptions(argv, 'f|force', SYNOPSIS);
  const [path] = options.args.length === 1 ? options.args : usage(SYNOPSIS);
  const all = await context.repo.listWorktrees();
  const named = all.filter(({ dir }) => dir?.endsWith(`/${path}`));
  const worktree =
    (named.length === 1 ? named[0] : all.find(({ dir }) => dir === context.path(path))) ??
    die(`'${path}' is not a working tree`);
  const dir = worktree.id === null ? die(`'${path}' is a main working tree`) : (worktree.dir as string);
  if (await isLocked(context, worktree)) die('cannot remove a locked working tree');
  if (isInside(context.info.commondir, dir)) die(`'${path}' holds the repository itself`);
  const repo = await openAt(context.shell, dir);
  if ((await exists(context, dir)) && (await repo?.info())?.gitdir !== worktree.gitdir)
    die(`validation failed, cannot remove working tree: '${dir}/.git' does not lead to it`);
  const hasWork = repo && (await inWorkspace(repo, undefined, hasUncommittedWork));
  if (hasWork && !options.has('force')) die(`'${path}' contains modified or untracked files, use --force to delete it`);
  for (const folder of [dir, worktree.gitdir])
    await context.repo.fs.promises.rm(folder, { recursive: true, force: true });
  return 0;
};

const prune: Command = async (context, argv) => {
  if (parseOptions(argv, '!n|dry-run !v|verbose !expire=', SYNOPSIS).args.length > 0) usage(SYNOPSIS);
  for (const worktree of await context.repo.listWorktrees())
    if (await isGone(context, worktree)) await context.repo.fs.promises.rm(worktree.gitdir, { recursive: true });
  return 0;
};

const SUBCOMMANDS = new Map(Object.entries({ add, list, remove, prune }));

export const worktree: Command = (context, [name = usage(SYNOPSIS), ...argv]) =>
  name === '-h' ? help(SYNOPSIS) : (SUBCOMMANDS.get(name) ?? unsupported(`'git worktree ${name}'`))(context, argv);
