import { describeCommit } from '../../porcelain/commits.js';
import { rebase as rebaseOnto } from '../../porcelain/rebase.js';
import { stagedChanges, unstagedChanges } from '../../porcelain/status.js';
import { HEADS } from '../../refs/names.js';
import { currentBranch } from '../branches/names.js';
import { die, Exit, unsupported, usage } from '../exit.js';
import { parseOptions } from '../options.js';
import { commitNamed, conflictLines, porcelain, requireNonePending } from './frame.js';

const SYNOPSIS = 'git rebase [--onto <new-base>] <upstream>';

export const rebase = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(
    argv,
    'onto= q|quiet abort continue skip !i|interactive !root !autosquash !x|exec=',
    SYNOPSIS,
  );
  if (['abort', 'continue', 'skip'].some((name) => options.has(name))) die('no rebase in progress');
  if (options.args.length > 1) unsupported('naming the branch to rebase (switch to it first)');
  await requireNonePending(workspace, 'rebase');
  const upstreamName = options.args[0] ?? usage(SYNOPSIS);
  const name = options.string('onto') ?? upstreamName;
  const [head, upstream, onto] = await Promise.all(
    ['HEAD', upstreamName, name].map((given) => commitNamed(context, given, `invalid upstream '${given}'`)),
  );
  const hasUnstaged = (await unstagedChanges(workspace)).size > 0;
  if (hasUnstaged || (await stagedChanges(workspace)).size > 0) {
    const problem = hasUnstaged ? 'You have unstaged changes' : 'Your index contains uncommitted changes';
    throw new Exit(1, `error: cannot rebase: ${problem}.\nerror: Please commit or stash them.\n`);
  }
  const branch = await currentBranch(context);
  const outcome = await rebaseOnto(workspace, head, { upstream, onto, name });
  if (outcome.kind === 'conflict') {
    throw new Exit(
      1,
      `${conflictLines(outcome.conflicts)}error: could not apply ${await describeCommit(context.repo, outcome.commit)}
The rebase was not started, and nothing was changed. To resolve the conflict by hand, use "git merge" instead.\n`,
    );
  }
  if (outcome.kind === 'up-to-date')
    context.say(`${branch === undefined ? 'HEAD' : `Current branch ${branch}`} is up to date.`);
  else if (!options.has('quiet'))
    context.shell.printError(
      `Successfully rebased and updated ${branch === undefined ? 'detached HEAD' : HEADS + branch}.\n`,
    );
  return 0;
});
