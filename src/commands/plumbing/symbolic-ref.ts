import { ignore } from '../../base/errors.js';
import { isValidName } from '../../refs/names.js';
import type { RefEdit } from '../../refs/types.js';
import type { Command, Context } from '../context.js';
import { die, usage } from '../exit.js';
import { parseOptions } from '../options.js';
import { refusal } from '../wording.js';
import { checkEarly } from './ref-session.js';

const SYNOPSIS = `git symbolic-ref [-m <reason>] <name> <ref>
git symbolic-ref [-q] [--short] [--no-recurse] <name>
git symbolic-ref --delete [-q] <name>`;

/** `undefined` if the name is no symref. */
async function targetOf(context: Context, name: string, recurse: boolean): Promise<string | undefined> {
  if (recurse) {
    const end = (await context.follow(name)) ?? die(`No such ref: ${name}`);
    return end.name === name ? undefined : end.name;
  }
  const ref = await context.repo.tryRef(name).catch(ignore('BROKEN_REF', 'INVALID_NAME'));
  return ref === undefined ? die(`No such ref: ${name}`) : ref?.target;
}

export const symbolicRef: Command = async (context, argv) => {
  const options = parseOptions(argv, 'q|quiet d|delete short recurse m=', SYNOPSIS);
  const [name, target, extra] = options.args;
  const message = options.string('m');
  if (message === '') die('Refusing to perform update with empty message');
  if (name === undefined || (options.has('delete') ? target : extra) !== undefined) usage(SYNOPSIS);

  let edit: RefEdit;
  if (options.has('delete')) {
    if ((await targetOf(context, name, false)) === undefined) die(`Cannot delete ${name}, not a symbolic ref`);
    if (name === 'HEAD') die(`deleting '${name}' is not allowed`);
    edit = { op: 'delete', ref: name, deref: false };
  } else if (target !== undefined) {
    if (name === 'HEAD' && !target.startsWith('refs/')) die('Refusing to point HEAD outside of refs/');
    if (!isValidName(target)) die(`Refusing to set '${name}' to invalid ref '${target}'`);
    edit = { op: 'update', ref: name, to: { symbolic: target }, deref: false, message };
  } else {
    const found = await targetOf(context, name, options.last('recurse') !== false);
    if (found === undefined) return options.has('quiet') ? 1 : die(`ref ${name} is not a symbolic ref`);
    context.say(options.has('short') ? await context.repo.shortenRef(found, { strict: false }) : found);
    return 0;
  }
  const problem = await refusal(
    checkEarly(context, edit).then(() => context.writer.transaction([edit], { plumbing: true })),
  );
  if (problem !== undefined) context.error(problem);
  return problem === undefined ? 0 : 1;
};
