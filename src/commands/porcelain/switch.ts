import { describeCommit, readCommit, readHead, requireNotElsewhere } from '../../porcelain/commits.js';
import { itemsAt } from '../../porcelain/reset.js';
import { switchFiles } from '../../porcelain/switch.js';
import { readFiles } from '../../porcelain/trees.js';
import { overwrite, type Workspace } from '../../porcelain/workspace.js';
import { HEADS, isValidName } from '../../refs/names.js';
import { configuredTrack, createBranch, resolveStart } from '../branches/create.js';
import { claimBranchName, currentBranch, expandBranchName } from '../branches/names.js';
import type { Context } from '../context.js';
import { die, Exit, usage } from '../exit.js';
import { type Options, parseOptions } from '../options.js';
import { porcelain, requireNonePending, select } from './frame.js';

const SWITCH =
  'git switch <branch>\ngit switch (-c | -C) <new-branch> [<start-point>]\ngit switch --detach [<commit>]\ngit switch --orphan <new-branch>';
const CHECKOUT =
  'git checkout [--detach] <branch | commit>\ngit checkout [-l] (-b | -B | --orphan) <new-branch> [<start-point>]\ngit checkout [<commit>] -- <path>...';
const COMMON = 'd|detach orphan= q|quiet !f|force !m|merge !t|track?';

const DETACHED = `You are in 'detached HEAD' state. Commits that you make now belong to no branch.
To keep them, give them one with: git switch -c <new-branch-name>
To go back: git switch -\n\n`;

/** Warns of commits that only the reflog will hold, once a detached `HEAD` has moved on. */
async function noteLeftBehind({ repo }: Context, old: string, now: string | undefined): Promise<string> {
  const tips = (await repo.listRefs()).map(({ oid }) => oid as string);
  const lost = await repo.listCommits({ from: [old], exclude: now ? [...tips, now] : tips });
  if (lost.length === 0)
    return old === now ? '' : `Previous HEAD position was ${await describeCommit(repo, await readCommit(repo, old))}\n`;
  const lines = await Promise.all(lost.slice(0, 4).map(async (commit) => `  ${await describeCommit(repo, commit)}\n`));
  return `Warning: you are leaving ${lost.length} commit${lost.length > 1 ? 's' : ''} behind, not connected to\nany of your branches:\n\n${lines.join('')}\n`;
}

async function orphan(
  context: Context,
  workspace: Workspace,
  options: Options,
  name: string,
  keepsFiles: boolean,
): Promise<string> {
  const { ref } = await claimBranchName(context, name, false);
  const head = await readHead(context.repo);
  const start =
    options.args[0] && (await readCommit(context.repo, (await resolveStart(context, options.args[0], false)).oid));
  const tree = keepsFiles ? (start || head)?.tree : undefined;
  await switchFiles(workspace, head?.tree, tree);
  await context.writer.setHead({ symbolic: ref }, { createReflog: options.has('l') });
  return `Switched to a new branch '${name}'\n`;
}

async function create(
  context: Context,
  workspace: Workspace,
  options: Options,
  name: string,
  start: string | undefined,
  force: boolean,
): Promise<string> {
  const head = await readHead(context.repo);
  if (!head && start === undefined) return orphan(context, workspace, options, name, true);
  const { ref, exists } = await claimBranchName(context, name, force);
  const { tree } = await readCommit(context.repo, (await resolveStart(context, start ?? 'HEAD', false)).oid);
  await switchFiles(workspace, head?.tree, tree);
  await createBranch(context, name, start ?? 'HEAD', {
    force,
    track: configuredTrack(context),
    createReflog: options.has('l'),
    quiet: options.has('quiet'),
  });
  await context.writer.setHead({ symbolic: ref });
  return `Switched to ${exists ? 'and reset' : 'a new'} branch '${name}'\n`;
}

async function goTo(
  context: Context,
  workspace: Workspace,
  options: Options,
  given: string,
  mayDetach: boolean,
): Promise<string> {
  const name = await expandBranchName(context, given === '-' ? '@{-1}' : given);
  const [head, current] = [await readHead(context.repo), await currentBranch(context)];
  const branch = !options.has('detach') && isValidName(HEADS + name) && (await context.refOid(HEADS + name));
  if (name === 'HEAD' && mayDetach && !options.has('detach')) return '';
  const oid = branch || (await context.oid(name));
  if (!oid) {
    const remotes = (await context.repo.listRefs({ prefix: 'refs/remotes/' })).filter(
      (ref) => ref.name.split('/').slice(3).join('/') === name,
    );
    if (remotes.length === 1 && !options.has('detach'))
      return create(context, workspace, options, name, remotes[0].name, false);
    throw mayDetach
      ? new Exit(1, `error: pathspec '${given}' did not match any file(s) known to git\n`)
      : die(`invalid reference: ${given}`);
  }
  if (!branch && !mayDetach && !options.has('detach')) {
    die(
      `a branch is expected, got '${given}'\nhint: If you want to detach HEAD at the commit, try again with the --detach option.`,
    );
  }
  const target = await readCommit(
    context.repo,
    (await context.commit(oid)) ?? die(`reference is not a tree: ${given}`),
  );
  const message = `checkout: moving from ${current ?? head?.oid} to ${name}`;
  if (branch) await requireNotElsewhere(context.repo, HEADS + name);
  await switchFiles(workspace, head?.tree, target.tree);
  await context.writer.setHead(branch ? { symbolic: HEADS + name } : target.oid, { message });
  if (branch) return current === name ? `Already on '${name}'\n` : `Switched to branch '${name}'\n`;
  return `${current !== undefined && !options.has('detach') ? DETACHED : ''}HEAD is now at ${await describeCommit(context.repo, target)}\n`;
}

async function moveHead(
  context: Context,
  workspace: Workspace,
  options: Options,
  isCheckout: boolean,
): Promise<number> {
  const { args } = options;
  await requireNonePending(workspace, 'switch branches');
  const detachedAt = (await currentBranch(context)) === undefined && (await context.refOid('HEAD'));
  const [fresh, forced, orphaned] = [isCheckout ? 'b' : 'create', isCheckout ? 'B' : 'force-create', 'orphan'].map(
    (name) => options.string(name),
  );
  if (args.length > 1 || (orphaned !== undefined && !isCheckout && args.length > 0))
    usage(isCheckout ? CHECKOUT : SWITCH);
  let report: string;
  if (orphaned !== undefined) report = await orphan(context, workspace, options, orphaned, isCheckout);
  else if ((fresh ?? forced) !== undefined)
    report = await create(context, workspace, options, (fresh ?? forced) as string, args[0], forced !== undefined);
  else
    report = await goTo(
      context,
      workspace,
      options,
      args[0] ?? (isCheckout || options.has('detach') ? 'HEAD' : die('missing branch or commit argument')),
      isCheckout,
    );
  const farewell = detachedAt
    ? await noteLeftBehind(context, detachedAt, (await context.refOid('HEAD')) ?? undefined)
    : '';
  if (!options.has('quiet')) context.shell.printError(farewell + report);
  return 0;
}

export const switchBranch = porcelain((context, workspace, argv) =>
  moveHead(context, workspace, parseOptions(argv, `${COMMON} c|create= C|force-create=`, SWITCH), false),
);

export const checkout = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(argv, `${COMMON} b= B= l`, CHECKOUT);
  const split = options.beforeDashes ?? options.args.length;
  const pathspecs = options.args.slice(split);
  if (pathspecs.length === 0) return moveHead(context, workspace, options, true);
  if (split > 1) usage(CHECKOUT);
  const source =
    split === 0 ? undefined : await readCommit(context.repo, (await resolveStart(context, options.args[0], false)).oid);
  const files = source ? await readFiles(context.repo, source.tree) : workspace.stage.files();
  const paths = select(context, pathspecs, [...files.keys()]);
  await overwrite(workspace, itemsAt(files, paths));
  context.shell.printError(
    `Updated ${paths.length} path${paths.length === 1 ? '' : 's'} from ${source ? await context.repo.abbreviate(source.tree) : 'the index'}\n`,
  );
  return 0;
});
