import { fromBinary, toBinary } from '../../base/text.js';
import type { Context } from '../context.js';
import { die, usage } from '../exit.js';
import { pad } from '../formats/messages.js';
import { compileAtom } from './atoms.js';
import { type Atom, badArgument, type Item, textOf } from './values.js';

export const QUOTINGS: Record<string, (text: string) => string> = {
  shell: (text) => `'${text.replace(/['!]/g, "'\\$&'")}'`,
  perl: (text) => `'${text.replace(/['\\]/g, '\\$&')}'`,
  python: (text) => `'${text.replace(/['\\]/g, '\\$&').replaceAll('\n', '\\n')}'`,
  tcl: (text) =>
    `"${text.replace(/[[\]{}$\\"]/g, '\\$&').replace(/[\f\r\n\t\v]/g, (c) => `\\${'frntv'['\f\r\n\t\v'.indexOf(c)]}`)}"`,
};

/** Literal text, or something that is worked out for each ref. */
type Node = string | Atom;

/** An `%(align)` or `%(if)` that awaits its `%(end)`. `parts` grows at each `%(then)` and `%(else)`. */
interface Open {
  kind: string;
  parts: Node[][];
  close(texts: string[]): string;
}

function openAlign(argument: string | undefined): Open {
  if (!argument) die('expected format: %(align:<width>,<position>)');
  let width: number | undefined;
  let position = 'left';
  for (const word of argument.split(',')) {
    const [, key, value] = /^(?:(position|width)=)?(.*)$/s.exec(word) as string[];
    if (key !== 'position' && /^\d+$/.test(value)) width = Number(value);
    else if (key !== 'width' && /^(left|middle|right)$/.test(value)) position = value;
    else if (key) die(`unrecognized ${key}:${value}`);
    else badArgument('align', word);
  }
  const columns = width ?? die('positive width expected with the %(align) atom');
  return { kind: 'align', parts: [[]], close: ([text]) => pad(text, Math.min(columns, 2 ** 20), position) };
}

function openIf(argument: string | undefined): Open {
  const [, not, wanted] = argument ? (/^(not)?equals=(.*)$/s.exec(argument) ?? badArgument('if', argument)) : [];
  const holds = (text: string): boolean =>
    wanted === undefined ? /[^ \t\r\n]/.test(text) : (text === wanted) !== Boolean(not);
  return {
    kind: 'if',
    parts: [[]],
    close: ([condition, then, otherwise = '']) => (holds(condition) ? then : otherwise),
  };
}

async function render(nodes: Node[], item: Item, quote: (text: string) => string = (text) => text): Promise<string> {
  let text = '';
  for (const node of nodes) text += typeof node === 'string' ? node : quote(textOf(await node(item)));
  return text;
}

/** Follows one of `%(then)`, `%(else)` and `%(end)`. Gives what is wrong with its place, if anything. */
function structure(stack: Open[], word: string): string | undefined {
  const top = stack[stack.length - 1];
  if (word === 'end') {
    if (stack.length === 1) return '%(end) atom used without corresponding atom';
    if (top.kind === 'if' && top.parts.length === 1) return '%(if) atom used without a %(then) atom';
    stack.pop();
    stack
      .at(-1)
      ?.parts.at(-1)
      ?.push(async (item) => top.close(await Promise.all(top.parts.map((part) => render(part, item)))));
    return undefined;
  }
  if (top.kind !== 'if') return `%(${word}) atom used without a %(if) atom`;
  if (word === 'else' && top.parts.length === 1) return '%(else) atom used without a %(then) atom';
  if (top.parts.length > (word === 'then' ? 1 : 2)) return `%(${word}) atom used more than once`;
  top.parts.push([]);
  return undefined;
}

/** Compiles a `--format` of `for-each-ref`, `branch` or `tag`. */
export async function compileFormat(
  context: Context,
  format: string,
  synopsis: string,
  quoting?: string,
): Promise<(item: Item) => Promise<string>> {
  const stack: Open[] = [{ kind: 'top', parts: [[]], close: ([text]) => text }];
  let problem: string | undefined;
  for (const [piece, inside, closed] of format.matchAll(/%\(([^)]*)(\)?)|(?:%%|[^%]|%(?!\())+/g)) {
    const nodes = stack.at(-1)?.parts.at(-1) as Node[];
    const [word, argument] = inside?.split(/:(.*)/s) ?? [];
    if (inside === undefined) {
      const unescaped = toBinary(piece).replace(/%(%|[0-9a-f]{2})/gi, (_, code) =>
        code === '%' ? code : String.fromCharCode(Number.parseInt(code, 16)),
      );
      nodes.push(fromBinary(unescaped));
    } else if (!closed) usage(synopsis, `error: malformed format string ${piece}`);
    else if (word === 'align' || word === 'if') stack.push((word === 'if' ? openIf : openAlign)(argument));
    else if (word === 'then' || word === 'else' || word === 'end') problem ??= structure(stack, word);
    else if (inside === 'raw' && quoting && quoting !== 'perl')
      die('--format=raw cannot be used with --python, --shell, --tcl');
    else nodes.push(await compileAtom(context, inside));
  }
  if (stack.length > 1) problem ??= '%(end) atom missing';
  // Git finds a fault in the structure only when it has a ref to format.
  return async (item) =>
    problem ? die(`format: ${problem}`) : render(stack[0].parts[0], item, QUOTINGS[quoting ?? '']);
}
