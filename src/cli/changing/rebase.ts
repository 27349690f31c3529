import { currentBranch } from '../../commands/branches/names.js';
import type { Context } from '../../commands/context.js';
import { die, Exit, usage } from '../../commands/exit.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { type Commit, subjectOf } from '../../objects/parse.js';
import { forkPoint } from '../../porcelain/ancestry.js';
import { readHead, requireNotElsewhere, writeCommit } from '../../porcelain/commits.js';
import { isClean } from '../../porcelain/merging/three-way.js';
import { readPending } from '../../porcelain/pending.js';
import type { Stop } from '../../porcelain/sequencer/apply.js';
import { type RebaseOnlooker, Rebasing } from '../../porcelain/sequencer/rebase.js';
import {
  endRebase,
  keepTodo,
  type Rebase,
  readRebase,
  readStoppedMessage,
  readTodo,
} from '../../porcelain/sequencer/rebase-state.js';
import {
  autosquashed,
  commitsToMove,
  formatSteps,
  isInPlace,
  isMeld,
  parseSteps,
  type Step,
} from '../../porcelain/sequencer/todo.js';
import { stagedChanges, unresolved, unstagedChanges } from '../../porcelain/status.js';
import { switchFiles } from '../../porcelain/switch.js';
import { writeTree } from '../../porcelain/trees.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { HEADS, isValidName } from '../../refs/names.js';
import { commitNamed, porcelain, requireNonePending } from '../frame.js';
import { mergeLines } from '../merge-notes.js';
import { announceCommit, conflictAdvice, emptyPickAdvice, onlookerFor, refusedText } from '../reports.js';
import { editSteps } from './rebase-list.js';

const SYNOPSIS = `git rebase [-i] [--autosquash] [--onto <new-base>] [<upstream> [<branch>]]
git rebase [-i] --root [<branch>]
git rebase (--continue | --skip | --abort | --quit | --edit-todo)`;
const ACTIONS = ['continue', 'skip', 'abort', 'quit', 'edit-todo'];
const SPEC = `${ACTIONS.join(' ')} onto= q|quiet i|interactive root autosquash fork-point
  !x|exec= !r|rebase-merges? !autostash !keep-base !update-refs !f|force-rebase !X|strategy-option= !show-current-patch`;

export interface RebasePlan {
  /** The branch's short name; `undefined` for a detached `HEAD`. */
  branch: string | undefined;
  head: Commit;
  /** The commits that this does not reach are moved. With none, all are. */
  upstream?: string;
  /** With none, the first commit gets no parent. */
  onto?: Commit;
  /** What the user called `onto`. */
  name: string;
  action?: string;
}

function onlooker(context: Context, state: Rebase): RebaseOnlooker {
  return {
    ...onlookerFor(context),
    merged: (merged, theirs) => !isClean(merged) && context.shell.print(mergeLines(merged, 'HEAD', theirs)),
    committed: (commit) =>
      announceCommit(context, commit, {
        showsDate: state.amends !== undefined || state.done.at(-1)?.verb === 'reword' || isMeld(state.done.at(-1)),
      }),
    dropped: ({ oid, message }) =>
      context.shell.printError(`dropping ${oid} ${subjectOf(message)} -- patch contents already upstream\n`),
  };
}

async function report(
  { repo, shell }: Context,
  { branch }: Rebase,
  stop: Stop | undefined,
  isQuiet: boolean,
): Promise<number> {
  if (!stop) {
    if (!isQuiet) shell.printError(`Successfully rebased and updated ${branch ?? 'detached HEAD'}.\n`);
    return 0;
  }
  const [id, subject] = [await repo.abbreviate(stop.commit.oid), subjectOf(stop.commit.message)];
  if (stop.kind === 'refused') {
    shell.printError(
      `${refusedText('rebase', `${id} ${subject}`, stop.error)}hint: To leave it out, use "--edit-todo".\n`,
    );
    return 1;
  }
  const failure = `Could not apply ${id}... # ${subject}\n`;
  const texts = {
    conflict: `error: could not apply ${id}... ${subject}\n${conflictAdvice('rebase')}${failure}`,
    empty: emptyPickAdvice('rebase') + failure,
    edit: `Stopped at ${id}...  # ${subject}\nhint: Change it with "git commit --amend", and go on with "git rebase --continue".\n`,
    break: `Stopped at ${id} (${subject})\n`,
  };
  shell.printError(texts[stop.kind]);
  return Number(stop.kind === 'conflict' || stop.kind === 'empty');
}

/** `doing` is such as `rebase`. */
export async function requireCommitted(workspace: Workspace, doing: string): Promise<void> {
  const [hasUnstaged, hasStaged] = [
    (await unstagedChanges(workspace)).size + workspace.stage.conflicts.size > 0,
    (await stagedChanges(workspace)).size > 0,
  ];
  if (!hasUnstaged && !hasStaged) return;
  const problem = hasUnstaged ? 'You have unstaged changes' : 'Your index contains uncommitted changes';
  const more = hasUnstaged && hasStaged ? 'error: additionally, your index contains uncommitted changes.\n' : '';
  throw new Exit(1, `error: cannot ${doing}: ${problem}.\n${more}error: Please commit or stash them.\n`);
}

export async function startRebase(
  context: Context,
  workspace: Workspace,
  plan: RebasePlan,
  options: Options,
): Promise<number> {
  const { repo } = workspace;
  const { branch, head, upstream, name, action = 'rebase' } = plan;
  const [isInteractive, isQuiet] = [options.has('interactive'), options.has('quiet')];
  const squashes = options.last('autosquash') ?? (isInteractive && context.config.boolean('rebase.autoSquash'));
  if (!isInteractive && !squashes && (await isInPlace(repo, head.oid, upstream, plan.onto?.oid))) {
    const current = await readHead(repo);
    await switchFiles(workspace, current?.tree, head.tree);
    if (branch !== (await currentBranch(context)) || current?.oid !== head.oid)
      await repo.setHead(branch === undefined ? head.oid : { symbolic: HEADS + branch }, {
        message: `${action}: checkout ${branch ?? head.oid}`,
      });
    if (!isQuiet) context.say(`${branch === undefined ? 'HEAD' : `Current branch ${branch}`} is up to date.`);
    return 0;
  }
  const { picks, skipped } = await commitsToMove(repo, head.oid, upstream);
  for (const { oid } of isQuiet ? [] : skipped)
    context.warn(`skipped previously applied commit ${await repo.abbreviate(oid)}`);
  let steps = squashes ? autosquashed(picks) : picks.map((commit): Step => ({ verb: 'pick', commit }));
  if (steps.length === 0) steps = [{ verb: 'noop' }];
  if (isInteractive) steps = await editSteps(context, await formatSteps(repo, steps, 'short'), false);
  if (steps.length === 0) throw new Exit(1, 'error: nothing to do\n');
  const onto =
    plan.onto ?? (await writeCommit(repo, { tree: await writeTree(repo, new Map()), parents: [], message: '' }));
  const state: Rebase = {
    ...{ branch: branch === undefined ? branch : HEADS + branch, from: head.oid, onto: onto.oid },
    ...{ done: [], dropsEmpty: !isInteractive, emptyRoot: plan.onto ? undefined : onto.oid },
  };
  const stop = await new Rebasing(workspace, state, onlooker(context, state), action).start(
    plan.onto ? name : onto.oid,
    steps,
  );
  return report(context, state, stop, isQuiet);
}

async function planFrom(context: Context, options: Options): Promise<RebasePlan> {
  const { repo } = context;
  const [given, other, extra] = options.has('root') ? [undefined, ...options.args] : options.args;
  if (extra !== undefined) usage(SYNOPSIS);
  const isBranch = other !== undefined && isValidName(HEADS + other) && (await context.refOid(HEADS + other));
  const branch = isBranch ? other : other === undefined ? await currentBranch(context) : undefined;
  if (isBranch) await requireNotElsewhere(repo, HEADS + other);
  const head = await commitNamed(context, isBranch || (other ?? 'HEAD'), `no such branch/commit '${other ?? 'HEAD'}'`);
  const tracked = async (): Promise<string> =>
    (branch !== undefined && (await repo.readTracking(branch))?.ref) ||
    die('this branch has no upstream: name the commit to rebase onto');
  const upstreamName = options.has('root') ? undefined : (given?.replace(/^-$/, '@{-1}') ?? (await tracked()));
  const upstream = upstreamName && (await commitNamed(context, upstreamName, `invalid upstream '${upstreamName}'`));
  const name = options.string('onto') ?? upstreamName;
  const onto =
    name === undefined ? name : await commitNamed(context, name, `Does not point to a valid commit '${name}'`);
  const ref =
    upstreamName &&
    (options.last('fork-point') ?? given === undefined) &&
    (await context.revision(upstreamName, true)).refs[0]?.resolved;
  const fork = ref ? await forkPoint(repo, ref, head.oid) : undefined;
  return { branch, head, upstream: fork ?? (upstream ? upstream.oid : undefined), onto, name: name ?? '' };
}

async function carryOn(context: Context, workspace: Workspace, action: string): Promise<number | undefined> {
  const { repo } = workspace;
  if (action === 'quit') return void (await endRebase(workspace));
  const state = (await readRebase(workspace)) ?? die('no rebase in progress');
  const rebasing = new Rebasing(workspace, state, onlooker(context, state));
  if (action === 'abort') return void (await rebasing.abort());
  const stored = await readTodo(workspace);
  if (action === 'edit-todo') {
    const list = await parseSteps(repo, stored, true).then(
      (steps) => formatSteps(repo, steps, 'short'),
      () => stored,
    );
    return void (await keepTodo(workspace, await editSteps(context, list, true)));
  }
  const todo = await parseSteps(repo, stored, true);
  if (action === 'skip') return report(context, state, await rebasing.skip(todo), false);
  const conflicts = await unresolved(workspace);
  if (conflicts.length > 0 || (await unstagedChanges(workspace)).size > 0) {
    const lines = conflicts.map((path) => `${path}: needs merge\n`).join('');
    throw new Exit(1, '', `${lines}You must edit all merge conflicts and then\nmark them as resolved using git add\n`);
  }
  const pending = (await readPending(workspace))?.kind;
  if (pending && (state.amends || pending === 'merge')) die(`You are in the middle of a ${pending} -- cannot amend.`);
  const isElsewhere =
    (await readStoppedMessage(workspace)) === undefined ||
    (state.amends && state.amends !== (await readHead(repo))?.oid);
  if (isElsewhere && (await stagedChanges(workspace)).size > 0)
    throw new Exit(
      1,
      'error: you have staged changes in your working tree\nhint: Commit them, and run "git rebase --continue" again.\n',
    );
  return report(context, state, await rebasing.resume(todo), false);
}

export const rebase = porcelain(
  async (context, workspace, argv) => {
    const options = parseOptions(argv, SPEC, SYNOPSIS);
    const action = ACTIONS.find((name) => options.has(name));
    if (action) return carryOn(context, workspace, action);
    await requireNonePending(workspace, 'rebase', true);
    const plan = await planFrom(context, options);
    await requireCommitted(workspace, 'rebase');
    return startRebase(context, workspace, plan, options);
  },
  { kind: 'rebase' },
);
