import { hasCode } from '../../base/errors.js';
import { isInside } from '../../fs/path.js';
import { REF_FORMATS } from '../../repository/format.js';
import type { Command, Context } from '../context.js';
import { die, Exit, usage } from '../exit.js';
import { forEachRef } from '../listing/for-each-ref.js';
import { parseOptions } from '../options.js';
import { inGitsWords, refusal } from '../wording.js';
import { reportExistence } from './show-ref.js';

const PACKING = '[--all] [--no-prune] [--auto] [--include <pattern>] [--exclude <pattern>]';
const MIGRATE = 'git refs migrate --ref-format=<format> [--no-reflog] [--dry-run]';
const VERIFY = 'git refs verify [--strict] [--verbose]';
const SYNOPSIS = `${MIGRATE}\n${VERIFY}\ngit refs list [<options>] [<pattern>...]\ngit refs exists <ref>\ngit refs optimize ${PACKING}`;

async function optimize(context: Context, argv: string[], synopsis: string): Promise<number> {
  const options = parseOptions(argv, 'all prune auto include= exclude=', synopsis);
  if (options.args.length > 0) usage(synopsis);
  const settings = {
    ...{ all: options.has('all'), prune: options.last('prune') !== false, auto: options.has('auto') },
    ...{ include: options.strings('include'), exclude: options.strings('exclude') },
  };
  try {
    for (const failure of (await context.repo.optimize(settings)).failures) context.error(inGitsWords(failure));
    return 0;
  } catch (error) {
    if (hasCode(error, 'EXISTS') && error.reason === 'leftover')
      die(`unable to write new packed-refs: ${error.message}`);
    if (!hasCode(error, 'LOCKED') || context.info.refFormat === 'files') throw error;
    context.error('unable to compact stack: data is locked');
    return 255;
  }
}

export const packRefs: Command = (context, argv) => optimize(context, argv, `git pack-refs ${PACKING}`);

const migrate: Command = async (context, argv) => {
  const options = parseOptions(argv, 'ref-format= dry-run no-reflog', MIGRATE);
  const format = options.string('ref-format');
  if (options.args.length > 0) throw new Exit(129, 'usage: too many arguments\n');
  if (format === undefined) throw new Exit(129, 'usage: missing --ref-format=<format>\n');
  const to = REF_FORMATS.find((known) => known === format);
  if (!to) throw new Exit(255, `error: unknown ref storage format '${format}'\n`);
  const migration = context.repo.migrate({
    to,
    reflogs: !options.has('no-reflog'),
    dryRun: options.has('dry-run') && 'keep',
  });
  const problem = await refusal(migration).catch((error: unknown) =>
    hasCode(error, 'UNSUPPORTED') ? error.message : Promise.reject(error),
  );
  if (problem) throw new Exit(255, `error: ${problem}\n`);
  const { path } = await migration;
  const { cwd } = context.shell;
  if (path)
    context.say(
      `Finished dry-run migration of refs, the result can be found at '${isInside(path, cwd) ? path.slice(cwd.length).replace(/^\//, '') : path}'`,
    );
  return 0;
};

const verify: Command = async (context, argv) => {
  const options = parseOptions(argv, 'verbose strict', VERIFY);
  if (options.args.length > 0) throw new Exit(129, "usage: 'git refs verify' takes no arguments\n");
  if (options.has('verbose')) context.shell.printError('Checking references consistency\n');
  let failed = false;
  for (const { id, severity, subject, message } of await context.repo.verify()) {
    // Git rates all but this one "info", which it prints as a warning and which --strict leaves alone.
    const usual = options.has('strict') && id === 'badReftableTableName' ? 'error' : severity;
    const level = context.config.string(`fsck.${id}`) ?? usual;
    if (level !== 'ignore')
      context.shell.printError(`${level === 'error' ? level : 'warning'}: ${subject}: ${id}: ${message}\n`);
    failed ||= level === 'error';
  }
  return failed ? 255 : 0;
};

const exists: Command = (context, argv) => {
  const { args } = parseOptions(argv, '', 'git refs exists <ref>');
  return args.length === 1 ? reportExistence(context, args[0]) : die("'git refs exists' requires a reference");
};

const SUBCOMMANDS = new Map<string, Command>(
  Object.entries({
    ...{ migrate, verify, exists, list: forEachRef },
    optimize: (context: Context, argv: string[]) => optimize(context, argv, `git refs optimize ${PACKING}`),
  }),
);

export const refs: Command = (context, [name, ...argv]) => {
  if (name === undefined) usage(SYNOPSIS, 'error: need a subcommand');
  if (name.startsWith('-')) parseOptions([name], '', SYNOPSIS);
  return (SUBCOMMANDS.get(name) ?? usage(SYNOPSIS, `error: unknown subcommand: \`${name}'`))(context, argv);
};
