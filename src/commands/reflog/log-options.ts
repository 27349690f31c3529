import { parseDate } from '../../revisions/dates.js';
import type { Context } from '../context.js';
import { die, unsupported } from '../exit.js';
import type { PrettyOptions } from '../formats/pretty.js';

/** The options of `git log` that `reflog show` and the playground's `log` understand. */
export interface LogOptions extends PrettyOptions {
  revisions: string[];
  /** What follows `--`, if that is there. */
  paths?: string[];
  limit: number;
  skip: number;
  since: number;
  until: number;
  all: boolean;
  walkReflogs: boolean;
  /** Whether a date format was asked for, which makes selectors show dates. */
  datesAsked: boolean;
  reflogPatterns: RegExp[];
}

export function regularExpression(pattern: string, flags = ''): RegExp | null {
  try {
    return new RegExp(pattern, flags);
  } catch {
    return null;
  }
}

/** A POSIX basic expression, in which some of JavaScript's operators are plain characters unless they are escaped. */
export function fromBasic(pattern: string): string {
  return pattern.replace(/\[\^?\]?[^\]]*\]|(\\?)([(){}|+?])|\\./g, (whole, escaped, c) =>
    !c ? whole : escaped ? c : `\\${c}`,
  );
}

/** Takes an option, if it knows it. `value` gives what is attached to it, or else the next word. */
export type OptionTaker = (name: string, value: () => string, word: string) => boolean;

/** `git log` and `git diff` have a parser of their own: no abbreviations, and `-3` is a count. */
export function parseWords(
  argv: string[],
  take: OptionTaker,
  words: Pick<LogOptions, 'revisions' | 'paths'>,
  what: string,
): void {
  const rest = [...argv];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, name = word, attached] =
      /^(--[^=]+)=(.*)$/s.exec(word) ?? /^(-[nGSU])(.+)$/s.exec(word.replace(/^-(?=\d)/, '-n')) ?? [];
    const value = (): string => attached ?? rest.shift() ?? die(`Option '${name}' requires a value`);
    if (word === '--') words.paths = rest.splice(0);
    else if (!word.startsWith('-')) words.revisions.push(word);
    else if (!take(name, value, word)) unsupported(`the ${what} option '${word}'`);
  }
}

/** `more` is offered each option first. */
export function parseLogOptions(
  context: Context,
  argv: string[],
  defaults: Partial<LogOptions>,
  more?: OptionTaker,
): LogOptions {
  const { config, info } = context;
  const options: LogOptions = {
    ...{
      format: 'medium',
      abbrevCommit: false,
      abbrev: true,
      date: config.string('log.date') ?? 'default',
      decorate: context.shell.isTerminal === true,
    },
    ...{ revisions: [], limit: Number.POSITIVE_INFINITY, skip: 0, since: 0, until: Number.POSITIVE_INFINITY },
    ...{ all: false, walkReflogs: false, datesAsked: false, reflogPatterns: [] },
    ...defaults,
  };
  const integer = (text: string): number => (/^-?\d+$/.test(text) ? Number(text) : die(`'${text}': not an integer`));
  const limit = (text: string): Partial<LogOptions> => ({
    limit: integer(text) < 0 ? Number.POSITIVE_INFINITY : integer(text),
  });
  const time = (text: string): number =>
    (parseDate(text, info.now) ?? die(`'${text}' is not a date that can be read`)).timestamp;
  const flags: Record<string, Partial<LogOptions>> = {
    '--all': { all: true },
    '-g': { walkReflogs: true },
    '--walk-reflogs': { walkReflogs: true },
    '--oneline': { format: 'oneline', abbrevCommit: true },
    '--pretty': { format: 'medium' },
    '--abbrev': { abbrev: true },
    '--no-abbrev': { abbrev: false },
    '--abbrev-commit': { abbrevCommit: true },
    '--no-abbrev-commit': { abbrevCommit: false },
    '--relative-date': { date: 'relative', datesAsked: true },
    '--decorate': { decorate: true },
    '--decorate=short': { decorate: true },
    '--no-decorate': { decorate: false },
    '--no-color': {},
    '--color=never': {},
    '--color=auto': {},
  };
  const valued: Record<string, (value: string) => Partial<LogOptions>> = {
    '-n': limit,
    '--max-count': limit,
    '--skip': (value) => ({ skip: integer(value) }),
    '--date': (date) => ({ date, datesAsked: true }),
    '--format': (format) => ({ format }),
    '--pretty': (format) => ({ format }),
    '--abbrev': (value) => ({ abbrev: String(Math.max(4, Number.parseInt(value, 10) || 0)) }),
    '--since': (value) => ({ since: time(value) }),
    '--after': (value) => ({ since: time(value) }),
    '--until': (value) => ({ until: time(value) }),
    '--before': (value) => ({ until: time(value) }),
    '--grep-reflog': (value) => ({
      reflogPatterns: [
        ...options.reflogPatterns,
        regularExpression(fromBasic(value)) ?? die(`invalid pattern '${value}'`),
      ],
    }),
  };
  const take: OptionTaker = (name, value, word) => {
    if (more?.(name, value, word)) return true;
    const found = flags[word] ?? valued[name]?.(value());
    Object.assign(options, found);
    return found !== undefined;
  };
  parseWords(argv, take, options, 'log');
  return options;
}
