import { describeCommit, readCommit, readHead } from '../../porcelain/commits.js';
import type { Files } from '../../porcelain/items.js';
import { sorted } from '../../porcelain/items.js';
import { readPending } from '../../porcelain/pending.js';
import { itemsAt, type ResetMode, reset as resetTo } from '../../porcelain/reset.js';
import { stagedChanges, unstagedChanges } from '../../porcelain/status.js';
import { readFiles } from '../../porcelain/trees.js';
import { setStaged, type Workspace } from '../../porcelain/workspace.js';
import { die } from '../exit.js';
import { parseOptions } from '../options.js';
import { unknownRevision } from '../ranges.js';
import { listed, porcelain, relative, select } from './frame.js';

/** The files whose contents a hard reset to `files` leaves in no commit. */
async function uncommitted(workspace: Workspace, files: Files): Promise<string[]> {
  const changes = [...(await stagedChanges(workspace)).keys(), ...(await unstagedChanges(workspace)).keys()];
  return sorted([...changes, ...(await workspace.tree.untracked()).filter((path) => files.has(path))]);
}

export const reset = porcelain(async (context, workspace, argv) => {
  const { repo, stage } = workspace;
  const options = parseOptions(
    argv,
    'soft mixed hard q|quiet !merge !keep !p|patch',
    'git reset [--soft | --mixed | --hard] [<commit>]\ngit reset [<commit>] [--] <path>...',
  );
  const mode = (options.given.findLast(({ name }) => name !== 'quiet')?.name ?? 'mixed') as ResetMode;
  const [first] = options.args;
  const named = options.beforeDashes === 0 || first === undefined ? null : await context.oid(first);
  const [revision, pathspecs] = named ? [first, options.args.slice(1)] : ['HEAD', options.args];
  const target = named
    ? await readCommit(repo, (await context.commit(named)) ?? die(`Could not parse object '${first}'.`))
    : await readHead(repo);
  const files = await readFiles(repo, target?.tree);
  if (pathspecs.length > 0) {
    const known = [...stage.entries.keys(), ...stage.conflicts.keys(), ...files.keys()];
    const mayBeRevision = !named && options.beforeDashes === undefined;
    if (mayBeRevision && !known.some((path) => path.startsWith(relative(context, first)))) unknownRevision(first);
    if (mode !== 'mixed') die(`Cannot do ${mode} reset with paths.`);
    setStaged(workspace, itemsAt(files, select(context, pathspecs, known)));
    return 0;
  }
  if (mode === 'soft' && (await readPending(workspace))) die('Cannot do a soft reset in the middle of a merge.');
  const lost = mode === 'hard' ? await uncommitted(workspace, files) : [];
  await resetTo(workspace, target, mode, revision);
  if (mode === 'hard' && target && !options.has('quiet'))
    context.say(`HEAD is now at ${await describeCommit(repo, target)}`);
  if (lost.length > 0)
    context.shell.printError(
      `hint: uncommitted changes to these files were discarded, and no reflog has them:\n${listed(lost)}`,
    );
  return 0;
});
