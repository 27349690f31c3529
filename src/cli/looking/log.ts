import type { Command, Context } from '../../commands/context.js';
import { help, usage } from '../../commands/exit.js';
import { reflog as manageReflogs, REFLOG_DEFAULTS, showsReflog } from '../../commands/reflog/reflog.js';
import { limited } from '../../commands/reflog/show.js';
import { isChoosy } from '../diffs/diff-text.js';
import { LogPrinter } from './log-printer.js';
import { type Step, walk } from './walk.js';
import { parseWalkOptions, type WalkOptions } from './walk-options.js';

const LOG = `git log [--oneline] [--graph] [--all] [--reflog] [-p] [--stat] [-n <number>] [<revision-range>] [-- <path>...]
git log [--grep=<pattern>] [--author=<pattern>] [-S <text> | -G <pattern>] [--diff-filter=<letters>] [--[no-]merges] [--no-walk]
git log --follow [-p] <file>
git log -g [<ref>]`;
const REV_LIST = 'git rev-list [--count] [--parents] [--all] [-n <number>] <commit>... [-- <path>...]';

/** On a terminal git pages. There is no pager here, so an unlimited log stops at this many commits. */
const PAGE = 200;

async function gather(steps: AsyncIterable<Step>, options: WalkOptions): Promise<Step[]> {
  const all: Step[] = [];
  for await (const step of limited(steps, options)) all.push(step);
  return all;
}

export async function printLog(context: Context, asked: WalkOptions): Promise<undefined> {
  const isPaged =
    context.shell.isTerminal && asked.limit === Infinity && !asked.walkReflogs && !asked.switches.has('reverse');
  const options = isPaged ? { ...asked, limit: PAGE + 1 } : asked;
  if (options.switches.has('cc')) options.diff.parts ??= ['patch'];
  const { steps, isSelected } = await walk(context, options);
  const printer = new LogPrinter(context, options, isSelected);
  async function* admitted(): AsyncGenerator<Step> {
    for await (const step of steps) if (await printer.admits(step)) yield step;
  }
  const found = await gather(admitted(), options);
  if (options.switches.has('reverse')) found.reverse();
  for (const step of isPaged ? found.slice(0, PAGE) : found) await printer.print(step);
  if (isPaged && found.length > PAGE)
    context.shell.printError(`hint: only ${PAGE} commits are shown; use -n or --skip for more\n`);
}

export const log: Command = (context, argv) =>
  argv[0] === '-h' ? help(LOG) : printLog(context, parseWalkOptions(context, argv, {}, ['count', 'parents']));

/** `git reflog`, whose `show` takes all of the options of `git log` here. */
export const reflog: Command = (context, argv) => {
  const rest = argv[0] === 'show' ? argv.slice(1) : argv;
  if (!showsReflog(argv) || !showsReflog(rest)) return manageReflogs(context, argv);
  return printLog(context, parseWalkOptions(context, rest, REFLOG_DEFAULTS, ['count', 'parents']));
};

export const revList: Command = async (context, argv) => {
  if (argv[0] === '-h') help(REV_LIST);
  const options = parseWalkOptions(context, argv, { format: '', decorate: false }, ['cc', 'follow']);
  const { switches, revisions, diff } = options;
  if (revisions.length === 0 || diff.parts || isChoosy(diff)) usage(REV_LIST);
  if (switches.has('count'))
    return void context.say(String((await gather((await walk(context, options)).steps, options)).length));
  const ids = `${options.abbrevCommit ? '%h' : '%H'}${!switches.has('parents') ? '' : options.abbrevCommit ? '% p' : '% P'}`;
  const format =
    options.format === 'oneline'
      ? `${ids} %s`
      : options.format.includes('%')
        ? `commit ${ids}%n${options.format.replace(/^t?format:/, '')}`
        : options.format || ids;
  return printLog(context, { ...options, format });
};
