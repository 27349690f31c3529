import type { Command } from '../context.js';
import { unsupported } from '../exit.js';
import { Pretty } from '../formats/pretty.js';
import { expandRange, requirePath, type Term } from '../ranges.js';
import { parseLogOptions } from '../reflog/log-options.js';
import { allTips, requireBorn, showReflogs } from '../reflog/show.js';

/** On a terminal git decorates, and pages. There is no pager here, so an unlimited log stops at this many commits. */
const PAGE = 200;

export const log: Command = async (context, argv) => {
  const options = parseLogOptions(context, argv, { decorate: true });
  if (options.walkReflogs) return showReflogs(context, options).then(() => 0);
  if (options.paths?.length) unsupported('limiting a log to paths');
  if (options.reflogPatterns.length > 0) unsupported('--grep-reflog without -g');
  if (options.revisions.length === 0 && !options.all) await requireBorn(context);
  const terms: Term[] = [];
  for (const text of [
    ...(options.all ? await allTips(context) : []),
    ...(options.revisions.length > 0 || options.all ? options.revisions : ['HEAD']),
  ]) {
    const range = await expandRange(context, text);
    if (!range) await requirePath(context, text, true).then(() => unsupported('limiting a log to paths'));
    terms.push(...(range?.terms ?? []));
  }
  const ids = (negated: boolean): string[] => terms.flatMap((term) => (term.negated === negated ? [term.oid] : []));
  const { skip, since, until } = options;
  const wanted = Number.isFinite(options.limit) ? options.limit : PAGE;
  const limit = since > 0 || Number.isFinite(until) ? undefined : skip + wanted + 1;
  const all = await context.repo.listCommits({ from: ids(false), exclude: ids(true), limit });
  const commits = all
    .filter(({ committer }) => committer.timestamp >= since && committer.timestamp <= until)
    .slice(skip);
  const pretty = new Pretty(context, options);
  for (const commit of commits.slice(0, wanted)) await pretty.print({ commit });
  if (commits.length > wanted && wanted !== options.limit)
    context.shell.printError(`hint: only ${PAGE} commits are shown; use -n or --skip for more\n`);
  return 0;
};
