import { currentBranch, expandBranchName } from '../../commands/branches/names.js';
import type { Context } from '../../commands/context.js';
import { die, Exit, unsupported } from '../../commands/exit.js';
import { stripSpace } from '../../commands/formats/messages.js';
import { Pretty } from '../../commands/formats/pretty.js';
import { type Options, parseOptions } from '../../commands/options.js';
import type { Commit } from '../../objects/parse.js';
import { readCommit, readHead } from '../../porcelain/commits.js';
import { FAST_FORWARD, MERGED, type MergeOptions, merge as mergeInto } from '../../porcelain/merging/merge.js';
import { proposeMessage, readPending } from '../../porcelain/pending.js';
import { reset } from '../../porcelain/reset.js';
import { writeState } from '../../porcelain/state-files.js';
import { switchToCommit } from '../../porcelain/switch.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { diffOptions, treeDiffText } from '../diffs/diff-text.js';
import { porcelain, requireNonePending, requireResolved } from '../frame.js';
import { mergeLines } from '../merge-notes.js';
import { commitIndex } from './commit.js';

const SYNOPSIS =
  'git merge [--no-ff | --ff-only] [--squash] [--no-commit] [-m <message>] [<commit>]\ngit merge (--continue | --abort)';

/** Those that `pull` passes on. */
export const MERGE_OPTIONS =
  'no-ff ff-only no-edit q|quiet squash no-commit n|no-stat !e|edit !s|strategy= !X|strategy-option= !autostash !allow-unrelated-histories';
export const AS_MERGE = { kind: 'merge', verb: 'merge', keepsProgress: true } as const;

/** `what` is such as `branch 'topic'`. */
export async function mergeTitle(context: Context, what: string): Promise<string> {
  const into = (await currentBranch(context)) ?? 'HEAD';
  return `Merge ${what}${into === 'main' || into === 'master' ? '' : ` into ${into}`}\n`;
}

async function describeSource(context: Context, name: string): Promise<string> {
  const [, kind, short] =
    /^refs\/(heads|tags|remotes)\/(.*)$/s.exec((await context.repo.parseRevision(name)).refs[0]?.resolved ?? '') ?? [];
  if (kind)
    return `${{ heads: 'branch', tags: 'tag' }[kind] ?? 'remote-tracking branch'} '${kind === 'tags' ? short : name}'`;
  const early = /^(.*?)(~[1-9]\d*|[~^]+)$/s.exec(name)?.[1];
  const isEarlyPart = early !== undefined && (await context.refOid(`refs/heads/${early}`)) !== null;
  return isEarlyPart ? `branch '${early}' (early part)` : `commit '${name}'`;
}

async function proposeSquash(context: Context, workspace: Workspace, head: Commit, theirs: Commit): Promise<void> {
  const pretty = new Pretty(context, {
    format: 'medium',
    abbrevCommit: false,
    abbrev: true,
    date: 'default',
    decorate: false,
  });
  const commits = await context.repo.listCommits({ from: [theirs.oid], exclude: [head.oid] });
  const texts = await Promise.all(commits.map((commit) => pretty.text({ commit })));
  await writeState(workspace, 'SQUASH_MSG', ['Squashed commit of the following:\n', ...texts].join('\n'));
  context.say('Squash commit -- not updating HEAD');
}

export async function mergeCommit(
  context: Context,
  workspace: Workspace,
  options: Options,
  theirs: Commit,
  words: Pick<MergeOptions, 'name' | 'action' | 'message' | 'note'>,
): Promise<number> {
  const { repo } = workspace;
  const head = await readHead(repo);
  if (!head) {
    await switchToCommit(workspace, theirs);
    await repo.updateRef('HEAD', theirs.oid, { expect: 'absent', message: 'initial pull' });
    return 0;
  }
  const ending = options.has('squash') ? 'squash' : options.has('no-commit') ? 'wait' : 'commit';
  const fastForward = options.has('no-ff') ? 'never' : options.has('ff-only') ? 'only' : 'allow';
  const say = (line: string): unknown => options.has('quiet') || context.say(line);
  if (fastForward !== 'never' && head.oid !== theirs.oid && (await repo.reaches(theirs.oid, head.oid)))
    say(`Updating ${await repo.abbreviate(head.oid)}..${await repo.abbreviate(theirs.oid)}`);
  const outcome = await mergeInto(workspace, head, theirs, { ...words, fastForward, ending });
  if (outcome.kind === 'unrelated') die('refusing to merge unrelated histories');
  if (outcome.kind === 'diverged') die('Not possible to fast-forward, aborting.');
  if (outcome.kind === 'up-to-date') {
    say(`Already up to date.${ending === 'squash' ? ' (nothing to squash)' : ''}`);
    return 0;
  }
  if (outcome.merged) context.shell.print(mergeLines(outcome.merged, 'HEAD', words.name));
  else say(FAST_FORWARD + (words.note ?? ''));
  if (outcome.merged && outcome.kind === 'uncommitted')
    context.shell.printError('Automatic merge went well; stopped before committing as requested\n');
  if (ending === 'squash') await proposeSquash(context, workspace, head, theirs);
  if (outcome.kind === 'conflict') {
    if (ending === 'squash') await proposeMessage(workspace, '', outcome.merged.conflicts.keys());
    context.say('Automatic merge failed; fix conflicts and then commit the result.');
    return 1;
  }
  if (outcome.merged && outcome.kind === 'done') say(MERGED);
  if ((outcome.kind === 'done' || !outcome.merged) && !options.has('quiet') && !options.has('no-stat'))
    context.shell.print(await treeDiffText(context, head.tree, outcome.tree, diffOptions(['stat', 'summary'])));
  return 0;
}

export const merge = porcelain(async (context, workspace, argv) => {
  const { repo } = workspace;
  const options = parseOptions(argv, `${MERGE_OPTIONS} m|message= abort continue`, SYNOPSIS);
  if (options.has('abort') || options.has('continue')) {
    if ((await readPending(workspace))?.kind !== 'merge')
      die(`There is no merge ${options.has('abort') ? 'to abort' : 'in progress'} (MERGE_HEAD missing).`);
    if (options.has('continue')) return commitIndex(context, workspace, []);
    return void (await reset(workspace, await readHead(repo), 'merge', 'HEAD'));
  }
  await requireResolved(workspace, 'Merging');
  await requireNonePending(workspace, 'merge');
  if (options.args.length > 1) unsupported('merging several commits at once');
  const upstream = async (): Promise<string> =>
    (await repo.readTracking((await currentBranch(context)) ?? die('No current branch.')))?.ref ??
    die('No remote for the current branch.');
  const name = await expandBranchName(context, options.args[0]?.replace(/^-$/, '@{-1}') ?? (await upstream()));
  const oid = await context.oid(name);
  const peeled = oid && (await context.commit(oid));
  if (!peeled) throw new Exit(1, `merge: ${name} - not something we can merge\n`);
  const given = options.has('message') && stripSpace(options.strings('message').join('\n\n'));
  return mergeCommit(context, workspace, options, await readCommit(repo, peeled), {
    name,
    action: `merge ${name}`,
    message: given || (await mergeTitle(context, await describeSource(context, name))),
    note: given ? ' (no commit created; -m option ignored)' : '',
  });
}, AS_MERGE);
