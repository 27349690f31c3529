import { unsupported, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { allLines, type Builtin } from './machine.js';
import { LinePattern } from './pattern.js';

// As much of awk as it takes to pick a column.

const SYNOPSIS = 'awk [-F <separator>] \'[/<pattern>/ | $<n> == "<text>"] {print $<n>, ...}\' [<file>...]';
const CONDITION = String.raw`\/(?<pattern>[^/]*)\/|\$(?<tested>\d+) *== *"(?<wanted>[^"]*)"`;
const PROGRAM = new RegExp(
  String.raw`^ *(?:${CONDITION})? *(?:\{ *print(?<printed>(?:[ ,]|\$(?:\d+|NF)|"[^"\\]*")*);? *\})? *$`,
);

export const awk: Builtin = async (machine, args) => {
  const options = parseOptions(args, 'F= !v= !f=', SYNOPSIS);
  const [program = usage(SYNOPSIS), ...names] = options.args;
  const refuse = (): never => unsupported(`the program '${program}'`);
  const { pattern = '', tested, wanted, printed = '' } = PROGRAM.exec(program)?.groups ?? refuse();
  const expression = new LinePattern(pattern, { program: 'awk', exitCode: 2, shown: pattern });
  const separator = options.string('F') ?? ' ';
  for (const line of await allLines(machine, names)) {
    const fields = [line, ...(separator === ' ' ? (line.match(/\S+/g) ?? []) : line.split(separator))];
    const field = (name: string): string => fields.at(name === 'NF' ? -1 : Number(name)) ?? '';
    const value = (term: string): string =>
      term === ',' ? ' ' : term[0] === '$' ? field(term.slice(1)) : term.slice(1, -1);
    if (expression.test(line) && (!tested || field(tested) === wanted))
      machine.print(`${(printed.match(/"[^"]*"|\$(\d+|NF)|,/g) ?? ['$0']).map(value).join('')}\n`);
  }
};
