import { isUnder } from '../../porcelain/items.js';
import { itemsAt } from '../../porcelain/reset.js';
import { addPaths, stagedChanges, unstagedChanges } from '../../porcelain/status.js';
import { overwrite, setStaged } from '../../porcelain/workspace.js';
import { die, Exit } from '../exit.js';
import { parseOptions } from '../options.js';
import { listed, porcelain, relative, select } from './frame.js';

export const add = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(
    argv,
    'A|all u|update !p|patch !i|interactive !f|force !n|dry-run',
    'git add [-A | -u] [--] <pathspec>...',
  );
  const everything = options.has('all') || options.has('update');
  if (options.args.length === 0 && !everything)
    throw new Exit(0, "Nothing specified, nothing added.\nhint: Maybe you wanted to say 'git add .'?\n");
  const { entries, conflicts } = workspace.stage;
  const [unstaged, untracked] = [await unstagedChanges(workspace), await workspace.tree.untracked()];
  const changed = new Set([...unstaged.keys(), ...conflicts.keys(), ...(options.has('update') ? [] : untracked)]);
  const known = [...entries.keys(), ...conflicts.keys(), ...untracked];
  const selected = select(context, options.args.length > 0 ? options.args : ['.'], known);
  await addPaths(
    workspace,
    selected.filter((path) => changed.has(path)),
  );
  return 0;
});

export const rm = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(argv, 'cached r f|force q|quiet', 'git rm [-f] [-r] [--cached] [--] <pathspec>...');
  if (options.args.length === 0) die('No pathspec was given. Which files should I remove?');
  const paths = select(context, options.args, [...workspace.stage.entries.keys(), ...workspace.stage.conflicts.keys()]);
  const folder = options.args.find((given) =>
    paths.some((path) => path !== relative(context, given) && isUnder(path, relative(context, given))),
  );
  if (folder !== undefined && !options.has('r')) die(`not removing '${folder}' recursively without -r`);
  const [staged, unstaged] = [await stagedChanges(workspace), await unstagedChanges(workspace, paths)];
  // With --cached the working file stays, so only what is in the index alone could be lost.
  const precious = paths.filter((path) =>
    options.has('cached') ? staged.has(path) && unstaged.has(path) : staged.has(path) || unstaged.has(path),
  );
  if (precious.length > 0 && !options.has('force')) {
    throw new Exit(
      1,
      `error: the following files have local modifications:\n${listed(precious)}(use --cached to keep the file, or -f to force removal)\n`,
    );
  }
  const removals = itemsAt(new Map(), paths);
  await (options.has('cached') ? setStaged(workspace, removals) : overwrite(workspace, removals));
  if (!options.has('quiet')) for (const path of paths) context.say(`rm '${path}'`);
  return 0;
});
