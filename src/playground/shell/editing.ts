import type { Shell } from '../../commands/context.js';
import { Exit } from '../../commands/exit.js';
import { stripSpace } from '../../commands/formats/messages.js';
import type { Edit, Editor } from './host.js';

class Unanswered extends Error {
  constructor(readonly edit: Edit) {
    super(`${edit.name} is yet to be edited`);
  }
}

/**
 * Runs a command that may want texts edited. A person can take any time over that, so nothing is held meanwhile: the
 * attempt ends at the first text that is new, which leaves nothing of its draft, and the next one is given the answer.
 */
export async function withEditor<T>(
  editor: Editor,
  printError: (text: string) => void,
  attempt: (edit: NonNullable<Shell['edit']>) => Promise<T>,
): Promise<T> {
  const answered: (Edit & { answer: string })[] = [];
  /** What was written, and is now of no use to the command, is printed so that it is not lost. */
  const giveBack = (from: number): void => {
    for (const { text, answer } of answered.splice(from)) {
      const written = answer === text ? '' : stripSpace(answer, '#');
      if (written) printError(`hint: This text was not used:\n${written.replace(/^(?=.|\n)/gm, 'hint:   ')}`);
    }
  };
  for (;;) {
    let asked = 0;
    try {
      return await attempt((name, text) => {
        // Another tab may have changed what there is to ask.
        if (answered[asked]?.name !== name || answered[asked].text !== text) throw new Unanswered({ name, text });
        return answered[asked++].answer;
      });
    } catch (error) {
      giveBack(error instanceof Unanswered ? asked : 0);
      if (!(error instanceof Unanswered)) throw error;
      const answer = await editor(error.edit);
      if (answer === undefined) {
        giveBack(0);
        throw new Exit(1, 'error: the text was not saved, so nothing was changed\n');
      }
      answered.push({ ...error.edit, answer });
    }
  }
}
