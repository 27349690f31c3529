import { ignore } from '../../base/errors.js';
import { checkedOutAt, currentBranch } from '../../commands/branches/names.js';
import type { Command, Context } from '../../commands/context.js';
import { die } from '../../commands/exit.js';
import { type Options, parseOptions } from '../../commands/options.js';
import {
  type FetchedRef,
  type FetchUpdate,
  isRejected,
  judgeFetched,
  kindOfRef,
  storeFetched,
} from '../../porcelain/remotes/fetching.js';
import { copyObjects } from '../../porcelain/remotes/transfer.js';
import { writeState } from '../../porcelain/state-files.js';
import { HEADS, TAGS } from '../../refs/names.js';
import { applyRefspecs, remoteNames } from '../../revisions/tracking.js';
import { runJob } from '../frame.js';
import {
  connect,
  defaultRemote,
  type Remote,
  rangeOf,
  refNamed,
  shortName,
  shownUrl,
  updateLine,
} from './connection.js';

const SYNOPSIS = 'git fetch [--prune] [--tags] [--force] [<remote> [<refspec>...]]\ngit fetch --all';
/** Those that `pull` passes on. */
export const FETCH_OPTIONS = 'p|prune t|tags f|force !depth= !unshallow !dry-run !v|verbose';

/** One of the remote's refs, and where it goes here. */
export interface Wanted {
  source: string;
  oid: string;
  target?: string;
  isForced?: boolean;
  /** How `FETCH_HEAD` lists it, if it does. */
  listed?: 'merge' | 'not-for-merge';
}

/** `branch 'main' of ../origin`. */
export function describeFetched(remote: Remote, source: string): string {
  const kind = source.startsWith(HEADS) ? 'branch ' : source.startsWith(TAGS) ? 'tag ' : '';
  return source === 'HEAD' ? shownUrl(remote) : `${kind}'${shortName(source)}' of ${shownUrl(remote)}`;
}

function mapped({ refs }: Remote, refspecs: string[]): Wanted[] {
  return refspecs.flatMap((refspec) =>
    [...refs].flatMap(([source, oid]) => {
      const target = applyRefspecs([refspec, ...refspecs.filter((one) => one.startsWith('^'))], source);
      return target ? [{ source, oid, target, isForced: refspec.startsWith('+') }] : [];
    }),
  );
}

function named(remote: Remote, refspec: string): Wanted[] {
  if (refspec.includes('*')) return mapped(remote, [refspec]).map((one) => ({ ...one, listed: 'merge' }));
  const [, plus, from, to] = /^(\+?)([^:]*)(?::(.*))?$/s.exec(refspec) as string[];
  const source = refNamed(remote.refs, from || 'HEAD') ?? die(`couldn't find remote ref ${from || 'HEAD'}`);
  const target = to
    ? to.startsWith('refs/')
      ? to
      : /^(heads|tags|remotes)\//.test(to)
        ? `refs/${to}`
        : HEADS + to
    : undefined;
  return [{ source, oid: remote.refs.get(source) as string, target, isForced: plus !== '', listed: 'merge' }];
}

async function wantedFrom(context: Context, remote: Remote, refspecs: string[]): Promise<Wanted[]> {
  const usual = mapped(remote, remote.refspecs);
  if (refspecs.length > 0 || remote.refspecs.length === 0) {
    const asked = (refspecs.length > 0 ? refspecs : ['HEAD']).flatMap((refspec) => named(remote, refspec));
    return [
      ...asked,
      ...usual.filter(
        (one) =>
          asked.some(({ source }) => source === one.source) && !asked.some(({ target }) => target === one.target),
      ),
    ];
  }
  const [{ config }, branch] = [context, await currentBranch(context)];
  const merges =
    branch !== undefined && config.string(`branch.${branch}.remote`) === remote.name
      ? config.all(`branch.${branch}.merge`)
      : [];
  const listed = usual.map(
    (one): Wanted => ({ ...one, listed: merges.includes(one.source) ? 'merge' : 'not-for-merge' }),
  );
  return listed.sort((a, b) => Number(a.listed !== 'merge') - Number(b.listed !== 'merge'));
}

/** Those that are new here, and are on what is here already. */
async function followedTags({ repo }: Context, remote: Remote): Promise<Wanted[]> {
  const own = new Set((await repo.listRefs({ prefix: TAGS })).map(({ name }) => name));
  const tags = (await remote.repo.listRefs({ prefix: TAGS })).filter(({ name, oid }) => oid && !own.has(name));
  const types = await repo.readTypes(tags.map(({ oid, peeled }) => peeled ?? (oid as string)));
  return tags.flatMap(({ name, oid }, i) =>
    types[i] ? [{ source: name, target: name, oid: oid as string, listed: 'not-for-merge' }] : [],
  );
}

/** One line of the report. */
interface Row {
  flag: string;
  summary: string;
  note?: string;
  source: string;
  target: string;
}

async function rowFor(context: Context, { source, target, oid, old, outcome }: FetchUpdate): Promise<Row | undefined> {
  const range = (isForced: boolean): Promise<string> => rangeOf(context, old as string, oid, isForced);
  const names = { source, target };
  const rejected = { ...names, flag: '!', summary: '[rejected]' };
  switch (outcome) {
    case 'new':
      return { ...names, flag: '*', summary: `[new ${kindOfRef(source)}]` };
    case 'fast-forward':
      return { ...names, flag: ' ', summary: await range(false) };
    case 'forced':
      return { ...names, flag: '+', summary: await range(true), note: 'forced update' };
    case 'tag-update':
      return { ...names, flag: 't', summary: '[tag update]' };
    case 'tag-exists':
      return { ...rejected, note: 'would clobber existing tag' };
    case 'not-fast-forward':
      return { ...rejected, note: 'non-fast-forward' };
    default:
      return undefined;
  }
}

/** The tracking refs whose branches the remote no longer has. */
export async function staleRefs({ repo }: Context, { refs, refspecs }: Remote): Promise<string[]> {
  const isStale = (source: string | undefined): boolean => source !== undefined && !refs.has(source);
  return (await repo.listRefs()).flatMap(({ name, target }) =>
    !target && isStale(applyRefspecs(refspecs, name, true)) ? [name] : [],
  );
}

/** `origin/HEAD`, if it is missing. */
async function followHead({ repo, writer }: Context, { name, head, refspecs }: Remote): Promise<void> {
  const [ref, symbolic] = [`refs/remotes/${name}/HEAD`, head && applyRefspecs(refspecs, head)];
  if (symbolic?.startsWith('refs/remotes/') && !(await repo.readRef(ref)) && (await repo.readRef(symbolic)))
    await writer.updateRef(ref, { symbolic }, { deref: false, message: 'fetch' });
}

/** `action` is the command line, for reflogs. Gives what was fetched, or `undefined` if a ref was refused. */
export async function fetchFrom(
  context: Context,
  remote: Remote,
  refspecs: string[],
  options: Options,
  action: string,
): Promise<Wanted[] | undefined> {
  const { repo, writer, config } = context;
  const wanted = await wantedFrom(context, remote, refspecs);
  if (options.has('tags'))
    wanted.push(...mapped(remote, [`${TAGS}*:${TAGS}*`]).map((one): Wanted => ({ ...one, listed: 'not-for-merge' })));
  for (const { target } of wanted) {
    const dir = target && (await checkedOutAt(context, target));
    if (dir) die(`refusing to fetch into branch '${target}' checked out at '${dir}'`);
  }
  await copyObjects(
    remote.repo,
    repo,
    wanted.map(({ oid }) => oid),
  );
  const follows = options.last('tags') === undefined && wanted.some(({ target, listed }) => target && listed);
  const tags = follows
    ? (await followedTags(context, remote)).filter((tag) => !wanted.some(({ target }) => target === tag.target))
    : [];
  await copyObjects(
    remote.repo,
    repo,
    tags.map(({ oid }) => oid),
  );
  wanted.push(...tags);

  const prunes =
    options.last('prune') ?? config.boolean(`remote.${remote.name}.prune`) ?? config.boolean('fetch.prune');
  const stale = prunes && refspecs.length === 0 ? await staleRefs(context, remote) : [];
  const fetched = wanted.flatMap(({ source, oid, target, isForced }): FetchedRef[] =>
    target ? [{ source, oid, target, isForced: isForced || options.has('force') }] : [],
  );
  const listing = wanted.map(({ oid, source, listed }) =>
    listed ? `${oid}\t${listed === 'merge' ? '' : listed}\t${describeFetched(remote, source)}\n` : '',
  );
  const { updates, error } = await runJob(writer, 'fetch', async ({ repo: draft }) => {
    const judged = await judgeFetched(
      draft,
      fetched,
      async (target) => (await draft.readRef(target).catch(ignore('BROKEN_REF')))?.oid ?? null,
    );
    await writeState({ repo: draft, gitdir: context.info.gitdir }, 'FETCH_HEAD', listing.join(''));
    return { updates: judged, error: await storeFetched(draft, action, judged, stale) };
  });
  if (error) throw error;
  if (refspecs.length === 0) await followHead(context, remote);
  const rows = stale.map((target): Row => ({ flag: '-', summary: '[deleted]', source: '(none)', target }));
  const unreported = [...updates];
  for (const { source, target } of wanted) {
    const row = target
      ? await rowFor(context, unreported.shift() as FetchUpdate)
      : { flag: '*', summary: source.startsWith(TAGS) ? 'tag' : 'branch', source, target: 'FETCH_HEAD' };
    if (row) rows.push(row);
  }
  const width = Math.max(
    10,
    ...rows.map(({ source, target }) => (target === 'FETCH_HEAD' ? 0 : shortName(source).length)),
  );
  const lines = rows.map(({ flag, summary, note, source, target }) =>
    updateLine(
      flag,
      summary,
      `${shortName(source).padEnd(width)} -> ${shortName(target)}${note ? `  (${note})` : ''}\n`,
    ),
  );
  if (lines.length > 0 && !options.has('quiet'))
    context.shell.printError(`From ${shownUrl(remote)}\n${lines.join('')}`);
  return updates.some(isRejected) ? undefined : wanted;
}

export const fetch: Command = async (context, argv) => {
  const options = parseOptions(argv, `${FETCH_OPTIONS} q|quiet all`, SYNOPSIS);
  const [given, ...refspecs] = options.args;
  if (options.has('all') && given !== undefined) die('fetch --all does not take a repository argument');
  const names = options.has('all')
    ? remoteNames(context.config)
    : [given ?? (await defaultRemote(context)) ?? []].flat();
  let exitCode = 0;
  for (const name of names) {
    if (names.length > 1) context.say(`Fetching ${name}`);
    if (!(await fetchFrom(context, await connect(context, name), refspecs, options, ['fetch', ...argv].join(' '))))
      exitCode = 1;
  }
  return exitCode;
};
