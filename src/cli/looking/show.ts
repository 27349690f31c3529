import { decode } from '../../base/text.js';
import type { Command, Context } from '../../commands/context.js';
import { die, help } from '../../commands/exit.js';
import { dateFormat } from '../../commands/formats/dates.js';
import { pathTest } from '../../commands/pathspecs.js';
import { touchesPaths } from '../../commands/reflog/paths.js';
import { requireBorn } from '../../commands/reflog/show.js';
import { parseSignature } from '../../objects/identity.js';
import { parseHeaded, parseTree, TREE_MODE, tagTarget } from '../../objects/parse.js';
import { readCommit } from '../../porcelain/commits.js';
import { printLog } from './log.js';
import { LogPrinter } from './log-printer.js';
import { termsAndPaths } from './walk.js';
import { parseWalkOptions, type WalkOptions } from './walk-options.js';

const SYNOPSIS = 'git show [--stat | --name-only | -s] [--format=<format>] [<commit> | <tag> | <commit>:<path>]...';

function tagText(context: Context, data: Uint8Array, { format, date }: WalkOptions): string {
  const { values, message } = parseHeaded(data);
  const lines = [`tag ${values('tag')[0]}`];
  for (const tagger of format === 'oneline' ? [] : values('tagger').map(parseSignature)) {
    const when = dateFormat(date, context.info.now)(tagger);
    lines.push(`Tagger: ${format === 'fuller' ? '    ' : ''}${tagger.name} <${tagger.email}>`);
    if (format === 'medium' || format === 'fuller')
      lines.push(`${format === 'medium' ? 'Date:  ' : 'TaggerDate:'} ${when}`);
  }
  return `${lines.join('\n')}\n\n${message}`;
}

export const show: Command = async (context, argv) => {
  if (argv[0] === '-h') help(SYNOPSIS);
  const options = parseWalkOptions(context, argv, {}, ['count', 'parents', 'graph', 'follow']);
  options.switches.add('cc');
  options.diff.parts ??= ['patch'];
  const { terms, paths } = await termsAndPaths(context, options);
  if (terms.some(({ negated }) => negated) || options.walkReflogs || options.limit < Infinity)
    return printLog(context, options);
  if (terms.length === 0) await requireBorn(context);
  const printer = new LogPrinter(context, options, pathTest(context, paths));
  const printParted = (text: string): void => {
    context.shell.print(printer.hasPrinted ? `\n${text}` : text);
    printer.hasPrinted = true;
  };
  const seen = new Set<string>();
  const showObject = async (oid: string, name = oid): Promise<void> => {
    const { type, data } = (await context.object(oid)) ?? die(`bad object ${name}`);
    if (type === 'blob') context.shell.print(decode(data));
    else if (type === 'tree') {
      const names = parseTree(oid, data).map((entry) => `${entry.name}${entry.mode === TREE_MODE ? '/' : ''}\n`);
      printParted(`tree ${name}\n\n${names.join('')}`);
    } else if (type === 'tag') {
      printParted(tagText(context, data, options));
      await showObject(tagTarget(oid, data), name);
    } else if (!seen.has(oid)) {
      seen.add(oid);
      const step = { commit: await readCommit(context.repo, oid), edges: [] };
      const isWanted = paths.length === 0 || (await touchesPaths(context, paths)(step.commit));
      if (isWanted && (await printer.admits(step))) await printer.print(step);
    }
  };
  if (terms.length === 0) await showObject((await context.refOid('HEAD')) as string);
  for (const { oid, name } of terms) await showObject(oid, name);
  return 0;
};
