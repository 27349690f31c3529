import { encode } from '../../base/text.js';
import { Exit, usage } from '../../commands/exit.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { fromBasic, regularExpression } from '../../commands/reflog/log-options.js';
import { type Builtin, inputsOf, splitLines } from './machine.js';

// The commands that git's output is piped into.

const bareLines = (text: string): string[] => splitLines(text).map((line) => line.replace(/\n$/, ''));

function grepPattern(options: Options, given: string[]): RegExp {
  const sources = given.map((text) => {
    if (options.has('fixed-strings')) return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    return options.has('extended-regexp') ? text : fromBasic(text);
  });
  const source = options.has('word-regexp') ? `(?<!\\w)(${sources.join('|')})(?!\\w)` : sources.join('|');
  const pattern = regularExpression(source, options.has('ignore-case') ? 'gi' : 'g');
  if (!pattern) throw new Exit(2, `grep: invalid pattern '${given.join(' ')}'\n`);
  return pattern;
}

const grep: Builtin = async (machine, args) => {
  const synopsis = 'grep [-i] [-v] [-n] [-c] [-o] [-w] [-q] [-E | -F] [(-A | -B | -C) <lines>] <pattern> [<file>...]';
  const spec = `i|ignore-case v|invert-match n|line-number c|count o|only-matching w|word-regexp q|quiet e|regexp= m|max-count=
    E|extended-regexp F|fixed-strings A|after-context= B|before-context= C|context= !r|recursive !l !P`;
  const options = parseOptions(args, spec, synopsis);
  const names = [...options.args];
  const pattern = grepPattern(
    options,
    options.has('regexp') ? options.strings('regexp') : [names.shift() ?? usage(synopsis)],
  );
  const [before, after] = ['before', 'after'].map(
    (side) => options.integer(`${side}-context`) ?? options.integer('context') ?? 0,
  );
  const print = (line: string): unknown => options.has('quiet') || machine.print(`${line}\n`);
  let total = 0;
  for (const { name, text } of await inputsOf(machine, names)) {
    const lines = bareLines(text);
    const hits = [...lines.keys()].filter((i) => lines[i].search(pattern) < 0 === options.has('invert-match'));
    const found = new Set(hits.slice(0, options.integer('max-count')));
    const label = (mark: string): string => (names.length > 1 ? name + mark : '');
    if (options.has('count')) print(label(':') + found.size);
    let next = 0;
    for (const hit of options.has('count') ? [] : found) {
      if (before + after > 0 && (next > 0 ? hit - before > next : total > 0)) print('--');
      for (next = Math.max(next, hit - before); next <= Math.min(hit + after, lines.length - 1); next++) {
        const mark = found.has(next) ? ':' : '-';
        for (const part of options.has('only-matching')
          ? (lines[next].match(pattern) ?? []).filter(Boolean)
          : [lines[next]])
          print(label(mark) + (options.has('line-number') ? `${next + 1}${mark}` : '') + part);
      }
    }
    total += found.size;
  }
  return Number(total === 0);
};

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
  for (const { text } of await inputsOf(machine, options.args)) {
    for (const line of bareLines(text)) {
      const parts = delimiter ? line.split(delimiter) : [...line];
      const chosen = parts.filter((_, i) => ranges.some(([first, last]) => i + 1 >= first && i + 1 <= last));
      machine.print(`${line.includes(delimiter) ? chosen.join(delimiter) : line}\n`);
    }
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
};
