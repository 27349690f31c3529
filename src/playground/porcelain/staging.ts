import { glob } from '../../base/glob.js';
import { describeDetached } from '../../commands/branches/list.js';
import { currentBranch } from '../../commands/branches/names.js';
import { die, Exit } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { readPending, unresolved } from './pending.js';
import { type Files, isUnder, listed, porcelain, type Workspace } from './workspace.js';

/** The candidates that the pathspecs select. Each must select one. */
export function select(workspace: Workspace, pathspecs: string[], candidates: string[]): string[] {
  const found = pathspecs.flatMap((given) => {
    const pathspec = workspace.relative(given);
    const matches = glob(pathspec);
    const selected = candidates.filter((path) => isUnder(path, pathspec) || matches(path));
    return selected.length > 0 || pathspec === '' ? selected : die(`pathspec '${given}' did not match any files`);
  });
  return [...new Set(found)];
}

export const add = porcelain(async (workspace, argv) => {
  const options = parseOptions(
    argv,
    'A|all u|update !p|patch !i|interactive !f|force !n|dry-run',
    'git add [-A | -u] [--] <pathspec>...',
  );
  const everything = options.has('all') || options.has('update');
  if (options.args.length === 0 && !everything)
    throw new Exit(0, "Nothing specified, nothing added.\nhint: Maybe you wanted to say 'git add .'?\n");
  const { unstaged, untracked } = await workspace.status();
  const changed = options.has('update') ? unstaged : [...unstaged, ...untracked];
  const selected = select(workspace, options.args.length > 0 ? options.args : ['.'], [
    ...(await workspace.index()).keys(),
    ...untracked,
  ]);
  await workspace.stage(selected.filter((path) => changed.includes(path)));
  return 0;
});

export const rm = porcelain(async (workspace, argv) => {
  const options = parseOptions(argv, 'cached r f|force q|quiet', 'git rm [-f] [-r] [--cached] [--] <pathspec>...');
  if (options.args.length === 0) die('No pathspec was given. Which files should I remove?');
  const index = await workspace.index();
  const paths = select(workspace, options.args, [...index.keys()]);
  const folder = options.args.find((given) =>
    paths.some((path) => path !== workspace.relative(given) && isUnder(path, workspace.relative(given))),
  );
  if (folder !== undefined && !options.has('r')) die(`not removing '${folder}' recursively without -r`);
  const { staged, unstaged } = await workspace.status();
  // With --cached the working file stays, so only what is in the index alone could be lost.
  const precious = paths.filter((path) =>
    options.has('cached')
      ? staged.includes(path) && unstaged.includes(path)
      : staged.includes(path) || unstaged.includes(path),
  );
  if (precious.length > 0 && !options.has('force')) {
    throw new Exit(
      1,
      `error: the following files have local modifications:\n${listed(precious)}(use --cached to keep the file, or -f to force removal)\n`,
    );
  }
  const kept: Files = new Map([...index].filter(([path]) => !paths.includes(path)));
  await (options.has('cached') ? workspace.setIndex(kept, paths) : workspace.overwrite(kept, paths));
  if (!options.has('quiet')) for (const path of paths) workspace.context.say(`rm '${path}'`);
  return 0;
});

const CHANGE_NAMES: Record<string, string> = { A: 'new file:', D: 'deleted:', M: 'modified:' };

export async function printStatus(workspace: Workspace, short: boolean): Promise<void> {
  const { context } = workspace;
  const [head, index, pending] = [await workspace.head(), await workspace.index(), await readPending(workspace)];
  const { staged, unstaged: differing, untracked } = await workspace.status();
  const conflicts = await unresolved(workspace, pending);
  const unstaged = differing.filter((path) => !conflicts.includes(path));
  const committed = await workspace.files(head?.tree);
  const present = new Set((await workspace.git.statusMatrix()).flatMap(([path, , working]) => (working ? [path] : [])));
  const inIndex = (path: string): string =>
    !staged.includes(path) ? ' ' : !index.has(path) ? 'D' : committed.has(path) ? 'M' : 'A';
  const inTree = (path: string): string => (!unstaged.includes(path) ? ' ' : present.has(path) ? 'M' : 'D');
  if (short) {
    for (const path of [...new Set([...staged, ...differing])].sort())
      context.say(`${conflicts.includes(path) ? 'UU' : inIndex(path) + inTree(path)} ${path}`);
    for (const path of untracked) context.say(`?? ${path}`);
    return;
  }
  const branch = await currentBranch(context);
  context.say(
    branch === undefined
      ? ((await describeDetached(context, head?.oid ?? '')) ?? 'Not currently on any branch.')
      : `On branch ${branch}`,
  );
  if (!head) context.say('\nNo commits yet\n');
  if (pending) {
    const state =
      conflicts.length > 0
        ? 'You have unmerged paths.\n  (fix conflicts, "git add" the files, and run "git commit")'
        : 'All conflicts fixed.\n  (use "git commit" to conclude)';
    context.say(`${state}\n  (use "git ${pending.kind} --abort" to give up)\n`);
  }
  const section = (title: string, lines: string[]): unknown =>
    lines.length > 0 && context.say(`${title}:\n${listed(lines)}`);
  section(
    'Changes to be committed',
    staged.map((path) => CHANGE_NAMES[inIndex(path)].padEnd(12) + path),
  );
  section(
    'Unmerged paths',
    conflicts.map((path) => `both modified:   ${path}`),
  );
  section(
    'Changes not staged for commit',
    unstaged.map((path) => CHANGE_NAMES[inTree(path)].padEnd(12) + path),
  );
  section('Untracked files', untracked);
  if (staged.length > 0) return;
  if (differing.length > 0) context.say('no changes added to commit (use "git add" and/or "git commit -a")');
  else
    context.say(
      untracked.length > 0
        ? 'nothing added to commit but untracked files present (use "git add" to track)'
        : 'nothing to commit, working tree clean',
    );
}

export const status = porcelain(async (workspace, argv) => {
  const options = parseOptions(argv, 's|short porcelain !b|branch', 'git status [-s]');
  if (options.args.length > 0) die('status takes no paths here');
  await printStatus(workspace, options.has('short') || options.has('porcelain'));
  return 0;
});
