import { trimEnd } from '../base/text.js';

export interface Identity {
  name: string;
  email: string;
}

/** A moment, as git records it. */
export interface Moment {
  /** Seconds since 1970. */
  timestamp: number;
  /** Hours and minutes east of UTC: `'+0530'`. */
  timezone: string;
}

/** Who did something, and when. */
export interface Signature extends Identity, Moment {}

const CRUD = `${String.fromCharCode(...Array(33).keys())},:;<>"\\'`;

export const withoutDelimiters = (text: string): string => text.replace(/[\n<>\0]/g, '');

/** Git's rule: no punctuation or space at either end, and nothing inside that could end the field or the line. */
export function cleanIdentityPart(text: string): string {
  let start = 0;
  while (start < text.length && CRUD.includes(text[start])) start++;
  return withoutDelimiters(trimEnd(text.slice(start), CRUD));
}

export function formatSignature({ name, email, timestamp, timezone }: Signature): string {
  return `${name} <${email}> ${timestamp} ${timezone}`;
}

/** As lenient as git is with the authors of old commits. */
export function parseSignature(text: string): Signature {
  const open = text.indexOf('<');
  const close = text.indexOf('>', open);
  if (open < 0 || close < 0) return { name: '', email: '', timestamp: 0, timezone: '+0000' };
  const [, timestamp = 0, timezone = '+0000'] =
    /^\s*(\d+)\s+([+-]\d+)/.exec(text.slice(text.lastIndexOf('>') + 1)) ?? [];
  return {
    name: trimEnd(text.slice(0, open)),
    email: text.slice(open + 1, close),
    timestamp: Number(timestamp),
    timezone,
  };
}

export function formatTimezone(minutesEast: number): string {
  const minutes = Math.abs(minutesEast);
  return (minutesEast < 0 ? '-' : '+') + String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, '0');
}

/** Git keeps a zone as a number, so `-0000` comes out as `+0000`. */
export function plainTimezone(timezone: string): string {
  return Number(timezone) === 0 ? '+0000' : timezone;
}

export function timezoneMinutes(timezone: string): number {
  const hhmm = Number(timezone);
  return Math.trunc(hhmm / 100) * 60 + (hhmm % 100);
}

/** This machine's zone at that time. */
export function localTimezone(timestamp: number): string {
  return formatTimezone(-Math.round(new Date(timestamp * 1000).getTimezoneOffset() || 0));
}
