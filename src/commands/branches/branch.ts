import { HEADS } from '../../refs/names.js';
import type { Command, Context } from '../context.js';
import { die, Exit, usage } from '../exit.js';
import { FILTERS, LISTING_OPTIONS } from '../listing/selection.js';
import { type Options, parseOptions } from '../options.js';
import { configuredTrack, createBranch, resolveStart, setUpTracking, type Track } from './create.js';
import { deleteBranches } from './delete.js';
import { listBranches } from './list.js';
import { moveBranch } from './move.js';
import { checkedOutAt, currentBranch, expandBranchName } from './names.js';

const SYNOPSIS = `git branch [<options>] [-r | -a] [--merged] [--no-merged]
git branch [<options>] [-f] <branch-name> [<start-point>]
git branch [<options>] [-l] [<pattern>...]
git branch [<options>] [-r] (-d | -D) <branch-name>...
git branch [<options>] (-m | -M | -c | -C) [<old-branch>] <new-branch>`;

const OPTIONS = `${LISTING_OPTIONS} v|verbose q|quiet t|track? set-upstream u|set-upstream-to= unset-upstream r|remotes a|all abbrev?
  d|delete D m|move M c|copy C l|list show-current create-reflog f|force points-at= i|ignore-case
  !edit-description !column? !recurse-submodules`;

function trackOption(context: Context, options: Options): Track {
  const given = options.last('track');
  if (given === undefined) return configuredTrack(context);
  if (typeof given === 'boolean') return given ? 'direct' : 'never';
  if (given === 'direct' || given === 'inherit') return given;
  throw new Exit(129, 'error: option `--track\' expects "direct" or "inherit"\n');
}

/** `--set-upstream-to`, or with no `upstream`, `--unset-upstream`. */
async function changeUpstream(
  context: Context,
  options: Options,
  current: string | undefined,
  upstream?: string,
): Promise<void> {
  const { args } = options;
  if (args.length > 1) die(`too many arguments to ${upstream === undefined ? 'unset' : 'set new'} upstream`);
  const name = args.length === 0 || args[0] === 'HEAD' ? current : await expandBranchName(context, args[0]);
  const what = upstream === undefined ? 'unset upstream of HEAD' : `set upstream of HEAD to ${upstream}`;
  if (name === undefined) die(`could not ${what} when it does not point to any branch`);
  if (upstream === undefined) {
    const keys = ['remote', 'merge'].map((setting) => `branch.${name}.${setting}`);
    if (keys.some((key) => context.config.all(key).length === 0)) die(`branch '${name}' has no upstream information`);
    return context.repo.editConfig(keys.map((key) => ({ op: 'unset', key })));
  }
  if (!(await context.refOid(HEADS + name))) {
    die(
      args.length === 0 || (await checkedOutAt(context, HEADS + name))
        ? `no commit on branch '${name}' yet`
        : `branch '${name}' does not exist`,
    );
  }
  const { branch } = await resolveStart(context, upstream, true);
  await setUpTracking(context, name, branch as string, 'direct', options.has('quiet'));
}

export const branch: Command = async (context, argv) => {
  const current = await currentBranch(context);
  const options = parseOptions(argv, OPTIONS, SYNOPSIS);
  const { args } = options;
  const has = (...names: string[]): boolean => names.some((name) => options.has(name));
  const [force, quiet] = [has('force', 'D', 'M', 'C'), has('quiet')];
  const kind = (options.given.findLast(({ name }) => name === 'remotes' || name === 'all')?.name ?? 'local') as
    | 'local'
    | 'remotes'
    | 'all';
  const modes = Object.entries({
    delete: has('delete', 'D'),
    rename: has('move', 'M'),
    copy: has('copy', 'C'),
    upstream: has('set-upstream-to'),
    unset: has('unset-upstream'),
    current: has('show-current'),
    list: has('list', ...FILTERS),
  }).flatMap(([name, chosen]) => (chosen ? [name] : []));
  if (modes.length > 1) usage(SYNOPSIS);
  const [mode = args.length === 0 ? 'list' : 'create'] = modes;
  if (args.length === 0 && /delete|rename|copy/.test(mode)) die('branch name required');

  if (mode === 'delete') {
    if (kind === 'all') die('cannot use -a with -d');
    return deleteBranches(context, args, kind === 'remotes', force, quiet);
  }
  if (mode === 'rename' || mode === 'copy') {
    if (args.length > 2)
      die(mode === 'copy' ? 'too many branches for a copy operation' : 'too many arguments for a rename operation');
    const from = args.length === 2 ? args[0] : (current ?? die(`cannot ${mode} the current branch while not on any`));
    await moveBranch(context, mode, from, args[args.length - 1], force);
  } else if (mode === 'upstream' || mode === 'unset')
    await changeUpstream(context, options, current, options.string('set-upstream-to'));
  else if (mode === 'current') context.shell.print(current === undefined ? '' : `${current}\n`);
  else if (mode === 'list') await listBranches(context, options, kind, SYNOPSIS);
  else {
    if (args.length > 2) usage(SYNOPSIS);
    if (kind !== 'local')
      die(
        "the -a, and -r, options to 'git branch' do not take a branch name.\nDid you mean to use: -a|-r --list <pattern>?",
      );
    if (has('set-upstream'))
      die("the '--set-upstream' option is no longer supported. Please use '--track' or '--set-upstream-to' instead");
    const settings = { force, quiet, track: trackOption(context, options), createReflog: has('create-reflog') };
    await createBranch(context, args[0], args[1] ?? current ?? 'HEAD', settings);
  }
  return 0;
};
