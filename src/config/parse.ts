import { RefkeepError } from '../base/errors.js';

/** A stretch of the file's text. */
interface Span {
  start: number;
  end: number;
}

export interface SectionHeader extends Span {
  /** `core`, or `remote.origin`: the section in lower case, the subsection as written. */
  section: string;
}

interface Assignment extends Span {
  /** The canonical key: `remote.origin.url`. */
  key: string;
  /** `null` for a key with no `=`, which git reads as true. */
  value: string | null;
  header: SectionHeader | undefined;
}

export interface ParsedConfig {
  headers: SectionHeader[];
  assignments: Assignment[];
  /** Where comments start. */
  comments: number[];
}

const HEADER = /\[([\w.-]*)(?:[ \t\r]+"((?:[^"\\\n]|\\[^\n])*)")?\]/y;
const NAME = /([a-zA-Z][a-zA-Z0-9-]*)[ \t]*(=|\r?\n|$)/y;
const ESCAPES = new Map(Object.entries({ n: '\n', t: '\t', b: '\b', '"': '"', '\\': '\\' }));

/** Reads git's config syntax, as `git help config` gives it under "Syntax". */
export function parseConfig(text: string, path: string): ParsedConfig {
  const parsed: ParsedConfig = { headers: [], assignments: [], comments: [] };
  let at = text.startsWith('\ufeff') ? 1 : 0;

  const fail = (problem: string): never => {
    const line = text.slice(0, at).split('\n').length;
    const hint = text.includes('\0') ? 'the file looks like UTF-16; save it as UTF-8' : problem;
    throw new RefkeepError('BAD_CONFIG', `bad config line ${line} in file ${path}: ${hint}`, { path, line });
  };
  const match = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  };
  const skipLine = (): void => {
    at = text.indexOf('\n', at) + 1 || text.length;
  };
  /** The next character, with CRLF and the end of the file both read as a newline. */
  const next = (): string => {
    if (text.startsWith('\r\n', at)) at++;
    return at < text.length ? text[at++] : '\n';
  };

  function readValue(): string {
    let value = '';
    let space = '';
    let quoted = false;
    for (let c = next(); c !== '\n'; c = next()) {
      if (!quoted && (c === '#' || c === ';')) {
        skipLine();
        break;
      }
      if (!quoted && ' \t\r'.includes(c)) {
        if (value) space += c;
        continue;
      }
      value += space;
      space = '';
      if (c === '"') quoted = !quoted;
      else if (c !== '\\') value += c;
      else {
        const escaped = next();
        if (escaped !== '\n') value += ESCAPES.get(escaped) ?? fail(`unknown escape '\\${escaped}'`);
      }
    }
    if (!quoted) return value;
    if (text[at - 1] === '\n') at--;
    return fail('a quote is not closed');
  }

  while (at < text.length) {
    const start = at;
    if (' \t\r\n'.includes(text[at])) at++;
    else if (text[at] === '#' || text[at] === ';') {
      parsed.comments.push(at);
      skipLine();
    } else if (text[at] === '[') {
      const [, name, subsection] = match(HEADER) ?? fail('a section header is malformed');
      if (name.includes('_') || (name === '' && subsection === undefined)) fail('a section name is malformed');
      const section = name.toLowerCase() + (subsection === undefined ? '' : `.${subsection.replace(/\\(.)/gs, '$1')}`);
      parsed.headers.push({ section, start, end: at });
    } else {
      const [, name, ending] = match(NAME) ?? fail("expected 'name = value'");
      const value = ending === '=' ? readValue() : null;
      const header = parsed.headers.at(-1);
      const key = (header ? `${header.section}.` : '') + name.toLowerCase();
      parsed.assignments.push({ key, value, header, start, end: at });
    }
  }
  return parsed;
}
