import { hasCode } from '../../base/errors.js';
import { type ConfigEntry, parseBoolean, parseInteger } from '../../config/config.js';
import type { ConfigEdit } from '../../config/edit.js';
import { canonicalSection, parseKey } from '../../config/keys.js';
import { isInside } from '../../fs/path.js';
import type { Shell, ShellCommand } from '../context.js';
import { die, Exit, unsupported } from '../exit.js';
import { type Options, parseOptions } from '../options.js';
import { regularExpression } from '../reflog/log-options.js';
import { chosenFile, entriesIn } from './files.js';

const SYNOPSIS = `git config list [<file-option>] [<display-option>] [--includes]
git config get [<file-option>] [<display-option>] [--all] [--regexp] [--value=<pattern>] [--default=<default>] <name>
git config set [<file-option>] [--type=<type>] [--all] [--append] [--value=<pattern>] <name> <value>
git config unset [<file-option>] [--all] [--value=<pattern>] <name>
git config (rename-section | remove-section) [<file-option>] <name> [<new-name>]`;

/** The older spellings, as the subcommand and options that they stand for. */
const OLD_ACTIONS: Record<string, string[]> = {
  get: ['get'],
  'get-all': ['get', 'all'],
  'get-regexp': ['get', 'all', 'regexp', 'show-names'],
  add: ['set', 'append'],
  'replace-all': ['set', 'all'],
  unset: ['unset'],
  'unset-all': ['unset', 'all'],
  list: ['list'],
  'rename-section': ['rename-section'],
  'remove-section': ['remove-section'],
};
const COMMON = `global system local worktree f|file= z|null name-only show-origin show-scope show-names t|type= bool int bool-or-int
  fixed-value default= !blob= !url= !includes !comment= !path !bool-or-str !expiry-date`;
const ARITY: Record<string, number> = { list: 0, get: 1, set: 2, unset: 1, 'rename-section': 2, 'remove-section': 1 };

function typed(options: Options, key: string, value: string | null, file?: string): string {
  const type = options.string('type') ?? ['bool', 'int', 'bool-or-int'].find((name) => options.has(name));
  if (type === undefined) return value ?? '';
  if (!/^(bool|int|bool-or-int)$/.test(type)) unsupported(`the type '${type}'`);
  const result =
    (type === 'bool' ? undefined : parseInteger(value)) ?? (type === 'int' ? undefined : parseBoolean(value));
  if (result !== undefined) return String(result);
  return die(
    type === 'bool'
      ? `bad boolean config value '${value}' for '${key}'`
      : `bad numeric config value '${value ?? ''}' for '${key}'${file ? ` in file ${file}` : ''}: invalid unit`,
  );
}

function valueTest(options: Options): (entry: ConfigEntry) => boolean {
  const pattern = options.string('value');
  if (pattern === undefined) return () => true;
  if (options.has('fixed-value')) return ({ value }) => (value ?? '') === pattern;
  const expression = regularExpression(pattern.replace(/^!/, ''));
  if (!expression) throw new Exit(6, `error: invalid pattern: ${pattern}\n`);
  return ({ value }) => expression.test(value ?? '') !== pattern.startsWith('!');
}

function canonicalKey(key: string, writing: boolean): string {
  try {
    return parseKey(key).canonical;
  } catch (error) {
    if (!hasCode(error, 'INVALID_ARGUMENT')) throw error;
    throw new Exit(writing && error.reason !== 'bad-key' ? 2 : 1, `error: ${error.message}\n`);
  }
}

async function read(shell: Shell, options: Options, key: string | undefined): Promise<number> {
  const file = await chosenFile(shell, options);
  const all = file ? await entriesIn(shell, file.path, file.scope) : await (await shell.files()).listConfig();
  if (!all && key === undefined)
    die(`unable to read config file '${options.string('file') ?? file?.path}': No such file or directory`);
  let entries = all ?? [];
  if (key !== undefined) {
    const expression =
      options.has('regexp') && regularExpression(key.replace(/^[^.]*|[^.]*$/g, (part) => part.toLowerCase()));
    if (expression === null) throw new Exit(6, `error: invalid key pattern: ${key}\n`);
    const canonical = expression ? key : canonicalKey(key, false);
    entries = entries
      .filter((entry) => (expression ? expression.test(entry.key) : entry.key === canonical))
      .filter(valueTest(options));
    const fallback = options.string('default');
    if (entries.length === 0 && fallback !== undefined)
      entries = [{ key: canonical, value: fallback, scope: 'command' }];
    if (entries.length === 0) return 1;
  }
  const nul = options.has('null');
  const origin = ({ path }: ConfigEntry): string =>
    path
      ? `file:${options.string('file') ?? (path.includes('/.git/') && isInside(path, shell.cwd) ? path.slice(shell.cwd.length).replace(/^\//, '') : path)}`
      : 'command line:';
  for (const entry of key === undefined || options.has('all') ? entries : entries.slice(-1)) {
    const labels = [options.has('show-scope') && entry.scope, options.has('show-origin') && origin(entry)];
    const value = options.has('name-only') ? undefined : typed(options, entry.key, entry.value, entry.path);
    const isBare = value === undefined || (entry.value === null && value === '');
    const named = entry.key + (isBare ? '' : (nul ? '\n' : key === undefined ? '=' : ' ') + value);
    const text = key === undefined || options.has('show-names') ? named : (value ?? '');
    shell.print([...labels.filter(Boolean), text].join(nul ? '\0' : '\t') + (nul ? '\0' : '\n'));
  }
  return 0;
}

function keyEdit(shell: Shell, options: Options, action: string, entries: ConfigEntry[]): ConfigEdit {
  const [key, text] = options.args;
  const canonical = canonicalKey(key, true);
  const matching = entries.filter((entry) => entry.key === canonical).filter(valueTest(options));
  const only = matching.map(({ value }) => value ?? '');
  const value = text === undefined ? '' : typed(options, key, text);
  if (options.has('append')) return { op: 'add', key, value };
  if (matching.length > 1 && !options.has('all')) {
    shell.printError(`warning: ${canonical} has multiple values\n`);
    const advice = `error: cannot overwrite multiple values with a single value\n       Use --value=<pattern>, --append or --all to change ${key}.\n`;
    throw new Exit(5, action === 'set' ? advice : '');
  }
  if (action === 'unset' && matching.length === 0) throw new Exit(5);
  return action === 'set' ? { op: 'set', key, value, only } : { op: 'unset', key, only };
}

async function write(shell: Shell, options: Options, action: string): Promise<number> {
  const path =
    (await chosenFile(shell, options))?.path ??
    `${(await shell.context().catch(() => die('not in a git directory'))).info.commondir}/config`;
  const entries = (await entriesIn(shell, path, 'local')) ?? [];
  const [section, to] = options.args;
  let edit: ConfigEdit;
  if (action.endsWith('-section')) {
    if (!entries.some(({ key }) => key.slice(0, key.lastIndexOf('.')) === canonicalSection(section)))
      die(`no such section: ${section}`);
    edit = action === 'remove-section' ? { op: action, section } : { op: 'rename-section', section, to };
  } else edit = keyEdit(shell, options, action, entries);
  try {
    await (await shell.files()).editConfig([edit], { path });
  } catch (error) {
    if (hasCode(error, 'LOCKED')) throw new Exit(255, `error: could not lock config file ${path}: File exists\n`);
    throw hasCode(error, 'INVALID_ARGUMENT') ? new Exit(255, `error: ${error.message}\n`) : error;
  }
  return 0;
}

export const config: ShellCommand = (shell, argv) => {
  if (argv[0] === 'edit') unsupported('an editor');
  const isNew = Object.hasOwn(ARITY, argv[0]);
  const own = isNew
    ? 'all regexp value= append'
    : `${Object.keys(OLD_ACTIONS).join(' ').replace('list', 'l|list')} !e|edit !get-urlmatch !get-color !get-colorbool`;
  // Options end at the first other word, so that a value can start with a dash.
  const options = parseOptions(argv.slice(Number(isNew)), `${COMMON} ${own}`, SYNOPSIS, { stopAtArgument: true });
  const { args, given } = options;
  let action = argv[0];
  if (!isNew) {
    const chosen = Object.keys(OLD_ACTIONS).filter((name) => options.has(name));
    if (chosen.length > 1)
      throw new Exit(129, `error: options '--${chosen[1]}' and '--${chosen[0]}' cannot be used together\n`);
    if (chosen.length + args.length === 0) throw new Exit(129, 'error: no action specified\n');
    const [subcommand, ...implied] = OLD_ACTIONS[chosen[0]] ?? [args.length === 1 ? 'get' : 'set'];
    action = subcommand;
    given.push(...implied.map((name) => ({ name, value: true })));
    if (/^(get|set|unset)$/.test(action) && args.length === ARITY[action] + 1)
      given.push({ name: 'value', value: args.pop() as string });
  }
  if (action === 'set' && args.length === 1) {
    const kind = /^[^=]+\.[a-z][\w-]*$/i.test(args[0]) ? 'the variable' : 'a variable with an invalid name';
    throw new Exit(129, `error: missing value to set to ${kind} '${args[0]}'\n`);
  }
  if (args.length !== ARITY[action])
    throw new Exit(129, `error: wrong number of arguments, should be ${ARITY[action]}\n`);
  return action === 'list' || action === 'get' ? read(shell, options, args[0]) : write(shell, options, action);
};
