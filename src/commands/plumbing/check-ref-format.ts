import { checkRefName } from '../../refs/names.js';
import { expandBranchName, isValidBranchName } from '../branches/names.js';
import type { ShellCommand } from '../context.js';
import { die, help, usage } from '../exit.js';

const SYNOPSIS = `git check-ref-format [--normalize] [<options>] <refname>
git check-ref-format --branch <branchname-shorthand>`;
const FLAGS = ['--normalize', '--print', '--allow-onelevel', '--no-allow-onelevel', '--refspec-pattern'];

export const checkRefFormat: ShellCommand = async (shell, argv) => {
  if (argv.join() === '-h') help(SYNOPSIS);
  const given = argv.at(-1) ?? usage(SYNOPSIS);
  const flags = argv.slice(0, -1);
  if (flags.join() === '--branch') {
    const name = given.includes('@{') ? await expandBranchName(await shell.context(), given) : given;
    if (!isValidBranchName(name)) die(`'${given}' is not a valid branch name`);
    shell.print(`${name}\n`);
    return 0;
  }
  if (given.startsWith('-') || flags.some((flag) => !FLAGS.includes(flag))) usage(SYNOPSIS);
  const normalizes = flags.includes('--normalize') || flags.includes('--print');
  const name = normalizes ? given.replace(/\/+/g, '/').replace(/^\//, '') : given;
  const allowOneLevel = flags.lastIndexOf('--allow-onelevel') > flags.lastIndexOf('--no-allow-onelevel');
  if (checkRefName(name, { allowOneLevel, allowPattern: flags.includes('--refspec-pattern') })) return 1;
  if (normalizes) shell.print(`${name}\n`);
  return 0;
};
