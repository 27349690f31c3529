import type { RE2JS } from 're2js';
import { encode, splitLines } from '../../base/text.js';
import { Exit, unsupported, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { fromBasic } from '../../commands/reflog/log-options.js';
import { type Builtin, ESCAPES, inputsOf } from './machine.js';
import { shellPath } from './paths.js';
import { linearPattern, PATTERN_ADVICE } from './pattern.js';

// As much of sed as it takes to change a line of a file, or of a rebase's list.

const SYNOPSIS = "sed [-i] [-E] '[<line>[,<line>] | /<pattern>/](s/<old>/<new>/[g] | d)' [<file>...]";
const ADDRESS = /(?:(?<first>\d+|\$)(?:,(?<last>\d+|\$))?|\/(?<where>(?:\\.|[^/\\])*)\/)?\s*/.source;
const PART = String.raw`(?:\\.|(?!\k<mark>)[^\\])*`;
const ACTION = String.raw`(?:d|s(?<mark>[^\w\s\\])(?<old>${PART})\k<mark>(?<replacement>${PART})\k<mark>(?<flags>g?))`;

/** Gives the new line, or `undefined` to delete it. `number` counts from 1, up to `count`. */
type Rule = (line: string, number: number, count: number) => string | undefined;

/** A few substitutions that each multiply a line would fill the page's memory. */
const LONGEST_LINE = 100_000;

function substituted(line: string, pattern: RE2JS, replacement: string, isGlobal: boolean): string {
  const matcher = pattern.matcher(line);
  const groupAt = (number: number): string => (number <= matcher.groupCount() && matcher.group(number)) || '';
  let result = '';
  let passed = 0;
  for (let count = 0; (isGlobal || count === 0) && matcher.find(); count++) {
    result += line.slice(passed, matcher.start());
    result += replacement.replace(/&|\\(.)/g, (_, escaped = '0') =>
      /\d/.test(escaped) ? groupAt(Number(escaped)) : (ESCAPES[escaped] ?? escaped),
    );
    passed = matcher.end();
    if (result.length > Math.max(passed, LONGEST_LINE)) throw new Exit(1, 'sed: a line would grow too long\n');
  }
  return result + line.slice(passed);
}

function parseScript(script: string, isExtended: boolean): Rule[] {
  const compile = (text: string): RE2JS => {
    const pattern = linearPattern(isExtended ? text : fromBasic(text));
    if (!pattern) throw new Exit(1, `sed: invalid pattern '${text}' (${PATTERN_ADVICE})\n`);
    return pattern;
  };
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
