import { RefkeepError } from '../base/errors.js';
import { isZeroId } from '../objects/ids.js';
import type { LogEntry } from '../refs/backend.js';
import type { Session } from '../refs/session.js';
import { formatRfc2822 } from './dates.js';
import type { RevisionWarning } from './warnings.js';

/** What stands between the braces of `ref@{…}`. */
export type Selector = { index: number } | { timestamp: number };

/** The value that a log's ref had, by git's rules. `label` is the ref as the user wrote it; `current` its value now. */
export async function valueInLog(
  { refs }: Session,
  { log, oid: current }: { log: string; oid: string },
  label: string,
  selector: Selector,
  warnings: RevisionWarning[],
): Promise<string> {
  const time = 'timestamp' in selector ? selector.timestamp : undefined;
  const index = 'index' in selector ? selector.index : undefined;
  let count = 0;
  let newer: LogEntry | undefined;
  for await (const batch of refs.readLog(log)) {
    for (const entry of batch) {
      const { newOid, committer } = entry;
      if (time === undefined ? count === index : committer.timestamp <= time) {
        const warnOfGap = (problem: string): number =>
          warnings.push({ kind: 'gap-in-log', text: `log for ref ${log} ${problem} ${formatRfc2822(committer)}` });
        if (newer && !isZeroId(newer.oldOid)) {
          if (newer.oldOid !== newOid) warnOfGap('has gap after');
          return newOid;
        }
        if (committer.timestamp === time) return newOid;
        if (newOid !== current) warnOfGap('unexpectedly ended on');
        return current;
      }
      count++;
      newer = entry;
    }
  }
  const tooShort = (message: string): never => {
    throw new RefkeepError('BAD_REVISION', message, { ref: log, reason: 'log-too-short' });
  };
  if (!newer) return index === 0 ? current : tooShort(`log for ${log} is empty`);
  if (time !== undefined) {
    warnings.push({
      kind: 'before-log',
      text: `log for '${label}' only goes back to ${formatRfc2822(newer.committer)}`,
    });
    return isZeroId(newer.oldOid) ? newer.newOid : newer.oldOid;
  }
  return index === count && !isZeroId(newer.oldOid)
    ? newer.oldOid
    : tooShort(`log for '${label}' only has ${count} entries`);
}

/** What an entry of `HEAD`'s log says was left and entered, if it is a checkout's. */
export function checkoutMove(message: string): { from: string; to: string } | undefined {
  const [, from, to] = /^checkout: moving from (.*?) to (.*)$/s.exec(message) ?? [];
  return from === undefined ? undefined : { from, to };
}

/** `@{-n}`: the branch, or the commit, that was left `n` checkouts ago. */
export async function previousCheckout({ refs }: Session, n: number): Promise<string | undefined> {
  let left = n;
  for await (const batch of refs.readLog('HEAD')) {
    for (const { message } of batch) {
      const from = checkoutMove(message)?.from;
      if (from !== undefined && --left === 0) return from;
    }
  }
  return undefined;
}
