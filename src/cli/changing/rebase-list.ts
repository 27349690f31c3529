import { hasCode } from '../../base/errors.js';
import type { Context } from '../../commands/context.js';
import { parseSteps, type Step } from '../../porcelain/sequencer/todo.js';
import { editText } from '../editor.js';

const GUIDE = `
# Commits are replayed from the top.
# Reorder lines, or change their verbs:
#
# pick    keep the commit
# reword  keep it, with a new message
# edit    stop there, to amend it
# squash  meld it into the one above
# fixup   the same, without its message
# drop    leave it out
# break   on a line of its own: stop
#
# A verb's first letter will do.
`;

const FAULT = /^# error: (.*)\n/;

/** What is wrong with a list that is put before the user again. */
export const faultIn = (text: string): string | undefined => FAULT.exec(text)?.[1];

/** Has the user edit a rebase's list, and again for as long as it has a fault and they go on changing it. */
export async function editSteps(context: Context, list: string, hasBegun: boolean): Promise<Step[]> {
  for (let [text, complaint] = [list + GUIDE, '']; ; ) {
    const edited = editText(context, 'git-rebase-todo', complaint + text).replace(FAULT, '');
    try {
      return await parseSteps(context.repo, edited, hasBegun);
    } catch (error) {
      if (!hasCode(error, 'INVALID_ARGUMENT') || (complaint && edited === text)) throw error;
      [text, complaint] = [edited, `# error: ${error.message.replace(/, in line \d+/, '')}\n`];
    }
  }
}
