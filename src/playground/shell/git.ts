import type { Shell, Variables } from '../../commands/context.js';
import { stripSpace } from '../../commands/formats/messages.js';
import type { GitRequest } from './git-process.js';
import type { Editor, Host } from './host.js';

export interface GitCall extends Pick<Shell, 'cwd' | 'isTerminal' | 'print' | 'printError'> {
  env: Variables;
  stdin: string;
  /** In place of the host's. */
  editor?: Editor;
}

/**
 * Runs a git command, which may want texts edited. A person can take any time over that, so nothing is held meanwhile:
 * the attempt ends at the first text that is new, which leaves nothing, and the next one is given the answer.
 */
export async function runGit(host: Host, argv: string[], call: GitCall): Promise<number> {
  const { cwd, env, stdin, isTerminal, print, printError, editor = host.editor } = call;
  const answers: GitRequest['answers'] = [];
  /** What was written, and is now of no use to the command, is printed so that it is not lost. */
  const giveBack = (from: number): void => {
    for (const { text, answer } of answers.splice(from)) {
      const written = answer === text ? '' : stripSpace(answer, '#');
      if (written) printError(`hint: This text was not used:\n${written.replace(/^(?=.|\n)/gm, 'hint:   ')}`);
    }
  };
  for (;;) {
    const { output, exitCode, hasFailed, question, answersUsed } = await host.turn(() =>
      host.git({ argv, cwd, env, stdin, isTerminal, answers, clock: host.now() }),
    );
    if (hasFailed) giveBack(question ? answersUsed : 0);
    for (const { stream, text } of output) (stream === 'stdout' ? print : printError)(text);
    if (!question) return exitCode;
    const answer = await editor(question);
    if (answer === undefined) {
      giveBack(0);
      printError('error: the text was not saved, so nothing was changed\n');
      return 1;
    }
    answers.push({ ...question, answer });
  }
}
