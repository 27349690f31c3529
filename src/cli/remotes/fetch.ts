import { checkedOutAt, currentBranch } from '../../commands/branches/names.js';
import type { Command, Context } from '../../commands/context.js';
import { die } from '../../commands/exit.js';
import { type Options, parseOptions } from '../../commands/options.js';
import { reaches } from '../../porcelain/ancestry.js';
import { writeState } from '../../porcelain/state-files.js';
import { copyObjects } from '../../porcelain/transfer.js';
import { HEADS } from '../../refs/names.js';
import type { RefEdit } from '../../refs/types.js';
import { applyRefspecs, remoteNames } from '../../revisions/tracking.js';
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
const TAGS = 'refs/tags/';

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

interface Outcome {
  flag: string;
  summary: string;
  note?: string;
  /** For the reflog. A ref that is refused has none. */
  message?: string;
}

async function judge(
  context: Context,
  { source, oid, target, isForced }: Wanted,
  old: string | null,
): Promise<Outcome | undefined> {
  const kind = source.startsWith(TAGS) ? 'tag' : source.startsWith(HEADS) ? 'branch' : 'ref';
  if (!target) return { flag: '*', summary: kind === 'tag' ? kind : 'branch' };
  if (old === oid) return undefined;
  if (!old) return { flag: '*', summary: `[new ${kind}]`, message: `storing ${kind === 'branch' ? 'head' : kind}` };
  const rejected = { flag: '!', summary: '[rejected]' };
  if (target.startsWith(TAGS))
    return isForced
      ? { flag: 't', summary: '[tag update]', message: 'updating tag' }
      : { ...rejected, note: 'would clobber existing tag' };
  if (await reaches(context.repo, oid, old))
    return { flag: ' ', summary: await rangeOf(context, old, oid, false), message: 'fast-forward' };
  return isForced
    ? { flag: '+', summary: await rangeOf(context, old, oid, true), note: 'forced update', message: 'forced-update' }
    : { ...rejected, note: 'non-fast-forward' };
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
  const rows = stale.map((ref): [Outcome, string, string] => [{ flag: '-', summary: '[deleted]' }, '(none)', ref]);
  const edits: RefEdit[] = [];
  for (const one of wanted) {
    const old = one.target ? await context.refOid(one.target) : null;
    const outcome = await judge(context, { ...one, isForced: one.isForced || options.has('force') }, old);
    if (outcome) rows.push([outcome, one.source, one.target ?? 'FETCH_HEAD']);
    if (outcome?.message)
      edits.push({
        op: 'update',
        ref: one.target as string,
        to: one.oid,
        expect: old ?? 'absent',
        message: `${action}: ${outcome.message}`,
      });
  }
  const listing = wanted.map(({ oid, source, listed }) =>
    listed ? `${oid}\t${listed === 'merge' ? '' : listed}\t${describeFetched(remote, source)}\n` : '',
  );
  if (stale.length > 0) await writer.deleteRef(stale, { message: 'fetch: prune' });
  await writer.atomically(async (draft) => {
    await draft.transaction(edits);
    await writeState({ repo: draft, gitdir: context.info.gitdir }, 'FETCH_HEAD', listing.join(''));
  });
  if (refspecs.length === 0) await followHead(context, remote);
  const width = Math.max(
    10,
    ...rows.map(([, source, target]) => (target === 'FETCH_HEAD' ? 0 : shortName(source).length)),
  );
  const lines = rows.map(([{ flag, summary, note }, source, target]) =>
    updateLine(
      flag,
      summary,
      `${shortName(source).padEnd(width)} -> ${shortName(target)}${note ? `  (${note})` : ''}\n`,
    ),
  );
  if (lines.length > 0 && !options.has('quiet'))
    context.shell.printError(`From ${shownUrl(remote)}\n${lines.join('')}`);
  return rows.some(([{ flag }]) => flag === '!') ? undefined : wanted;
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
