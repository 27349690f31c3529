import { RefkeepError } from '../base/errors.js';
import { hasRootSyntax, requireValidName, splitWorktreeName } from '../refs/names.js';
import { noReflog } from '../refs/reflogs.js';
import type { Session } from '../refs/session.js';
import { expandMarks } from './revision.js';
import { expandLogName, expandName } from './short-names.js';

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
