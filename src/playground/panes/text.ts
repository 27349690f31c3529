import { html, type TemplateResult } from 'lit';

/**
 * Users' text, safe to look at. Lit keeps it from being read as HTML; this keeps control characters, direction marks
 * and stray bytes from hiding or reordering what is around them.
 */
export function visible(text: string): string {
  return text.replace(/[^\n\t\P{Cc}]|[\u202a-\u202e\u2066-\u2069\udc80-\udcff]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : `‹${(code > 0xd800 ? code & 0xff : code).toString(16)}›`;
  });
}

/** A lesson's text, with what stands between backticks as code. */
export function prose(text: string): TemplateResult {
  return html`${text.split('`').map((part, i) => (i % 2 ? html`<code>${part}</code>` : part))}`;
}

export const shortId = (oid: string): string => oid.slice(0, 7);
export const shortRef = (name: string): string => name.replace(/^refs\/(heads\/)?/, '');

/** More of one command's output than this is not shown. */
export const MOST_CHARACTERS = 60_000;
export const clipped = (text: string): string =>
  text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…\n` : text;
