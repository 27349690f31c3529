import { ignore } from '../base/errors.js';
import { isValidName } from '../refs/names.js';
import { refValue } from '../refs/reading.js';
import type { RefValue } from '../refs/types.js';
import type { Repo } from '../repository/api.js';

/** One ref that a command wrote. */
export interface Staged {
  ref: string;
  from: RefValue | null;
  to: RefValue | null;
  /** Whether the command read `from`, and so depends on it. */
  wasRead: boolean;
}

export function isSameValue(a: RefValue | null, b: RefValue | null): boolean {
  return typeof a === 'object' && typeof b === 'object' ? a?.symbolic === b?.symbolic : a === b;
}

/** The refs as one command sees them: each as it was when first read, under the command's own writes. */
export class StagedRefs {
  readonly #seen = new Map<string, Promise<RefValue | null>>();
  readonly #written = new Map<string, RefValue | null>();
  /** For each directory that was listed, and each below it, the names in it. */
  readonly #directories = new Map<string, Set<string>>();

  constructor(private readonly repo: Repo) {}

  async read(name: string): Promise<RefValue | null> {
    if (this.#written.has(name)) return this.#written.get(name) ?? null;
    if (!this.#seen.has(name)) this.#seen.set(name, this.#fetch(name));
    return this.#seen.get(name) ?? null;
  }

  write(name: string, value: RefValue | null): void {
    this.#written.set(name, value);
    if (value !== null) this.#enter(name);
  }

  /** One listing answers for everything below, so that 10,000 refs cost one call. */
  async list(directory: string): Promise<string[]> {
    if (!this.#wasListed(`${directory}/`)) {
      const refs = await this.repo.listRefs({ prefix: `${directory}/` });
      this.#directories.set(directory, this.#directories.get(directory) ?? new Set());
      for (const ref of refs) if (!this.#seen.has(ref.name)) this.#seen.set(ref.name, Promise.resolve(refValue(ref)));
      for (const { name } of refs) this.#enter(name);
      for (const [name, value] of this.#written) if (value !== null) this.#enter(name);
    }
    const names = [...(this.#directories.get(directory) ?? [])];
    return names.filter((name) => this.#written.get(`${directory}/${name}`) !== null);
  }

  isDirectory(name: string): boolean {
    return this.#directories.has(name);
  }

  /** Hands over the writes so far. Later reads still see them. */
  async take(): Promise<Staged[]> {
    const written = [...this.#written];
    this.#written.clear();
    return Promise.all(
      written.map(async ([ref, to]) => {
        const seen = this.#seen.get(ref);
        this.#seen.set(ref, Promise.resolve(to));
        return {
          ref,
          to,
          from: (await (seen ?? this.#fetch(ref).catch(ignore('BROKEN_REF')))) ?? null,
          wasRead: seen !== undefined,
        };
      }),
    );
  }

  async #fetch(name: string): Promise<RefValue | null> {
    // A listing leaves out the symrefs that lead nowhere, and remotes' `HEAD`s are the ones that there are.
    if (!isValidName(name) || (this.#wasListed(name) && !name.endsWith('/HEAD'))) return null;
    return refValue(await this.repo.readRef(name));
  }

  #wasListed(name: string): boolean {
    return [...name.matchAll(/\//g)].some(({ index }) => this.#directories.has(name.slice(0, index)));
  }

  /** Notes a name in those of its directories that lie in a listed one. */
  #enter(name: string): void {
    const parts = name.split('/');
    for (let depth = 1, inside = false; depth < parts.length; depth++) {
      const directory = parts.slice(0, depth).join('/');
      inside ||= this.#directories.has(directory);
      if (inside)
        this.#directories.set(directory, (this.#directories.get(directory) ?? new Set<string>()).add(parts[depth]));
    }
  }
}
