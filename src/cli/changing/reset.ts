import { hasCode } from '../../base/errors.js';
import type { Context } from '../../commands/context.js';
import { die, Exit } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { fromTop, pathTest } from '../../commands/pathspecs.js';
import { unknownRevision } from '../../commands/ranges.js';
import { describeCommit, readCommit, readHead } from '../../porcelain/commits.js';
import { letterOf, listChanges } from '../../porcelain/diff/file-changes.js';
import { readPending } from '../../porcelain/pending.js';
import { lostByHardReset, type ResetMode, resetPaths, reset as resetTo } from '../../porcelain/reset.js';
import { unstagedChanges } from '../../porcelain/status.js';
import { readFiles } from '../../porcelain/trees.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { listed, porcelain } from '../frame.js';

async function listUnstaged(context: Context, workspace: Workspace): Promise<void> {
  const changes = listChanges(await unstagedChanges(workspace));
  if (changes.length > 0) context.say('Unstaged changes after reset:');
  for (const change of changes) context.say(`${letterOf(change)}\t${change.path}`);
}

export const reset = porcelain(
  async (context, workspace, argv) => {
    const { repo, stage } = workspace;
    const options = parseOptions(
      argv,
      'soft mixed hard merge keep q|quiet !p|patch',
      'git reset [--soft | --mixed | --hard | --keep | --merge] [<commit>]\ngit reset [<commit>] [--] <path>...',
    );
    const mode = (options.given.findLast(({ name }) => name !== 'quiet')?.name ?? 'mixed') as
      | ResetMode
      | 'keep'
      | 'merge';
    const [first] = options.args;
    const named = options.beforeDashes === 0 || first === undefined ? null : await context.oid(first);
    const [revision, pathspecs] = named ? [first, options.args.slice(1)] : ['HEAD', options.args];
    const target = named
      ? await readCommit(repo, (await context.commit(named)) ?? die(`Could not parse object '${first}'.`))
      : await readHead(repo);
    const files = await readFiles(repo, target?.tree);
    if (pathspecs.length > 0) {
      const known = [...stage.paths(), ...files.keys()];
      const mayBeRevision = !named && options.beforeDashes === undefined;
      if (mayBeRevision && !known.some((path) => path.startsWith(fromTop(context, first)))) unknownRevision(first);
      if (mode !== 'mixed') die(`Cannot do ${mode} reset with paths.`);
      await resetPaths(workspace, target, pathTest(context, pathspecs));
      return void (options.has('quiet') || (await listUnstaged(context, workspace)));
    }
    if (
      (mode === 'soft' || mode === 'keep') &&
      (stage.conflicts.size > 0 || (await readPending(workspace))?.kind === 'merge')
    )
      die(`Cannot do a ${mode} reset in the middle of a merge.`);
    const lost = mode === 'hard' ? await lostByHardReset(workspace, files) : [];
    await resetTo(workspace, target, mode, revision).catch((error: unknown) => {
      if (!hasCode(error, 'LOCAL_CHANGES')) throw error;
      const [path] = error.paths ?? [];
      const problem =
        error.reason === 'untracked'
          ? `Untracked working tree file '${path}' would be overwritten by merge.`
          : `Entry '${path}' not uptodate. Cannot merge.`;
      throw new Exit(128, `error: ${problem}\nfatal: Could not reset index file to revision '${revision}'.\n`);
    });
    if (mode === 'mixed' && !options.has('quiet')) await listUnstaged(context, workspace);
    if (mode === 'hard' && target && !options.has('quiet'))
      context.say(`HEAD is now at ${await describeCommit(repo, target)}`);
    if (lost.length > 0)
      context.shell.printError(
        `hint: uncommitted changes to these files were discarded, and no reflog has them:\n${listed(lost).replace(/^(?=.)/gm, 'hint:')}`,
      );
    return 0;
  },
  { kind: 'reset' },
);
