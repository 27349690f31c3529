type Cache = Record<symbol, unknown>;

const isIndexKey = (key: string | symbol): key is symbol => typeof key === 'symbol' && key.description === 'IndexCache';

/**
 * isomorphic-git's `cache` for one command. Its packs are shared as they are. But it changes a cached index in place,
 * which no other command may see before the draft is stored. So the command takes that part out for its own use, and
 * `giveBack` returns it.
 */
export function borrowCache(shared: Cache): { cache: Cache; giveBack(): void } {
  const own = new Map<symbol, unknown>();
  const cache = new Proxy(shared, {
    get(_, key) {
      if (!isIndexKey(key)) return Reflect.get(shared, key);
      if (!own.has(key)) own.set(key, shared[key]);
      delete shared[key];
      return own.get(key);
    },
    set: (_, key, value) => (isIndexKey(key) ? Boolean(own.set(key, value)) : Reflect.set(shared, key, value)),
  });
  const giveBack = (): void => {
    for (const [key, value] of own) {
      // Having once found no index, isomorphic-git would never look again.
      const stats = (value as { stats?: Map<string, unknown> } | undefined)?.stats;
      if (stats && [...stats.values()].every(Boolean)) shared[key] = value;
    }
    own.clear();
  };
  return { cache, giveBack };
}
