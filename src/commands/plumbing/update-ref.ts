import { isZeroId, zeroId } from '../../objects/ids.js';
import type { Command } from '../context.js';
import { die, usage } from '../exit.js';
import { parseOptions } from '../options.js';
import { refusal } from '../wording.js';
import { editFor } from './ref-instructions.js';
import { checkEarly, RefSession } from './ref-session.js';

const SYNOPSIS = `git update-ref [<options>] -d <refname> [<old-oid>]
git update-ref [<options>]    <refname> <new-oid> [<old-oid>]
git update-ref [<options>] --stdin [-z] [--batch-updates]`;

export const updateRef: Command = async (context, argv) => {
  const options = parseOptions(argv, 'm= d no-deref z stdin create-reflog 0|batch-updates', SYNOPSIS);
  const { args } = options;
  const [deletes, deref, partial] = [options.has('d'), !options.has('no-deref'), options.has('batch-updates')];
  const settings = {
    message: options.string('m'),
    createReflog: options.has('create-reflog') && !deletes,
    plumbing: true,
    partial,
  };
  if (settings.message === '') die('Refusing to perform update with empty message.');
  if (options.has('stdin')) {
    if (deletes || args.length > 0) usage(SYNOPSIS);
    await new RefSession(context, options.has('z'), deref, settings).run();
    return 0;
  }
  if (partial) die('--batch-updates can only be used with --stdin');
  const zero = zeroId(context.info.objectFormat);
  const [ref, value, old, extra] = deletes ? args.toSpliced(1, 0, zero) : args;
  if (options.has('z') || value === undefined || extra !== undefined) usage(SYNOPSIS);
  const to = (await context.oid(value)) ?? die(`${value}: not a valid SHA1`);
  const expect = old === '' ? zero : old && ((await context.oid(old)) ?? die(`${old}: not a valid old SHA1`));
  // With -d, a zero old id has always meant "whatever it is".
  const edit = { ...editFor(ref, to, deletes && expect && isZeroId(expect) ? undefined : expect), deref };
  const problem = await refusal(checkEarly(context, edit).then(() => context.writer.transaction([edit], settings)));
  if (problem === undefined) return 0;
  if (!deletes) die(`update_ref failed for ref '${ref}': ${problem}`);
  context.error(problem);
  return 1;
};
