import { RefkeepError } from '../../base/errors.js';
import { requirePathWithinLimits } from '../../base/limits.js';
import { isZeroId } from '../../objects/ids.js';
import { type Item, MODES } from '../items.js';

// Git's checks on what may get into the index, the working tree or a tree.

/** `.git` as any file system might read it (case, NTFS's short names and streams), `..`, and names that are empty. */
const UNSAFE = /(^|[/\\])(\.\.?|(\.git|git~1)[. ]*(:[^/]*)?)([/\\]|$)|(^|\/)(\/|$)|\0/i;
/** `.gitmodules` in the same way. Git would read it through a link. */
const GITMODULES = /(^|[/\\])(\.gitmodules|gitmod~[1-4]|gi7eba~[1-9])[. ]*(:[^/]*)?(\/|$)/i;
/** HFS+ ignores these marks in a name. */
const INVISIBLE = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;

export function unsafePath(path: string): RefkeepError {
  return new RefkeepError('INVALID_ARGUMENT', `invalid path '${path}'`, { path, reason: 'unsafe-path' });
}

export const isSafePath = (path: string): boolean => !UNSAFE.test(path.replace(INVISIBLE, ''));

export function requireSafePath(path: string): void {
  requirePathWithinLimits(path);
  if (!isSafePath(path)) throw unsafePath(path);
}

export function requireSafeEntry(path: string, { oid, mode }: Item): void {
  requireSafePath(path);
  if (mode === MODES.link && GITMODULES.test(path.replace(INVISIBLE, ''))) throw unsafePath(path);
  if (isZeroId(oid))
    throw new RefkeepError('INVALID_ARGUMENT', `'${path}' has the zero id`, { path, reason: 'zero-id' });
}

/** For one entry of a tree. */
export function requireSafeName(name: string, item: Item): void {
  if (name.includes('/')) throw unsafePath(name);
  requireSafeEntry(name, item);
}
