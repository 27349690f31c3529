import { usage } from '../../commands/exit.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { fromBasic } from '../../commands/reflog/log-options.js';
import { type Builtin, bareLines, inputsOf, type Machine, namesIn } from './machine.js';
import { shellPath } from './paths.js';
import { LinePattern } from './pattern.js';

/** The path, if it is a file's, or else the files below it. */
async function filesAt(machine: Machine, given: string): Promise<string[]> {
  const path = shellPath(machine.cwd, given || '.');
  const { type } = await machine.fs.lstat(path);
  if (type !== 'dir') return type === 'file' ? [given] : [];
  const inside = (await namesIn(machine.fs, path)).map((name) =>
    filesAt(machine, given.replace(/[^/]$/, '$&/') + name),
  );
  return (await Promise.all(inside)).flat();
}

function grepPattern(options: Options, given: string[]): LinePattern {
  const sources = given.map((text) => {
    if (options.has('fixed-strings')) return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    return options.has('extended-regexp') ? text : fromBasic(text);
  });
  const source = options.has('word-regexp') ? `(?:^|\\W)(${sources.join('|')})(?:\\W|$)` : `(${sources.join('|')})`;
  const ignoresCase = options.has('ignore-case');
  return new LinePattern(source, { program: 'grep', exitCode: 2, shown: given.join(' '), ignoresCase });
}

/** The parts of a line that the pattern's first group matches. */
function partsOf(line: string, pattern: LinePattern): string[] {
  return [...pattern.matchesIn(line, 1)].flatMap(({ groups }) => groups[1] || []);
}

export const grep: Builtin = async (machine, args) => {
  const synopsis =
    'grep [-i] [-v] [-n] [-c] [-o] [-w] [-q] [-r] [-l] [-E | -F] [(-A | -B | -C) <lines>] <pattern> [<file>...]';
  const spec = `i|ignore-case v|invert-match n|line-number c|count o|only-matching w|word-regexp q|quiet e|regexp= m|max-count=
    E|extended-regexp F|fixed-strings A|after-context= B|before-context= C|context= r|recursive l|files-with-matches !P`;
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
  const isDeep = options.has('recursive');
  const files = isDeep
    ? (await Promise.all((names.length > 0 ? names : ['']).map((name) => filesAt(machine, name)))).flat()
    : names;
  const [onlyCounts, onlyNames] = [options.has('count'), options.has('files-with-matches')];
  for (const { name = '(standard input)', text } of await inputsOf(machine, files)) {
    const lines = bareLines(text);
    const hits = [...lines.keys()].filter((i) => pattern.test(lines[i]) !== options.has('invert-match'));
    const found = new Set(hits.slice(0, options.integer('max-count')));
    const label = (mark: string): string => (files.length > 1 || files[0] !== names[0] ? name + mark : '');
    if (onlyNames ? found.size > 0 : onlyCounts) print(onlyNames ? name : label(':') + found.size);
    let next = 0;
    for (const hit of onlyCounts || onlyNames ? [] : found) {
      if (before + after > 0 && (next > 0 ? hit - before > next : total > 0)) print('--');
      for (next = Math.max(next, hit - before); next <= Math.min(hit + after, lines.length - 1); next++) {
        const mark = found.has(next) ? ':' : '-';
        for (const part of options.has('only-matching') ? partsOf(lines[next], pattern) : [lines[next]])
          print(label(mark) + (options.has('line-number') ? `${next + 1}${mark}` : '') + part);
      }
    }
    total += found.size;
  }
  return Number(total === 0);
};
