import type { Command, Context } from '../../commands/context.js';
import { die, Exit, help, unsupported, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { pathTest, select } from '../../commands/pathspecs.js';
import { type OptionTaker, parseWords } from '../../commands/reflog/log-options.js';
import { moveBranch, readCommit, readHead } from '../../porcelain/commits.js';
import { type Changes, changesBetween } from '../../porcelain/items.js';
import { isClean } from '../../porcelain/merging/three-way.js';
import { applyStash, createStash, dropStash, pushStash } from '../../porcelain/stash.js';
import { diffTrees, readFiles, writeTree } from '../../porcelain/trees.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { STASH } from '../../refs/names.js';
import { chooseChanges, diffOptions, diffOptionTaker, diffText } from '../diffs/diff-text.js';
import { noSuchPath, type Porcelain, porcelain, requireNonePending } from '../frame.js';
import { log } from '../looking/log.js';
import { printStatus } from '../looking/status.js';
import { mergeLines } from '../merge-notes.js';
import { switchTo } from './switch.js';

const SYNOPSIS = `git stash [push] [-u] [-k] [-m <message>] [-- <path>...]
git stash list [<log-options>]
git stash show [-p] [-u] [<stash>]
git stash (pop | apply) [--index] [<stash>]
git stash (drop [<stash>] | clear | branch <name> [<stash>] | store [-m <message>] <commit>)`;

interface Found {
  oid: string;
  name: string;
  /** Its place in the list, if it was named by that. */
  index?: number;
}

async function findStash(context: Context, given: string[], mustBeListed = false): Promise<Found> {
  if (given.length > 1)
    throw new Exit(1, `Too many revisions specified: ${given.map((one) => `'${one}'`).join(' ')}\n`);
  if (given.length === 0 && !(await context.refOid(STASH))) throw new Exit(1, 'No stash entries found.\n');
  const name = (given[0] ?? '0').replace(/^\d+$/, `${STASH}@{$&}`);
  const oid = await context.oid(name);
  if (!oid) throw new Exit(1, `error: ${name} is not a valid reference\n`);
  if (!(await context.commit(oid, true)) || (await readCommit(context.repo, oid)).parents.length < 2)
    die(`'${name}' is not a stash-like commit`);
  const [listed, index = 0] = /^(?:refs\/)?stash(?:@\{(\d+)\})?$/.exec(name) ?? [];
  if (mustBeListed && !listed) throw new Exit(1, `error: '${name}' is not a stash reference\n`);
  return { oid, name, index: listed ? Number(index) : undefined };
}

async function drop(
  context: Context,
  { job }: Workspace,
  { oid, name, index }: Found,
  popped: boolean,
  isQuiet: boolean,
): Promise<void> {
  if (index === undefined) return;
  await dropStash(job, index, popped);
  if (!isQuiet) context.say(`Dropped ${name} (${oid})`);
}

/** Git resets the index, whose tree was `before`, on its way to restaging a stash, and logs that. */
async function logReset(repo: Workspace['repo'], stash: string, before: string): Promise<void> {
  const [base, staged] = await Promise.all([1, 2].map((parent) => repo.resolve(`${stash}^${parent}^{tree}`)));
  const head = await readHead(repo);
  if (head && staged !== base && staged !== before) await moveBranch(repo, head, head.oid, 'reset: moving to HEAD');
}

/** Whether it went without conflicts. */
async function apply(
  context: Context,
  workspace: Workspace,
  { oid }: Found,
  index: boolean,
  isQuiet: boolean,
): Promise<boolean> {
  await requireNonePending(workspace, 'apply a stash');
  const { repo, stage } = workspace;
  const before = index && (await writeTree(repo, stage.files()));
  const merged = await applyStash(workspace, oid, { index });
  if (merged.isRefused) throw new Exit(1, 'error: conflicts in index. Try without --index.\n');
  if (before) await logReset(repo, oid, before);
  if (isQuiet) return isClean(merged);
  context.shell.print(mergeLines(merged, 'Updated upstream', 'Stashed changes'));
  await printStatus(context, workspace);
  return isClean(merged);
}

const applying =
  (pops: boolean): Porcelain =>
  async (context, workspace, argv) => {
    const options = parseOptions(argv, 'index q|quiet', SYNOPSIS);
    const found = await findStash(context, options.args, pops);
    const isClean = await apply(context, workspace, found, options.has('index'), options.has('quiet'));
    if (pops && isClean) await drop(context, workspace, found, true, options.has('quiet'));
    else if (pops) context.say('The stash entry is kept in case you need it again.');
    return Number(!isClean);
  };

/** The old `save` takes its message as words. */
const pushing =
  (isSave: boolean): Porcelain =>
  async (context, workspace, argv) => {
    const options = parseOptions(
      argv,
      'm|message= u|include-untracked q|quiet k|keep-index !p|patch !a|all !S|staged',
      SYNOPSIS,
    );
    await requireNonePending(workspace, 'stash');
    const head = await readHead(workspace.repo);
    if (!head) throw new Exit(1, 'You do not have the initial commit yet\n');
    const [words, paths] = isSave ? [options.args, []] : [[], options.args];
    const includeUntracked = options.has('include-untracked');
    if (!includeUntracked) select(context, paths, [...workspace.stage.entries.keys()], noSuchPath);
    const made = await pushStash(workspace, head, {
      message: words.join(' ') || options.string('message'),
      includeUntracked,
      keepIndex: options.has('keep-index'),
      select: paths.length > 0 ? pathTest(context, paths) : undefined,
    });
    if (!options.has('quiet'))
      context.say(made ? `Saved working directory and index state ${made.message}` : 'No local changes to save');
    return 0;
  };

const show: Command = async (context, argv) => {
  const { repo } = context;
  const [options, words] = [diffOptions(), { revisions: [] }];
  const withUntracked = argv.some((word) => /^(-u|--include-untracked)$/.test(word));
  const take: OptionTaker = (name, value, word) =>
    /^(-u|--include-untracked)$/.test(word) || diffOptionTaker(options)(name, value, word);
  parseWords(argv, take, words, 'diff');
  options.parts ??= ['stat'];
  const stash = await readCommit(repo, (await findStash(context, words.revisions)).oid);
  const [base, , untracked] = await Promise.all(stash.parents.map((parent) => readCommit(repo, parent)));
  const added = changesBetween(new Map(), await readFiles(repo, withUntracked ? untracked?.tree : undefined));
  const changes: Changes = new Map([...(await diffTrees(repo, base.tree, stash.tree)), ...added]);
  context.shell.print(await diffText(context, await chooseChanges(context, changes, options), options));
  return 0;
};

const CHANGING: Record<string, Porcelain> = {
  push: pushing(false),
  save: pushing(true),
  apply: applying(false),
  pop: applying(true),
  async drop(context, workspace, argv) {
    const options = parseOptions(argv, 'q|quiet', SYNOPSIS);
    return void (await drop(
      context,
      workspace,
      await findStash(context, options.args, true),
      false,
      options.has('quiet'),
    ));
  },
  async clear({ repo }, _, argv) {
    return void (parseOptions(argv, '', SYNOPSIS).args.length > 0 ? usage(SYNOPSIS) : await repo.deleteRef(STASH));
  },
  async branch(context, workspace, argv) {
    const [name = usage(SYNOPSIS), ...which] = parseOptions(argv, '', SYNOPSIS).args;
    const found = await findStash(context, which);
    await switchTo(context, workspace, ['-c', name, (await readCommit(context.repo, found.oid)).parents[0]]);
    const isClean = await apply(context, workspace, found, true, false);
    if (isClean) await drop(context, workspace, found, false, false);
    return Number(!isClean);
  },
  async create(context, workspace, argv) {
    const head = (await readHead(workspace.repo)) ?? die('You do not have the initial commit yet');
    const made = await createStash(workspace, head, { message: argv.join(' ') });
    return void (made && context.say(made.commit.oid));
  },
  async store(context, _, argv) {
    const options = parseOptions(argv, 'm|message= q|quiet', SYNOPSIS);
    const { oid } = await findStash(context, options.args.length === 1 ? options.args : usage(SYNOPSIS));
    const message = options.string('message') ?? 'Created via "git stash store".';
    return void (await context.repo.updateRef(STASH, oid, { message, createReflog: true }));
  },
};

export const stash: Command = async (context, argv) => {
  if (argv[0] === '-h') help(SYNOPSIS);
  const [action, ...rest] = argv[0]?.startsWith('-') === false ? argv : ['push', ...argv];
  if (action === 'show') return show(context, rest);
  if (action === 'list')
    return (await context.refOid(STASH))
      ? log(context, ['--format=%gd: %gs', '-g', '--first-parent', ...rest, STASH, '--'])
      : 0;
  if (!Object.hasOwn(CHANGING, action)) unsupported(`'git stash ${action}'`);
  return porcelain(CHANGING[action], { kind: 'stash', verb: 'merge' })(context, rest);
};
