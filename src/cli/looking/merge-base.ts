import type { Command } from '../../commands/context.js';
import { die, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { forkPoint } from '../../porcelain/ancestry.js';
import { commitNamed } from '../frame.js';

const SYNOPSIS = `git merge-base [-a | --all] <commit> <commit>...
git merge-base --is-ancestor <commit> <commit>
git merge-base --fork-point <ref> [<commit>]`;

export const mergeBase: Command = async (context, argv) => {
  const { repo } = context;
  const options = parseOptions(argv, 'a|all is-ancestor fork-point !octopus !independent', SYNOPSIS);
  const { args } = options;
  const idOf = async (name: string): Promise<string> =>
    (await commitNamed(context, name, `Not a valid object name ${name}`)).oid;
  let bases: string[];
  if (options.has('fork-point')) {
    if (args.length < 1 || args.length > 2) usage(SYNOPSIS);
    const ref = (await context.revision(args[0])).refs[0]?.resolved ?? die(`No such ref: '${args[0]}'`);
    bases = [(await forkPoint(repo, ref, await idOf(args[1] ?? 'HEAD'))) ?? []].flat();
  } else {
    if (args.length < 2 || (options.has('is-ancestor') && args.length > 2)) usage(SYNOPSIS);
    const [first, ...others] = await Promise.all(args.map(idOf));
    if (options.has('is-ancestor')) return Number(!(await repo.reaches(others[0], first)));
    bases = await repo.mergeBases(first, others);
  }
  for (const oid of options.has('all') ? bases : bases.slice(0, 1)) context.say(oid);
  return Number(bases.length === 0);
};
