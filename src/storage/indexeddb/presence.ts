import type { ObjectStore } from './database.js';

/** Asking for one key costs about as much as listing this many. */
const KEYS_PER_LOOKUP = 64;

/** Which inodes have contents, as far as one lease needs to know. */
export class Presence {
  readonly #known = new Map<number, boolean>();
  #all: Promise<Set<number>> | undefined;
  #allKnown: Set<number> | undefined;
  #lookups = 0;

  constructor(
    private readonly database: ObjectStore,
    private readonly countNodes: () => number,
  ) {}

  has(ino: number): boolean | Promise<boolean> {
    return this.#known.get(ino) ?? this.#allKnown?.has(ino) ?? this.#ask(ino);
  }

  add(ino: number): void {
    this.#known.set(ino, true);
  }

  drop(ino: number): void {
    this.#known.set(ino, false);
    this.#allKnown?.delete(ino);
  }

  /** All that the database had, if it came to listing them. */
  listed(): Iterable<number> {
    return this.#allKnown ?? [];
  }

  /** One by one, until that has cost as much as listing them all. */
  async #ask(ino: number): Promise<boolean> {
    if (++this.#lookups * KEYS_PER_LOOKUP < this.countNodes()) {
      this.#known.set(ino, (await this.database.read((store) => store.getKey(ino))) !== undefined);
      return this.has(ino);
    }
    const numbers = IDBKeyRange.upperBound(Number.POSITIVE_INFINITY);
    this.#all ??= this.database.read((store) => store.getAllKeys(numbers)).then((keys) => new Set(keys as number[]));
    try {
      this.#allKnown = await this.#all;
    } finally {
      this.#all = undefined;
    }
    return this.has(ino);
  }
}
