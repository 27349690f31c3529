import { Exit } from '../../commands/exit.js';

export interface Word {
  text: string;
  /** It has a wildcard, and no quotes. */
  isPattern: boolean;
}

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

const TOKEN = /\s*(?:(#.*)|(&&|\|\||[12]?>(?:>|&[12])?|[;|&<])|((?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|[^\s'"\\;|>&<])+))/sy;
const PIECE = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|(.)/gs;
const JOINTS = [';', '&&', '||', '|'] as const;

function syntaxError(problem: string): never {
  throw new Exit(2, `sh: ${problem}\n`);
}

function unquote(word: string): string {
  if (/(^|[^\\])(`|\$[\w({])/.test(word.replace(/'[^']*'|("(?:[^"\\]|\\.)*")/gs, '$1')))
    syntaxError('variables and substitutions are not supported; pipe into xargs, or put the text in single quotes');
  return word.replace(
    PIECE,
    (_, single?: string, double?: string, escaped?: string, plain?: string) =>
      single ?? double?.replace(/\\([$`"\\])/g, '$1') ?? escaped ?? plain ?? '',
  );
}

function addWord({ env, words }: SimpleCommand, word: string): void {
  const [, name, value] = (words.length === 0 && /^([A-Z_]\w*)=(.*)$/s.exec(word)) || [];
  if (name) env[name] = unquote(value);
  else words.push({ text: unquote(word), isPattern: /^[^'"\\]*[*?][^'"\\]*$/.test(word) });
}

/** The part of the POSIX shell's grammar that a tutorial needs: quotes, `NAME=value`, redirections, and the joints. */
export function parseLine(line: string): SimpleCommand[] {
  const fresh = (): SimpleCommand => ({ env: {}, words: [], redirects: [], joint: ';' });
  const [commands, text] = [[fresh()], line.trim()];
  let open: Redirect | undefined;
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length; ) {
    const [, , operator, word] = TOKEN.exec(text) ?? syntaxError('a quote is not closed');
    const [current, joint] = [commands[commands.length - 1], JOINTS.find((known) => known === operator)];
    if (word !== undefined) {
      if (open) open.path = unquote(word);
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
    } else syntaxError(`'${operator}' is not supported`);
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
