import { RefkeepError } from './errors.js';

function hasLookbehind(): boolean {
  try {
    // A literal would keep an older browser from loading this file at all.
    return new RegExp(['(?<', '=a)'].join('')) instanceof RegExp;
  } catch {
    return false;
  }
}

/** Fails with `UNAVAILABLE` unless the newest features that every store needs are there. A store checks its own too. */
export function requireModernBrowser(): void {
  const features = {
    'Array.prototype.toSorted': Array.prototype.toSorted,
    'Array.prototype.toReversed': Array.prototype.toReversed,
    'Array.prototype.findLast': Array.prototype.findLast,
    'Object.hasOwn': Object.hasOwn,
    'AbortSignal.timeout': globalThis.AbortSignal?.timeout,
    structuredClone: globalThis.structuredClone,
    BroadcastChannel: globalThis.BroadcastChannel,
    'lookbehind in regular expressions': hasLookbehind(),
  };
  const missing = Object.entries(features).flatMap(([name, isThere]) => (isThere ? [] : name));
  if (missing.length > 0)
    throw new RefkeepError('UNAVAILABLE', `this browser lacks ${missing.join(', ')}: use a newer version of it`);
}
