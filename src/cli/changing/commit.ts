import type { Context } from '../../commands/context.js';
import { die, Exit } from '../../commands/exit.js';
import { stripSpace } from '../../commands/formats/messages.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { select } from '../../commands/pathspecs.js';
import type { Signature } from '../../objects/identity.js';
import { type Commit, subjectOf } from '../../objects/parse.js';
import { writeCommit } from '../../porcelain/commits.js';
import { finishCommit, partialCommitFiles, planCommit, requireCaughtUp } from '../../porcelain/committing.js';
import { addPaths, pathsToUpdate } from '../../porcelain/files/staging.js';
import type { Files } from '../../porcelain/items.js';
import { readState } from '../../porcelain/state-files.js';
import { readFiles, writeTree } from '../../porcelain/trees.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { parseDate } from '../../revisions/dates.js';
import { editMessage, requireMessage } from '../editor.js';
import { commitNamed, contextIn, noSuchPath, type Porcelain, porcelain, requireResolved } from '../frame.js';
import { printStatus } from '../looking/status.js';
import { announceCommit, emptyPickAdvice } from '../reports.js';

const SYNOPSIS = `git commit [-a] [--amend] [--allow-empty] [-m <message> | --no-edit] [--author=<author>] [<path>...]
git commit (--fixup | --squash | -C | -c) <commit>`;
const SPEC = `m|message= a|all amend allow-empty e|edit q|quiet author= date= reset-author fixup= squash= C|reuse-message=
  c|reedit-message= n|no-verify cleanup= !p|patch !F|file= !s|signoff !S|gpg-sign? !v|verbose !dry-run`;

async function commitOf(context: Context, options: Options, ...names: string[]): Promise<Commit | undefined> {
  const name = names.map((option) => options.string(option)).find(Boolean);
  return name === undefined ? name : commitNamed(context, name, `could not lookup commit '${name}'`);
}

/** `model` is the commit that is amended or reused. */
async function messageFor(
  context: Context,
  workspace: Workspace,
  options: Options,
  model: Commit | undefined,
): Promise<string> {
  const target = await commitOf(context, options, 'fixup', 'squash');
  const title = target ? [`${options.has('fixup') ? 'fixup' : 'squash'}! ${subjectOf(target.message)}`] : [];
  const given = [...title, ...options.strings('message')];
  const waiting =
    ((await readState(workspace, 'SQUASH_MSG')) ?? '') + ((await readState(workspace, 'MERGE_MSG')) ?? '');
  const proposed = given.length > 0 ? `${given.join('\n\n')}\n` : (model?.message ?? waiting);
  const edits = options.last('edit') ?? !['message', 'fixup', 'reuse-message'].some((name) => options.has(name));
  return edits
    ? editMessage(context, proposed)
    : requireMessage(stripSpace(proposed, options.string('cleanup') === 'strip' ? '#' : undefined));
}

/** `undefined` if it is the committer, now. */
function authorFor(
  { shell: { env }, info }: Context,
  options: Options,
  inherited: Signature | undefined,
): Signature | undefined {
  const [who, date] = [
    options.string('author'),
    options.string('date') ?? (inherited ? undefined : env.GIT_AUTHOR_DATE),
  ];
  const [
    ,
    name = inherited?.name ?? env.GIT_AUTHOR_NAME ?? info.identity?.name,
    email = inherited?.email ?? env.GIT_AUTHOR_EMAIL ?? info.identity?.email,
  ] = who === undefined ? [] : (/^(.*?) *<(.*)>$/.exec(who) ?? die(`--author '${who}' is not 'Name <email>'`));
  const { timestamp, timezone } = date
    ? (parseDate(date, info.now) ?? die(`invalid date format: ${date}`))
    : (inherited ?? info.now);
  return name === undefined || email === undefined ? undefined : { name, email, timestamp, timezone };
}

/** With paths, those are staged, and committed without whatever else is. */
async function filesFor(
  context: Context,
  workspace: Workspace,
  options: Options,
  head: Commit | undefined,
): Promise<Files> {
  const { repo, stage } = workspace;
  if (options.has('all')) await addPaths(workspace, await pathsToUpdate(workspace));
  if (options.args.length === 0) return stage.files();
  const known = [...stage.entries.keys(), ...(await readFiles(repo, head?.tree)).keys()];
  return partialCommitFiles(workspace, head, select(context, options.args, known, noSuchPath));
}

export const commitIndex: Porcelain = async (context, workspace, argv) => {
  const options = parseOptions(argv, SPEC, SYNOPSIS);
  const { repo } = workspace;
  const plan = await planCommit(workspace, { amend: options.has('amend') });
  const { tip: head, amend, parents } = plan;
  const waiting = plan.pending;
  const pending = waiting?.kind === 'revert' ? undefined : waiting;
  if (amend && !head) die('You have nothing to amend.');
  if (amend && pending) die(`You are in the middle of a ${pending.kind} -- cannot amend.`);
  if (options.args.length > 0 && options.has('all')) die(`paths '${options.args[0]} ...' with -a does not make sense`);
  if (options.args.length > 0 && pending) die(`cannot do a partial commit during a ${pending.kind}.`);
  await requireCaughtUp(workspace);
  const files = await filesFor(context, workspace, options, head);
  await requireResolved(workspace, 'Committing');
  const tree = await writeTree(repo, files);
  const isEmpty = head ? tree === head.tree : files.size === 0;
  if (isEmpty && !amend && pending?.kind !== 'merge' && !options.has('allow-empty')) {
    // It is thrown, so that what `-a` has staged over is staged again.
    let status = '';
    const shell = { ...context.shell, print: (text: string) => (status += text) };
    await printStatus(contextIn(context, workspace, shell), workspace, {
      forCommit: true,
    });
    throw new Exit(1, pending ? emptyPickAdvice(pending.kind) : '', status);
  }
  const model = (await commitOf(context, options, 'reuse-message', 'reedit-message')) ?? (amend ? head : undefined);
  const inherited = options.has('reset-author') ? undefined : (model?.author ?? plan.author);
  const message = await messageFor(context, workspace, options, model);
  const made = await writeCommit(repo, { tree, parents, message, author: authorFor(context, options, inherited) });
  await finishCommit(workspace, plan, made);
  if (!options.has('quiet'))
    await announceCommit(context, made, { showsDate: Boolean(inherited) || options.has('date'), isFirst: !head });
  return 0;
};

export const commit = porcelain(commitIndex);
