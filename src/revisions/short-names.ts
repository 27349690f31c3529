import { isValidName } from '../refs/names.js';
import type { Session } from '../refs/session.js';
import type { RevisionWarning } from './warnings.js';

/** What a short name can stand for, in the order of `git help revisions`: what comes before it, and after. */
const RULES = [
  ['', ''],
  ['refs/', ''],
  ['refs/tags/', ''],
  ['refs/heads/', ''],
  ['refs/remotes/', ''],
  ['refs/remotes/', '/HEAD'],
] as const;

/** The full names that a short one could stand for, best first. */
export const expansions = (short: string): string[] => RULES.map(([before, after]) => before + short + after);

interface Match {
  /** The full name that the short one stands for, and the name that its symrefs lead to. */
  name: string;
  resolved: string;
  oid: string;
}

export function warnsOfAmbiguity({ config }: Session): boolean {
  return config.boolean('core.warnAmbiguousRefs') ?? true;
}

/** The refs that a short name could mean, best first, and what git would warn of on the way. */
export async function expandName(
  session: Session,
  short: string,
  warnings: RevisionWarning[] = [],
  all = true,
): Promise<Match[]> {
  const matches: Match[] = [];
  for (const name of expansions(short)) {
    if (!isValidName(name)) continue;
    const { name: resolved, ref, problem } = await session.refs.resolve(name);
    if (ref?.oid) matches.push({ name, resolved, oid: ref.oid });
    else if ((resolved !== name || (problem && !ref)) && name !== 'HEAD')
      warnings.push({ kind: 'unusable-ref', text: `ignoring dangling symref ${name}` });
    else if (ref?.broken && name.includes('/'))
      warnings.push({ kind: 'unusable-ref', text: `ignoring broken ref ${name}` });
    if (matches.length > 0 && !all) break;
  }
  return matches;
}

/** The reflogs that a short name could mean. A symref with no log of its own stands for its ref's. */
export async function expandLogName(session: Session, short: string): Promise<{ log: string; oid: string }[]> {
  const logs = [];
  for (const { name, resolved, oid } of await expandName(session, short)) {
    if (await session.refs.hasLog(name)) logs.push({ log: name, oid });
    else if (resolved !== name && (await session.refs.hasLog(resolved))) logs.push({ log: resolved, oid });
  }
  return logs;
}

/**
 * The shortest name that still means `name`. It must not be taken by a rule that comes earlier; with `strict`, by
 * any other rule.
 */
export async function shortenName(session: Session, name: string, strict: boolean): Promise<string> {
  for (let rule = RULES.length - 1; rule > 0; rule--) {
    const [before, after] = RULES[rule];
    if (!name.startsWith(before) || !name.endsWith(after) || name.length <= before.length + after.length) continue;
    const short = name.slice(before.length, name.length - after.length);
    let taken = false;
    for (const rival of expansions(short).slice(0, strict ? undefined : rule)) {
      taken ||= rival !== name && (await session.refs.oidOf(rival)) !== undefined;
    }
    if (!taken) return short;
  }
  return name;
}
