/** A map that forgets its least recently used values once their weights add up to more than `capacity`. */
export class Lru<K, V> {
  readonly #values = new Map<K, V>();
  #weight = 0;
  #newest: K | undefined;

  constructor(
    public capacity: number,
    private readonly weigh: (value: V) => number = () => 1,
  ) {}

  get(key: K): V | undefined {
    const value = this.#values.get(key);
    if (value !== undefined && key !== this.#newest) {
      this.#values.delete(key);
      this.#values.set(key, value);
      this.#newest = key;
    }
    return value;
  }

  set(key: K, value: V): V {
    this.delete(key);
    this.#values.set(key, value);
    this.#newest = key;
    this.#weight += this.weigh(value);
    if (this.#weight <= this.capacity) return value;
    // Evicting a good share at once spares a walk over the map's deleted slots for every insertion.
    for (const oldest of this.#values.keys()) {
      if (this.#weight <= this.capacity * 0.75 || oldest === key) break;
      this.delete(oldest);
    }
    return value;
  }

  keys(): IterableIterator<K> {
    return this.#values.keys();
  }

  delete(key: K): void {
    const value = this.#values.get(key);
    if (value === undefined) return;
    this.#values.delete(key);
    this.#weight -= this.weigh(value);
  }
}

let shares = 0;
/** Numbers are quicker keys than strings, so each part has a range of them, for as long as they last. */
const KEYS = 2 ** 38;

/** A part of a cache, with keys of its own. All parts compete for its capacity. */
export function shareOf<V>(cache: Lru<number | string, V>): Pick<Lru<number, V>, 'get' | 'set'> {
  const share = shares++;
  const base = share * KEYS;
  const keyOf = (key: number): number | string =>
    key < KEYS && base + key <= Number.MAX_SAFE_INTEGER ? base + key : `${share} ${key}`;
  return { get: (key) => cache.get(keyOf(key)), set: (key, value) => cache.set(keyOf(key), value) };
}
