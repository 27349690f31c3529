import { invalidArgument } from '../base/arguments.js';
import { glob } from '../base/glob.js';
import { badValue } from '../config/config.js';
import type { Cutoffs } from '../refs/expiry.js';
import { STASH } from '../refs/names.js';
import type { Session } from '../refs/session.js';
import { DAY, parseCutoff } from './dates.js';

/** A date in any of git's forms, `'never'`, `'all'`, or seconds since 1970. */
export type Cutoff = string | number;

/** For each reflog, how old is too old: what the caller says, or else the `gc.*reflogExpire*` settings. */
export function expiryCutoffs(
  session: Session,
  expire?: Cutoff,
  expireUnreachable?: Cutoff,
): (name: string) => Cutoffs {
  const now = session.now();
  const given = (cutoff: Cutoff | undefined, what: string): number | undefined => {
    const time = typeof cutoff === 'string' ? parseCutoff(cutoff, now) : cutoff;
    if (time === null) throw invalidArgument(what, "a date, 'never' or 'all'", cutoff);
    return time;
  };
  const [all, unreachable] = [given(expire, 'expire'), given(expireUnreachable, 'expireUnreachable')];

  // As in git's manual. Git itself has had the two the other way round since 2.50, which drops what is to be kept.
  const defaults: Cutoffs = { all: now.timestamp - 90 * DAY, unreachable: now.timestamp - 30 * DAY };
  const byPattern = new Map<string, Cutoffs>();
  for (const { key, value } of session.config.entries) {
    const match = /^gc\.(?:(.*)\.)?reflogexpire(unreachable)?$/s.exec(key);
    if (!match) continue;
    const time = parseCutoff(value ?? '', now);
    if (time === null) throw badValue(key, value, "a date, 'never' or 'now'");
    const [, pattern, which] = match;
    // A pattern that sets one of the two leaves the other at 'never'.
    if (pattern !== undefined && !byPattern.has(pattern)) byPattern.set(pattern, { all: 0, unreachable: 0 });
    (byPattern.get(pattern) ?? defaults)[which ? 'unreachable' : 'all'] = time;
  }
  const patterns = [...byPattern].map(([pattern, cutoffs]) => ({ matches: glob(pattern), cutoffs }));

  return (name) => {
    const usual = name === STASH ? { all: 0, unreachable: 0 } : defaults;
    const configured = patterns.find(({ matches }) => matches(name))?.cutoffs ?? usual;
    return { all: all ?? configured.all, unreachable: unreachable ?? configured.unreachable };
  };
}
