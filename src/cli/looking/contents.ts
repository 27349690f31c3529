import { decode } from '../../base/text.js';
import type { Command, Context } from '../../commands/context.js';
import { die, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { fromHere, fromTop, pathTest } from '../../commands/pathspecs.js';
import { requirePath } from '../../commands/ranges.js';
import { OBJECT_TYPES } from '../../objects/ids.js';
import { parseTree, SUBMODULE_MODE, TREE_MODE, type TreeEntry } from '../../objects/parse.js';
import { sorted } from '../../porcelain/items.js';
import { unstagedChanges } from '../../porcelain/status.js';
import { readData, requireModestTree } from '../../porcelain/trees.js';
import { octalMode, quotePath } from '../diffs/names.js';
import { porcelain } from '../frame.js';

// What is in an object, in a tree, and in the index.

const CAT_FILE = 'git cat-file (-t | -s | -e | -p | <type>) <object>';
const LS_TREE = 'git ls-tree [-r] [--name-only] <tree-ish> [<path>...]';

function entryLine(context: Context, { mode, oid, name }: TreeEntry): string {
  const type = mode === TREE_MODE ? 'tree' : mode === SUBMODULE_MODE ? 'commit' : 'blob';
  return `${octalMode(mode)} ${type} ${oid}\t${quotePath(context, name)}`;
}

async function objectNamed(context: Context, name: string): Promise<string> {
  const oid = await context.oid(name);
  if (!oid && name.includes(':')) await requirePath(context, name, true);
  return oid ?? die(`Not a valid object name ${name}`);
}

export const catFile: Command = async (context, argv) => {
  const { given, args } = parseOptions(argv, 't s e p !batch? !batch-check? !batch-all-objects !textconv', CAT_FILE);
  const [mode, name] =
    given.length + args.length === 2 && args.length > 0
      ? [...given.map((option) => option.name), ...args]
      : usage(CAT_FILE);
  let oid = await objectNamed(context, name);
  if (given.length === 0) {
    if (!OBJECT_TYPES.some((type) => type === mode)) die(`invalid object type "${mode}"`);
    oid = (await context.repo.resolve(`${oid}^{${mode}}`).catch(() => null)) ?? die(`git cat-file ${name}: bad file`);
  }
  const object = await context.object(oid);
  if (mode === 'e') return Number(!object);
  const { type, data } =
    object ?? die(mode === 'p' ? `Not a valid object name ${name}` : 'git cat-file: could not get object info');
  if (mode === 't' || mode === 's') context.say(mode === 't' ? type : String(data.length));
  else if (mode === 'p' && type === 'tree')
    for (const entry of parseTree(oid, data)) context.say(entryLine(context, entry));
  else context.shell.print(decode(data));
  return 0;
};

export const lsTree: Command = async (context, argv) => {
  const options = parseOptions(argv, 'r name-only !d !t !l|long !z !full-tree !format=', LS_TREE);
  const [name = usage(LS_TREE), ...given] = options.args;
  const top = await context.repo.resolve(`${await objectNamed(context, name)}^{tree}`).catch(() => null);
  if (top && options.has('r')) await requireModestTree(context.repo, top);
  // With a slash at its end, a path stands for what is in the folder.
  const wanted = (given.length > 0 ? given : ['.']).map((path) =>
    fromTop(context, path).replace(/.$/, /(^\.|\/)$/.test(path) ? '$&/' : '$&'),
  );
  const list = async (tree: string, folder: string): Promise<void> => {
    for (const entry of parseTree(tree, await readData(context.repo, tree, 'tree'))) {
      const path = folder + entry.name;
      const isWanted = wanted.some((one) => one === '' || `${path}/`.startsWith(one.replace(/\/?$/, '/')));
      const leadsOn = wanted.some((one) => one.startsWith(`${path}/`)) || (isWanted && options.has('r'));
      if (entry.mode === TREE_MODE && leadsOn) await list(entry.oid, `${path}/`);
      else if (isWanted) {
        const shown = fromHere(context, path);
        context.say(
          options.has('name-only') ? quotePath(context, shown) : entryLine(context, { ...entry, name: shown }),
        );
      }
    }
  };
  await list(top ?? die('not a tree object'), '');
  return 0;
};

export const lsFiles = porcelain(async (context, workspace, argv) => {
  const { stage } = workspace;
  const spec = 'c|cached s|stage u|unmerged d|deleted m|modified !o|others !i|ignored !z';
  const options = parseOptions(argv, spec, 'git ls-files [-s | -u | -d | -m] [<path>...]');
  const isSelected = pathTest(context, options.args.length > 0 ? options.args : ['.']);
  let paths = [...(options.has('unmerged') ? [] : stage.entries.keys()), ...stage.conflicts.keys()];
  if (options.has('deleted') || options.has('modified'))
    paths = [...(await unstagedChanges(workspace))].flatMap(([path, { to }]) =>
      !to || options.has('modified') ? [path] : [],
    );
  for (const path of sorted(paths).filter(isSelected)) {
    for (const [number, item] of [stage.entries.get(path), ...(stage.conflicts.get(path) ?? [])].entries()) {
      const details =
        options.has('stage') || options.has('unmerged') ? `${octalMode(item?.mode)} ${item?.oid} ${number}\t` : '';
      if (item) context.say(details + quotePath(context, fromHere(context, path)));
    }
  }
  return 0;
});
