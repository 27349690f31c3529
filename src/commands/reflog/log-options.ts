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

export function regularExpression(pattern: string): RegExp | null {
  try {
    return new RegExp(pattern);
  } catch {
    return null;
  }
}

/** `git log` has a parser of its own: no abbreviations, and `-3` is a count. */
export function parseLogOptions(context: Context, argv: string[], defaults: Partial<LogOptions>): LogOptions {
  const { config, info } = context;
  const options: LogOptions = {
    ...{
      format: 'medium',
      abbrevCommit: false,
      abbrev: true,
      date: config.string('log.date') ?? 'default',
      decorate: false,
    },
    ...{ revisions: [], limit: Number.POSITIVE_INFINITY, skip: 0, since: 0, until: Number.POSITIVE_INFINITY },
    ...{ all: false, walkReflogs: false, datesAsked: false, reflogPatterns: [] },
    ...defaults,
  };
  const words = [...argv];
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
      // Git takes a basic expression, in which these are plain characters unless they are escaped.
      reflogPatterns: [
        ...options.reflogPatterns,
        regularExpression(value.replace(/(\\?)([(){}|+?])/g, (_, escaped, c) => (escaped ? c : `\\${c}`))) ??
          die(`invalid pattern '${value}'`),
      ],
    }),
  };
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, name = word, value] =
      /^(--[^=]+)=(.*)$/s.exec(word) ?? /^(-n)(.+)$/s.exec(word.replace(/^-(?=\d)/, '-n')) ?? [];
    if (word === '--') options.paths = words.splice(0);
    else if (!word.startsWith('-')) options.revisions.push(word);
    else if (word in flags) Object.assign(options, flags[word]);
    else if (name in valued)
      Object.assign(options, valued[name](value ?? words.shift() ?? die(`Option '${name}' requires a value`)));
    else unsupported(`the log option '${word}'`);
  }
  return options;
}
