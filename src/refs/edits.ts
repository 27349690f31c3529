import * as is from '../base/arguments.js';
import { RefkeepError } from '../base/errors.js';
import { cleanIdentityPart, type Signature } from '../objects/identity.js';
import { isFullId, isZeroId, type ObjectFormat } from '../objects/ids.js';
import { invalidName, isPseudoRef, isSafeName, requireFullName, requireValidName, splitWorktreeName } from './names.js';
import type { Edit, Expectation, LogEdit, RefEdit, RefValue } from './types.js';

const symbolic = is.shape({}, { symbolic: is.string });
export const refValue: is.Check = (given, what) => {
  if (typeof given === 'string') return;
  if (typeof given !== 'object' || given === null) throw is.invalidArgument(what, 'an id or { symbolic }', given);
  symbolic(given, what);
};

// Git passes over entries from time 0, and a reftable has 16 bits for the zone.
export const timestamp: is.Check = is.satisfying(
  'whole seconds after 1970',
  (n) => Number.isSafeInteger(n) && Number(n) > 0,
);
export const timezone: is.Check = is.satisfying("like '+0530'", (z) => typeof z === 'string' && /^[+-]\d{4}$/.test(z));
export const IDENTITY_FIELDS: Record<string, is.Check> = { name: is.string, email: is.string };
export const signature: is.Check = is.shape({}, { ...IDENTITY_FIELDS, timestamp, timezone });

export const LOG_FIELDS: Record<string, is.Check> = { message: is.string, createReflog: is.boolean };
export const EDIT_FIELDS: Record<string, is.Check> = {
  ...LOG_FIELDS,
  expect: refValue,
  deref: is.boolean,
  skipReflog: is.boolean,
  mend: is.boolean,
};

const subject = { op: is.string, ref: is.string };
const SHAPES = new Map<unknown, is.Check>([
  ['update', is.shape(EDIT_FIELDS, { ...subject, to: refValue })],
  ['delete', is.shape(EDIT_FIELDS, subject)],
  ['verify', is.shape(EDIT_FIELDS, subject)],
  ['log', is.shape({ message: is.string, committer: signature }, { ...subject, oldOid: is.string, newOid: is.string })],
]);

export const edit: is.Check = (given, what) => {
  is.record(given, what);
  const { op } = given as Edit;
  const check = SHAPES.get(op);
  if (check) check(given, what);
  else is.oneOf(...(SHAPES.keys() as Iterable<string>))(op, `${what}.op`);
};

export function requireFullId(text: string, format: ObjectFormat, what: string): string {
  if (!isFullId(text, format)) throw is.invalidArgument(what, `a full ${format} object id`, text);
  return text.toLowerCase();
}

function cleanSignature(given: Signature): Signature {
  return { ...given, name: cleanIdentityPart(given.name), email: cleanIdentityPart(given.email) };
}

export function requireWritableName(name: string, plumbing = false): void {
  if (plumbing) requireValidName(name);
  else requireFullName(name);
  if (name.endsWith('_HEAD') && isPseudoRef(splitWorktreeName(name)?.name ?? name)) {
    throw invalidName(name, { rule: 'pseudoref', message: 'is a pseudoref: a plain file that no transaction writes' });
  }
}

/** Checks the names and ids of edits, and gives them with ids in lower case and nothing left implied. */
export function editNormalizer(format: ObjectFormat, plumbing = false): (edit: Edit) => Edit {
  let lastId = { given: '', checked: '' };
  const id = (given: string, what: string): string => {
    if (given !== lastId.given || given === '') lastId = { given, checked: requireFullId(given, format, what) };
    return lastId.checked;
  };

  const expectation = (expect: Expectation | undefined): Expectation | undefined => {
    if (typeof expect !== 'string' || expect === 'absent' || expect === 'present') return expect;
    return isZeroId(id(expect, "expect, if not 'absent' or 'present',")) ? 'absent' : id(expect, 'expect');
  };

  const newValue = (ref: string, to: RefValue, deref: boolean | undefined): RefValue => {
    if (typeof to === 'string') return id(to, `the new value of '${ref}', if not { symbolic: name },`);
    (plumbing ? requireValidName : requireFullName)(to.symbolic);
    if ((splitWorktreeName(ref)?.name ?? ref) === 'HEAD' && deref === false && !to.symbolic.startsWith('refs/')) {
      // Git would no longer know the directory for a repository.
      throw new RefkeepError('INVALID_NAME', 'Refusing to point HEAD outside of refs/', { ref, reason: 'head-target' });
    }
    return to;
  };

  const logEdit = (given: LogEdit): LogEdit => ({
    ...given,
    oldOid: id(given.oldOid, 'oldOid'),
    newOid: id(given.newOid, 'newOid'),
    committer: given.committer && cleanSignature(given.committer),
  });

  return (given) => {
    const removesOddName = plumbing && (given.op === 'delete' || given.op === 'verify') && !isPseudoRef(given.ref);
    if (!(removesOddName && isSafeName(given.ref))) requireWritableName(given.ref, plumbing);
    if (given.op === 'log') return logEdit(given);
    const expect = expectation(given.expect);
    // Followed, `updateRef('HEAD', { symbolic })` would turn the checked-out branch into a symref, and lose its tip.
    const isAboutSymref = typeof expect === 'object' || (given.op === 'update' && typeof given.to === 'object');
    const deref = given.deref ?? !isAboutSymref;
    const to = given.op === 'update' ? newValue(given.ref, given.to, deref) : undefined;
    const { op, ref, message, createReflog, skipReflog, mend = op === 'delete' && !plumbing } = given;
    return { op, ref, to, expect, deref, message, createReflog, skipReflog, mend } as RefEdit;
  };
}
