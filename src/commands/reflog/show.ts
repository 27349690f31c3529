import { type Commit, parseCommit } from '../../objects/parse.js';
import { isValidName, nameInWorktree } from '../../refs/names.js';
import type { ReflogEntry } from '../../refs/types.js';
import { parseDate } from '../../revisions/dates.js';
import { expandBranchName } from '../branches/names.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';
import { dateFormat } from '../formats/dates.js';
import type { Shown } from '../formats/pretty.js';
import { unknownRevision } from '../ranges.js';
import type { LogOptions } from './log-options.js';
import { revisionsAndPaths, touchesPaths } from './paths.js';

/** A place in one reflog. */
interface Walk {
  /** The name to show. */
  label: string;
  entries: ReflogEntry[];
  index: number;
  selectedBy?: 'index' | 'date';
}

/** The logs that a name could mean, among the refs that exist. */
export async function logsFor(context: Context, name: string): Promise<string[]> {
  const logs: string[] = [];
  const { refs } = await context.repo.parseRevision(name).catch(() => ({ refs: [] }));
  for (const ref of refs) {
    if (await context.repo.hasReflog(ref.name)) logs.push(ref.name);
    else if (await context.repo.hasReflog(ref.resolved)) logs.push(ref.resolved);
  }
  return logs;
}

/** The first log with entries, among the names that git tries for a walk. */
async function entriesFor(context: Context, name: string): Promise<ReflogEntry[]> {
  for (const log of [name, (await context.follow(name))?.name ?? name, `refs/${name}`, `refs/heads/${name}`]) {
    const entries = isValidName(log) && (await context.repo.hasReflog(log)) ? await context.repo.readReflog(log) : [];
    if (entries.length > 0) return entries;
  }
  return [];
}

async function startWalk(context: Context, revision: string): Promise<Walk | null> {
  const [, given, selector] = /^(.*?)(?:@\{([^}]*)\}.*)?$/s.exec(
    await expandBranchName(context, revision, 'any'),
  ) as string[];
  let label = given || ((await context.follow('HEAD'))?.name ?? 'HEAD');
  let entries = await entriesFor(context, label);
  const logs = entries.length === 0 ? await logsFor(context, label) : [];
  if (logs.length === 1) [label, entries] = [logs[0], await entriesFor(context, logs[0])];
  if (selector === undefined) return { label, entries, index: 0 };
  if (/^\d+$/.test(selector)) return { label, entries, index: Number(selector), selectedBy: 'index' };
  const time = parseDate(selector, context.info.now)?.timestamp ?? 0;
  const index = entries.findIndex(({ committer }) => committer.timestamp <= time);
  return index < 0 ? null : { label, entries, index, selectedBy: 'date' };
}

/** Dies as `git log` does where there is nothing to start from. */
export async function requireBorn(context: Context): Promise<void> {
  const head = await context.follow('HEAD');
  if (!head || (!head.ref && head.name === 'HEAD')) die('your current branch appears to be broken');
  if (!head.ref) die(`your current branch '${head.name.replace(/^refs\/heads\//, '')}' does not have any commits yet`);
}

/** What `--all` stands for. */
export async function allTips({ repo, info }: Context): Promise<string[]> {
  const refs = (await repo.listRefs({ includeBroken: true })).filter(({ oid, target }) => oid || !target);
  const names = refs.map(({ name, oid }) => (oid ? name : die(`bad object ${name}`)));
  const born = (await repo.listWorktrees()).filter(({ head }) => head?.oid);
  const others = born.filter(({ gitdir }) => gitdir !== info.gitdir).map(({ id }) => nameInWorktree(id, 'HEAD'));
  return [...names, ...(others.length < born.length ? ['HEAD'] : []), ...others];
}

async function startWalks(context: Context, named: [string, string][], all: boolean): Promise<Walk[]> {
  if (named.length === 0 && !all) await requireBorn(context);
  const implied: [string, string][] = [];
  for (const name of all ? await allTips(context) : named.length > 0 ? [] : ['HEAD'])
    implied.push([name, (await context.oid(name)) ?? unknownRevision(name)]);
  const walks: Walk[] = [];
  for (const [revision, oid] of [...implied, ...named]) {
    if (revision.startsWith('^')) die(`cannot walk reflogs for ${revision.slice(1)}`);
    const type = (await context.object(oid))?.type ?? die(`bad object ${revision}`);
    const walk = type === 'commit' && (await startWalk(context, revision));
    if (walk) walks.push(walk);
  }
  return walks;
}

/** The commit at the walk's place, once it has moved past the entries that have none. */
async function currentCommit(context: Context, walk: Walk): Promise<Commit | null> {
  for (; walk.index < walk.entries.length; walk.index++) {
    const { newOid } = walk.entries[walk.index];
    const object = await context.object(newOid);
    if (object?.type === 'commit') return parseCommit(newOid, object.data);
  }
  return null;
}

/** `git log -g`. Several logs are shown as one, newest entry first. */
export async function* walkReflogs(context: Context, options: LogOptions): AsyncGenerator<Shown> {
  const date = dateFormat(options.date, context.info.now);
  const { named, paths } = await revisionsAndPaths(context, options);
  const touches = paths.length > 0 ? touchesPaths(context, paths) : undefined;
  const walks = await startWalks(context, named, options.all);
  const timeOf = (walk: Walk): number => walk.entries[walk.index].committer.timestamp;
  for (;;) {
    let next: { walk: Walk; commit: Commit } | undefined;
    for (const walk of walks) {
      const commit = await currentCommit(context, walk);
      if (commit && (!next || timeOf(walk) > timeOf(next.walk))) next = { walk, commit };
    }
    if (!next) return;
    const { label, entries, index, selectedBy = options.datesAsked ? 'date' : 'index' } = next.walk;
    const entry = entries[next.walk.index++];
    const { timestamp } = entry.committer;
    const isWanted =
      options.reflogPatterns.length === 0 || options.reflogPatterns.some((pattern) => pattern.test(entry.message));
    if (!isWanted || timestamp < options.since || timestamp > options.until) continue;
    if (touches && !(await touches(next.commit))) continue;
    const selector = async (short: boolean): Promise<string> =>
      `${short ? await context.repo.shortenRef(label, { strict: false }) : label}@{${selectedBy === 'date' ? date(entry.committer) : index}}`;
    yield { commit: next.commit, reflog: { entry, selector } };
  }
}

/** What `--skip` and `-n` leave. */
export async function* limited<T>(items: AsyncIterable<T>, { skip, limit }: LogOptions): AsyncGenerator<T> {
  let [skipped, given] = [0, 0];
  for await (const item of items) {
    if (skipped++ < skip) continue;
    if (limit > 0) yield item;
    if (++given >= limit) return;
  }
}
