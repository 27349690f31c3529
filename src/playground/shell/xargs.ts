import { parseOptions } from '../../commands/options.js';

const SYNOPSIS = 'xargs [-r] [-n <words> | -L <lines> | -I <mark>] <command>...';

function inGroups(items: string[], size = Infinity): string[][] {
  const groups: string[][] = [];
  while (items.length > 0) groups.push(items.splice(0, Math.max(1, size)));
  return groups;
}

/** The commands that `xargs` is to run. */
export function commandsFor(args: string[], stdin: string): string[][] {
  const options = parseOptions(args, 'n|max-args= L= I= r|no-run-if-empty !0', SYNOPSIS, { stopAtArgument: true });
  const [command, mark] = [options.args.length > 0 ? options.args : ['echo'], options.string('I')];
  const [lines, wordsOf] = [stdin.match(/\S.*/g) ?? [], (text: string): string[] => text.match(/\S+/g) ?? []];
  if (mark) return lines.map((line) => command.map((word) => word.split(mark).join(line)));
  const groups = options.has('L')
    ? inGroups(lines, options.integer('L')).map((group) => group.flatMap(wordsOf))
    : inGroups(wordsOf(stdin), options.integer('max-args'));
  return (groups.length > 0 || options.has('no-run-if-empty') ? groups : [[]]).map((words) => [...command, ...words]);
}
