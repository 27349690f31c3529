import { type ErrorFacts, RefkeepError } from '../../base/errors.js';

/**
 * What becomes of a look at the store. `depend`: the draft is stale if that changes. `note`: it is only if the draft
 * goes on to change the same thing. `forget`: the engine is finding its way, and the caller never learns of it.
 */
export type Looking = 'depend' | 'note' | 'forget';

export function stale(what: string, facts: ErrorFacts): RefkeepError {
  return new RefkeepError('STALE', `${what} has changed since the draft looked at it, so nothing was stored`, facts);
}
