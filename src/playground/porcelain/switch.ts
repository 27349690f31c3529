import { configuredTrack, createBranch, resolveStart } from '../../commands/branches/create.js';
import { claimBranchName, currentBranch, expandBranchName, HEADS } from '../../commands/branches/names.js';
import { die, Exit, usage } from '../../commands/exit.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { isValidName } from '../../refs/names.js';
import { requireNonePending } from './pending.js';
import { select } from './staging.js';
import { porcelain, type Workspace } from './workspace.js';

const SWITCH =
  'git switch <branch>\ngit switch (-c | -C) <new-branch> [<start-point>]\ngit switch --detach [<commit>]\ngit switch --orphan <new-branch>';
const CHECKOUT =
  'git checkout [--detach] <branch | commit>\ngit checkout [-l] (-b | -B | --orphan) <new-branch> [<start-point>]\ngit checkout [<commit>] -- <path>...';
const COMMON = 'd|detach orphan= q|quiet !f|force !m|merge !t|track?';

const DETACHED = `You are in 'detached HEAD' state. Commits that you make now belong to no branch.
To keep them, give them one with: git switch -c <new-branch-name>
To go back: git switch -\n\n`;

/** Warns of commits that only the reflog will hold, once a detached `HEAD` has moved on. */
async function noteLeftBehind(workspace: Workspace, old: string, now: string | undefined): Promise<string> {
  const { repo } = workspace.context;
  const tips = (await repo.listRefs()).map(({ oid }) => oid as string);
  const lost = await repo.listCommits({ from: [old], exclude: now ? [...tips, now] : tips });
  if (lost.length === 0)
    return old === now ? '' : `Previous HEAD position was ${await workspace.describe(await workspace.commit(old))}\n`;
  const lines = await Promise.all(lost.slice(0, 4).map(async (commit) => `  ${await workspace.describe(commit)}\n`));
  return `Warning: you are leaving ${lost.length} commit${lost.length > 1 ? 's' : ''} behind, not connected to\nany of your branches:\n\n${lines.join('')}\n`;
}

async function orphan(workspace: Workspace, options: Options, name: string, keepsFiles: boolean): Promise<string> {
  const { context } = workspace;
  const { ref } = await claimBranchName(context, name, false);
  const head = await workspace.head();
  const start = options.args[0] && (await workspace.commit((await resolveStart(context, options.args[0], false)).oid));
  const tree = keepsFiles ? (start || head)?.tree : undefined;
  await workspace.move(head?.tree, tree, 'checkout', () =>
    context.writer.setHead({ symbolic: ref }, { createReflog: options.has('l') }),
  );
  return `Switched to a new branch '${name}'\n`;
}

async function create(
  workspace: Workspace,
  options: Options,
  name: string,
  start: string | undefined,
  force: boolean,
): Promise<string> {
  const { context } = workspace;
  const head = await workspace.head();
  if (!head && start === undefined) return orphan(workspace, options, name, true);
  const { ref, exists } = await claimBranchName(context, name, force);
  const { tree } = await workspace.commit((await resolveStart(context, start ?? 'HEAD', false)).oid);
  await workspace.move(head?.tree, tree, 'checkout', async () => {
    await createBranch(context, name, start ?? 'HEAD', {
      force,
      track: configuredTrack(context),
      createReflog: options.has('l'),
      quiet: options.has('quiet'),
    });
    await context.writer.setHead({ symbolic: ref });
  });
  return `Switched to ${exists ? 'and reset' : 'a new'} branch '${name}'\n`;
}

async function goTo(workspace: Workspace, options: Options, given: string, mayDetach: boolean): Promise<string> {
  const { context } = workspace;
  const name = await expandBranchName(context, given === '-' ? '@{-1}' : given);
  const [head, current] = [await workspace.head(), await currentBranch(context)];
  const branch = !options.has('detach') && isValidName(HEADS + name) && (await context.refOid(HEADS + name));
  if (name === 'HEAD' && mayDetach && !options.has('detach')) return '';
  const oid = branch || (await context.oid(name));
  if (!oid) {
    const remotes = (await context.repo.listRefs({ prefix: 'refs/remotes/' })).filter(
      (ref) => ref.name.split('/').slice(3).join('/') === name,
    );
    if (remotes.length === 1 && !options.has('detach')) return create(workspace, options, name, remotes[0].name, false);
    throw mayDetach
      ? new Exit(1, `error: pathspec '${given}' did not match any file(s) known to git\n`)
      : die(`invalid reference: ${given}`);
  }
  if (!branch && !mayDetach && !options.has('detach')) {
    die(
      `a branch is expected, got '${given}'\nhint: If you want to detach HEAD at the commit, try again with the --detach option.`,
    );
  }
  const target = await workspace.commit((await context.commit(oid)) ?? die(`reference is not a tree: ${given}`));
  const message = `checkout: moving from ${current ?? head?.oid} to ${name}`;
  await workspace.move(head?.tree, target.tree, 'checkout', () =>
    context.writer.setHead(branch ? { symbolic: HEADS + name } : target.oid, { message }),
  );
  if (branch) return current === name ? `Already on '${name}'\n` : `Switched to branch '${name}'\n`;
  return `${current !== undefined && !options.has('detach') ? DETACHED : ''}HEAD is now at ${await workspace.describe(target)}\n`;
}

async function moveHead(workspace: Workspace, options: Options, isCheckout: boolean): Promise<number> {
  const { context } = workspace;
  const { args } = options;
  await requireNonePending(workspace, 'switch branches');
  const detachedAt = (await currentBranch(context)) === undefined && (await context.refOid('HEAD'));
  const [fresh, forced, orphaned] = [isCheckout ? 'b' : 'create', isCheckout ? 'B' : 'force-create', 'orphan'].map(
    (name) => options.string(name),
  );
  if (args.length > 1 || (orphaned !== undefined && !isCheckout && args.length > 0))
    usage(isCheckout ? CHECKOUT : SWITCH);
  let report: string;
  if (orphaned !== undefined) report = await orphan(workspace, options, orphaned, isCheckout);
  else if ((fresh ?? forced) !== undefined)
    report = await create(workspace, options, (fresh ?? forced) as string, args[0], forced !== undefined);
  else
    report = await goTo(
      workspace,
      options,
      args[0] ?? (isCheckout || options.has('detach') ? 'HEAD' : die('missing branch or commit argument')),
      isCheckout,
    );
  const farewell = detachedAt
    ? await noteLeftBehind(workspace, detachedAt, (await context.refOid('HEAD')) ?? undefined)
    : '';
  if (!options.has('quiet')) context.shell.printError(farewell + report);
  return 0;
}

export const switchBranch = porcelain((workspace, argv) =>
  moveHead(workspace, parseOptions(argv, `${COMMON} c|create= C|force-create=`, SWITCH), false),
);

export const checkout = porcelain(async (workspace, argv) => {
  const { context } = workspace;
  const options = parseOptions(argv, `${COMMON} b= B= l`, CHECKOUT);
  const split = options.beforeDashes ?? options.args.length;
  const pathspecs = options.args.slice(split);
  if (pathspecs.length === 0) return moveHead(workspace, options, true);
  if (split > 1) usage(CHECKOUT);
  const source =
    split === 0 ? undefined : await workspace.commit((await resolveStart(context, options.args[0], false)).oid);
  const files = source ? await workspace.files(source.tree) : await workspace.index();
  const paths = select(workspace, pathspecs, [...files.keys()]);
  await workspace.overwrite(files, paths);
  context.shell.printError(
    `Updated ${paths.length} path${paths.length === 1 ? '' : 's'} from ${source ? await context.repo.abbreviate(source.tree) : 'the index'}\n`,
  );
  return 0;
});
