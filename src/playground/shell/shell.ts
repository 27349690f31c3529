import { messageOf } from '../../base/errors.js';
import { runCommand } from '../../commands/bound.js';
import { Exit } from '../../commands/exit.js';
import { GIT_COMMANDS } from '../../commands/porcelain/commands.js';
import type { Moment } from '../../objects/identity.js';
import type { Repo } from '../../repository/api.js';
import { BUILTINS, projectPath } from './builtins.js';
import { parseLine, type SimpleCommand } from './syntax.js';

export interface Output {
  stream: 'stdout' | 'stderr';
  text: string;
}

export interface Host {
  repo: Repo;
  now(): Moment;
  wait(seconds: number): void;
  /** A git command has ended. */
  afterGit(): void;
}

async function runSimple(
  host: Host,
  [name, ...args]: string[],
  stdin: string,
  emit: (output: Output) => void,
): Promise<number> {
  const print = (text: string): void => emit({ stream: 'stdout', text });
  if (name === 'git') {
    const onStderr = (text: string): void => emit({ stream: 'stderr', text });
    // On a terminal, git decorates a reflog.
    const argv =
      args[0] === 'reflog' && !/^(list|exists|write|delete|drop|expire|-h)$/.test(args[1] ?? '')
        ? [...args, '--decorate']
        : args;
    const { exitCode } = await runCommand(GIT_COMMANDS, host.repo.with({ clock: host.now() }), argv, {
      stdin,
      onStdout: print,
      onStderr,
    });
    host.afterGit();
    return exitCode;
  }
  const builtin = BUILTINS.get(name);
  if (!builtin) throw new Exit(127, `sh: ${name}: not supported here. Type "help" to see what is.\n`);
  await builtin(
    { fs: host.repo.fs.promises, now: () => host.now(), wait: (seconds) => host.wait(seconds), stdin, print },
    args,
  );
  return 0;
}

/** Runs one typed line, and gives the exit code of its last command. */
export async function runLine(host: Host, line: string, emit: (output: Output) => void): Promise<number> {
  const report = (error: unknown, name: string): number => {
    emit({
      stream: 'stderr',
      text: error instanceof Exit ? error.text : `${name}: ${messageOf(error).replace(/^E[A-Z]+: /, '')}\n`,
    });
    return error instanceof Exit ? error.exitCode : 1;
  };
  let commands: SimpleCommand[];
  try {
    commands = parseLine(line);
  } catch (error) {
    return report(error, 'sh');
  }
  let exitCode = 0;
  let piped = '';
  let skipping = false;
  for (const { words, redirect, joint } of commands) {
    let captured = '';
    const capture = (output: Output): void => {
      if (output.stream === 'stdout' && (redirect || joint === '|')) captured += output.text;
      else emit(output);
    };
    try {
      if (!skipping) exitCode = await runSimple(host, words, piped, capture);
      if (!skipping && redirect)
        await host.repo.fs.promises.writeFile(projectPath(redirect.path), captured, {
          flag: redirect.append ? 'a' : 'w',
        });
    } catch (error) {
      exitCode = report(error, words[0]);
    }
    piped = joint === '|' && !redirect ? captured : '';
    skipping = joint === '|' ? skipping : joint === '&&' && exitCode !== 0;
  }
  return exitCode;
}
