import { collect } from '../base/batches.js';
import { RefkeepError } from '../base/errors.js';
import { compareBytes } from '../base/text.js';
import type { RefStore } from './ref-store.js';

const parentOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf('/')));

/** For each directory that the names are in, the first name under it. */
function directoriesOf(names: Iterable<string>): Map<string, string> {
  const firsts = new Map<string, string>();
  for (const name of names) {
    for (let directory = parentOf(name); directory; directory = parentOf(directory)) {
      const first = firsts.get(directory);
      if (first !== undefined && compareBytes(first, name) < 0) break;
      firsts.set(directory, name);
    }
  }
  return firsts;
}

/** With this many new names in one directory, one listing of it is tried in place of a search for each. */
const WORTH_LISTING = 8;

/**
 * No ref's name may be a directory of another's: `a` and `a/b` cannot both exist. This finds such conflicts with
 * stored refs and with the other names of a transaction, and asks about each shared directory once.
 */
export class ConflictFinder {
  readonly #clearDirectories = new Set<string>(['']);
  readonly #newNamesIn = new Map<string, number>();
  /** For a directory that was listed whole, the first ref under each of its subdirectories. */
  readonly #listings = new Map<string, Map<string, string> | null>();
  #companionDirectories: Map<string, string> | undefined;

  /** `companions` are being written at the same time. `leaving` is about to be renamed, and is not in the way. */
  constructor(
    private readonly refs: Pick<RefStore, 'read' | 'list'>,
    newNames: string[],
    private readonly companions: Set<string> = new Set(),
    private readonly leaving?: string,
  ) {
    for (const name of newNames) {
      const parent = parentOf(name);
      this.#newNamesIn.set(parent, (this.#newNamesIn.get(parent) ?? 0) + 1);
    }
  }

  /** `name` is no longer being written. */
  withdraw(name: string): void {
    this.companions.delete(name);
    if (this.#companionDirectories?.get(parentOf(name)) === name) this.#companionDirectories = undefined;
  }

  async find(name: string): Promise<RefkeepError | null> {
    const parent = parentOf(name);
    if (!this.#clearDirectories.has(parent)) {
      for (let slash = name.indexOf('/'); slash > 0; slash = name.indexOf('/', slash + 1)) {
        const directory = name.slice(0, slash);
        if (this.#clearDirectories.has(directory) || directory === this.leaving) continue;
        const ref = await this.refs.read(directory);
        if (ref && !ref.broken) return nameIsTaken(directory, name);
        if (this.companions.has(directory)) return together(name, directory);
        this.#clearDirectories.add(directory);
      }
    }
    if (!this.#listings.has(parent)) this.#listings.set(parent, await this.#list(parent));
    const listing = this.#listings.get(parent);
    const below = listing ? listing.get(name) : (await this.#namesUnder(name, 2))[0];
    if (below !== undefined) return nameIsTaken(below, name);
    this.#companionDirectories ??= directoriesOf(this.companions);
    const companion = this.#companionDirectories.get(name);
    return companion === undefined ? null : together(name, companion);
  }

  async #list(directory: string): Promise<Map<string, string> | null> {
    const count = this.#newNamesIn.get(directory) ?? 0;
    if (count < WORTH_LISTING || directory === '') return null;
    const limit = count * 16;
    const names = await this.#namesUnder(directory, limit);
    return names.length < limit - 1 ? directoriesOf(names) : null;
  }

  async #namesUnder(directory: string, limit: number): Promise<string[]> {
    const refs = await collect(this.refs.list(`${directory}/`), limit);
    return refs.map(({ name }) => name).filter((name) => name !== this.leaving);
  }
}

export function nameIsTaken(conflict: string, ref: string): RefkeepError {
  return new RefkeepError('NAME_CONFLICT', `'${conflict}' exists; cannot create '${ref}'`, { ref, conflict });
}

function together(ref: string, conflict: string): RefkeepError {
  return new RefkeepError('NAME_CONFLICT', `cannot process '${ref}' and '${conflict}' at the same time`, {
    ref,
    conflict,
  });
}
