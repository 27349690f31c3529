import { messageOf } from '../../base/errors.js';
import { glob } from '../../base/glob.js';
import { decode, encode } from '../../base/text.js';
import { Exit } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { BUILTINS } from './builtins.js';
import { withEditor } from './editing.js';
import { runGit } from './git.js';
import { GIT_SUMMARIES, overview, SHELL_SUMMARIES } from './help.js';
import type { Editor, Host, Output } from './host.js';
import { namesIn } from './machine.js';
import { PROJECT, shellPath } from './paths.js';
import { parseLine, type SimpleCommand, type Word } from './syntax.js';

/** What one command is started with. */
interface Process {
  env: Record<string, string>;
  stdin: string;
  isTerminal: boolean;
  print(text: string): void;
  printError(text: string): void;
}

/** `GIT_EDITOR` and its like name a command, which is given a file. */
function editorFor(host: Host, { env, printError }: Process): Editor {
  return async (edit) => {
    const command = (edit.name === 'git-rebase-todo' && env.GIT_SEQUENCE_EDITOR) || env.GIT_EDITOR || env.EDITOR;
    if (!command) return host.editor(edit);
    if (command === ':') return edit.text;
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

async function xargs(host: Host, args: string[], process: Process): Promise<number> {
  const options = parseOptions(
    args,
    'n|max-args= r|no-run-if-empty !I= !L= !0',
    'xargs [-r] [-n <count>] <command>...',
    { stopAtArgument: true },
  );
  const words = process.stdin.match(/\S+/g) ?? [];
  const [command, count] = [
    options.args.length > 0 ? options.args : ['echo'],
    Math.max(1, options.integer('max-args') ?? Infinity),
  ];
  let exitCode = 0;
  if (words.length === 0 && options.has('no-run-if-empty')) return 0;
  do if (await runSimple(host, [...command, ...words.splice(0, count)], { ...process, stdin: '' })) exitCode = 123;
  while (words.length > 0);
  return exitCode;
}

async function runSimple(host: Host, [name, ...args]: string[], process: Process): Promise<number> {
  if (name === 'help') return help(host, args, process);
  if (name === 'xargs') return xargs(host, args, process);
  if (name === 'git' && /^(help|--help)$/.test(args[0])) return help(host, ['git', ...args.slice(1)], process);
  if (name === 'git')
    return withEditor(editorFor(host, process), (edit) =>
      host.turn(() => runGit(host, args, { ...process, cwd: host.cwd, edit })),
    );
  const builtin = BUILTINS.get(name);
  if (!builtin) throw new Exit(127, `sh: ${name}: not supported here. Type "help" to see what is.\n`);
  const outcome = await host.turn(async () => builtin({ ...host, ...process, fs: host.repo.fs.promises }, args));
  return typeof outcome === 'number' ? outcome : 0;
}

/** A wildcard counts in a path's last part. A pattern that matches nothing stays as it is. */
async function expand({ repo, cwd }: Host, { text, isPattern }: Word): Promise<string[]> {
  const [, folder, pattern] = /^(.*\/|)(.*)$/s.exec(text) as string[];
  const names = isPattern ? await namesIn(repo.fs.promises, shellPath(cwd, folder || '.')).catch(() => []) : [];
  const found = names.filter((name) => name.startsWith('.') === pattern.startsWith('.') && glob(pattern)(name));
  return found.length > 0 ? found.map((name) => folder + name) : [text];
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
  const argv = (await Promise.all(words.map((word) => expand(host, word)))).flat();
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
  printError(error.text);
  print(error.output);
  return error.exitCode;
}

/** Runs one typed line, and gives the exit code of its last command. */
export async function runLine(host: Host, line: string, emit: (output: Output) => void): Promise<number> {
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
    const stdout: Sink = joint === '|' ? { write: (text) => (piped += text) } : { write: print, isTerminal: true };
    if (!skipping)
      exitCode = await runRedirected(host, command, stdin, { stdout, stderr: { write: printError } }).catch(
        (error: unknown) => report(error, 'sh', { print, printError }),
      );
    if (joint !== '|') skipping = joint === (exitCode === 0 ? '||' : '&&');
  }
  return exitCode;
}
