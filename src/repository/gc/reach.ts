import { RefkeepError } from '../../base/errors.js';
import { type Config, parseBoolean } from '../../config/config.js';
import type { ObjectStore } from '../../objects/object-store.js';
import { type Link, linksOf } from '../../objects/parse.js';
import type { Steps } from './job.js';
import type { Root } from './roots.js';

/** Whether a remote has promised objects that were left out. */
export function isPartialClone({ entries }: Config): boolean {
  return entries.some(
    ({ key, value }) =>
      key === 'extensions.partialclone' || (/^remote\..*\.promisor$/s.test(key) && parseBoolean(value)),
  );
}

export function missingObject({ oid, type }: Link): never {
  throw new RefkeepError('MISSING_OBJECT', `the ${type ?? 'object'} ${oid} is needed, and is missing`, { oid });
}

/** The objects that some roots reach. It follows the true parents of a commit, whatever replaces it. */
export class Reach {
  readonly objects = new Set<string>();

  /** `isKnown` spares a look at storage for a blob that is known to be there, and may say no for one that is. */
  constructor(
    private readonly store: ObjectStore,
    private readonly isKnown: (oid: string) => boolean = () => false,
  ) {}

  /** `onMissing` hears of what is needed and not there. What `passOver` picks is not added, nor walked through. */
  async *add(roots: Root[], onMissing: (link: Link) => void, passOver?: (oid: string) => boolean): Steps {
    const { store, objects } = this;
    const waiting = roots.toReversed();
    for (let link = waiting.pop(); link; link = waiting.pop()) {
      const { oid, type, optional } = link;
      if (objects.has(oid) || passOver?.(oid)) continue;
      const isBlob = (type ?? (await store.typeOf(oid))) === 'blob';
      const object = isBlob ? null : await store.readStored(oid);
      if (!(isBlob ? this.isKnown(oid) || (await store.typeOf(oid)) : object)) {
        if (!optional) onMissing(link);
        continue;
      }
      objects.add(oid);
      if (!object) continue;
      const isEdge = object.type === 'commit' && (await store.shallow()).has(oid);
      for (const next of linksOf(oid, object))
        if (!objects.has(next.oid) && !(isEdge && next.type === 'commit')) waiting.push(next);
      yield;
    }
  }
}
