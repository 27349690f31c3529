import type { Context } from '../../commands/context.js';
import { die } from '../../commands/exit.js';
import {
  fromBasic,
  type LogOptions,
  type OptionTaker,
  parseLogOptions,
  regularExpression,
} from '../../commands/reflog/log-options.js';
import { type DiffOptions, diffOptions, diffOptionTaker } from '../diffs/diff-text.js';

const SWITCHES = [
  ...['graph', 'no-walk', 'first-parent', 'full-history', 'follow', 'merges', 'no-merges'],
  ...['topo-order', 'date-order', 'reverse', 'cc', 'count', 'parents', 'regexp-ignore-case'],
] as const;
type Switch = (typeof SWITCHES)[number];

/** What `log`, `show` and `rev-list` are asked for. */
export interface WalkOptions extends LogOptions {
  switches: Set<Switch>;
  /** `--grep` and `--author`. Of each kind, one must match. */
  patterns: Record<'grep' | 'author', RegExp[]>;
  diff: DiffOptions;
}

/** `refused` are switches that the command has no use for. */
export function parseWalkOptions(
  context: Context,
  argv: string[],
  defaults: Partial<LogOptions>,
  refused: Switch[],
): WalkOptions {
  const [switches, diff] = [new Set<Switch>(), diffOptions()];
  const texts = { grep: [] as string[], author: [] as string[] };
  const revisions: string[] = [];
  const take: OptionTaker = (name, value, word) => {
    const found = word === '-i' ? 'regexp-ignore-case' : SWITCHES.find((known) => word === `--${known}`);
    if (found && !refused.includes(found)) switches.add(found);
    // These count by their place among the revisions.
    else if (/^--(not|all|branches|tags|remotes|reflog)$/.test(word)) revisions.push(word);
    else if (name === '--grep' || name === '--author') texts[name === '--grep' ? 'grep' : 'author'].push(value());
    else return diffOptionTaker(diff)(name, value, word);
    return true;
  };
  const options = parseLogOptions(context, argv, { ...defaults, revisions }, take);
  const compile = (text: string): RegExp =>
    regularExpression(fromBasic(text), switches.has('regexp-ignore-case') ? 'mi' : 'm') ??
    die(`invalid pattern '${text}'`);
  for (const other of ['reverse', 'no-walk', 'follow'] as const)
    if (switches.has('graph') && switches.has(other)) die(`options '--${other}' and '--graph' cannot be used together`);
  if (switches.has('graph') && options.walkReflogs)
    die("options '--walk-reflogs' and '--graph' cannot be used together");
  return { ...options, switches, diff, patterns: { grep: texts.grep.map(compile), author: texts.author.map(compile) } };
}
