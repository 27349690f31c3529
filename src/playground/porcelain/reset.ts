import { die } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { unknownRevision } from '../../commands/ranges.js';
import type { Commit } from '../../objects/parse.js';
import { clearPending, readPending } from './pending.js';
import { select } from './staging.js';
import { changedPaths, listed, porcelain, type Workspace } from './workspace.js';

/** Moves the current branch, and notes in `ORIG_HEAD` where it was. */
export function moveBranch(
  { context }: Workspace,
  from: Commit | undefined,
  to: string,
  message: string,
): Promise<unknown> {
  const remember = from ? [{ op: 'update' as const, ref: 'ORIG_HEAD', to: from.oid, deref: false }] : [];
  return context.writer.transaction([
    { op: 'update', ref: 'HEAD', to, expect: from?.oid ?? 'absent', message },
    ...remember,
  ]);
}

/** Makes the index and the working tree a commit's. `dirty` are the paths where the two differ from each other. */
export async function discardChanges(workspace: Workspace, target: Commit, dirty: string[]): Promise<void> {
  const files = await workspace.files(target.tree);
  await workspace.overwrite(files, [...new Set([...changedPaths(await workspace.index(), files), ...dirty])]);
}

export const reset = porcelain(async (workspace, argv) => {
  const { context } = workspace;
  const options = parseOptions(
    argv,
    'soft mixed hard q|quiet !merge !keep !p|patch',
    'git reset [--soft | --mixed | --hard] [<commit>]\ngit reset [<commit>] [--] <path>...',
  );
  const mode = options.given.findLast(({ name }) => name !== 'quiet')?.name ?? 'mixed';
  const [head, index] = [await workspace.head(), await workspace.index()];
  const [first] = options.args;
  const named = options.beforeDashes === 0 || first === undefined ? null : await context.oid(first);
  const [revision, pathspecs] = named ? [first, options.args.slice(1)] : ['HEAD', options.args];
  const target = named
    ? await workspace.commit((await context.commit(named)) ?? die(`Could not parse object '${first}'.`))
    : head;
  const files = await workspace.files(target?.tree);
  if (pathspecs.length > 0) {
    const known = [...index.keys(), ...files.keys()];
    if (
      !named &&
      options.beforeDashes === undefined &&
      !known.some((path) => path.startsWith(workspace.relative(first)))
    )
      unknownRevision(first);
    if (mode !== 'mixed') die(`Cannot do ${mode} reset with paths.`);
    await workspace.setIndex(files, select(workspace, pathspecs, known));
    return 0;
  }
  if (!target) return workspace.setIndex(files, [...index.keys()]).then(() => 0);
  if (mode === 'soft' && (await readPending(workspace))) die('Cannot do a soft reset in the middle of a merge.');
  const { staged, unstaged, untracked } = await workspace.status();
  await moveBranch(workspace, head, target.oid, `reset: moving to ${revision}`);
  await clearPending(workspace);
  if (mode === 'mixed') await workspace.setIndex(files, changedPaths(index, files));
  if (mode !== 'hard') return 0;
  await discardChanges(workspace, target, unstaged);
  if (!options.has('quiet')) context.say(`HEAD is now at ${await workspace.describe(target)}`);
  const lost = [...new Set([...staged, ...unstaged, ...untracked.filter((path) => files.has(path))])];
  if (lost.length > 0)
    context.shell.printError(
      `hint: uncommitted changes to these files were discarded, and no reflog has them:\n${listed(lost)}`,
    );
  return 0;
});
