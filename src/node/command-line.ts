import { realpathSync, statSync } from 'node:fs';
import { hostname, userInfo } from 'node:os';
import { ignore } from '../base/errors.js';
import type { Context, Shell, Variables } from '../commands/context.js';
import { die, Exit } from '../commands/exit.js';
import { Input, type Stdin } from '../commands/input.js';
import { contextFor, dispatch, exitCodeOf, parseGlobalOptions } from '../commands/run.js';
import { withGitsPaths } from '../commands/wording.js';
import { ConfigLoader } from '../config/load.js';
import { runFileCall } from '../fs/file-calls.js';
import { createMemoryFileSystem } from '../fs/memory.js';
import { resolvePath } from '../fs/path.js';
import { fsPromises } from '../fs/promises.js';
import type { Identity } from '../objects/identity.js';
import type { Repo, RepoOptions } from '../repository/api.js';
import { editConfigFile } from '../repository/config-file.js';
import { openRepo as openInMemory } from '../repository/index.js';
import { openRepository } from '../repository/open.js';
import { configIn } from '../repository/scope.js';
import { DirectVolume } from '../storage/direct-volume.js';
import { discover } from './discovery.js';
import { diskFileSystem as fs } from './disk.js';
import { environmentOf, writableGlobalFile } from './environment.js';
import { installHook } from './executable-hook.js';
import { processes } from './owners.js';

interface Process {
  cwd: string;
  env: Variables;
  stdin: Stdin;
  print(text: string): void;
  printError(text: string): void;
}

/** Git logs a ref update under the login name if it knows no better. */
function loginIdentity({ EMAIL, USER }: Variables): Identity {
  let name = USER ?? 'unknown';
  try {
    name = userInfo().username;
  } catch {}
  return { name, email: EMAIL ?? `${name}@${hostname()}` };
}

function changeDirectory(cwd: string, path: string): string {
  const next = resolvePath(cwd, path);
  return statSync(next, { throwIfNoEntry: false })?.isDirectory()
    ? realpathSync(next)
    : die(`cannot change to '${path}': No such file or directory`);
}

/** The `refkeep` executable. */
export function runCommandLine(argv: string[], { print, printError, stdin, ...process }: Process): Promise<number> {
  let printComplaint = printError;
  const complain = (text: string): void => printComplaint(text);
  return exitCodeOf(complain, print, async () => {
    const global = parseGlobalOptions(argv, process.env);
    const env = { ...process.env, ...global.env };
    const cwd = global.directories.reduce(changeDirectory, process.cwd);
    const environment = { ...environmentOf(env), fallbackIdentity: loginIdentity(env) };
    // Commands word their own warnings, as git does.
    const open = (options: RepoOptions): Promise<Repo> =>
      openRepository(new DirectVolume(fs, processes), { onWarning: () => {}, ...options }, async () => {}, {
        ...environment,
        worktreeIsGiven: Boolean(env.GIT_WORK_TREE),
      });

    const openContext = async (): Promise<Context> => {
      // A command says how it is used before it looks at its repository, so any will do for that.
      if (global.argv.at(-1) === '-h' && global.argv.length <= 3 && !(await discover(cwd, env).catch(() => null)))
        return contextFor(shell, await openInMemory({ fs: createMemoryFileSystem() }), {});
      const layout = await discover(cwd, env);
      printComplaint = withGitsPaths(printError, layout, { cwd, env });
      const { dir, gitdir, commondir } = layout;
      let repo = await open({ dir: dir ?? undefined, gitdir, create: false });
      const named = !env.GIT_WORK_TREE && gitdir === commondir && (await repo.getConfig('core.worktree'));
      if (named) repo = await open({ dir: resolvePath(gitdir, named), gitdir, create: false });
      const context = await contextFor(shell, repo, global.config);
      installHook(context);
      return context;
    };
    const withoutRepository: Awaited<ReturnType<Shell['files']>> = {
      fs: { promises: fsPromises((call, args) => runFileCall(fs, cwd, call, args)) },
      listConfig: async () => [
        ...configIn(global, await new ConfigLoader(fs, environment.configFiles ?? [], environment).load()).entries,
      ],
      editConfig: (edits, options) => editConfigFile(fs, options?.path as string, edits),
    };
    let context: Promise<Context> | undefined;
    const shell: Shell = {
      ...{ cwd, env, print, printError: complain, stdin: new Input(stdin) },
      context: () => (context ??= openContext()),
      files: () =>
        shell.context().then(
          ({ repo }) => repo,
          (error: unknown) => (error instanceof Exit ? withoutRepository : Promise.reject(error)),
        ),
      configPaths: { global: writableGlobalFile(env), system: env.GIT_CONFIG_SYSTEM ?? '/etc/gitconfig' },
      repositories: {
        find: async (place) =>
          (await (await open({ ...place, create: false }).catch(ignore('NOT_A_REPOSITORY')))?.info()) ?? null,
        create: async (options) => (await open({ ...options, config: global.config })).info(),
      },
    };
    return dispatch(shell, global.argv);
  });
}
