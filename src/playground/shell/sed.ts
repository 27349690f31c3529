import { encode, splitLines } from '../../base/text.js';
import { Exit, unsupported, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { fromBasic } from '../../commands/reflog/log-options.js';
import { type Builtin, ESCAPES, inputsOf } from './machine.js';
import { shellPath } from './paths.js';
import { LinePattern } from './pattern.js';

// As much of sed as it takes to change a line of a file, or of a rebase's list.

const SYNOPSIS = "sed [-i] [-E] '[<line>[,<line>] | /<pattern>/](s/<old>/<new>/[g] | d)' [<file>...]";
const ADDRESS = /(?:(?<first>\d+|\$)(?:,(?<last>\d+|\$))?|\/(?<where>(?:\\.|[^/\\])*)\/)?\s*/.source;
const PART = String.raw`(?:\\.|(?!\k<mark>)[^\\])*`;
const ACTION = String.raw`(?:d|s(?<mark>[^\w\s\\])(?<old>${PART})\k<mark>(?<replacement>${PART})\k<mark>(?<flags>g?))`;

/** Gives the new line, or `undefined` to delete it. `number` counts from 1, up to `count`. */
type Rule = (line: string, number: number, count: number) => string | undefined;

/** A few substitutions that each multiply a line would fill the page's memory. */
const MOST_GROWTH = 100_000;

function substituted(line: string, pattern: LinePattern, replacement: string, isGlobal: boolean): string {
  let result = '';
  let passed = 0;
  for (const { start, end, groups } of pattern.matchesIn(line)) {
    result += line.slice(passed, start);
    result += replacement.replace(/&|\\(.)/g, (_, escaped = '0') =>
      /\d/.test(escaped) ? (groups[escaped] ?? '') : (ESCAPES[escaped] ?? escaped),
    );
    passed = end;
    if (result.length - passed > MOST_GROWTH) throw new Exit(1, 'sed: a line would grow too long\n');
    if (!isGlobal) break;
  }
  return result + line.slice(passed);
}

function parseScript(script: string, isExtended: boolean): Rule[] {
  const compile = (text: string): LinePattern =>
    new LinePattern(isExtended ? text : fromBasic(text), { program: 'sed', exitCode: 1, shown: text });
  const [rules, next] = [[] as Rule[], new RegExp(`\\s*${ADDRESS}${ACTION}\\s*(?:;|$)`, 'y')];
  while (next.lastIndex < script.length) {
    const {
      first,
      last = first,
      where,
      old,
      replacement,
      flags,
    } = next.exec(script)?.groups ?? unsupported(`the script '${script}'`);
    if (old === '' || where === '') unsupported('an empty pattern');
    const [within, pattern] = [compile(where ?? ''), old === undefined ? old : compile(old)];
    rules.push((line, number, count) => {
      const [from, to] = [first ?? '1', last ?? '$'].map((bound) => (bound === '$' ? count : Number(bound)));
      if (number < from || number > to || !within.test(line)) return line;
      return pattern && substituted(line, pattern, replacement, flags === 'g');
    });
  }
  return rules;
}

export const sed: Builtin = async (machine, args) => {
  const options = parseOptions(args, 'i|in-place E|regexp-extended e|expression= !n|quiet', SYNOPSIS);
  const names = [...options.args];
  const scripts = options.has('expression') ? options.strings('expression') : [names.shift() ?? usage(SYNOPSIS)];
  const rules = scripts.flatMap((script) => parseScript(script, options.has('regexp-extended')));
  if (options.has('in-place') && names.length === 0) usage(SYNOPSIS);
  for (const { name, text } of await inputsOf(machine, names)) {
    const edited = splitLines(text).map((whole, i, { length }) => {
      let line: string | undefined = whole.replace(/\n$/, '');
      for (const rule of rules) line = line === undefined ? line : rule(line, i + 1, length);
      return line === undefined ? '' : line + (whole.endsWith('\n') ? '\n' : '');
    });
    if (options.has('in-place'))
      await machine.fs.writeFile(shellPath(machine.cwd, name as string), encode(edited.join('')));
    else machine.print(edited.join(''));
  }
};
