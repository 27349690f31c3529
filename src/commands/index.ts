import * as is from '../base/arguments.js';
import { resolvePath } from '../fs/path.js';
import type { Repo } from '../repository/api.js';
import type { Context, Shell } from './context.js';
import { unsupported } from './exit.js';
import { Input, type Stdin } from './input.js';
import { contextFor, dispatch, exitCodeOf, parseGlobalOptions } from './run.js';
import { withGitsPaths } from './wording.js';

export interface RunOptions {
  stdin?: Stdin;
  /** `GIT_COMMITTER_NAME`, `GIT_COMMITTER_EMAIL`, `GIT_COMMITTER_DATE`, `GIT_REFLOG_ACTION`, `GIT_CONFIG_COUNT`. */
  env?: Record<string, string | undefined>;
  /** These hear of output as it is made: `update-ref --stdin` answers each line as it arrives. */
  onStdout?: (text: string) => void;
  onStderr?: (text: string) => void;
}

export interface RunResult {
  stdout: string;
  stderr: string;
  exitCode: number;
}

const stdin = is.satisfying(
  'a string, a Uint8Array or an async iterable of them',
  (value) => typeof value === 'string' || ArrayBuffer.isView(value) || Symbol.asyncIterator in Object(value),
);
const checkOptions = is.shape({ stdin, env: is.record, onStdout: is.callback, onStderr: is.callback });

/** Runs one of git's ref commands, given without the word `git`. A command that fails resolves too, with its exit code. */
export async function runGit(repo: Repo, argv: string[], options: RunOptions = {}): Promise<RunResult> {
  is.having('with', 'an open repository')(repo, 'runGit: repo');
  is.listOf(is.string)(argv, 'runGit: argv');
  checkOptions(options, 'runGit: options');
  const { env = {}, onStdout, onStderr } = options;
  const result = { stdout: '', stderr: '' };
  const printer = (stream: keyof typeof result, listener?: (text: string) => void) => (text: string) => {
    result[stream] += text;
    if (text) listener?.(text);
  };
  const print = printer('stdout', onStdout);
  let printComplaint = printer('stderr', onStderr);
  const printError = (text: string): void => printComplaint(text);
  const exitCode = await exitCodeOf(printError, print, async () => {
    const global = parseGlobalOptions(argv, env);
    if (Object.keys(global.env).length > 0) unsupported('choosing another repository from runGit');
    const info = await repo.info();
    const { dir, gitdir } = info;
    const cwd = global.directories.reduce(resolvePath, dir ?? gitdir);
    printComplaint = withGitsPaths(printComplaint, info, { cwd, env: {} });
    let context: Promise<Context> | undefined;
    const shell: Shell = {
      ...{ env, cwd, print, printError, stdin: new Input(options.stdin ?? '') },
      context: () => (context ??= contextFor(shell, repo, global.config)),
      files: async () => (await shell.context()).repo,
    };
    if (global.directories.length > 0 && !`${shell.cwd}/`.startsWith(`${dir ?? gitdir}/`.replace('//', '/'))) {
      unsupported('choosing another repository from runGit');
    }
    return dispatch(shell, global.argv);
  });
  return { ...result, exitCode };
}
