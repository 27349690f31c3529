import { toBinary } from '../../base/text.js';
import type { Context } from '../../commands/context.js';
import type { FileChange } from '../../porcelain/diff/file-changes.js';

const ESCAPES = new Map([...'\x07\b\t\n\v\f\r"\\'].map((character, i) => [character, 'abtnvfr"\\'[i]]));

/** A path with unusual characters stands in quotes, as in C (`core.quotePath` in `git help config`). */
export function quotePath({ config }: Context, path: string): string {
  const unusual = config.boolean('core.quotePath') === false ? /[^ -~\x80-\u{10ffff}]|["\\]/gu : /[^ -~]|["\\]/gu;
  const octal = (byte: string): string => `\\${ESCAPES.get(byte) ?? byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  const escaped = path.replace(unusual, (character) => [...toBinary(character)].map(octal).join(''));
  return escaped === path ? path : `"${escaped}"`;
}

/** A file's name in a summary. A rename is `old => new`, with the folders that both share outside braces. */
export function summaryName(context: Context, { oldPath, path }: FileChange): string {
  const [from, to] = [quotePath(context, oldPath), quotePath(context, path)];
  if (oldPath === path) return to;
  if (from !== oldPath || to !== path) return `${from} => ${to}`;
  const [a, b] = [from.split('/'), to.split('/')];
  let [start, end] = ['', ''];
  while (a.length > 1 && b.length > 1 && a[0] === b[0]) start += `${a.shift() && b.shift()}/`;
  while (Math.min(a.length, b.length) > (start ? 0 : 1) && a.at(-1) === b.at(-1)) end = `/${a.pop() && b.pop()}${end}`;
  const middle = `${a.join('/')} => ${b.join('/')}`;
  return start || end ? `${start}{${middle}}${end}` : middle;
}

export const octalMode = (mode = 0): string => mode.toString(8).padStart(6, '0');
