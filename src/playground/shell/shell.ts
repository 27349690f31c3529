import { messageOf } from '../../base/errors.js';
import { decode, encode } from '../../base/text.js';
import { faultIn } from '../../cli/changing/rebase-list.js';
import { Exit } from '../../commands/exit.js';
import { BUILTINS } from './builtins.js';
import { expand } from './expansion.js';
import { runGit } from './git.js';
import type { Output } from './git-process.js';
import { GIT_SUMMARIES, overview, SHELL_SUMMARIES } from './help.js';
import type { Editor, Host } from './host.js';
import { PROJECT, shellPath } from './paths.js';
import { parseLine, type SimpleCommand } from './syntax.js';
import { commandsFor } from './xargs.js';

/** What one command is started with. */
interface Process {
  env: Record<string, string>;
  stdin: string;
  isTerminal: boolean;
  print(text: string): void;
  printError(text: string): void;
}

/** The command is not supported, or was not understood. What would have used its output does not run. */
const isRefusal = (exitCode: number): boolean => exitCode === 127 || exitCode === 129;

/** `GIT_EDITOR` and its like name a command, which is given a file. */
function editorFor(host: Host, { env, printError }: Process): Editor {
  return async (edit) => {
    const command = (edit.name === 'git-rebase-todo' && env.GIT_SEQUENCE_EDITOR) || env.GIT_EDITOR || env.EDITOR;
    if (!command) return host.editor(edit);
    // A person may mend a list that has a fault. A command would only make its change twice.
    if (command === ':' || faultIn(edit.text) !== undefined) return edit.text;
    const [fs, path] = [host.repo.fs.promises, `${PROJECT}/.git/${edit.name}`];
    await fs.writeFile(path, encode(edit.text));
    const exitCode = await runLine(host, `${command} ${path}`, ({ text }) => printError(text));
    const saved = decode(await fs.readFile(path));
    await fs.unlink(path);
    return exitCode === 0 ? saved : undefined;
  };
}

async function help(host: Host, args: string[], process: Process): Promise<number> {
  const name = args.at(-1);
  const own = args.length === 1 ? SHELL_SUMMARIES.get(args[0]) : undefined;
  if (name === undefined || name === 'git' || own) return process.print(own ? `${own}\n` : overview()) ?? 0;
  if (!GIT_SUMMARIES.has(name)) throw new Exit(1, `help: ${name}: not supported here. Type "help" to see what is.\n`);
  process.print(`${GIT_SUMMARIES.get(name)}\n\n`);
  await runGit(host, [name, '-h'], { ...process, cwd: PROJECT, printError: process.print });
  return 0;
}

async function runSimple(host: Host, [name, ...args]: string[], process: Process): Promise<number> {
  if (name === 'help') return help(host, args, process);
  if (name === 'xargs') {
    let exitCode = 0;
    for (const argv of commandsFor(args, process.stdin))
      if (await runSimple(host, argv, { ...process, stdin: '' })) exitCode = 123;
    return exitCode;
  }
  if (name === 'git' && args[1] === '--help') return help(host, ['git', args[0]], process);
  if (name === 'git' && /^(help|--help)$/.test(args[0])) return help(host, ['git', ...args.slice(1)], process);
  if (name === 'git') return runGit(host, args, { ...process, cwd: host.cwd, editor: editorFor(host, process) });
  const builtin = BUILTINS.get(name);
  if (/^(vim?|nano|emacs|code)$/.test(name))
    throw new Exit(127, `sh: ${name}: not supported here. Write a file with echo, or change one with sed -i.\n`);
  if (!builtin) throw new Exit(127, `sh: ${name}: not supported here. Type "help" to see what is.\n`);
  const outcome = await host.turn(async () => builtin({ ...host, ...process, fs: host.repo.fs.promises }, args));
  return typeof outcome === 'number' ? outcome : 0;
}

/** For a `$(…)`. */
async function outputOf(host: Host, line: string, { printError }: Process): Promise<string> {
  const [printed, { cwd }] = [[] as string[], host];
  const emit = ({ stream, text }: Output): unknown => (stream === 'stdout' ? printed.push(text) : printError(text));
  const exitCode = await runLine(host, line, emit, false);
  host.chdir(cwd);
  if (isRefusal(exitCode)) throw new Exit(exitCode);
  return printed.join('');
}

/** Where a stream goes. */
interface Sink {
  write(text: string): void;
  isTerminal?: boolean;
}

/** Files are written once the command has run, so `cat a b > a` loses nothing. */
async function runRedirected(
  host: Host,
  { env, words, redirects }: SimpleCommand,
  stdin: string,
  sinks: Record<Output['stream'], Sink>,
): Promise<number> {
  const files: { path: string; flag: 'a' | 'w'; text: string }[] = [];
  for (const { stream, path, append } of redirects) {
    if (path === '&1' || path === '&2') sinks[stream] = sinks[path === '&1' ? 'stdout' : 'stderr'];
    else if (path === '/dev/null') sinks[stream] = { write: () => {} };
    else {
      const file = files[files.push({ path: shellPath(host.cwd, path), flag: append ? 'a' : 'w', text: '' }) - 1];
      sinks[stream] = { write: (text) => (file.text += text) };
    }
  }
  const { stdout, stderr } = sinks;
  const process = { env, stdin, isTerminal: stdout.isTerminal === true, print: stdout.write, printError: stderr.write };
  const argv = await expand(host, words, (line) => outputOf(host, line, process));
  if (argv.length === 0) return 0;
  const exitCode = await runSimple(host, argv, process).catch((error: unknown) => {
    // A command that cannot run leaves the files as they are.
    files.length = 0;
    return report(error, argv[0], process);
  });
  for (const { path, flag, text } of files) await host.repo.fs.promises.writeFile(path, encode(text), { flag });
  return exitCode;
}

function report(error: unknown, name: string, { print, printError }: Pick<Process, 'print' | 'printError'>): number {
  if (!(error instanceof Exit)) return printError(`${name}: ${messageOf(error).replace(/^E[A-Z]+: /, '')}\n`) ?? 1;
  printError(name === 'git' || name === 'sh' ? error.text : error.text.replace(/^error:/, `${name}:`));
  print(error.output);
  return error.exitCode;
}

/** Runs one typed line, and gives the exit code of its last command. */
export async function runLine(
  host: Host,
  line: string,
  emit: (output: Output) => void,
  isTerminal = true,
): Promise<number> {
  const [print, printError] = (['stdout', 'stderr'] as const).map(
    (stream) => (text: string) => void (text && emit({ stream, text })),
  );
  let commands: SimpleCommand[];
  try {
    commands = parseLine(line);
  } catch (error) {
    return report(error, 'sh', { print, printError });
  }
  let [exitCode, piped, skipping] = [0, '', false];
  for (const command of commands) {
    const [{ joint }, stdin] = [command, piped];
    piped = '';
    const stdout: Sink = joint === '|' ? { write: (text) => (piped += text) } : { write: print, isTerminal };
    if (!skipping)
      exitCode = await runRedirected(host, command, stdin, { stdout, stderr: { write: printError } }).catch(
        (error: unknown) => report(error, 'sh', { print, printError }),
      );
    if (joint === '|') skipping ||= isRefusal(exitCode) && piped === '';
    else skipping = joint === (exitCode === 0 ? '||' : '&&');
  }
  return exitCode;
}
