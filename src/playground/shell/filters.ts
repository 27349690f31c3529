import { compareBytes, encode, splitLines } from '../../base/text.js';
import { usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { awk } from './awk.js';
import { grep } from './grep.js';
import { allLines, type Builtin, inputsOf } from './machine.js';

// The commands that git's output is piped into.

/** `choose` gets the count as it was typed, since its sign matters. */
const someLines =
  (command: string, choose: (lines: string[], count: string) => string[]): Builtin =>
  async (machine, args) => {
    const spelt = args.map((word, i) => (args[i - 1] === '-n' ? word : word.replace(/^-(?=\d+$)/, '-n')));
    const options = parseOptions(spelt, 'n|lines= !c|bytes= !f|follow', `${command} [-n <lines>] [<file>...]`);
    options.integer('lines');
    for (const [i, { name, text }] of (await inputsOf(machine, options.args)).entries()) {
      if (options.args.length > 1) machine.print(`${i > 0 ? '\n' : ''}==> ${name} <==\n`);
      machine.print(choose(splitLines(text), options.string('lines') ?? '10').join(''));
    }
  };

const wc: Builtin = async (machine, args) => {
  const options = parseOptions(args, 'l|lines w|words c|bytes', 'wc [-l] [-w] [-c] [<file>...]');
  const inputs = await inputsOf(machine, options.args);
  const all = inputs.map(({ text }) => text).join('');
  const rows = inputs.length > 1 ? [...inputs, { name: 'total', text: all }] : inputs;
  const measures = Object.entries({
    lines: (text: string) => text.split('\n').length - 1,
    words: (text: string) => text.match(/\S+/g)?.length ?? 0,
    bytes: (text: string) => encode(text).length,
  }).filter(([name]) => options.given.length === 0 || options.has(name));
  const width =
    measures.length * rows.length === 1 ? 0 : options.args.length > 0 ? String(encode(all).length).length : 7;
  for (const { name, text } of rows)
    machine.print(
      `${[...measures.map(([, measure]) => String(measure(text)).padStart(width)), name ?? []].flat().join(' ')}\n`,
    );
};

const cut: Builtin = async (machine, args) => {
  const synopsis = 'cut (-c <list> | [-d <delimiter>] -f <list>) [<file>...]';
  const options = parseOptions(args, 'c|characters= d|delimiter= f|fields=', synopsis);
  const ranges = (options.string('fields') ?? options.string('characters') ?? usage(synopsis))
    .split(',')
    .map((range) => {
      const [, first, dash, last] = /^(?=.*\d)(\d*)(-?)(\d*)$/.exec(range) ?? usage(synopsis);
      return [Number(first), dash ? Number(last || Infinity) : Number(first)];
    });
  const delimiter = options.has('fields') ? (options.string('delimiter') ?? '\t') : '';
  for (const line of await allLines(machine, options.args)) {
    const parts = delimiter ? line.split(delimiter) : [...line];
    const chosen = parts.filter((_, i) => ranges.some(([first, last]) => i + 1 >= first && i + 1 <= last));
    machine.print(`${line.includes(delimiter) ? chosen.join(delimiter) : line}\n`);
  }
};

const sort: Builtin = async (machine, args) => {
  const options = parseOptions(args, 'r|reverse u|unique !n !k= !t=', 'sort [-r] [-u] [<file>...]');
  const lines = (await allLines(machine, options.args)).sort(compareBytes);
  if (options.has('reverse')) lines.reverse();
  for (const line of options.has('unique') ? new Set(lines) : lines) machine.print(`${line}\n`);
};

const uniq: Builtin = async (machine, args) => {
  const options = parseOptions(args, 'c|count !d !u', 'uniq [-c] [<file>]');
  const lines = await allLines(machine, options.args);
  const starts = [...lines.keys()].filter((i) => lines[i] !== lines[i - 1]);
  for (const [n, start] of starts.entries()) {
    const count = String((starts[n + 1] ?? lines.length) - start).padStart(7);
    machine.print(`${options.has('count') ? `${count} ` : ''}${lines[start]}\n`);
  }
};

export const FILTERS: Record<string, Builtin> = {
  grep,
  head: someLines('head', (lines, count) => lines.slice(0, Number(count))),
  tail: someLines('tail', (lines, count) =>
    lines.slice(Math.max(0, count.startsWith('+') ? Number(count) - 1 : lines.length - Math.abs(Number(count)))),
  ),
  wc,
  cut,
  awk,
  sort,
  uniq,
};
