import { hasCode, RefkeepError } from '../base/errors.js';
import { parseKey } from '../config/keys.js';
import type { Repo, Scope } from '../repository/api.js';
import { parseDate } from '../revisions/dates.js';
import { branch } from './branches/branch.js';
import { config } from './config/config.js';
import { type Command, Context, type Shell, type ShellCommand, type Variables } from './context.js';
import { die, Exit, unsupported, usage } from './exit.js';
import { init } from './init.js';
import { forEachRef } from './listing/for-each-ref.js';
import { countObjects } from './objects/count-objects.js';
import { fsck } from './objects/fsck.js';
import { gc, prune } from './objects/gc.js';
import { op, redo, undo } from './operations.js';
import { checkRefFormat } from './plumbing/check-ref-format.js';
import { packRefs, refs } from './plumbing/refs.js';
import { revParse } from './plumbing/rev-parse.js';
import { showRef } from './plumbing/show-ref.js';
import { symbolicRef } from './plumbing/symbolic-ref.js';
import { updateRef } from './plumbing/update-ref.js';
import { reflog } from './reflog/reflog.js';
import { suggestionFor } from './suggestions.js';
import { tag } from './tag.js';
import { inGitsWords } from './wording.js';

/** As in package.json. */
const VERSION = '0.1.0';

export function inRepository(command: Command): ShellCommand {
  return async (shell, args) => command(await shell.context(), args);
}

export const COMMANDS: ReadonlyMap<string, ShellCommand> = new Map(
  Object.entries({
    branch: inRepository(branch),
    'check-ref-format': checkRefFormat,
    config,
    'count-objects': inRepository(countObjects),
    'for-each-ref': inRepository(forEachRef),
    fsck: inRepository(fsck),
    gc: inRepository(gc),
    init,
    op: inRepository(op),
    'pack-refs': inRepository(packRefs),
    prune: inRepository(prune),
    redo: inRepository(redo),
    reflog: inRepository(reflog),
    refs: inRepository(refs),
    'rev-parse': inRepository(revParse),
    'show-ref': inRepository(showRef),
    'symbolic-ref': inRepository(symbolicRef),
    tag: inRepository(tag),
    undo: inRepository(undo),
    'update-ref': inRepository(updateRef),
  }),
);

/** The options before the command. */
export interface GlobalOptions {
  config: Record<string, string[]>;
  /** `-C`, in order. */
  directories: string[];
  /** What `--git-dir`, `--work-tree` and `--bare` stand for. */
  env: Variables;
  argv: string[];
}

export function parseGlobalOptions(given: string[], env: Variables): GlobalOptions {
  const options: GlobalOptions = { config: {}, directories: [], env: {}, argv: [...given] };
  const { argv } = options;
  const set = (key: string, value: string): void => {
    const { canonical } = parseKey(key);
    options.config[canonical] = [...(options.config[canonical] ?? []), value];
  };
  for (let i = 0; i < Number(env.GIT_CONFIG_COUNT ?? 0); i++) {
    set(
      env[`GIT_CONFIG_KEY_${i}`] ?? die(`missing config key GIT_CONFIG_KEY_${i}`),
      env[`GIT_CONFIG_VALUE_${i}`] ?? '',
    );
  }
  if (env.GIT_NO_REPLACE_OBJECTS !== undefined) set('core.useReplaceRefs', 'false');
  while (argv[0]?.startsWith('-') && !/^(-h|--help|-v|--version)$/.test(argv[0])) {
    const [name, attached] = (argv.shift() as string).split(/=(.*)/s);
    const value = (): string =>
      attached ??
      argv.shift() ??
      usage('git [-C <path>] [-c <name>=<value>] <command> [<args>]', `no value given for '${name}'`);
    if (name === '-c') {
      const [key, setting = 'true'] = value().split(/=(.*)/s);
      set(key, setting);
    } else if (name === '-C') options.directories.push(value());
    else if (name === '--git-dir') options.env.GIT_DIR = value();
    else if (name === '--work-tree') options.env.GIT_WORK_TREE = value();
    else if (name === '--no-replace-objects') set('core.useReplaceRefs', 'false');
    else if (name === '--bare') options.env.GIT_DIR ??= env.GIT_DIR ?? '.';
    else if (name !== '--no-pager' && name !== '-P') unsupported(`the option '${name}'`);
  }
  return options;
}

/** A repository under a command's `-c` options and `GIT_COMMITTER_*` variables. */
export async function contextFor(shell: Shell, opened: Repo, overrides: Scope['config']): Promise<Context> {
  const { GIT_COMMITTER_NAME: name, GIT_COMMITTER_EMAIL: email, GIT_COMMITTER_DATE: date } = shell.env;
  const repo = opened.with({ config: overrides });
  let writer = repo;
  if (name !== undefined || email !== undefined || date) {
    const { identity, now } = await repo.info();
    const setting = async (part: string): Promise<string | null> =>
      (await repo.getConfig(`committer.${part}`)) ?? repo.getConfig(`user.${part}`);
    const who = {
      name: name ?? identity?.name ?? (await setting('name')),
      email: email ?? identity?.email ?? (await setting('email')),
    };
    const clock = date ? (parseDate(date, now) ?? die(`invalid date format: ${date}`)) : undefined;
    writer = repo.with({
      identity: who.name !== null && who.email !== null ? { name: who.name, email: who.email } : undefined,
      clock,
    });
  }
  return Context.of(shell, repo, writer);
}

/** Runs `work`, and turns however it ends into git's message and exit code. */
export async function exitCodeOf(
  printError: (text: string) => void,
  print: (text: string) => void,
  work: () => Promise<number | undefined>,
): Promise<number> {
  try {
    return (await work()) ?? 0;
  } catch (error) {
    // These are no answer of git's: the repository could not be asked.
    if (hasCode(error, 'CLOSED', 'WORKER_FAILED')) throw error;
    if (error instanceof RefkeepError) printError(`fatal: ${inGitsWords(error)}\n`);
    else if (error instanceof Exit) printError(error.text);
    else throw error;
    if (error instanceof Exit) print(error.output);
    return error instanceof Exit ? error.exitCode : 128;
  }
}

export function dispatch(shell: Shell, [name, ...args]: string[], commands = COMMANDS): Promise<number | undefined> {
  const known = `The commands are: ${[...commands.keys()].sort().join(', ')}\n`;
  if (name === undefined || /^(-h|--help|help)$/.test(name)) {
    shell.print(`usage: git [-C <path>] [-c <name>=<value>] [--git-dir=<path>] <command> [<args>]\n\n${known}`);
    return Promise.resolve(name === undefined ? 1 : 0);
  }
  if (/^(-v|--version|version)$/.test(name)) return Promise.resolve(void shell.print(`refkeep version ${VERSION}\n`));
  const command = commands.get(name);
  const suggestion = !command && suggestionFor(name, [...commands.keys()]);
  if (suggestion) throw new Exit(1, suggestion);
  if (!command) throw new Exit(129, `error: the command '${name}' is not supported by refkeep\n${known}`);
  return command(shell, args);
}
