import { dirname } from './path.js';

/** A map by path that also knows the keys directly below a directory. It iterates from least recently set. */
export class PathMap<V> {
  readonly #values = new Map<string, V>();
  readonly #children = new Map<string, Set<string>>();

  get size(): number {
    return this.#values.size;
  }

  get(path: string): V | undefined {
    return this.#values.get(path);
  }

  /** `undefined` removes the path. */
  set(path: string, value: V | undefined): void {
    const existed = this.#values.delete(path);
    if (value !== undefined) this.#values.set(path, value);
    if (existed === (value !== undefined) || path === '/') return;
    const parent = dirname(path);
    const siblings = this.#children.get(parent) ?? new Set();
    if (existed) siblings.delete(path);
    else siblings.add(path);
    if (siblings.size > 0) this.#children.set(parent, siblings);
    else this.#children.delete(parent);
  }

  childrenOf(path: string): Iterable<string> {
    return this.#children.get(path) ?? [];
  }

  keys(): IterableIterator<string> {
    return this.#values.keys();
  }
}
