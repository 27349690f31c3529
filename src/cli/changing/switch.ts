import { configuredTrack, createBranch, resolveStart } from '../../commands/branches/create.js';
import { claimBranchName, currentBranch, expandBranchName } from '../../commands/branches/names.js';
import type { Context } from '../../commands/context.js';
import { die, usage } from '../../commands/exit.js';
import { plural } from '../../commands/formats/messages.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { pathTest } from '../../commands/pathspecs.js';
import type { Commit } from '../../objects/parse.js';
import { describeCommit, readCommit, readHead, requireNotElsewhere } from '../../porcelain/commits.js';
import { letterOf, listChanges } from '../../porcelain/diff/file-changes.js';
import type { Changes } from '../../porcelain/items.js';
import { clearPending } from '../../porcelain/pending.js';
import { checkOutCommit } from '../../porcelain/reset.js';
import { stagedChanges, unstagedChanges } from '../../porcelain/status.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { HEADS, isValidName } from '../../refs/names.js';
import { noSuchPath, type Porcelain, porcelain, requireNonePending } from '../frame.js';
import { standingText } from '../reports.js';
import { checkOutPathspecs } from './restore.js';

const SWITCH =
  'git switch <branch>\ngit switch (-c | -C) <new-branch> [<start-point>]\ngit switch --detach [<commit>]\ngit switch --orphan <new-branch>';
const CHECKOUT =
  'git checkout [--detach] <branch | commit>\ngit checkout [-l] (-b | -B | --orphan) <new-branch> [<start-point>]\ngit checkout [<commit>] -- <path>...';
const COMMON = 'd|detach orphan= q|quiet f|force t|track !m|merge';

const DETACHED = `hint: You are in 'detached HEAD' state. Commits that you make now belong to no branch.
hint: To keep them, give them one with: git switch -c <new-branch-name>
hint: To go back: git switch -\n`;

/** With `-f`, what is not committed is thrown away. */
function moveFiles(workspace: Workspace, options: Options, target: Commit | undefined): Promise<void> {
  return checkOutCommit(workspace, target, options.has('force') || options.has('discard-changes'));
}

/** What a switch says of itself, and whether it has made a branch. */
interface Report {
  text: string;
  isNewBranch?: boolean;
}

/** The uncommitted changes that have come along. */
async function listCarried(context: Context, workspace: Workspace): Promise<void> {
  const [staged, unstaged] = [await stagedChanges(workspace), await unstagedChanges(workspace)];
  const changes: Changes = new Map(staged);
  for (const [path, { from, to }] of unstaged)
    changes.set(path, { from: staged.has(path) ? staged.get(path)?.from : from, to });
  for (const change of listChanges(changes))
    if (change.from || change.to) context.say(`${letterOf(change)}\t${change.path}`);
}

/** Warns of commits that only the reflog will hold, once a detached `HEAD` has moved on. */
async function noteLeftBehind({ repo }: Context, old: string, now: string | undefined): Promise<string> {
  const tips = (await repo.listRefs()).map(({ oid }) => oid as string);
  const lost = await repo.listCommits({ from: [old], exclude: now ? [...tips, now] : tips });
  if (lost.length === 0)
    return old === now ? '' : `Previous HEAD position was ${await describeCommit(repo, await readCommit(repo, old))}\n`;
  const lines = await Promise.all(
    lost.slice(0, lost.length > 5 ? 4 : 5).map(async (commit) => `  ${await describeCommit(repo, commit)}\n`),
  );
  const more = lost.length > lines.length ? ` ... and ${lost.length - lines.length} more.\n` : '';
  const advice = `hint: To keep ${lost.length > 1 ? 'them' : 'it'}: git branch <new-branch-name> ${await repo.abbreviate(old)}\n`;
  return `Warning: you are leaving ${plural(lost.length, 'commit')} behind, not connected to\nany of your branches:\n\n${lines.join('')}${more}\n${advice}`;
}

async function orphan(
  context: Context,
  workspace: Workspace,
  options: Options,
  name: string,
  keepsFiles: boolean,
): Promise<Report> {
  const { ref } = await claimBranchName(context, name, false);
  const head = await readHead(context.repo);
  const start =
    options.args[0] && (await readCommit(context.repo, (await resolveStart(context, options.args[0], false)).oid));
  await moveFiles(workspace, options, keepsFiles ? start || head : undefined);
  await context.writer.setHead({ symbolic: ref }, { createReflog: options.has('l') });
  return { text: `Switched to a new branch '${name}'\n`, isNewBranch: true };
}

async function create(
  context: Context,
  workspace: Workspace,
  options: Options,
  name: string,
  start: string | undefined,
  force: boolean,
): Promise<Report> {
  const head = await readHead(context.repo);
  if (!head && start === undefined) return orphan(context, workspace, options, name, true);
  const { ref, exists } = await claimBranchName(context, name, force, true);
  const isCurrent = ref === HEADS + (await currentBranch(context));
  const target = await readCommit(context.repo, (await resolveStart(context, start ?? 'HEAD', false)).oid);
  await moveFiles(workspace, options, target);
  await createBranch(context, name, start ?? 'HEAD', {
    force,
    isSwitching: true,
    track: options.has('track') ? 'direct' : options.last('track') === false ? 'never' : configuredTrack(context),
    createReflog: options.has('l'),
    quiet: options.has('quiet'),
  });
  await context.writer.setHead({ symbolic: ref });
  if (isCurrent) return { text: `Reset branch '${name}'\n` };
  return { text: `Switched to ${exists ? 'and reset' : 'a new'} branch '${name}'\n`, isNewBranch: !exists };
}

async function goTo(
  context: Context,
  workspace: Workspace,
  options: Options,
  given: string,
  mayDetach: boolean,
): Promise<Report> {
  const name = await expandBranchName(context, given === '-' ? '@{-1}' : given);
  const [head, current] = [await readHead(context.repo), await currentBranch(context)];
  const branch = !options.has('detach') && isValidName(HEADS + name) && (await context.refOid(HEADS + name));
  if (name === 'HEAD' && mayDetach && !options.has('detach')) return { text: '' };
  const oid = branch || (await context.oid(name));
  if (!oid) {
    const remotes = (await context.repo.listRefs({ prefix: 'refs/remotes/' })).filter(
      (ref) => ref.name.split('/').slice(3).join('/') === name,
    );
    if (remotes.length === 1 && !options.has('detach'))
      return create(context, workspace, options, name, remotes[0].name, false);
    return mayDetach ? noSuchPath(given) : die(`invalid reference: ${given}`);
  }
  if (!branch && !mayDetach && !options.has('detach')) {
    const [, folder, short = given] =
      /^refs\/(tags|remotes)\/(.*)$/s.exec((await context.revision(name, true)).refs[0]?.resolved ?? '') ?? [];
    die(
      `a branch is expected, got ${folder === 'tags' ? 'tag' : folder ? 'remote branch' : 'commit'} '${short}'\nhint: If you want to detach HEAD at the commit, try again with the --detach option.`,
    );
  }
  const target = await readCommit(
    context.repo,
    (await context.commit(oid)) ?? die(`reference is not a tree: ${given}`),
  );
  const message = `checkout: moving from ${current ?? head?.oid} to ${name}`;
  if (branch) await requireNotElsewhere(context.repo, HEADS + name);
  await moveFiles(workspace, options, target);
  await context.writer.setHead(branch ? { symbolic: HEADS + name } : target.oid, { message });
  if (branch) return { text: current === name ? `Already on '${name}'\n` : `Switched to branch '${name}'\n` };
  const advice = current !== undefined && !options.has('detach') ? DETACHED : '';
  return { text: `${advice}HEAD is now at ${await describeCommit(context.repo, target)}\n` };
}

async function moveHead(
  context: Context,
  workspace: Workspace,
  options: Options,
  isCheckout: boolean,
): Promise<number> {
  const { args } = options;
  if (!isCheckout || !options.has('force')) await requireNonePending(workspace, 'switch branches', !isCheckout);
  const detachedAt = (await currentBranch(context)) === undefined && (await context.refOid('HEAD'));
  const [fresh, forced, orphaned] = [isCheckout ? 'b' : 'create', isCheckout ? 'B' : 'force-create', 'orphan'].map(
    (name) => options.string(name),
  );
  if (args.length > 1 || (orphaned !== undefined && !isCheckout && args.length > 0))
    usage(isCheckout ? CHECKOUT : SWITCH);
  let report: Report;
  if (orphaned !== undefined) report = await orphan(context, workspace, options, orphaned, isCheckout);
  else if ((fresh ?? forced) !== undefined)
    report = await create(context, workspace, options, (fresh ?? forced) as string, args[0], forced !== undefined);
  else if (options.has('track'))
    report = await create(
      context,
      workspace,
      options,
      /^(?:refs\/)?(?:remotes\/)?[^/]+\/(.+)/.exec(args[0] ?? '')?.[1] ?? die('missing branch name; try -b'),
      args[0],
      false,
    );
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
  await clearPending(workspace);
  if (options.has('quiet')) return 0;
  const isNewHere = (fresh ?? forced ?? orphaned) !== undefined && args.length === 0;
  if (!isNewHere) await listCarried(context, workspace);
  context.shell.printError(farewell + report.text);
  if (!report.isNewBranch) context.shell.print(await standingText(context, await currentBranch(context)));
  return 0;
}

export const switchTo: Porcelain = (context, workspace, argv) =>
  moveHead(
    context,
    workspace,
    parseOptions(argv, `${COMMON} c|create= C|force-create= discard-changes`, SWITCH),
    false,
  );

export const switchBranch = porcelain(switchTo, { kind: 'checkout' });

export const checkout = porcelain(
  async (context, workspace, argv) => {
    const options = parseOptions(argv, `${COMMON} b= B= l 2|ours 3|theirs !p|patch`, CHECKOUT);
    const { args, beforeDashes } = options;
    const startsWithPath = async (): Promise<boolean> =>
      args[0] !== '-' &&
      !(await context.revision(args[0], true)).oid &&
      (args.length > 1 || workspace.stage.paths().some(pathTest(context, args)));
    const split = beforeDashes ?? (args.length > 0 && (await startsWithPath()) ? 0 : 1);
    if (args.length <= split) return moveHead(context, workspace, options, true);
    if (split > 1 || ['b', 'B', 'orphan', 'detach'].some((name) => options.has(name))) usage(CHECKOUT);
    const written = await checkOutPathspecs(
      context,
      workspace,
      options,
      split === 0 ? undefined : args[0],
      args.slice(split),
    );
    if (beforeDashes === undefined && !options.has('quiet')) context.shell.printError(`Updated ${written}\n`);
    return 0;
  },
  { kind: 'checkout' },
);
