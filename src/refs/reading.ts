import { collect } from '../base/batches.js';
import { RefkeepError } from '../base/errors.js';
import { compareBytes } from '../base/text.js';
import { isZeroId } from '../objects/ids.js';
import type { StoredRef } from './backend.js';
import { checkRefName, isRootRef, requireValidName } from './names.js';
import type { Session } from './session.js';
import type { ListOptions, Ref, RefValue } from './types.js';

export function refValue(ref: Partial<Pick<Ref, 'oid' | 'target'>> | null | undefined): RefValue | null {
  return ref?.target === undefined ? (ref?.oid ?? null) : { symbolic: ref.target };
}

export function isSameValue(a: RefValue | null, b: RefValue | null): boolean {
  return typeof a === 'object' && typeof b === 'object' ? a?.symbolic === b?.symbolic : a === b;
}

export function brokenRef(name: string, problem: string): RefkeepError {
  return new RefkeepError('BROKEN_REF', `the ref '${name}' is broken: ${problem}`, { ref: name });
}

/** The error for a ref whose file cannot be read, with the way out, and what its reflog last saw. */
export async function withMendingAdvice({ refs }: Session, name: string, error: RefkeepError): Promise<RefkeepError> {
  const [last] = await collect(refs.readLog(name), 1);
  const oid = last && !isZeroId(last.newOid) ? last.newOid : undefined;
  const ways = 'deleteRef removes it; updateRef with `mend: true`, or a forced writeRef through withRefs, replaces it';
  const message = `${error.message}\n${ways}${oid ? `. Its reflog last saw it at ${oid}` : ''}`;
  return new RefkeepError(error.code, message, { ...error, oid });
}

/**
 * Whether only the object can tell what a ref peels to. A branch is never a tag, which spares most lookups. A tag that
 * is stored as no annotated one may still be: `git refs migrate` stores them so.
 */
export function peelIsUnknown({ name, peeled }: StoredRef): boolean {
  return peeled === undefined ? !name.startsWith('refs/heads/') : peeled === null && name.startsWith('refs/tags/');
}

function needsLookup(ref: StoredRef): boolean {
  return ref.oid === undefined || isZeroId(ref.oid) || peelIsUnknown(ref);
}

function direct({ name, oid, peeled }: StoredRef): Ref {
  return peeled ? { name, oid: oid as string, peeled } : { name, oid: oid as string };
}

async function describe({ refs, objects }: Session, stored: StoredRef): Promise<Ref> {
  const { name, target } = stored;
  const { ref, problem = ref?.broken } =
    target === undefined ? { ref: stored, problem: undefined } : await refs.resolve(name);
  const base = target === undefined ? { name } : { name, target };
  if (problem !== undefined) return { ...base, oid: null, broken: problem };
  if (ref?.oid === undefined) return { ...base, oid: null };
  if (isZeroId(ref.oid)) return { ...base, oid: null, broken: 'it holds the zero id' };
  return { ...direct(needsLookup(ref) ? { ...ref, peeled: await objects.peel(ref.oid) } : ref), ...base };
}

export async function readRef(session: Session, name: string): Promise<Ref | null> {
  requireValidName(name);
  const stored = await session.refs.read(name);
  if (!stored) return null;
  const { broken, ...ref } = await describe(session, stored);
  // A symref can be read even if it cannot be followed.
  if (broken !== undefined && ref.target === undefined)
    throw await withMendingAdvice(session, name, brokenRef(name, broken));
  return ref;
}

/** Sorts after every name that starts with `prefix`, save those with the few bytes that UTF-8 never uses. */
const pastAllOf = (prefix: string): string => `${prefix}\u{10ffff}`;
/** Starting a listing anew costs about as much as passing over this many refs. */
const WORTH_SKIPPING = 256;

export async function listRefs(session: Session, options: ListOptions): Promise<Ref[]> {
  const { prefix = '', exclude = [], after = '', limit = Number.POSITIVE_INFINITY, includeBroken } = options;
  const found: Ref[] = [];
  const scope = options.includeRootRefs || !'refs/'.startsWith(prefix) ? prefix : 'refs/';
  for (let from: string | undefined = after; from !== undefined && limit > 0; ) {
    const batches = session.refs.list(scope, from);
    let passedOver = 0;
    from = undefined;
    scan: for await (const batch of batches) {
      for (const stored of batch) {
        const { name } = stored;
        if (name === after || !(name.startsWith('refs/') || (options.includeRootRefs && isRootRef(name)))) continue;
        const excluded = exclude.find((start) => name.startsWith(start));
        if (excluded !== undefined) {
          if (++passedOver < WORTH_SKIPPING || compareBytes(pastAllOf(excluded), name) <= 0) continue;
          from = pastAllOf(excluded);
          break scan;
        }
        const badName = checkRefName(name, { allowOneLevel: true });
        let ref: Ref;
        if (badName) ref = { name, oid: null, broken: `its name ${badName.message}` };
        else ref = needsLookup(stored) ? await describe(session, stored) : direct(stored);
        if (ref.oid !== null || includeBroken) {
          if (found.push(ref) >= limit) break scan;
        } else if (ref.broken !== undefined) session.warn(brokenRef(name, ref.broken));
      }
    }
  }
  return found;
}
