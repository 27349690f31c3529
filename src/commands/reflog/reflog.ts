import { isFullId, isZeroId } from '../../objects/ids.js';
import type { PruneOptions, PruneReport } from '../../refs/expiry.js';
import { checkRefName, isRootRef, isValidName } from '../../refs/names.js';
import { parseCutoff, parseDate } from '../../revisions/dates.js';
import type { Command, Context } from '../context.js';
import { die, Exit, help, usage } from '../exit.js';
import { Pretty } from '../formats/pretty.js';
import { type Options, parseOptions } from '../options.js';
import { refusal, STACK_LOCKED } from '../wording.js';
import { type LogOptions, parseLogOptions } from './log-options.js';
import { limited, logsFor, walkReflogs } from './show.js';

const FAILED = 255;
const PRUNING = 'n|dry-run rewrite updateref verbose';
const ALL = '[--all [--single-worktree] | <refs>...]';

function pruneOptions(options: Options): PruneOptions {
  return { dryRun: options.has('dry-run'), rewrite: options.has('rewrite'), updateRef: options.has('updateref') };
}

/** Prunes one log; with `verdict`, says what became of each entry. False if that failed. */
async function prune(
  context: Context,
  log: string,
  verdict: string | false,
  work: () => Promise<PruneReport>,
): Promise<boolean> {
  const entries = verdict ? await context.repo.readReflog(log) : [];
  const pruning = work();
  const problem = await refusal(pruning);
  if (problem !== undefined) {
    // Git ends with the number of reftable's "locked" error here, and no message.
    if (problem === STACK_LOCKED) throw new Exit(251);
    context.error(problem.replace(/^Unable/, `cannot lock ref '${log}': $&`));
    return false;
  }
  const removed = new Set((await pruning).removed.map(({ index }) => index));
  for (const [index, { message }] of [...entries.entries()].reverse())
    context.say(`${removed.has(index) ? verdict : 'keep'} ${message}`);
  return true;
}

/** Does `work` for the logs of `--all`, and for each that is named. One failure does not stop the rest. */
async function forEachLog(
  context: Context,
  options: Options,
  work: (log: string, named: boolean) => Promise<boolean>,
): Promise<number> {
  let succeeded = true;
  const allWorktrees = !options.has('single-worktree');
  for (const log of options.has('all') ? await context.repo.listReflogs({ allWorktrees }) : [])
    succeeded = (await work(log, false)) && succeeded;
  for (const name of options.args) {
    const [log] = await logsFor(context, name);
    if (!log) context.error(`reflog could not be found: '${name}'`);
    succeeded = log !== undefined && (await work(log, true)) && succeeded;
  }
  return succeeded ? 0 : FAILED;
}

const expire: Command = async (context, argv) => {
  const synopsis = `git reflog expire [--expire=<time>] [--expire-unreachable=<time>] [<options>] ${ALL}`;
  const options = parseOptions(argv, `${PRUNING} expire= expire-unreachable= stale-fix all single-worktree`, synopsis);
  const [expireAll, expireUnreachable] = ['expire', 'expire-unreachable'].map((name) => {
    const text = options.string(name);
    if (text !== undefined && parseCutoff(text, context.info.now) === null)
      die(`invalid timestamp '${text}' given to '--${name}'`);
    return text;
  });
  const settings = {
    ...pruneOptions(options),
    expire: expireAll,
    expireUnreachable,
    staleFix: options.has('stale-fix'),
  };
  if (settings.staleFix && options.has('verbose')) context.say('Marking reachable objects...');
  const exitCode = await forEachLog(context, options, (log, named) =>
    prune(
      context,
      log,
      options.has('verbose') && (settings.dryRun && !named ? 'would prune' : 'prune'),
      async () => (await context.repo.expireReflogs({ ...settings, refs: [log] }))[0],
    ),
  );
  // Otherwise the history would go on holding what the user means to be rid of.
  if (options.has('all') && exitCode === 0) await context.repo.expireReflogs({ ...settings, refs: [], history: true });
  return exitCode;
};

const drop: Command = (context, argv) => {
  const options = parseOptions(argv, 'all single-worktree', `git reflog drop ${ALL}`);
  if (options.has('all') && options.args.length > 0)
    throw new Exit(129, 'usage: references specified along with --all\n');
  return forEachLog(context, options, async (log) => {
    const problem = await refusal(context.repo.dropReflog(log));
    if (problem !== undefined) context.error(problem);
    return problem === undefined;
  });
};

/** The index that `@{…}` means to `reflog delete`: for a date, the newest entry before it. */
async function indexFor(context: Context, log: string, selector: string): Promise<number> {
  if (/^\d*\}/.test(selector)) return Number.parseInt(selector, 10) || 0;
  const text = selector.replace(/\}.*/s, '');
  const { timestamp } = parseDate(text, context.info.now) ?? die(`'${text}' is not a date that can be read`);
  return (await context.repo.readReflog(log)).filter(({ committer }) => committer.timestamp >= timestamp).length;
}

async function deleteEntry(
  context: Context,
  revision: string,
  options: PruneOptions,
  verbose = false,
): Promise<boolean> {
  const at = revision.indexOf('@{');
  const [log] = at < 0 ? [] : await logsFor(context, revision.slice(0, at));
  if (!log) {
    context.error(at < 0 ? `not a reflog: ${revision}` : `no reflog for '${revision}'`);
    return false;
  }
  const index = await indexFor(context, log, revision.slice(at + 2));
  return prune(context, log, verbose && (options.dryRun ? 'would prune' : 'prune'), () =>
    context.repo.deleteReflogEntries(log, [index], options),
  );
}

const deleteEntries: Command = async (context, argv) => {
  const options = parseOptions(
    argv,
    PRUNING,
    'git reflog delete [--rewrite] [--updateref] [--dry-run | -n] [--verbose] <ref>@{<specifier>}...',
  );
  if (options.args.length === 0) throw new Exit(FAILED, 'error: no reflog specified to delete\n');
  let succeeded = true;
  for (const revision of options.args)
    succeeded = (await deleteEntry(context, revision, pruneOptions(options), options.has('verbose'))) && succeeded;
  return succeeded ? 0 : FAILED;
};

const list: Command = async (context, argv) => {
  const { args } = parseOptions(argv, '', 'git reflog list');
  if (args.length > 0) throw new Exit(FAILED, `error: list does not accept arguments: '${args[0]}'\n`);
  for (const name of await context.repo.listReflogs()) context.say(name);
  return 0;
};

const exists: Command = async (context, argv) => {
  const synopsis = 'git reflog exists <ref>';
  const name = parseOptions(argv, '', synopsis).args[0] ?? usage(synopsis);
  if (!isValidName(name)) die(`invalid ref format: ${name}`);
  return (await context.repo.hasReflog(name)) ? 0 : 1;
};

const write: Command = async (context, argv) => {
  const synopsis = 'git reflog write <ref> <old-oid> <new-oid> <message>';
  const { args } = parseOptions(argv, '', synopsis);
  const [ref, oldOid, newOid, message] = args.length === 4 ? args : usage(synopsis);
  if (!isRootRef(ref) && checkRefName(ref)) die(`invalid reference name: ${ref}`);
  for (const [side, oid] of [
    ['old', oldOid],
    ['new', newOid],
  ]) {
    if (!isFullId(oid, context.info.objectFormat)) die(`invalid ${side} object ID: '${oid}'`);
    if (!isZeroId(oid) && !(await context.object(oid))) die(`${side} object '${oid}' does not exist`);
  }
  const problem = await refusal(
    context.writer.transaction([{ op: 'log', ref, oldOid, newOid, message }], { plumbing: true }),
  );
  return problem === undefined ? 0 : die(`cannot commit reflog update: ${problem}`);
};

export const REFLOG_DEFAULTS: Partial<LogOptions> = { format: 'oneline', abbrevCommit: true, walkReflogs: true };

const SHOW = 'git reflog [show] [<log-options>] [<ref>] [-- <path>...]';

const show: Command = async (context, argv) => {
  if (argv[0] === '-h') help(SHOW);
  const options = parseLogOptions(context, argv, REFLOG_DEFAULTS);
  const pretty = new Pretty(context, options);
  for await (const shown of limited(walkReflogs(context, options), options)) await pretty.print(shown);
  return 0;
};

const SUBCOMMANDS = new Map(Object.entries({ show, list, exists, write, delete: deleteEntries, drop, expire }));

export const showsReflog = ([first]: string[]): boolean => first !== '-h' && (SUBCOMMANDS.get(first) ?? show) === show;

export const reflog: Command = (context, argv) => {
  if (argv[0] === '-h') help(`${SHOW}\ngit reflog (${[...SUBCOMMANDS.keys()].slice(1).join(' | ')}) ...`);
  const subcommand = SUBCOMMANDS.get(argv[0]);
  return subcommand ? subcommand(context, argv.slice(1)) : show(context, argv);
};
