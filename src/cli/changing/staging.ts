import type { RefkeepError } from '../../base/errors.js';
import { die, Exit, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { fromHere, fromTop, pathTest, select } from '../../commands/pathspecs.js';
import { isFileErrorCode } from '../../fs/file-system.js';
import { basename } from '../../fs/path.js';
import {
  addPaths,
  cleanablePaths,
  type MoveObstacle,
  movePath,
  pathsToUpdate,
  removablePaths,
  uncommittedCopies,
} from '../../porcelain/files/staging.js';
import { writeFiles } from '../../porcelain/files/write-files.js';
import { isUnder } from '../../porcelain/items.js';
import { itemsAt } from '../../porcelain/reset.js';
import { byFolder } from '../../porcelain/status.js';
import { overwrite, setStaged } from '../../porcelain/workspace.js';
import { quotePath } from '../diffs/names.js';
import { porcelain } from '../frame.js';

export const add = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(
    argv,
    'A|all u|update !p|patch !i|interactive !f|force !n|dry-run !N|intent-to-add !v|verbose',
    'git add [-A | -u] [--] <pathspec>...',
  );
  const everything = options.has('all') || options.has('update');
  if (options.args.length === 0 && !everything)
    throw new Exit(0, "Nothing specified, nothing added.\nhint: Maybe you wanted to say 'git add .'?\n");
  const pathspecs = options.args.length > 0 ? options.args : [':/'];
  const untracked = await workspace.tree.untracked();
  // This only makes sure that each pathspec names something.
  select(context, pathspecs, [...workspace.stage.paths(), ...untracked]);
  const isSelected = pathTest(context, pathspecs);
  const added = options.has('update') ? [] : untracked.filter(isSelected);
  await addPaths(workspace, [...(await pathsToUpdate(workspace, isSelected)), ...added]);
  return 0;
});

function preciousFiles(paths: string[], what: string, advice: string): string {
  const list = paths.map((path) => `    ${path}\n`).join('');
  return list && `error: the following ${paths.length > 1 ? 'files have' : 'file has'} ${what}:\n${list}(${advice})\n`;
}

export const rm = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(argv, 'cached r f|force q|quiet', 'git rm [-f] [-r] [--cached] [--] <pathspec>...');
  if (options.args.length === 0) die('No pathspec was given. Which files should I remove?');
  const paths = select(context, options.args, removablePaths(workspace));
  const folder = options.args.find((given) =>
    paths.some((path) => path !== fromTop(context, given) && isUnder(path, fromTop(context, given))),
  );
  if (folder !== undefined && !options.has('r')) die(`not removing '${folder}' recursively without -r`);
  const { inBoth, inIndex, inWorkingTree } = await uncommittedCopies(workspace, paths);
  // With --cached the working file stays, so only what is in the index alone could be lost.
  const advice = 'use --cached to keep the file, or -f to force removal';
  const refusals = [
    preciousFiles(inBoth, 'staged content different from both the\nfile and the HEAD', 'use -f to force removal'),
    ...(options.has('cached')
      ? []
      : [
          preciousFiles(inIndex, 'changes staged in the index', advice),
          preciousFiles(inWorkingTree, 'local modifications', advice),
        ]),
  ].join('');
  if (refusals && !options.has('force')) throw new Exit(1, refusals);
  const removals = itemsAt(new Map(), paths);
  await (options.has('cached') ? setStaged(workspace, removals) : overwrite(workspace, removals));
  if (!options.has('quiet')) for (const path of paths) context.say(`rm '${path}'`);
  return 0;
});

const MOVE_OBSTACLES: Record<MoveObstacle, string> = {
  'no-source': 'bad source',
  unmerged: 'conflicted',
  untracked: 'not under version control',
  'target-exists': 'destination exists',
};

export const mv = porcelain(async (context, workspace, argv) => {
  const synopsis = 'git mv <source>... <destination>';
  const { args } = parseOptions(argv, '!f|force !k !n|dry-run !v|verbose', synopsis);
  const sources = args.map((given) => fromTop(context, given));
  const target = (sources.length > 1 ? sources.pop() : undefined) ?? usage(synopsis);
  const isFolder = target === '' || (await workspace.tree.stat(target))?.type === 'dir';
  if (sources.length > 1 && !isFolder) die(`destination '${target}' is not a directory`);
  for (const source of sources) {
    const to = isFolder ? `${target && `${target}/`}${basename(source)}` : target;
    const obstacle = await movePath(workspace, source, to).catch((error: RefkeepError) => {
      if (!isFileErrorCode(error.code)) throw error;
      return die(`renaming '${source}' failed: ${error.message}`);
    });
    if (obstacle) die(`${MOVE_OBSTACLES[obstacle]}, source=${source}, destination=${to}`);
  }
  return 0;
});

export const clean = porcelain(async (context, workspace, argv) => {
  const options = parseOptions(
    argv,
    'f|force n|dry-run d q|quiet x !X !i|interactive !e|exclude=',
    'git clean (-f | -n) [-d] [-x] [-q] [<path>...]',
  );
  if (!options.has('force') && !options.has('dry-run'))
    die('clean.requireForce is true and -f not given: refusing to clean');
  const isSelected = pathTest(context, options.args.length > 0 ? options.args : ['.']);
  const untracked = (await cleanablePaths(workspace, options.has('x'))).filter(isSelected);
  const doomed =
    options.has('d') || options.args.length > 0
      ? byFolder(workspace, untracked, (folder) => isSelected(folder) && folder !== fromTop(context, '.'))
      : byFolder(workspace, untracked, () => true).filter((path) => !path.endsWith('/'));
  for (const path of options.has('quiet') ? [] : doomed)
    context.say(
      `${options.has('dry-run') ? 'Would remove' : 'Removing'} ${quotePath(context, fromHere(context, path))}`,
    );
  const files = untracked.filter((path) => doomed.some((one) => isUnder(path, one.replace(/\/$/, ''))));
  if (!options.has('dry-run')) await writeFiles(workspace, itemsAt(new Map(), files));
  return 0;
});
