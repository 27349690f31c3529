import { readHead } from '../../porcelain/commits.js';
import { applyStash, dropStash, pushStash } from '../../porcelain/stash.js';
import { STASH } from '../../refs/names.js';
import { Exit, unsupported } from '../exit.js';
import { parseOptions } from '../options.js';
import { conflictLines, porcelain, requireNonePending } from './frame.js';
import { printStatus } from './status.js';

const SYNOPSIS =
  'git stash [push] [-u] [-m <message>]\ngit stash (list | clear)\ngit stash (pop | apply | drop) [<stash>]';

export const stash = porcelain(
  async (context, workspace, argv) => {
    const { repo } = workspace;
    const options = parseOptions(argv, 'm|message= u|include-untracked !k|keep-index !p|patch !index', SYNOPSIS);
    const [action = 'push', which] = options.args;
    const entries = await repo.readReflog(STASH);
    if (action === 'push') {
      if (which !== undefined) unsupported('stashing single paths');
      await requireNonePending(workspace, 'stash');
      const head = await readHead(repo);
      if (!head) throw new Exit(1, 'You do not have the initial commit yet\n');
      const [message, includeUntracked] = [options.string('message'), options.has('include-untracked')];
      const made = await pushStash(workspace, head, { message, includeUntracked });
      context.say(made ? `Saved working directory and index state ${made.message}` : 'No local changes to save');
    } else if (action === 'list')
      for (const [i, { message }] of entries.entries()) context.say(`stash@{${i}}: ${message}`);
    else if (action === 'clear') await repo.deleteRef(STASH);
    else if (!/^(pop|apply|drop)$/.test(action)) unsupported(`'git stash ${action}'`);
    else {
      const digits = /^(?:stash@\{(\d+)\}|(\d+))$/
        .exec(which ?? '0')
        ?.slice(1)
        .find(Boolean);
      const oid = digits ? entries[Number(digits)]?.newOid : action === 'apply' && (await context.oid(which));
      if (!oid)
        throw new Exit(
          1,
          entries.length === 0 ? 'No stash entries found.\n' : `error: ${which} is not a valid reference\n`,
        );
      if (action !== 'drop') {
        await requireNonePending(workspace, 'apply a stash');
        const conflicts = await applyStash(workspace, oid);
        context.shell.print(conflictLines(conflicts));
        await printStatus(context, workspace, false);
        if (conflicts.size > 0 && action === 'pop') context.say('The stash entry is kept in case you need it again.');
        if (conflicts.size > 0) return 1;
      }
      if (action === 'apply') return 0;
      await dropStash(repo, Number(digits), action === 'pop');
      context.say(`Dropped refs/stash@{${digits}} (${oid})`);
    }
    return 0;
  },
  { verb: 'merge' },
);
