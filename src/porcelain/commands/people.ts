import { cleanIdentityPart, type Signature } from '../../objects/identity.js';
import type { Call } from './call.js';
import { failure } from './errors.js';

// Who a commit or a tag is by: each part is the caller's, or else inherited, or else the repository's.

export interface People {
  author?: Partial<Signature>;
  committer?: Partial<Signature>;
}

/** Later parts override earlier ones. */
export function signatureFrom(
  { info, user }: Call,
  role: string,
  ...parts: (Partial<Signature> | undefined)[]
): Signature {
  const { name, email = '', ...moment } = Object.assign({ ...user, ...info.now }, ...parts) as Partial<Signature>;
  if (name === undefined)
    throw failure('NO_IDENTITY', 'no-name', `no name is known for the ${role}`, { subject: role });
  return { ...info.now, ...moment, name: cleanIdentityPart(name), email: cleanIdentityPart(email) };
}

/** As in isomorphic-git, an author that the caller names is the committer too, unless that is named as well. */
export function peopleFor(
  call: Call,
  given: People,
  inherited?: Signature,
): { author: Signature; committer: Signature } {
  const author = signatureFrom(call, 'author', inherited, given.author);
  const standIn = call.user ? undefined : { name: author.name, email: author.email };
  return { author, committer: signatureFrom(call, 'committer', standIn, given.author, given.committer) };
}
