import { hasCode } from '../../base/errors.js';
import { zeroId } from '../../objects/ids.js';
import { checkRefName, isSafeName } from '../../refs/names.js';
import type { Ref } from '../../refs/types.js';
import type { Command, Context } from '../context.js';
import { die } from '../exit.js';
import { abbreviation } from '../formats/abbreviation.js';
import { parseOptions } from '../options.js';

const SYNOPSIS = `git show-ref [--head] [-d | --dereference] [-s | --hash[=<n>]] [--abbrev[=<n>]] [--branches] [--tags] [--] [<pattern>...]
git show-ref --verify [-q | --quiet] [-d | --dereference] [-s | --hash[=<n>]] [--abbrev[=<n>]] [--] [<ref>...]
git show-ref --exclude-existing[=<pattern>]
git show-ref --exists <ref>`;

/** `show-ref --exists` and `refs exists`: 0, 2 for a missing ref, 1 for one that cannot be read. */
export async function reportExistence(context: Context, name: string): Promise<number> {
  try {
    if (await context.repo.tryRef(name)) return 0;
  } catch (error) {
    if (!hasCode(error, 'BROKEN_REF', 'INVALID_NAME')) throw error;
    if (error.code === 'BROKEN_REF') {
      context.error('failed to look up reference: Invalid argument');
      return 1;
    }
    if ((await context.repo.listRefs({ prefix: name, includeBroken: true, limit: 1 }))[0]?.name === name) return 0;
  }
  // Git cannot tell what is under a loose ref's file.
  const parents = context.info.refFormat === 'files' && isSafeName(name) ? [...name.matchAll(/\//g)] : [];
  for (const { index } of parents) {
    const stat = await context.repo.fs.promises
      .stat(`${context.info.commondir}/${name.slice(0, index)}`)
      .catch(() => null);
    if (stat?.type !== 'file') continue;
    context.error('failed to look up reference: Not a directory');
    return 1;
  }
  context.error('reference does not exist');
  return 2;
}

async function excludeExisting(context: Context, prefix: string): Promise<number> {
  const refs = await context.repo.listRefs({ includeBroken: true });
  const existing = new Set(refs.flatMap(({ name, oid, target }) => (oid || !target ? [name] : [])));
  for (const input of await context.shell.stdin.lines()) {
    const line = input.replace(/(\^\{\})?\n?$/, '');
    const name = line.split(/[ \t\r]/).at(-1) as string;
    if (!name.startsWith(prefix)) continue;
    if (checkRefName(name)) context.warn(`ref '${name}' ignored`);
    else if (!existing.has(name)) context.say(line);
  }
  return 0;
}

export const showRef: Command = async (context, argv) => {
  const { repo } = context;
  const spec = 'tags branches heads exists verify head d|dereference s|hash? abbrev? q|quiet exclude-existing?';
  const options = parseOptions(argv, spec, SYNOPSIS);
  const { args } = options;
  const modes = ['exclude-existing', 'verify', 'exists']
    .filter((mode) => options.has(mode))
    .map((mode) => `'--${mode}'`);
  if (modes.length > 1)
    die(
      `options ${modes.slice(0, -1).join(', ')}${modes.length > 2 ? ',' : ''} and ${modes.at(-1)} cannot be used together`,
    );
  if (options.has('exclude-existing')) return excludeExisting(context, options.string('exclude-existing') ?? '');
  if (options.has('exists')) {
    if (args.length !== 1) die(`--exists requires ${args.length === 0 ? 'a' : 'exactly one'} reference`);
    return reportExistence(context, args[0]);
  }

  const length = options.given.findLast(
    ({ name, value }) => name === 'abbrev' || (name === 'hash' && typeof value === 'string'),
  );
  const shorten = abbreviation(context, length?.value ?? false);
  const show = async ({ name, oid, peeled }: Ref): Promise<void> => {
    if (!oid || !(await context.object(oid)))
      die(`git show-ref: bad ref ${name} (${oid ?? zeroId(context.info.objectFormat)})`);
    if (options.has('quiet')) return;
    context.say(options.has('hash') ? await shorten(oid) : `${await shorten(oid)} ${name}`);
    if (peeled && options.has('dereference')) context.say(`${await shorten(peeled)} ${name}^{}`);
  };

  if (options.has('verify')) {
    if (args.length === 0) die('--verify requires a reference');
    for (const name of args) {
      const ref = isSafeName(name) && (await context.follow(name))?.ref;
      if (!ref) return options.has('quiet') ? 1 : die(`'${name}' - not a valid ref`);
      await show({ ...ref, name });
    }
    return 0;
  }
  const prefixes = [
    (options.has('branches') || options.has('heads')) && 'refs/heads/',
    options.has('tags') && 'refs/tags/',
  ];
  const head = options.has('head') && (await context.follow('HEAD'))?.ref;
  const refs = head ? [{ ...head, name: 'HEAD' }] : [];
  for (const prefix of prefixes.some(Boolean) ? prefixes : ['refs/']) {
    for (const ref of prefix ? await repo.listRefs({ prefix, includeBroken: true }) : []) {
      const matches = args.length === 0 || args.some((pattern) => `/${ref.name}`.endsWith(`/${pattern}`));
      if (matches && (ref.oid || !ref.target)) refs.push(ref);
    }
  }
  for (const ref of refs) await show(ref);
  return refs.length > 0 ? 0 : 1;
};
