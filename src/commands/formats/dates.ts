import { localTimezone, type Moment, plainTimezone } from '../../objects/identity.js';
import { formatRfc2822, MONTHS, twoDigits, WEEKDAYS, wallClock } from '../../revisions/dates.js';
import { die, unsupported } from '../exit.js';
import { plural } from './messages.js';

export type DateFormat = (moment: Moment) => string;

const COMPOUNDS: Record<string, string> = {
  F: '%Y-%m-%d',
  T: '%H:%M:%S',
  R: '%H:%M',
  D: '%m/%d/%y',
  x: '%D',
  X: '%T',
  c: '%a %b %e %T %Y',
  r: '%I:%M:%S %p',
  h: '%b',
};

/** C's `strftime`, in the C locale. */
function strftime(pattern: string, moment: Moment): string {
  const date = wallClock(moment);
  const [year, month, weekday, hour] = [
    date.getUTCFullYear(),
    MONTHS[date.getUTCMonth()] ?? '',
    WEEKDAYS[date.getUTCDay()] ?? '',
    date.getUTCHours(),
  ];
  const numbers: Record<string, number> = {
    ...{ y: year % 100, m: date.getUTCMonth() + 1, d: date.getUTCDate() },
    ...{ H: hour, I: hour % 12 || 12, M: date.getUTCMinutes(), S: date.getUTCSeconds() },
  };
  const words: Record<string, string | number> = {
    ...{ Y: year, a: weekday.slice(0, 3), A: weekday, b: month.slice(0, 3), B: month, p: hour < 12 ? 'AM' : 'PM' },
    ...{ e: String(date.getUTCDate()).padStart(2), w: date.getUTCDay(), u: date.getUTCDay() || 7 },
    j: String(Math.floor((date.getTime() - Date.UTC(year, 0)) / 86_400_000) + 1).padStart(3, '0'),
    ...{ s: moment.timestamp, z: moment.timezone, Z: '', n: '\n', t: '\t', '%': '%' },
  };
  return pattern.replace(/%(-?)(.)/gs, (whole, bare: string, letter: string) => {
    if (letter in COMPOUNDS) return strftime(COMPOUNDS[letter], moment);
    if (letter in numbers) return bare ? String(numbers[letter]) : twoDigits(numbers[letter]);
    return String(words[letter] ?? unsupported(`'${whole}' in a date format`));
  });
}

function relative({ timestamp }: Moment, now: number): string {
  const seconds = now - timestamp;
  const minutes = Math.round(seconds / 60);
  const hours = Math.round(minutes / 60);
  const days = Math.round(hours / 24);
  const months = Math.round((days * 12) / 365);
  if (seconds < 0) return 'in the future';
  if (seconds < 90) return `${plural(seconds, 'second')} ago`;
  if (minutes < 90) return `${plural(minutes, 'minute')} ago`;
  if (hours < 36) return `${plural(hours, 'hour')} ago`;
  if (days < 14) return `${plural(days, 'day')} ago`;
  if (days < 70) return `${plural(Math.round(days / 7), 'week')} ago`;
  if (days < 365) return `${plural(Math.round(days / 30), 'month')} ago`;
  if (days >= 5 * 365) return `${plural(Math.round(days / 365), 'year')} ago`;
  return `${plural(Math.floor(months / 12), 'year')}${months % 12 ? `, ${plural(months % 12, 'month')}` : ''} ago`;
}

const PATTERNS = new Map(
  Object.entries({
    default: '%a %b %-d %T %Y %z',
    iso: '%F %T %z',
    iso8601: '%F %T %z',
    short: '%F',
    raw: '%s %z',
    unix: '%s',
  }),
);

/** One of the formats of `git log --date`. */
export function dateFormat(given: string, now: Moment): DateFormat {
  const name = given.startsWith('auto:') ? 'default' : given === 'local' ? 'default-local' : given;
  const [, kind, local, pattern] = /^(.*?)(-local)?(?::(.*))?$/s.exec(name) as (string | undefined)[];
  let format: DateFormat;
  if (kind === 'format') {
    if (pattern === undefined) die(`date format missing colon separator: ${given}`);
    format = (moment) => strftime(pattern, moment);
  } else if (pattern !== undefined) die(`unknown date format ${given}`);
  else if (kind === 'relative') format = (moment) => relative(moment, now.timestamp);
  else if (kind === 'rfc' || kind === 'rfc2822') format = formatRfc2822;
  else if (kind === 'iso-strict' || kind === 'iso8601-strict') {
    format = (moment) =>
      strftime('%FT%T', moment) + (Number(moment.timezone) ? moment.timezone.replace(/\d\d$/, ':$&') : 'Z');
  } else if (kind === 'human') unsupported("the date format 'human'");
  else {
    const known = PATTERNS.get(kind ?? '') ?? die(`unknown date format ${given}`);
    format = (moment) => strftime(local && kind === 'default' ? known.replace(' %z', '') : known, moment);
  }
  // A zone that was set on the clock holds all year; the machine's own may not.
  const zoneAt = (timestamp: number): string =>
    localTimezone(now.timestamp) === now.timezone ? localTimezone(timestamp) : now.timezone;
  return ({ timestamp, timezone }) =>
    format({ timestamp, timezone: local ? zoneAt(timestamp) : plainTimezone(timezone) });
}
