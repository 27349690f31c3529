import { hasCode } from '../base/errors.js';
import { sendCommand } from '../client/commands.js';
import type { RefChange, RefValue } from '../refs/types.js';
import type { Reversal } from '../repository/operations/types.js';
import type { Command, Context } from './context.js';
import { Exit, usage } from './exit.js';
import { dateFormat } from './formats/dates.js';
import { parseOptions } from './options.js';

// refkeep's own commands, for the history of operations.

const OP = 'git op log [-n <number>] [--oneline]';

async function printChanges(context: Context, changes: RefChange[]): Promise<void> {
  const shown = async (value: RefValue | null): Promise<string> =>
    typeof value === 'string' ? context.repo.abbreviate(value) : (value?.symbolic ?? '(none)');
  for (const { ref, from, to } of changes) context.say(`    ${ref}: ${await shown(from)} -> ${await shown(to)}`);
}

const stepping =
  (step: 'undo' | 'redo'): Command =>
  async (context, argv) => {
    const synopsis = `git ${step} [--refs-only] [-q]`;
    const options = parseOptions(argv, 'refs-only q|quiet', synopsis);
    if (options.args.length > 0) usage(synopsis);
    const { writer } = context;
    const made = options.has('refs-only')
      ? writer[step]()
      : (sendCommand(writer, { name: 'step', args: { step } }) as Promise<Reversal | null>);
    const reversal = await made.catch((error: unknown) => {
      throw hasCode(error, 'LOCAL_CHANGES') ? new Exit(1, `error: ${error.message}\n`) : error;
    });
    if (!reversal) throw new Exit(1, `error: there is nothing to ${step}\n`);
    for (const warning of reversal.warnings) context.warn(warning);
    if (options.has('quiet')) return 0;
    context.say(reversal.message);
    await printChanges(context, reversal.changes);
    return 0;
  };

export const undo = stepping('undo');
export const redo = stepping('redo');

export const op: Command = async (context, argv) => {
  const options = parseOptions(argv, 'n|max-count= oneline', OP);
  if (options.args.join(' ') !== 'log') usage(OP);
  const [limit = -1, date] = [options.integer('max-count'), dateFormat('iso', context.info.now)];
  for (const { id, committer, message, changes } of await context.repo.listOperations(limit < 0 ? {} : { limit })) {
    if (options.has('oneline')) context.say(`${id} ${message}`);
    else {
      context.say(`${id} ${date(committer)} ${committer.name}: ${message}`);
      await printChanges(context, changes);
    }
  }
  return 0;
};
