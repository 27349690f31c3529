import { RefkeepError } from '../base/errors.js';
import { LIMITS, limitExceeded } from '../base/limits.js';
import { isFullId } from '../objects/ids.js';
import { listRefs } from '../refs/reading.js';
import type { Session } from '../refs/session.js';
import { SHORTEST_ID } from './abbreviation.js';
import { parseDate, SMALLEST_EPOCH } from './dates.js';
import { entryAtPath, navigate, searchMessages } from './navigation.js';
import { previousCheckout, type Selector, valueInLog } from './reflog-lookup.js';
import { expandLogName, expandName, shortenName, warnsOfAmbiguity } from './short-names.js';
import { pushTargetOf, upstreamOf } from './tracking.js';
import type { RevisionWarning } from './warnings.js';

export interface Revision {
  /** `null` if the revision names nothing. */
  oid: string | null;
  /**
   * If the revision is just the name of a ref: the full names that it could mean, the chosen one first, each with
   * the name that its symrefs lead to.
   */
  refs: { name: string; resolved: string }[];
  /** What git would print as warnings: an ambiguous name, a log that does not go back so far. */
  warnings: string[];
}

export type ParsedRevision = Omit<Revision, 'warnings'> & { warnings: RevisionWarning[] };

function badRevision(reason: string, message: string): RefkeepError {
  return new RefkeepError('BAD_REVISION', message, { reason });
}

/** The first of `characters` that is not between braces. */
function indexOutsideBraces(text: string, characters: string): number {
  for (let at = 0, depth = 0; at < text.length; at++) {
    if (text[at] === '{') depth++;
    else if (text[at] === '}' && depth > 0) depth--;
    else if (depth === 0 && characters.includes(text[at])) return at;
  }
  return text.length;
}

/** A revision up to its first `~`, `^` or `:`. */
export function baseOf(revision: string): string {
  return revision.slice(0, indexOutsideBraces(revision, '~^:'));
}

async function trackedName(session: Session, branch: string, mark: string): Promise<string> {
  const { name: head, problem } =
    branch === '' || branch === 'HEAD' ? await session.refs.resolve('HEAD') : { name: `refs/heads/${branch}` };
  if (problem || !head.startsWith('refs/heads/')) throw badRevision('no-tracking', 'HEAD does not point to a branch');
  const find = mark.toLowerCase() === 'push' ? pushTargetOf : upstreamOf;
  try {
    return await shortenName(session, (await find(session, head.slice('refs/heads/'.length))).ref, false);
  } catch (error) {
    throw error instanceof RefkeepError && error.code === 'NOT_FOUND'
      ? badRevision('no-tracking', error.message)
      : error;
  }
}

/** Replaces `@`, `@{-n}`, `@{upstream}` and `@{push}` by the names that they stand for. */
export async function expandMarks(session: Session, text: string): Promise<string> {
  let name = text.replace(/^@(?=$|@\{)/, 'HEAD');
  const previous = /^@\{-(\d+)\}/.exec(name);
  if (previous) {
    const checkout = await previousCheckout(session, Number(previous[1]));
    if (checkout === undefined) return text;
    name = checkout + name.slice(previous[0].length);
  }
  const mark = /^([^:]*?)@\{(u|upstream|push)\}/is.exec(name);
  return mark ? (await trackedName(session, mark[1], mark[2])) + name.slice(mark[0].length) : name;
}

function parseSelector(session: Session, text: string): Selector {
  if (/^\d+$/.test(text) && Number(text) < SMALLEST_EPOCH) return { index: Number(text) };
  const date = parseDate(text, session.now());
  if (!date) throw badRevision('bad-date', `'${text}' is not a date that can be read`);
  return { timestamp: date.timestamp };
}

async function abbreviated({ objects }: Session, prefix: string, wantsCommit: boolean): Promise<string | null> {
  if (prefix.length < SHORTEST_ID || !/^[0-9a-f]+$/i.test(prefix)) return null;
  const candidates = await objects.matching(prefix.toLowerCase());
  if (candidates.length < 2) return candidates[0] ?? null;
  const commits: string[] = [];
  for (const oid of wantsCommit ? candidates : []) {
    if ((await objects.typeOf((await objects.peel(oid)) ?? oid)) === 'commit') commits.push(oid);
  }
  if (commits.length === 1) return commits[0];
  throw badRevision('ambiguous', `short object ID ${prefix} is ambiguous`);
}

/** `thorough` also looks for what would only be warned of. */
async function parseBase(
  session: Session,
  text: string,
  wantsCommit: boolean,
  thorough: boolean,
): Promise<ParsedRevision> {
  const warnings: RevisionWarning[] = [];
  const warns = thorough && warnsOfAmbiguity(session);
  const ambiguous = (label: string): number =>
    warnings.push({ kind: 'ambiguous', text: `refname '${label}' is ambiguous.` });
  if (isFullId(text, session.objects.format)) {
    if (warns && (await expandName(session, text)).length > 0) ambiguous(text);
    return { oid: text.toLowerCase(), refs: [], warnings };
  }

  const [, label, selector] = /^(.*)@\{(?!-|(?:u|upstream|push)\})([^{}]+)\}$/is.exec(text) ?? [];
  if (selector !== undefined) {
    const logs =
      label === ''
        ? (await expandName(session, 'HEAD')).map(({ resolved, oid }) => ({ log: resolved, oid }))
        : await expandLogName(session, await expandMarks(session, label));
    if (logs.length === 0) return { oid: null, refs: [], warnings };
    if (warns && logs.length > 1) ambiguous(label);
    const shown = label || (logs[0].log.startsWith('refs/heads/') ? logs[0].log.slice('refs/heads/'.length) : 'HEAD');
    return {
      oid: await valueInLog(session, logs[0], shown, parseSelector(session, selector), warnings),
      refs: [],
      warnings,
    };
  }

  const name = await expandMarks(session, text);
  if (name !== text && isFullId(name, session.objects.format)) return { oid: name, refs: [], warnings };
  const matches = await expandName(session, name, warnings, warns);
  if (matches.length === 0) {
    const described = /.-g([0-9a-f]+)$/is.exec(text)?.[1];
    return {
      oid: await abbreviated(session, described ?? text, wantsCommit || described !== undefined),
      refs: [],
      warnings,
    };
  }
  if (warns && (matches.length > 1 || (await abbreviated(session, text, false).catch(() => null)))) ambiguous(text);
  return { oid: matches[0].oid, refs: matches.map(({ name: full, resolved }) => ({ name: full, resolved })), warnings };
}

/** One revision of `git help revisions`. */
export async function parseRevision(session: Session, text: string, thorough = true): Promise<ParsedRevision> {
  const { objects } = session;
  if (text.length > LIMITS.expression) throw limitExceeded('the length of a revision', LIMITS.expression);
  if (text.startsWith(':/') && text.length > 2) {
    const tips = (await listRefs(session, { includeRootRefs: true })).filter(
      ({ name }) => name.includes('/') || name === 'HEAD',
    );
    return {
      oid: await searchMessages(
        objects,
        tips.map(({ oid }) => oid as string),
        text.slice(2),
      ),
      refs: [],
      warnings: [],
    };
  }
  if (text.startsWith(':'))
    throw new RefkeepError('UNSUPPORTED', `'${text}' names an entry of the index, which is not read`);
  const colon = indexOutsideBraces(text, ':');
  const revision = text.slice(0, colon);
  const baseEnd = baseOf(text).length;
  const base = await parseBase(session, revision.slice(0, baseEnd), baseEnd < text.length, thorough);
  if (!base.oid || baseEnd === text.length) return base;
  let oid = await navigate(objects, base.oid, revision, baseEnd);
  if (oid && colon < text.length) oid = await entryAtPath(objects, oid, text.slice(colon + 1), revision);
  return { oid, refs: [], warnings: base.warnings };
}
