import { glob } from '../../base/glob.js';
import { parseHeaded } from '../../objects/parse.js';
import { readRebaseFile } from '../../porcelain/state-files.js';
import { HEADS } from '../../refs/names.js';
import { checkoutMove } from '../../revisions/reflog-lookup.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';
import { abbreviation } from '../formats/abbreviation.js';
import { displayWidth, pad, splitMessage } from '../formats/messages.js';
import { compileAtom, trackingSummary } from '../listing/atoms.js';
import { compileFormat } from '../listing/ref-format.js';
import { compileSelection, printItems, readItems } from '../listing/selection.js';
import { type Item, textOf } from '../listing/values.js';
import type { Options } from '../options.js';

const REMOTES = 'refs/remotes/';

/** `HEAD detached at v1`: what was last checked out, and whether `HEAD` is still there. */
export async function describeDetached({ repo }: Context, head: string): Promise<string | undefined> {
  const entry = (await repo.readReflog('HEAD')).find(({ message }) => checkoutMove(message));
  if (!entry) return undefined;
  const target = checkoutMove(entry.message)?.to ?? '';
  const { refs } = await repo.parseRevision(target).catch(() => ({ refs: [] }));
  const isStillThere =
    target !== 'HEAD' && refs.length === 1 && (await repo.resolve(`${refs[0].resolved}^{}`)) === entry.newOid;
  const name = isStillThere
    ? refs[0].resolved.replace(/^refs\/(tags|remotes)\//, '')
    : await repo.abbreviate(entry.newOid);
  return `HEAD detached ${head === entry.newOid ? 'at' : 'from'} ${name}`;
}

async function describeRebase({ repo, info }: Context): Promise<string | undefined> {
  const [branch, from] = await Promise.all(
    ['head-name', 'orig-head'].map((name) => readRebaseFile({ repo, gitdir: info.gitdir }, name)),
  );
  if (!branch || !from) return undefined;
  return `no branch, rebasing ${branch.startsWith(HEADS) ? branch.slice(HEADS.length) : `detached HEAD ${await repo.abbreviate(from)}`}`;
}

/** Git's own layout, with `-v` and `-vv`. */
async function usualFormat(
  context: Context,
  options: Options,
  items: Item[],
  kind: string,
): Promise<(item: Item) => Promise<string>> {
  const verbosity = options.all('verbose').length;
  const shorten = abbreviation(context, options.last('abbrev') ?? true);
  const [isHead, worktreeOf] = [await compileAtom(context, 'HEAD'), await compileAtom(context, 'worktreepath')];
  const label = ({ name, description }: Item): string =>
    description ?? (name.startsWith(REMOTES) && kind === 'all' ? 'remotes/' : '') + name.split('/').slice(2).join('/');
  const width = items.reduce((widest, item) => Math.max(widest, displayWidth(label(item))), 0);

  const upstreamNote = async ({ name, oid }: Item): Promise<string> => {
    const tracking = name.startsWith(HEADS) && (await context.repo.readTracking(name.slice(HEADS.length)));
    if (!tracking) return '';
    const parts = [
      verbosity > 1 && (await context.repo.shortenRef(tracking.ref)),
      await trackingSummary(context, oid, tracking),
    ];
    return parts.filter(Boolean).join(': ').replace(/.+/s, '[$&] ');
  };

  return async (item) => {
    const current = (await isHead(item)) === '*';
    const elsewhere = current ? '' : textOf(await worktreeOf(item));
    const start = (current ? '* ' : elsewhere ? '+ ' : '  ') + (verbosity > 0 ? pad(label(item), width) : label(item));
    const showsTarget = item.target && (verbosity === 0 || item.name.startsWith(REMOTES));
    if (showsTarget) return `${start} -> ${await context.repo.shortenRef(item.target as string)}`;
    if (verbosity === 0) return start;
    const object = (await context.object(item.oid)) ?? die(`missing object ${item.oid} for ${item.name}`);
    const subject =
      object.type === 'commit' || object.type === 'tag' ? splitMessage(parseHeaded(object.data).message).subject : '';
    return `${start} ${await shorten(item.oid)} ${verbosity > 1 && elsewhere ? `(${elsewhere}) ` : ''}${await upstreamNote(item)}${subject}`;
  };
}

export async function listBranches(
  context: Context,
  options: Options,
  kind: 'local' | 'remotes' | 'all',
  synopsis: string,
): Promise<void> {
  const select = await compileSelection(context, options, 'branch.sort');
  const patterns = options.args.map((pattern) => glob(pattern, { ignoreCase: options.has('ignore-case') }));
  const matches = (name: string): boolean =>
    patterns.length === 0 || patterns.some((test) => test(name.replace(/^refs\/\w+\//, '')));
  const found: Item[] = [];
  const head = await context.repo.readRef('HEAD');
  if (kind !== 'remotes' && head?.oid && !head.target && matches('HEAD')) {
    found.push({
      name: 'HEAD',
      oid: head.oid,
      description: `(${(await describeRebase(context)) ?? (await describeDetached(context, head.oid)) ?? 'no branch'})`,
    });
  }
  for (const prefix of { local: [HEADS], remotes: [REMOTES], all: [HEADS, REMOTES] }[kind]) {
    for (const item of await readItems(context, { prefix }, matches)) {
      if (!options.has('verbose') || (await context.commit(item.oid, true))) found.push(item);
    }
  }
  const items = await select(found);
  const custom = options.string('format');
  const format = await (custom === undefined
    ? usualFormat(context, options, items, kind)
    : compileFormat(context, custom, synopsis));
  await printItems(context, items, format, options);
}
