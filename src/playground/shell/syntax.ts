import { Exit } from '../../commands/exit.js';

export interface SimpleCommand {
  words: string[];
  redirect?: { path: string; append: boolean };
  /** What joins it to the next one. */
  joint: ';' | '&&' | '|';
}

const TOKEN = /\s*(?:(#.*)|(&&|\|\||>>|[;|>&<])|((?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|[^\s'"\\;|>&<])+))/sy;
const PIECE = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|(.)/gs;

function syntaxError(problem: string): never {
  throw new Exit(2, `sh: ${problem}\n`);
}

function unquote(word: string): string {
  const refuseExpansion = (text: string): string =>
    /(^|[^\\])(`|\$[\w({])/.test(text)
      ? syntaxError('variables and substitutions are not supported; put the text in single quotes')
      : text;
  refuseExpansion(word.replace(/'[^']*'|("(?:[^"\\]|\\.)*")/gs, '$1'));
  return word.replace(
    PIECE,
    (_, single?: string, double?: string, escaped?: string, plain?: string) =>
      single ?? double?.replace(/\\([$`"\\])/g, '$1') ?? escaped ?? plain ?? '',
  );
}

/** The part of the POSIX shell's grammar that a tutorial needs: quotes, `>`, `>>`, `|`, `&&` and `;`. */
export function parseLine(line: string): SimpleCommand[] {
  const commands: SimpleCommand[] = [{ words: [], joint: ';' }];
  const text = line.trim();
  let redirecting: string | undefined;
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length; ) {
    const [, , operator, word] = TOKEN.exec(text) ?? syntaxError('a quote is not closed');
    const current = commands[commands.length - 1];
    if (word !== undefined) {
      if (redirecting) current.redirect = { path: unquote(word), append: redirecting === '>>' };
      else current.words.push(unquote(word));
      redirecting = undefined;
    } else if (operator === undefined) break;
    else if (redirecting || current.words.length === 0) syntaxError(`syntax error near '${operator}'`);
    else if (operator === '>' || operator === '>>') redirecting = operator;
    else if (operator === ';' || operator === '&&' || operator === '|') {
      current.joint = operator;
      commands.push({ words: [], joint: ';' });
    } else syntaxError(`'${operator}' is not supported`);
  }
  if (redirecting) syntaxError(`a file name must follow '${redirecting}'`);
  return commands.filter(({ words }) => words.length > 0);
}

/** A word as it must be typed. */
export function quote(word: string): string {
  return /^[\w@%+=:,./^~{}-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
