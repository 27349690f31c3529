import type { Context } from '../commands/context.js';
import { Exit, unsupported } from '../commands/exit.js';
import { stripSpace } from '../commands/formats/messages.js';

const ADVICE = "# Lines starting with '#' are left out.\n# With no message, no commit is made.\n";

export function editText({ shell }: Context, name: string, text: string): string {
  return shell.edit?.(name, text) ?? unsupported('an editor');
}

export function requireMessage(message: string): string {
  if (message === '') throw new Exit(1, 'Aborting commit due to empty commit message.\n');
  return message;
}

export function editMessage(context: Context, proposed: string): string {
  return requireMessage(stripSpace(editText(context, 'COMMIT_EDITMSG', `${proposed}\n${ADVICE}`), '#'));
}
