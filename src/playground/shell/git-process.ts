import { ignore } from '../../base/errors.js';
import { GIT_COMMANDS } from '../../cli/commands.js';
import type { Context, Shell, Variables } from '../../commands/context.js';
import { die, unsupported } from '../../commands/exit.js';
import { Input } from '../../commands/input.js';
import { contextFor, dispatch, exitCodeOf, parseGlobalOptions } from '../../commands/run.js';
import { suggestionFor } from '../../commands/suggestions.js';
import { withGitsPaths } from '../../commands/wording.js';
import { dirname } from '../../fs/path.js';
import type { FileStep } from '../../fs/traced.js';
import type { Moment } from '../../objects/identity.js';
import type { RefFormat } from '../../refs/types.js';
import type { Repo, RepoOptions } from '../../repository/api.js';
import { type Open, openWatched } from '../project.js';
import { PROJECT, shellPath } from './paths.js';
import { parseLine, textOf } from './syntax.js';

// The side of the shell's `git` that runs beside the engine, in the playground's worker.

export interface Output {
  stream: 'stdout' | 'stderr';
  text: string;
}

/** A text that git wants edited, with the name of the file that it would be in. */
export interface Edit {
  name: string;
  text: string;
}

export interface GitRequest {
  argv: string[];
  cwd: string;
  env: Variables;
  stdin: string;
  isTerminal?: boolean;
  clock: Moment;
  /** For a repository that the command makes. */
  refFormat?: RefFormat;
  /** The texts that the user has edited for it so far, in order. */
  answers: (Edit & { answer: string })[];
}

export interface GitResult {
  output: Output[];
  exitCode: number;
  /** Whether it ended with an error, and so left nothing. */
  hasFailed: boolean;
  /** A text that it wants edited. It has left nothing, and is to be run again with the answer. */
  question?: Edit;
  answersUsed: number;
  steps: FileStep[];
  hasMovedRef: boolean;
}

class Unanswered extends Error {}

/** The repositories that one command uses. All go by one reading of the clock. */
class Repositories {
  readonly #opened = new Map<string, Repo>();
  /** What the command has done to the repositories that it opened. The page hears of the project's by itself. */
  readonly steps: FileStep[] = [];
  hasMovedRef = false;

  constructor(
    private readonly project: Repo,
    private readonly open: Open,
    private readonly request: GitRequest,
  ) {}

  /** The root is never one, since the playground's own file is there. */
  async at(path: string): Promise<Repo | null> {
    const dir = path.replace(/\/\.git$/, '') || '/';
    if (dir === '/') return null;
    const found =
      dir === PROJECT
        ? this.project
        : (this.#opened.get(dir) ?? (await this.#open({ dir, create: false }).catch(ignore('NOT_A_REPOSITORY'))));
    return found?.with({ clock: this.request.clock }) ?? null;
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

  async #open(options: RepoOptions): Promise<Repo> {
    const repo = await openWatched(
      this.open,
      { ...options, refFormat: options.refFormat ?? this.request.refFormat },
      {
        onStep: (step) => this.steps.push(step),
        onMove: () => {
          this.hasMovedRef = true;
        },
      },
    );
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

/** Runs git in whichever repository its folder belongs to. `open` opens another one in the project's store. */
export async function runGitProcess(project: Repo, open: Open, request: GitRequest): Promise<GitResult> {
  const { argv, env, isTerminal, answers } = request;
  const repositories = new Repositories(project, open, request);
  const output: Output[] = [];
  const printer =
    (stream: Output['stream']) =>
    (text: string): void =>
      void output.push({ stream, text });
  const print = printer('stdout');
  let printComplaint = printer('stderr');
  const printError = (text: string): void => printComplaint(text);
  let answersUsed = 0;
  let question: Edit | undefined;
  let hasFailed = true;
  const edit = (name: string, text: string): string => {
    // Another tab may have changed what there is to ask.
    if (answers[answersUsed]?.name === name && answers[answersUsed].text === text) return answers[answersUsed++].answer;
    question = { name, text };
    throw new Unanswered();
  };
  const run = async (): Promise<number | undefined> => {
    const global = parseGlobalOptions(argv, env);
    if (Object.keys(global.env).length > 0 || env.GIT_DIR) unsupported('choosing a git directory, other than with -C,');
    const { fs } = project;
    const cwd = global.directories.reduce(shellPath, request.cwd);
    if (cwd !== PROJECT && !(await fs.promises.stat(cwd).catch(() => null))?.isDirectory())
      die(`cannot change to '${global.directories.at(-1) ?? cwd}': No such file or directory`);
    const openContext = async (): Promise<Context> => {
      const found = global.argv[1] === '-h' ? project : await repositories.around(cwd);
      const opened = await contextFor(
        shell,
        found ?? die('not a git repository (or any of the parent directories): .git'),
        global.config,
      );
      printComplaint = withGitsPaths(printer('stderr'), opened.info, shell);
      return opened;
    };
    let context: Promise<Context> | undefined;
    const shell: Shell = {
      ...{ env, isTerminal, cwd, edit, print, printError, stdin: new Input(request.stdin) },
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
  const exitCode = await exitCodeOf(printError, print, async () => {
    try {
      const code = await run();
      hasFailed = false;
      return code;
    } catch (error) {
      if (!(error instanceof Unanswered)) throw error;
    } finally {
      await repositories.close();
    }
  });
  const { steps, hasMovedRef } = repositories;
  return { output, exitCode, hasFailed, question, answersUsed, steps, hasMovedRef };
}
