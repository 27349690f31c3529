import { LIMITS } from '../base/limits.js';
import { formatTimezone, localTimezone, type Moment, timezoneMinutes } from '../objects/identity.js';

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const NUMBERS = 'zero one two three four five six seven eight nine ten'.split(' ');
export const DAY = 86_400;
const SECONDS_IN = new Map(Object.entries({ second: 1, minute: 60, hour: 3600, day: DAY, week: 7 * DAY }));
const ZONES = new Map(
  Object.entries({
    z: 0,
    utc: 0,
    gmt: 0,
    est: -5,
    edt: -4,
    cst: -6,
    cdt: -5,
    mst: -7,
    mdt: -6,
    pst: -8,
    pdt: -7,
    cet: 1,
    cest: 2,
  }),
);
/** A number this large is no count and no date, but seconds since 1970. */
export const SMALLEST_EPOCH = 100_000_000;

/** The time that relative dates start from. With `local`, other days may be in another zone than today's. */
interface Now extends Moment {
  local?: boolean;
}

/** A moment as a wall clock in its zone shows it: read the result with the `getUTC…` methods. */
export function wallClock({ timestamp, timezone }: Moment): Date {
  return new Date((timestamp + timezoneMinutes(timezone) * 60) * 1000);
}

const indexByPrefix = (names: string[], word: string): number =>
  word.length < 3 ? -1 : names.findIndex((name) => name.toLowerCase().startsWith(word));

const TOKEN =
  /[\s,._]+|(?<year>\d{4})[-./](?<month>\d\d?)[-./](?<day>\d\d?)(?!\d)t?|(?<usMonth>\d\d?)\/(?<usDay>\d\d?)\/(?<usYear>\d{4})|(?<euDay>\d\d?)\.(?<euMonth>\d\d?)\.(?<euYear>\d{4})|(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:\.\d+)?)?|(?<zone>[+-]\d\d(?::?\d\d)?)(?!\d)|(?<number>\d+)|(?<word>[a-z]+)/y;

/** Collects what the words of a date say. What they leave open is as it is now, which is git's way too. */
class DateReader {
  readonly #clock: Date;
  readonly #date: { year?: number; month?: number; day?: number } = {};
  #time: number | undefined;
  #zone: string | undefined;
  #count: number | undefined;
  #secondsBack = 0;
  #monthsBack = 0;
  #understood = false;

  constructor(private readonly now: Now) {
    this.#clock = wallClock(now);
  }

  /** False if the token makes no sense. */
  read(token: Record<string, string | undefined>): boolean {
    const year = token.year ?? token.usYear ?? token.euYear;
    if (year) {
      const [month, day] = [token.month ?? token.usMonth ?? token.euMonth, token.day ?? token.usDay ?? token.euDay];
      Object.assign(this.#date, { year: Number(year), month: Number(month) - 1, day: Number(day) });
    } else if (token.hour) {
      const [hour, minute, second] = [token.hour, token.minute, token.second ?? 0].map(Number);
      if (hour > 24 || minute > 59 || second > 60) return false;
      this.#time = hour * 3600 + minute * 60 + second;
    } else if (token.zone) {
      this.#zone = token.zone.replace(':', '').padEnd(5, '0');
      return this.#time !== undefined;
    } else if (token.number) {
      if (!this.#placeCount()) return false;
      this.#count = Number(token.number);
      return true;
    } else if (token.word) return this.#readWord(token.word);
    else return true;
    this.#understood = true;
    return true;
  }

  #readWord(word: string): boolean {
    const unit = word.replace(/s$/, '');
    const count = this.#count;
    if (['ago', 'at', 'and'].includes(word)) return true;
    if (word === 'last' || NUMBERS.includes(word)) {
      this.#count = word === 'last' ? 1 : NUMBERS.indexOf(word);
      return count === undefined;
    }
    this.#understood = true;
    if (word === 'am' || word === 'pm') {
      const time = count === undefined ? (this.#time ?? 0) : count * 3600;
      this.#time = (time % (DAY / 2)) + (word === 'pm' ? DAY / 2 : 0);
      this.#count = undefined;
    } else if (SECONDS_IN.has(unit) || unit === 'month' || unit === 'year') {
      if (count === undefined) return false;
      this.#secondsBack += count * (SECONDS_IN.get(unit) ?? 0);
      this.#monthsBack += count * (unit === 'year' ? 12 : Number(unit === 'month'));
      this.#count = undefined;
    } else if (indexByPrefix(WEEKDAYS, unit) >= 0) {
      // With a count it is the so-manieth such day back. Alone it is the ornament of a full date.
      const back = (this.#clock.getUTCDay() - indexByPrefix(WEEKDAYS, unit) + 7) % 7 || 7;
      if (count) this.#secondsBack += (back + 7 * (count - 1)) * DAY;
      else this.#understood = false;
      this.#count = undefined;
    } else if (indexByPrefix(MONTHS, word) >= 0) this.#date.month = indexByPrefix(MONTHS, word);
    else if (word === 'yesterday') this.#secondsBack += DAY;
    else if (word === 'midnight' || word === 'today') this.#time = 0;
    else if (word === 'noon' || word === 'tea') this.#lastOClock(word === 'noon' ? 12 : 17);
    else if (ZONES.has(word)) this.#zone ??= formatTimezone((ZONES.get(word) as number) * 60);
    else return word === 'now';
    return true;
  }

  #lastOClock(hour: number): void {
    this.#time = hour * 3600;
    this.#yesterdayIfAhead = true;
  }
  #yesterdayIfAhead = false;

  /** A number that no unit followed is a day of the month, or a year. */
  #placeCount(): boolean {
    const count = this.#count;
    this.#count = undefined;
    if (count === undefined) return true;
    if (count >= 1 && count <= 31 && this.#date.day === undefined) this.#date.day = count;
    else if (count >= 1970 && count < 2100 && this.#date.year === undefined) this.#date.year = count;
    else return false;
    return true;
  }

  finish(): Moment | null {
    if (!this.#placeCount() || !this.#understood) return null;
    const clock = this.#clock;
    const { month = clock.getUTCMonth(), day = clock.getUTCDate() } = this.#date;
    const { year = clock.getUTCFullYear() - Number(month > clock.getUTCMonth()) } = this.#date;
    if (month < 0 || month > 11 || day < 1 || day > 31 || year < 1970) return null;
    const timeNow = (((clock.getTime() / 1000) % DAY) + DAY) % DAY;
    const time = this.#time ?? timeNow;
    const namesNoDay = this.#secondsBack + this.#monthsBack === 0 && this.#date.day === undefined;
    const ahead = this.#yesterdayIfAhead && namesNoDay && time > timeNow ? DAY : 0;
    const wall = Date.UTC(year, month - this.#monthsBack, day) / 1000 + time - ahead;
    const guess = wall - timezoneMinutes(this.now.timezone) * 60;
    const timezone = this.#zone ?? (this.now.local ? localTimezone(guess) : this.now.timezone);
    const timestamp = wall - timezoneMinutes(timezone) * 60 - this.#secondsBack;
    return Number.isSafeInteger(timestamp) ? { timestamp: Math.max(0, timestamp), timezone } : null;
  }
}

/**
 * Reads ISO 8601, RFC 2822, seconds since 1970, and git's relative dates: `yesterday`, `2.weeks.ago`, `last friday`.
 * Null if any part of the text is not understood; git would pass over such parts.
 */
export function parseDate(given: string, now: Now): Moment | null {
  if (given.length > LIMITS.expression) return null;
  const text = given.trim().toLowerCase();
  const [, at, seconds, timezone] = /^(@?)(\d{1,15})(?: ([+-]\d{4}))?$/.exec(text) ?? [];
  if (seconds && (at || Number(seconds) >= SMALLEST_EPOCH)) {
    return {
      timestamp: Number(seconds),
      timezone: timezone ?? (now.local ? localTimezone(Number(seconds)) : now.timezone),
    };
  }
  if (text === 'never') return { timestamp: 0, timezone: now.timezone };
  const reader = new DateReader(now);
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length; ) {
    const token = TOKEN.exec(text)?.groups;
    if (!token || !reader.read(token)) return null;
  }
  return reader.finish();
}

/** A date that entries must be older than. `never` and `false` spare all; `all` and `now` spare none. */
export function parseCutoff(text: string, now: Now): number | null {
  if (text === 'never' || text === 'false') return 0;
  return text === 'all' || text === 'now' ? Number.POSITIVE_INFINITY : (parseDate(text, now)?.timestamp ?? null);
}

export const twoDigits = (value: number): string => String(value).padStart(2, '0');

export function formatRfc2822(moment: Moment): string {
  const date = wallClock(moment);
  const day = `${WEEKDAYS[date.getUTCDay()]?.slice(0, 3)}, ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]?.slice(0, 3)}`;
  const time = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()].map(twoDigits).join(':');
  return `${day} ${date.getUTCFullYear()} ${time} ${moment.timezone}`;
}
