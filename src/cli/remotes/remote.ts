import type { Command, Context } from '../../commands/context.js';
import { die, Exit, unsupported, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import type { ConfigEdit } from '../../config/edit.js';
import { remoteSettings } from '../../porcelain/remotes/fetching.js';
import { isValidName } from '../../refs/names.js';
import { applyRefspecs, remoteNames } from '../../revisions/tracking.js';
import { connect, defaultRemote, shortName } from './connection.js';
import { staleRefs } from './fetch.js';

const SYNOPSIS = `git remote [-v]
git remote (add | set-url) <name> <path>
git remote (remove | get-url | prune) <name>`;

async function add({ repo, config }: Context, name: string, url: string): Promise<void> {
  if (remoteNames(config).includes(name)) throw new Exit(3, `error: remote ${name} already exists.\n`);
  if (!isValidName(`refs/remotes/${name}/branch`)) die(`'${name}' is not a valid remote name`);
  await repo.editConfig(remoteSettings(name, url));
}

/** With its tracking refs, and its place in the branches' settings. */
async function remove({ writer, config }: Context, name: string): Promise<void> {
  const fetches = (remote: string, ref: string): boolean =>
    applyRefspecs(config.all(`remote.${remote}.fetch`), ref, true) !== undefined;
  const branches = config.entries.flatMap(
    ({ key, value }) => (value === name && /^(branch\..+)\.remote$/s.exec(key)?.[1]) || [],
  );
  await writer.atomically(async (draft) => {
    const refs = (await draft.listRefs({ prefix: 'refs/remotes/', includeBroken: true })).map((ref) => ref.name);
    const own = refs.filter((ref) => remoteNames(config).every((remote) => fetches(remote, ref) === (remote === name)));
    await draft.deleteRef(own, { deref: false, message: 'remote: remove' });
    const unset = branches.flatMap((section) =>
      ['remote', 'merge'].map((key): ConfigEdit => ({ op: 'unset', key: `${section}.${key}` })),
    );
    await draft.editConfig([...unset, { op: 'remove-section', section: `remote.${name}` }]);
  });
}

async function prune(context: Context, name: string): Promise<void> {
  const remote = await connect(context, name);
  const stale = await staleRefs(context, remote);
  if (stale.length === 0) return;
  await context.writer.deleteRef(stale, { message: 'remote: prune' });
  context.say(
    [`Pruning ${name}`, `URL: ${remote.url}`, ...stale.map((ref) => ` * [pruned] ${shortName(ref)}`)].join('\n'),
  );
}

/** With how many arguments each takes. */
const SUBCOMMANDS = new Map<string, [number, (context: Context, name: string, url: string) => unknown]>([
  ['add', [2, add]],
  ['set-url', [2, ({ repo }, name, url) => repo.setConfig(`remote.${name}.url`, url)]],
  ['get-url', [1, (context, name) => context.say(context.config.string(`remote.${name}.url`) ?? name)]],
  ['remove', [1, remove]],
  ['rm', [1, remove]],
  ['prune', [1, prune]],
]);

export const remote: Command = async (context, argv) => {
  const options = parseOptions(argv, 'v|verbose !f|fetch !t|track= !push !n|dry-run', SYNOPSIS);
  const [[action, ...args], names] = [options.args, remoteNames(context.config)];
  if (action === undefined) {
    for (const name of names.sort()) {
      const line = `${name}\t${context.config.string(`remote.${name}.url`) ?? ''}`;
      context.say(options.has('verbose') ? `${line} (fetch)\n${line} (push)` : name);
    }
    return 0;
  }
  const [count, run] = SUBCOMMANDS.get(action) ?? unsupported(`'git remote ${action}'`);
  if (args.length !== count) usage(SYNOPSIS);
  if (action !== 'add' && !names.includes(args[0]))
    throw new Exit(2, `error: No such remote${run === remove ? ':' : ''} '${args[0]}'\n`);
  await run(context, args[0], args[1]);
  return 0;
};

export const lsRemote: Command = async (context, argv) => {
  const options = parseOptions(
    argv,
    'b|branches heads t|tags !refs !symref',
    'git ls-remote [--branches] [--tags] [<remote> [<name>...]]',
  );
  const [given, ...names] = options.args;
  const { repo, refs, url } = await connect(
    context,
    given ?? (await defaultRemote(context)) ?? die('No remote configured to list refs from.'),
  );
  if (given === undefined) context.shell.printError(`From ${url}\n`);
  const folders = options.given.map(({ name }) => (name === 'tags' ? 'refs/tags/' : 'refs/heads/'));
  const peeled = new Map((await repo.listRefs()).map((ref) => [ref.name, ref.peeled]));
  for (const [ref, oid] of refs) {
    if (folders.length > 0 && !folders.some((folder) => ref.startsWith(folder))) continue;
    if (names.length === 0 || names.some((name) => `/${ref}`.endsWith(`/${name}`))) context.say(`${oid}\t${ref}`);
    if (names.length === 0 && peeled.get(ref)) context.say(`${peeled.get(ref)}\t${ref}^{}`);
  }
  return 0;
};
