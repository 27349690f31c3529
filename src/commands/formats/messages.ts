import { trimEnd } from '../../base/text.js';

const SIGNATURE = /^-----BEGIN (?:PGP (?:SIGNATURE|MESSAGE)|SIGNED MESSAGE|SSH SIGNATURE)-----/m;

/** A commit's or a tag's message, in the parts that formats name. */
export interface MessageParts {
  /** All of it, from the first line that is not blank. */
  contents: string;
  /** The first paragraph, on one line. */
  subject: string;
  body: string;
  signature: string;
}

export function splitMessage(message: string): MessageParts {
  const contents = message.replace(/^\n+/, '');
  const signed = contents.search(SIGNATURE);
  const text = signed < 0 ? contents : contents.slice(0, signed);
  const gap = text.search(/\n\r?\n/);
  const subject = trimEnd(gap < 0 ? text : text.slice(0, gap), '\r\n').replace(/\r?\n/g, ' ');
  return {
    contents,
    subject,
    body: gap < 0 ? '' : text.slice(gap).replace(/^[\r\n]+/, ''),
    signature: contents.slice(text.length),
  };
}

/** A subject as a file name. */
export function sanitize(subject: string): string {
  return trimEnd((subject.match(/[\w.]+/g) ?? []).join('-').replace(/\.+/g, '.'), '.-');
}

/** `git stripspace`: no space at the ends of lines, no blank lines at the ends or in runs, and perhaps no comments. */
export function stripSpace(text: string, comment?: string): string {
  const lines = text.split('\n').filter((line) => comment === undefined || !line.startsWith(comment));
  const stripped = lines
    .map((line) => trimEnd(line))
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .replace(/^\n+/, '');
  return stripped && `${trimEnd(stripped)}\n`;
}

/** Columns on a terminal: none for a combining mark, two for the wide scripts and emoji. */
export function displayWidth(text: string): number {
  const wide = text.match(
    /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\p{Emoji_Presentation}]/gu,
  );
  return [...text.replace(/\p{Mn}/gu, '')].length + (wide?.length ?? 0);
}

export function pad(text: string, width: number, position = 'left'): string {
  const room = Math.max(0, width - displayWidth(text));
  const before = position === 'left' ? 0 : position === 'right' ? room : room >> 1;
  return ' '.repeat(before) + text + ' '.repeat(room - before);
}

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
