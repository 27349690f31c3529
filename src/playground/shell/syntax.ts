import { Exit } from '../../commands/exit.js';

/** A run of a word's text; or the line of a `$(…)`, whose output takes its place. */
export interface Piece {
  text: string;
  isQuoted: boolean;
  isCommand?: boolean;
}

export type Word = Piece[];

/** `path` is `&1` or `&2` for wherever that stream goes. */
export interface Redirect {
  stream: 'stdout' | 'stderr';
  path: string;
  append: boolean;
}

export interface SimpleCommand {
  env: Record<string, string>;
  words: Word[];
  redirects: Redirect[];
  /** What joins it to the next one. */
  joint: ';' | '&&' | '||' | '|';
}

const QUOTED = String.raw`'[^']*'|"(?:[^"\\]|\\.)*"`;
const COMMAND = String.raw`\$\((?:${QUOTED}|\\.|[^'"\\()])*\)|\x60[^\x60]*\x60`;
const OPERATOR = String.raw`&&|\|\||[12]?>(?:>|&[12])?|[;|&<]`;
const TOKEN = new RegExp(String.raw`\s*(?:(#.*)|(${OPERATOR})|((?:${COMMAND}|${QUOTED}|\\.|[^\s'"\\;|>&<])+))`, 'sy');
const PIECE = new RegExp(String.raw`${COMMAND}|${QUOTED}|\\.|\$[\w({]|.`, 'gs');
const QUOTED_PIECE = new RegExp(String.raw`${COMMAND}|\\[$\x60"\\]|\$[\w({]|.`, 'gs');
const JOINTS = [';', '&&', '||', '|'] as const;

function syntaxError(problem: string): never {
  throw new Exit(2, `sh: ${problem}\n`);
}

function piecesOf(word: string, isQuoted = false): Word {
  return (word.match(isQuoted ? QUOTED_PIECE : PIECE) ?? []).flatMap((text): Word => {
    if (text.length === 1 && text !== '`') return [{ text, isQuoted }];
    if (text[0] === '"') return [{ text: '', isQuoted: true }, ...piecesOf(text.slice(1, -1), true)];
    if (text[0] === "'" || text[0] === '\\') return [{ text: text.slice(1, text[0] === "'" ? -1 : 2), isQuoted: true }];
    const [, line = /^`(.*)`$/s.exec(text)?.[1]] = /^\$\((.*)\)$/s.exec(text) ?? [];
    if (line === undefined)
      syntaxError('variables, and one $(…) inside another, are not supported; put plain text in single quotes');
    return [{ text: line, isQuoted, isCommand: true }];
  });
}

/** Of a word that must have no `$(…)`. */
export function textOf(word: Word): string {
  if (word.some(({ isCommand }) => isCommand)) syntaxError('$(…) is not supported in that place');
  return word.map(({ text }) => text).join('');
}

function addWord({ env, words }: SimpleCommand, word: string): void {
  const [, name, value] = (words.length === 0 && /^([A-Z_]\w*)=(.*)$/s.exec(word)) || [];
  if (name) env[name] = textOf(piecesOf(value));
  else words.push(piecesOf(word));
}

/** The part of the POSIX shell's grammar that a tutorial needs: quotes, `$(…)`, `NAME=value`, redirections, and the joints. */
export function parseLine(line: string): SimpleCommand[] {
  const fresh = (): SimpleCommand => ({ env: {}, words: [], redirects: [], joint: ';' });
  const [commands, text] = [[fresh()], line.trim()];
  let open: Redirect | undefined;
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length; ) {
    const [, , operator, word] = TOKEN.exec(text) ?? syntaxError('a quote is not closed');
    const [current, joint] = [commands[commands.length - 1], JOINTS.find((known) => known === operator)];
    if (word !== undefined) {
      if (open) open.path = textOf(piecesOf(word));
      else addWord(current, word);
      open = undefined;
    } else if (operator === undefined) break;
    else if (open || current.words.length === 0) syntaxError(`syntax error near '${operator}'`);
    else if (joint) {
      current.joint = joint;
      commands.push(fresh());
    } else if (operator.includes('>')) {
      const path = /&.$/.exec(operator)?.[0] ?? '';
      current.redirects.push({
        stream: operator[0] === '2' ? 'stderr' : 'stdout',
        path,
        append: operator.endsWith('>>'),
      });
      open = path ? undefined : current.redirects.at(-1);
    } else
      syntaxError(
        `'${operator}' is not supported${operator === '<' ? '; for a <placeholder>, type what it stands for' : ''}`,
      );
  }
  if (open) syntaxError(`a file name must follow '${open.append ? '>>' : '>'}'`);
  const last = commands[commands.length - 1];
  if (last.words.length === 0 && Object.keys(last.env).length > 0)
    syntaxError('variables are not supported; put NAME=value before a command');
  return commands.filter(({ words }) => words.length > 0);
}

/** A word as it must be typed. */
export function quote(word: string): string {
  return /^[\w@%+=:,./^~{}-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Several lines, as they are copied from a guide, made into one. */
export function joinLines(text: string): string {
  const lines = text.replace(/\\\r?\n/g, '').split(/\r?\n/);
  return lines
    .map((line) => line.replace(/^\s*\$ |^\s*#.*|\s+#[^'"]*$/g, '').trim())
    .filter(Boolean)
    .join('; ');
}
