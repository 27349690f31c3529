import { invalidArgument } from '../base/arguments.js';
import { RefkeepError } from '../base/errors.js';
import { canonicalSection, isValidSection, parseKey } from './keys.js';
import { type ParsedConfig, parseConfig, type SectionHeader } from './parse.js';

export type ConfigEdit =
  /** Replaces the key's values, or only those equal to one in `only`. */
  | { op: 'set'; key: string; value: string; only?: string[] }
  | { op: 'add'; key: string; value: string }
  | { op: 'unset'; key: string; only?: string[] }
  | { op: 'remove-section'; section: string }
  | { op: 'rename-section' | 'copy-section'; section: string; to: string };

function formatValue(value: string): string {
  if (value.includes('\0')) throw invalidArgument('a config value', 'free of NUL characters', value);
  const escaped = value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\t', '\\t');
  return /^ | $|[#;\r]/.test(value) ? `"${escaped}"` : escaped;
}

function formatHeader(section: string): string {
  if (!isValidSection(section)) {
    throw new RefkeepError('INVALID_ARGUMENT', `invalid section name: ${section}`, { reason: 'bad-section' });
  }
  const dot = section.indexOf('.');
  return dot < 0 ? `[${section}]` : `[${section.slice(0, dot)} "${section.slice(dot + 1).replace(/["\\]/g, '\\$&')}"]`;
}

function indentStart(text: string, at: number): number {
  let start = at;
  while (text[start - 1] === ' ' || text[start - 1] === '\t') start--;
  return start;
}

/** Replaces a stretch by whole lines, and keeps what stood before it on its line apart from what follows. */
function splice(text: string, start: number, end: number, lines: string): string {
  const before = text.slice(0, start);
  return before + (/^\ufeff?$/.test(before) || before.endsWith('\n') ? '' : newlineOf(text)) + lines + text.slice(end);
}

function newlineOf(text: string): string {
  return text.includes('\r\n') ? '\r\n' : '\n';
}

function sectionEnd(text: string, { headers }: ParsedConfig, header: SectionHeader): number {
  const next = headers[headers.indexOf(header) + 1];
  return next ? indentStart(text, next.start) : text.length;
}

function addLine(text: string, parsed: ParsedConfig, section: string, line: string): string {
  const header = parsed.headers.findLast((candidate) => candidate.section === canonicalSection(section));
  if (!header) return splice(text, text.length, text.length, formatHeader(section) + newlineOf(text) + line);
  const restOfLine = /^[ \t]*(?:[#;][^\n]*)?\r?\n/.exec(text.slice(header.end))?.[0].length ?? 0;
  const at = parsed.assignments.findLast((assignment) => assignment.header === header)?.end ?? header.end + restOfLine;
  return splice(text, at, at, line);
}

/** Whether a section is left with nothing, not even a comment in it or just above it. */
function isBare(text: string, parsed: ParsedConfig, header: SectionHeader): boolean {
  if (parsed.assignments.some((assignment) => assignment.header === header)) return false;
  const above = [...parsed.headers, ...parsed.assignments].filter(({ end }) => end <= header.start);
  const from = above.reduce((latest, { end }) => Math.max(latest, end), 0);
  return !parsed.comments.some((at) => at >= from && at < sectionEnd(text, parsed, header));
}

function editKey(original: string, path: string, edit: Extract<ConfigEdit, { key: string }>): string {
  const { section, name, canonical } = parseKey(edit.key);
  const parsed = parseConfig(original, path);
  const line = edit.op === 'unset' ? '' : `\t${name} = ${formatValue(edit.value)}${newlineOf(original)}`;
  const doomed = parsed.assignments.filter(
    ({ key, value }) => edit.op !== 'add' && key === canonical && (edit.only?.includes(value ?? '') ?? true),
  );
  if (doomed.length === 0) return line ? addLine(original, parsed, section, line) : original;
  let text = original;
  for (const [i, { start, end }] of doomed.toReversed().entries()) {
    text = splice(text, indentStart(text, start), end, i === 0 ? line : '');
  }
  if (line) return text;
  const left = parseConfig(text, path);
  const emptied = left.headers.filter(
    (header, i) => doomed.some((assignment) => assignment.header === parsed.headers[i]) && isBare(text, left, header),
  );
  return replaceSections(text, left, emptied, () => '');
}

function replaceSections(
  original: string,
  parsed: ParsedConfig,
  headers: SectionHeader[],
  replace: (whole: string, body: string) => string,
): string {
  let text = original;
  for (const header of headers.toReversed()) {
    const [start, end] = [indentStart(original, header.start), sectionEnd(original, parsed, header)];
    text = splice(text, start, end, replace(original.slice(start, end), original.slice(header.end, end)));
  }
  return text;
}

/** The file's text after the edit. Comments, order and line endings stay as they are. */
export function editConfig(text: string, path: string, edit: ConfigEdit): string {
  if ('key' in edit) return editKey(text, path, edit);
  const parsed = parseConfig(text, path);
  const newHeader = edit.op === 'remove-section' ? '' : formatHeader(edit.to);
  const headers = parsed.headers.filter(({ section }) => section === canonicalSection(edit.section));
  return replaceSections(text, parsed, headers, (whole, body) => {
    if (edit.op === 'remove-section') return '';
    return edit.op === 'rename-section'
      ? newHeader + body
      : splice(whole, whole.length, whole.length, newHeader + body);
  });
}
