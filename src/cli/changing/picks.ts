import type { Command, Context } from '../../commands/context.js';
import { die, Exit, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { expandRange, type Term } from '../../commands/ranges.js';
import type { Commit } from '../../objects/parse.js';
import { describeCommit, readCommit, readHead } from '../../porcelain/commits.js';
import { clearPending, readPending } from '../../porcelain/pending.js';
import { reset } from '../../porcelain/reset.js';
import { endSeries, readSeries, runSeries, type Series } from '../../porcelain/sequencer/picks.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { commitNamed, porcelain, requireNonePending, requireResolved } from '../frame.js';
import { printStatus } from '../looking/status.js';
import { announceCommit, conflictAdvice, emptyPickAdvice, onlookerFor, refusedText } from '../reports.js';
import { commitIndex } from './commit.js';

type Kind = Series['kind'];

const ACTIONS = ['continue', 'skip', 'abort', 'quit'];

function fail(kind: Kind, problem: string): never {
  throw new Exit(128, `error: ${problem}\nfatal: ${kind} failed\n`);
}

/** Of a range, the oldest is picked first, and the newest reverted first. */
async function commitsNamed(
  context: Context,
  kind: Kind,
  names: string[],
): Promise<{ commits: Commit[]; isRange: boolean }> {
  const terms: Term[] = [];
  for (const name of names) terms.push(...((await expandRange(context, name))?.terms ?? die(`bad revision '${name}'`)));
  if (!terms.some(({ negated }) => negated))
    return {
      commits: await Promise.all(
        [...new Map(terms.map(({ oid, name }) => [oid, name]))].map(([oid, name]) =>
          commitNamed(context, oid, `${name}: can't ${kind} it`),
        ),
      ),
      isRange: false,
    };
  const [from, exclude] = [false, true].map((side) =>
    terms.flatMap(({ oid, negated }) => (negated === side ? [oid] : [])),
  );
  const commits = await context.repo.listCommits({ from, exclude });
  if (commits.length === 0) fail(kind, 'empty commit set passed');
  return { commits: kind === 'revert' ? commits : commits.reverse(), isRange: true };
}

async function run(context: Context, workspace: Workspace, series: Series, isResumed = false): Promise<number> {
  const { kind } = series;
  const committed = (commit: Commit, byHand: boolean): Promise<void> =>
    announceCommit(context, commit, { showsDate: !byHand || kind !== 'revert' });
  const stop = await runSeries(workspace, series, { ...onlookerFor(context), committed }, isResumed);
  if (!stop) return 0;
  const described = (await describeCommit(context.repo, stop.commit)).replace(' ', '... ');
  if (stop.kind === 'refused') context.shell.printError(refusedText(kind, described, stop.error));
  else if (stop.kind === 'conflict')
    context.shell.printError(
      `error: could not ${kind === 'revert' ? kind : 'apply'} ${described}\n${conflictAdvice(kind)}`,
    );
  else {
    if (kind !== 'revert') context.shell.printError(emptyPickAdvice(kind));
    await printStatus(context, workspace, { forCommit: true });
  }
  return 1;
}

async function conclude(
  context: Context,
  workspace: Workspace,
  kind: Kind,
  action: string,
): Promise<number | undefined> {
  const { repo } = workspace;
  const [pending, series, head] = [await readPending(workspace), await readSeries(workspace), await readHead(repo)];
  const isPending = pending !== undefined && pending.kind !== 'merge';
  if (action === 'quit') {
    if (isPending) await clearPending(workspace);
    return void (await endSeries(workspace));
  }
  if (!isPending && !series)
    fail(kind, action === 'skip' ? `no ${kind} in progress` : 'no cherry-pick or revert in progress');
  const hasMoved = series !== undefined && series.stoppedAt !== head?.oid;
  if (action === 'abort') {
    const start = series?.start ? await readCommit(repo, series.start) : head;
    if (hasMoved) context.warn('You seem to have moved HEAD. Not rewinding, check your HEAD!');
    else await reset(workspace, start, 'merge', start?.oid ?? 'HEAD');
    return void (await endSeries(workspace));
  }
  if ((series?.kind ?? pending?.kind) !== kind) fail(kind, `no ${kind} in progress`);
  const commits: Commit[] = [];
  for (const name of series?.names.slice(1) ?? [])
    commits.push(await commitNamed(context, name, `could not parse '${name}'`));
  if (action === 'skip') {
    if (!isPending && hasMoved)
      fail(kind, `there is nothing to skip\nhint: If you have committed it, run "git ${kind} --continue".`);
    await reset(workspace, head, 'merge', head?.oid ?? 'HEAD');
  } else if (isPending) await commitIndex(context, workspace, ['--no-edit', '--cleanup=strip']);
  return series && run(context, workspace, { ...series, commits }, true);
}

function picking(kind: Kind): Command {
  const synopsis = `git ${kind} [-n] [-e] ${kind === 'revert' ? '' : '[-x] '}[-m <parent-number>] <commit>...\ngit ${kind} (--continue | --skip | --abort | --quit)`;
  const spec = `${ACTIONS.join(' ')} n|no-commit e|edit m|mainline= ${kind === 'revert' ? '' : 'x allow-empty !ff'} !s|signoff !X|strategy-option=`;
  return porcelain(
    async (context, workspace, argv) => {
      const options = parseOptions(argv, spec, synopsis);
      const action = ACTIONS.find((name) => options.has(name));
      if (action) return conclude(context, workspace, kind, action);
      if (options.args.length === 0) usage(synopsis);
      const { commits, isRange } = await commitsNamed(context, kind, options.args);
      const isSeries = isRange || commits.length > 1;
      await requireResolved(workspace, kind === 'revert' ? 'Reverting' : 'Cherry-picking');
      if (!options.has('no-commit')) await requireNonePending(workspace, kind);
      const under = isSeries && (await readSeries(workspace));
      if (under) fail(kind, `${under.kind} is already in progress`);
      const [noCommit, recordOrigin, edit, allowEmpty] = ['no-commit', 'x', 'edit', 'allow-empty'].map((name) =>
        options.has(name),
      );
      const mainline = options.integer('mainline');
      if (mainline !== undefined && mainline < 1)
        throw new Exit(129, "error: option `mainline' expects a number greater than zero\n");
      const start = isSeries ? (await readHead(workspace.repo))?.oid : undefined;
      return run(context, workspace, {
        kind,
        commits,
        start,
        options: { noCommit, recordOrigin, edit, allowEmpty, mainline },
      });
    },
    { kind, verb: 'merge' },
  );
}

export const cherryPick = picking('cherry-pick');
export const revert = picking('revert');
