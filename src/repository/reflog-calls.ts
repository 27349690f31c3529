import { RefkeepError } from '../base/errors.js';
import { ticker } from '../base/progress.js';
import { expiryJudges, type PruneReport, pruneReflogs } from '../refs/expiry.js';
import { hasRootSyntax, requireValidName, splitWorktreeName } from '../refs/names.js';
import { listReflogs, noReflog } from '../refs/reflogs.js';
import type { Session } from '../refs/session.js';
import { expiryCutoffs } from '../revisions/expiry-settings.js';
import { expandMarks } from '../revisions/revision.js';
import { expandLogName, expandName } from '../revisions/short-names.js';
import type { ExpireOptions } from './api.js';
import type { Operation } from './engine.js';
import { expireHistory, historyCutoff } from './operations/history.js';

/** The log of exactly that name, even if its ref is gone or broken; or else the one that a short name means. */
export async function findReflog(session: Session, given: string): Promise<string | null> {
  const name = await expandMarks(session, given);
  requireValidName(name);
  return (await session.refs.hasLog(name)) ? name : ((await expandLogName(session, name))[0]?.log ?? null);
}

export async function requireReflog(session: Session, name: string): Promise<string> {
  const log = await findReflog(session, name);
  if (log === null) throw noReflog(name);
  return log;
}

/** The name whose log is to be written: a full name as it is, a short one only if it means an existing ref. */
export async function logNameFor(session: Session, name: string): Promise<string> {
  requireValidName(name);
  if (name.startsWith('refs/') || splitWorktreeName(name)) return name;
  const [match] = await expandName(session, name, [], false);
  if (match) return match.name;
  if (hasRootSyntax(name) && name.endsWith('HEAD')) return name;
  throw new RefkeepError('NOT_FOUND', `no ref is called '${name}'; give a full name, such as 'refs/heads/${name}'`, {
    ref: name,
  });
}

export async function expireReflogs(session: Operation, options: ExpireOptions): Promise<PruneReport[]> {
  const cutoffs = expiryCutoffs(session, options.expire, options.expireUnreachable);
  const names = options.refs ? [] : await listReflogs(session, !options.singleWorktree);
  for (const name of options.refs ?? []) names.push(await requireReflog(session, name));
  const tick = ticker(options);
  const judges = expiryJudges(session, cutoffs, options.staleFix ?? false, tick);
  const reports = await pruneReflogs(session, names, judges, options, tick);
  if (!options.refs && !options.dryRun && !session.isDraft)
    await expireHistory(session, historyCutoff(session, options.expire, options.expireUnreachable));
  return reports;
}
