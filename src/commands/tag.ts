import { glob } from '../base/glob.js';
import { decode } from '../base/text.js';
import { formatSignature } from '../objects/identity.js';
import { tagLogMessage } from '../porcelain/tag-log-message.js';
import { isValidName, TAGS } from '../refs/names.js';
import { noIdentity } from '../repository/scope.js';
import { deleteRefs } from './branches/delete.js';
import type { Command, Context } from './context.js';
import { die, unsupported, usage } from './exit.js';
import { stripSpace } from './formats/messages.js';
import { compileFormat } from './listing/ref-format.js';
import { compileSelection, FILTERS, LISTING_OPTIONS, printItems, readItems } from './listing/selection.js';
import { type Options, parseOptions } from './options.js';
import { editFor } from './plumbing/ref-instructions.js';
import { refusal } from './wording.js';

const SYNOPSIS = `git tag [-a | -s | -u <key-id>] [-f] [-m <msg> | -F <file>] [-e]
git tag -d <tagname>...
git tag [-n[<num>]] -l [<options>] [<pattern>...]`;
const OPTIONS = `${LISTING_OPTIONS} l|list n? d|delete a|annotate m|message= F|file= cleanup= f|force create-reflog points-at*
  i|ignore-case !v|verify !trailer= !e|edit !s|sign !u|local-user= !column?`;

async function list(context: Context, options: Options): Promise<number> {
  const select = await compileSelection(context, options, 'tag.sort');
  const lines = options.last('n') === true ? 1 : (options.integer('n') ?? 0);
  const usual = lines > 0 ? `%(align:15)%(refname:lstrip=2)%(end) %(contents:lines=${lines})` : '%(refname:lstrip=2)';
  const format = await compileFormat(context, options.string('format') ?? usual, SYNOPSIS);
  const patterns = options.args.map((pattern) => glob(pattern, { ignoreCase: options.has('ignore-case') }));
  const matches = (name: string): boolean =>
    patterns.length === 0 || patterns.some((test) => test(name.slice(TAGS.length)));
  await printItems(context, await select(await readItems(context, { prefix: TAGS }, matches)), format, options);
  return 0;
}

async function remove(context: Context, names: string[]): Promise<number> {
  const doomed: [name: string, oid: string][] = [];
  for (const name of names) {
    const oid = await context.refOid(TAGS + name);
    if (oid) doomed.push([name, oid]);
    else context.error(`tag '${name}' not found.`);
  }
  const deleted = await deleteRefs(
    context,
    doomed.map(([name]) => TAGS + name),
  );
  for (const [name, oid] of deleted ? doomed : [])
    context.say(`Deleted tag '${name}' (was ${await context.repo.abbreviate(oid)})`);
  return deleted && doomed.length === names.length ? 0 : 1;
}

/** `undefined` for a lightweight tag. */
async function annotation(context: Context, options: Options): Promise<string | undefined> {
  const file = options.string('file');
  if (options.has('message')) {
    if (file !== undefined) die("options '-F' and '-m' cannot be used together");
    return options.strings('message').reduce((all, paragraph) => (all ? `${all}\n\n${paragraph}` : paragraph));
  }
  if (file === '-') return (await context.shell.stdin.lines()).join('');
  if (file === undefined) return undefined;
  const bytes = await context.repo.fs.promises.readFile(context.path(file)).catch(() => null);
  return bytes ? decode(bytes) : die(`could not open or read '${file}': No such file or directory`);
}

async function writeTag(
  context: Context,
  name: string,
  oid: string,
  text: string | undefined,
  cleanup: string,
): Promise<string> {
  const { type } = (await context.object(oid)) ?? die('bad object type.');
  if (text === undefined) unsupported('writing a message in an editor (give it with -m or -F)');
  if (type === 'tag')
    context.hint(
      'nestedTag',
      'You have created a nested tag. The object referred to by your new tag is\nalready a tag.',
    );
  const { identity, now } = await context.writer.info();
  const comment = cleanup === 'strip' ? (context.config.string('core.commentChar') ?? '#') : undefined;
  const header = `object ${oid}\ntype ${type}\ntag ${name}\ntagger ${formatSignature({ ...(identity ?? noIdentity()), ...now })}\n\n`;
  return context.repo.writeObject('tag', header + (cleanup === 'verbatim' ? text : stripSpace(text, comment)));
}

async function create(context: Context, options: Options): Promise<number> {
  const text = await annotation(context, options);
  const [name, target = 'HEAD', extra] = options.args;
  if (extra !== undefined) die('too many arguments');
  const object = (await context.oid(target)) ?? die(`Failed to resolve '${target}' as a valid ref.`);
  if (name.startsWith('-') || name === 'HEAD' || !isValidName(TAGS + name)) die(`'${name}' is not a valid tag name.`);
  const old = await context.refOid(TAGS + name);
  if (old && !options.has('force')) die(`tag '${name}' already exists`);
  const cleanup = options.string('cleanup') ?? 'strip';
  if (!/^(strip|whitespace|verbatim)$/.test(cleanup)) die(`Invalid cleanup mode ${cleanup}`);
  const annotated = text !== undefined || options.has('annotate');
  const mustSign =
    context.config.boolean('tag.gpgSign') ||
    (annotated && !options.has('annotate') && context.config.boolean('tag.forceSignAnnotated'));
  if (mustSign && options.last('sign') !== false) unsupported('signing, which the settings ask for,');
  const oid = annotated ? await writeTag(context, name, object, text, cleanup) : object;
  const settings = {
    message: await tagLogMessage(context.repo, object, context.shell.env.GIT_REFLOG_ACTION),
    createReflog: options.has('create-reflog'),
  };
  const problem = await refusal(context.writer.transaction([editFor(TAGS + name, oid, old ?? 'absent')], settings));
  if (problem !== undefined && text !== undefined) {
    const path = `${context.info.gitdir}/TAG_EDITMSG`;
    await context.repo.fs.promises.writeFile(path, text);
    context.shell.printError(`The tag message has been left in ${path}\n`);
  }
  if (problem !== undefined) die(problem);
  if (old && old !== oid) context.say(`Updated tag '${name}' (was ${await context.repo.abbreviate(old)})`);
  return 0;
}

export const tag: Command = (context, argv) => {
  const options = parseOptions(argv, OPTIONS, SYNOPSIS);
  const deletes = options.has('delete');
  if (deletes && options.has('list')) usage(SYNOPSIS, "error: options '-d' and '-l' cannot be used together");
  const filter = ['n', ...FILTERS].find((name) => options.has(name));
  const lists = !deletes && (options.has('list') || options.args.length === 0 || filter !== undefined);
  if ((lists || deletes) && ['annotate', 'message', 'file', 'force'].some((name) => options.has(name))) usage(SYNOPSIS);
  if (lists) return list(context, options);
  if (filter) die(`the '${filter === 'n' ? '-' : '--'}${filter}' option is only allowed in list mode`);
  return deletes ? remove(context, options.args) : create(context, options);
};
