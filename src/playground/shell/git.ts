import { ignore } from '../../base/errors.js';
import { GIT_COMMANDS } from '../../cli/commands.js';
import type { Context, Shell, Variables } from '../../commands/context.js';
import { die, unsupported } from '../../commands/exit.js';
import { Input } from '../../commands/input.js';
import { contextFor, dispatch, exitCodeOf, parseGlobalOptions } from '../../commands/run.js';
import { suggestionFor } from '../../commands/suggestions.js';
import { withGitsPaths } from '../../commands/wording.js';
import { dirname } from '../../fs/path.js';
import type { Repo } from '../../repository/api.js';
import { withEditor } from './editing.js';
import type { Editor, Host } from './host.js';
import { PROJECT, shellPath } from './paths.js';
import { parseLine, textOf } from './syntax.js';

export interface GitCall extends Pick<Shell, 'cwd' | 'isTerminal' | 'print' | 'printError'> {
  env: Variables;
  stdin: string;
  /** In place of the host's. */
  editor?: Editor;
}

/** The repositories that one command uses. All go by one reading of the clock. */
class Repositories {
  readonly #opened = new Map<string, Repo>();
  readonly #clock;

  constructor(private readonly host: Host) {
    this.#clock = host.now();
  }

  /** The root is never one, since the playground's own file is there. */
  async at(path: string): Promise<Repo | null> {
    const dir = path.replace(/\/\.git$/, '') || '/';
    if (dir === '/') return null;
    const found =
      dir === PROJECT
        ? this.host.repo
        : (this.#opened.get(dir) ?? (await this.#open({ dir, create: false }).catch(ignore('NOT_A_REPOSITORY'))));
    return found?.with({ clock: this.#clock }) ?? null;
  }

  async around(path: string): Promise<Repo | null> {
    return path === '/' ? null : ((await this.at(path)) ?? this.around(dirname(path)));
  }

  create: NonNullable<Shell['repositories']>['create'] = async (options) => {
    if (options.dir === '/') die('a repository cannot be made at the root: name a folder');
    return (await this.#open(options)).info();
  };

  async close(): Promise<void> {
    for (const repo of this.#opened.values()) await repo.close();
  }

  async #open(options: Parameters<Host['open']>[0]): Promise<Repo> {
    const repo = await this.host.open(options);
    this.#opened.set(options.dir as string, repo);
    return repo;
  }
}

/** The command line with an alias spelt out, and with what guides type first made to work. */
async function resolved(shell: Shell, [name, ...args]: string[]): Promise<string[]> {
  if (name === 'config' && args.includes('--global')) {
    shell.printError("hint: There is no global config here, so this is about the repository's own.\n");
    return [name, ...args.filter((word) => word !== '--global')];
  }
  if (GIT_COMMANDS.has(name) || /^(-|version$)/.test(name)) return [name, ...args];
  const entries = await (await shell.files()).listConfig();
  const alias = entries.findLast(({ key }) => key === `alias.${name.toLowerCase()}`)?.value;
  if (alias?.startsWith('!')) unsupported('an alias that runs a shell');
  const [command = name, ...more] = parseLine(alias ?? '')[0]?.words.map(textOf) ?? [];
  if (!GIT_COMMANDS.has(command) && !suggestionFor(command, [...GIT_COMMANDS.keys()])) unsupported(`'git ${command}'`);
  return [command, ...more, ...args];
}

/** Runs git in whichever repository its folder belongs to. */
export async function runGit(host: Host, argv: string[], call: GitCall): Promise<number> {
  let printComplaint = call.printError;
  const printError = (text: string): void => printComplaint(text);
  const run = async (repositories: Repositories, edit: Shell['edit']): Promise<number | undefined> => {
    const global = parseGlobalOptions(argv, call.env);
    if (Object.keys(global.env).length > 0 || call.env.GIT_DIR)
      unsupported('choosing a git directory, other than with -C,');
    const { fs } = host.repo;
    const cwd = global.directories.reduce(shellPath, call.cwd);
    if (cwd !== PROJECT && !(await fs.promises.stat(cwd).catch(() => null))?.isDirectory())
      die(`cannot change to '${global.directories.at(-1) ?? cwd}': No such file or directory`);
    const openContext = async (): Promise<Context> => {
      const found = global.argv[1] === '-h' ? host.repo : await repositories.around(cwd);
      const opened = await contextFor(
        shell,
        found ?? die('not a git repository (or any of the parent directories): .git'),
        global.config,
      );
      printComplaint = withGitsPaths(call.printError, opened.info, shell);
      return opened;
    };
    let context: Promise<Context> | undefined;
    const shell: Shell = {
      ...{ ...call, cwd, edit, printError, stdin: new Input(call.stdin) },
      context: () => (context ??= openContext()),
      files: async () =>
        (await repositories.around(cwd))
          ? (await shell.context()).repo
          : { fs, listConfig: async () => [], editConfig: () => die('not in a git directory') },
      open: (path) => repositories.at(path),
      repositories: {
        find: async ({ dir }) => (await (await repositories.at(dir as string))?.info()) ?? null,
        create: repositories.create,
        defaultBranch: 'main',
      },
    };
    return dispatch(shell, global.argv.length > 0 ? await resolved(shell, global.argv) : [], GIT_COMMANDS);
  };
  const attempt = (edit: Shell['edit']): Promise<number | undefined> =>
    host.turn(() => {
      const repositories = new Repositories(host);
      return run(repositories, edit).finally(() => repositories.close());
    });
  return exitCodeOf(printError, call.print, () => withEditor(call.editor ?? host.editor, call.printError, attempt));
}
