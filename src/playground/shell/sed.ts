import { encode, splitLines } from '../../base/text.js';
import { Exit, unsupported, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { fromBasic, regularExpression } from '../../commands/reflog/log-options.js';
import { type Builtin, ESCAPES, inputsOf } from './machine.js';
import { shellPath } from './paths.js';

// As much of sed as it takes to change a line of a file, or of a rebase's list.

const SYNOPSIS = "sed [-i] [-E] '[<line>[,<line>] | /<pattern>/](s/<old>/<new>/[g] | d)' [<file>...]";
const ADDRESS = /(?:(?<first>\d+|\$)(?:,(?<last>\d+|\$))?|\/(?<where>(?:\\.|[^/\\])*)\/)?\s*/.source;
const PART = String.raw`(?:\\.|(?!\k<mark>)[^\\])*`;
const ACTION = String.raw`(?:d|s(?<mark>[^\w\s\\])(?<old>${PART})\k<mark>(?<replacement>${PART})\k<mark>(?<flags>g?))`;

/** Gives the new line, or `undefined` to delete it. `number` counts from 1, up to `count`. */
type Rule = (line: string, number: number, count: number) => string | undefined;

function parseScript(script: string, isExtended: boolean): Rule[] {
  const compile = (text: string, flags = ''): RegExp => {
    const pattern = regularExpression(isExtended ? text : fromBasic(text), flags);
    if (!pattern) throw new Exit(1, `sed: invalid pattern '${text}'\n`);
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
    const [within, pattern] = [compile(where ?? ''), old === undefined ? old : compile(old, flags)];
    const fill = (...groups: string[]): string =>
      replacement.replace(/&|\\(.)/g, (_, escaped = '0') =>
        /\d/.test(escaped) ? (groups[escaped] ?? '') : (ESCAPES[escaped] ?? escaped),
      );
    rules.push((line, number, count) => {
      const [from, to] = [first ?? '1', last ?? '$'].map((bound) => (bound === '$' ? count : Number(bound)));
      if (number < from || number > to || !within.test(line)) return line;
      return pattern && line.replace(pattern, fill);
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
