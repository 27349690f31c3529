import { resolvePath } from '../fs/path.js';
import { isValidName } from '../refs/names.js';
import type { RepoInfo } from '../repository/api.js';
import { OBJECT_FORMATS, REF_FORMATS } from '../repository/format.js';
import type { Shell, ShellCommand } from './context.js';
import { die, unsupported, usage } from './exit.js';
import { parseOptions } from './options.js';

const SYNOPSIS = `git init [-q | --quiet] [--bare] [--template=<template-directory>]
git init [--object-format=<format>] [--ref-format=<format>] [-b <branch-name>] [<directory>]`;

function choice<T extends string>(given: string | undefined, choices: readonly T[], what: string): T | undefined {
  return given === undefined ? given : (choices.find((known) => known === given) ?? die(`unknown ${what} '${given}'`));
}

/** Where commands are bound to one repository, that is the only one that `init` can be about. */
async function boundRepository(shell: Shell, dir: string, bare: boolean): Promise<RepoInfo> {
  const { info } = await shell.context();
  return dir === (bare ? info.gitdir : (info.dir ?? info.gitdir))
    ? info
    : unsupported('making a second repository from runGit (use openRepo)');
}

export const init: ShellCommand = async (shell, argv) => {
  const spec = 'q|quiet bare b|initial-branch= object-format= ref-format= template= !shared? !separate-git-dir=';
  const options = parseOptions(argv, spec, SYNOPSIS);
  const { env, repositories } = shell;
  if (options.args.length > 1) usage(SYNOPSIS);
  if (options.string('template')) unsupported('a template');
  const objectFormat = choice(options.string('object-format'), OBJECT_FORMATS, 'hash algorithm');
  const refFormat = choice(options.string('ref-format'), REF_FORMATS, 'ref storage format');
  const branch = options.string('initial-branch');
  const dir = resolvePath(shell.cwd, options.args[0] ?? '.');
  const bare = options.has('bare') || (env.GIT_DIR !== undefined && !/(^|\/)\.git$/.test(env.GIT_DIR));
  const place = { dir, bare, gitdir: resolvePath(dir, env.GIT_DIR ?? (bare ? '.' : '.git')) };

  const existing = await (repositories ? repositories.find(place) : boundRepository(shell, dir, bare));
  let info = existing;
  if (info) {
    if (objectFormat && objectFormat !== info.objectFormat)
      die('attempt to reinitialize repository with different hash');
    if (refFormat && refFormat !== info.refFormat)
      die('attempt to reinitialize repository with different reference storage format');
    if (branch !== undefined) shell.printError(`warning: re-init: ignored --initial-branch=${branch}\n`);
  } else {
    const configured = (await (await shell.files()).listConfig()).findLast(
      ({ key, scope }) => key === 'init.defaultbranch' && scope !== 'local',
    );
    const defaultBranch = branch ?? configured?.value ?? repositories?.defaultBranch ?? 'master';
    if (!isValidName(`refs/heads/${defaultBranch}`)) die(`invalid initial branch name: '${defaultBranch}'`);
    info = await (repositories as NonNullable<Shell['repositories']>).create({
      ...{ ...place, defaultBranch },
      objectFormat: objectFormat ?? choice(env.GIT_DEFAULT_HASH, OBJECT_FORMATS, 'hash algorithm'),
      refFormat: refFormat ?? choice(env.GIT_DEFAULT_REF_FORMAT, REF_FORMATS, 'ref storage format'),
    });
  }
  if (!options.has('quiet'))
    shell.print(`${existing ? 'Reinitialized existing' : 'Initialized empty'} Git repository in ${info.gitdir}/\n`);
  return 0;
};
