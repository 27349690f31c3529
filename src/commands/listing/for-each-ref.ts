import { glob } from '../../base/glob.js';
import type { Command } from '../context.js';
import { die, usage } from '../exit.js';
import { parseOptions } from '../options.js';
import { compileFormat, QUOTINGS } from './ref-format.js';
import { compileSelection, LISTING_OPTIONS, printItems, readItems } from './selection.js';

const SYNOPSIS =
  'git for-each-ref [--count=<count>] [--shell|--perl|--python|--tcl] [<options>] [ --stdin | (<pattern>...)]';
const OPTIONS = `${LISTING_OPTIONS} s|shell p|perl python tcl count= start-after= exclude= points-at= ignore-case stdin include-root-refs`;

/** A pattern is a wildcard, or the name up to a slash. */
function matcher(patterns: string[], ignoreCase: boolean): (name: string) => boolean {
  const tests = patterns.map((pattern) => glob(pattern, { paths: true, ignoreCase }));
  const isUnder = (name: string, pattern: string): boolean =>
    `${name}/`.startsWith(pattern.endsWith('/') ? pattern : `${pattern}/`) && name.length >= pattern.length;
  return (name) => patterns.some((pattern, i) => isUnder(name, pattern) || tests[i](name));
}

/** What all that the patterns match starts with. */
function commonPrefix(patterns: string[]): string {
  const starts = patterns.map((pattern) => pattern.split(/[*?[\\]/)[0]);
  let prefix = starts[0] ?? '';
  while (!starts.every((start) => start.startsWith(prefix))) prefix = [...prefix].slice(0, -1).join('');
  return prefix;
}

export const forEachRef: Command = async (context, argv) => {
  const options = parseOptions(argv, OPTIONS, SYNOPSIS);
  const count = options.integer('count') ?? 0;
  const after = options.string('start-after');
  const ignoreCase = options.has('ignore-case');
  const quotings = Object.keys(QUOTINGS).filter((name) => options.has(name));
  const select = await compileSelection(context, options);
  if (count < 0) usage(SYNOPSIS, `error: invalid --count argument: \`${count}'`);
  if (quotings.length > 1) usage(SYNOPSIS, 'error: more than one quoting style?');
  const format = await compileFormat(
    context,
    options.string('format') ?? '%(objectname) %(objecttype)\t%(refname)',
    SYNOPSIS,
    quotings[0],
  );
  if (after !== undefined && options.has('sort')) die('cannot use --start-after with custom sort options');
  if (options.has('stdin') && options.args.length > 0) die('unknown arguments supplied with --stdin');
  const patterns = options.has('stdin')
    ? (await context.shell.stdin.lines()).map((line) => line.replace(/\r?\n$/, ''))
    : options.args;
  if (after !== undefined && patterns.length > 0) die('cannot use --start-after with patterns');

  const [included, excluded] = [matcher(patterns, ignoreCase), matcher(options.strings('exclude'), ignoreCase)];
  const range = {
    prefix: ignoreCase ? '' : commonPrefix(patterns),
    after,
    includeRootRefs: options.has('include-root-refs'),
  };
  const items = await select(
    await readItems(context, range, (name) => (patterns.length === 0 || included(name)) && !excluded(name)),
  );
  await printItems(context, items.slice(0, count || undefined), format, options);
  return 0;
};
