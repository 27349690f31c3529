import type { Context } from '../../commands/context.js';
import { die, Exit } from '../../commands/exit.js';
import { plural } from '../../commands/formats/messages.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { select } from '../../commands/pathspecs.js';
import { readHead } from '../../porcelain/commits.js';
import { restoreItems } from '../../porcelain/files/restore.js';
import type { Files, Item } from '../../porcelain/items.js';
import { itemsAt, sourceForUnstaging } from '../../porcelain/reset.js';
import { readFiles } from '../../porcelain/trees.js';
import { setStaged, type Workspace } from '../../porcelain/workspace.js';
import { noSuchPath, porcelain } from '../frame.js';

// `git restore`, and `git checkout` of paths.

const SYNOPSIS = 'git restore [--source=<commit>] [--staged] [--worktree] [--ours | --theirs] <path>...';

async function treeNamed(context: Context, name: string): Promise<string> {
  const oid = (await context.oid(name)) ?? die(`could not resolve '${name}'`);
  return (await context.repo.resolve(`${oid}^{tree}`).catch(() => null)) ?? die(`reference is not a tree: ${name}`);
}

async function treeToUnstageFrom(workspace: Workspace): Promise<string | undefined> {
  const head = (await readHead(workspace.repo)) ?? die("could not resolve 'HEAD'");
  return (await sourceForUnstaging(workspace, head))?.tree;
}

/** What the index has at the paths. For one in conflict, a side must be chosen. */
function fromIndex(
  context: Context,
  { stage }: Workspace,
  options: Options,
  pathspecs: string[],
): Map<string, Item | undefined> {
  const side = options.has('ours') ? 1 : options.has('theirs') ? 2 : undefined;
  const paths = select(context, pathspecs, stage.paths(), noSuchPath);
  const items = paths.map((path): [string, Item] => {
    const item = stage.entries.get(path) ?? (side && stage.conflicts.get(path)?.[side]);
    if (item) return [path, item];
    throw new Exit(
      1,
      `error: path '${path}' ${side ? `does not have ${side === 1 ? 'our' : 'their'} version` : 'is unmerged'}\n`,
    );
  });
  return new Map(items);
}

/** Gives how many it wrote, and from where. */
export async function checkOutPathspecs(
  context: Context,
  workspace: Workspace,
  options: Options,
  source: string | undefined,
  pathspecs: string[],
): Promise<string> {
  if (source === undefined) {
    const count = await restoreItems(workspace, fromIndex(context, workspace, options, pathspecs), false);
    return `${plural(count, 'path')} from the index`;
  }
  const tree = await treeNamed(context, source);
  const files = await readFiles(context.repo, tree);
  const count = await restoreItems(
    workspace,
    itemsAt(files, select(context, pathspecs, [...files.keys()], noSuchPath)),
    true,
  );
  return `${plural(count, 'path')} from ${await context.repo.abbreviate(tree)}`;
}

export const restore = porcelain(async (context, workspace, argv) => {
  const { repo, stage } = workspace;
  const options = parseOptions(
    argv,
    's|source= S|staged W|worktree 2|ours 3|theirs q|quiet !p|patch !m|merge !overlay',
    SYNOPSIS,
  );
  if (options.args.length === 0) die('you must specify path(s) to restore');
  const [source, inIndex] = [options.string('source'), options.has('staged')];
  if (source === undefined && !inIndex)
    return void (await checkOutPathspecs(context, workspace, options, undefined, options.args));
  const from = source === undefined ? await treeToUnstageFrom(workspace) : await treeNamed(context, source);
  const files: Files = await readFiles(repo, from);
  const items = itemsAt(files, select(context, options.args, [...files.keys(), ...stage.paths()], noSuchPath));
  if (inIndex && !options.has('worktree')) setStaged(workspace, items);
  else await restoreItems(workspace, items, inIndex);
  return 0;
});
