import { ignore } from '../base/errors.js';
import { ancestorsOf } from '../fs/path.js';
import { isValidName } from '../refs/names.js';
import { refValue } from '../refs/reading.js';
import type { RefValue } from '../refs/types.js';
import type { Draft } from '../repository/api.js';

/** One ref that isomorphic-git wrote. */
export interface Written {
  ref: string;
  from: RefValue | null;
  to: RefValue | null;
  /** Whether it read `from`, and so acted on it. */
  wasRead: boolean;
}

/**
 * Refs as the files and folders that isomorphic-git takes them for. It writes them one by one and with no message, so
 * its writes wait here until the command that knows what they mean hands them to the draft.
 */
export class RefFiles {
  readonly #known = new Map<string, Promise<RefValue | null>>();
  readonly #written = new Map<string, RefValue | null>();
  /** For each directory that was listed, and each below it, the names in it. */
  readonly #directories = new Map<string, Set<string>>();

  constructor(private readonly source: () => Draft) {}

  async read(name: string): Promise<RefValue | null> {
    if (this.#written.has(name)) return this.#written.get(name) ?? null;
    if (!this.#known.has(name)) this.#known.set(name, this.#fetch(name));
    return this.#known.get(name) ?? null;
  }

  write(name: string, value: RefValue | null): void {
    this.#written.set(name, value);
    if (value !== null) this.#enter(name);
  }

  /** One listing answers for everything below, so that 10,000 refs cost one call. */
  async list(directory: string): Promise<string[]> {
    if (!this.#wasListed(`${directory}/`)) {
      const listed = await this.source().listRefs({ prefix: `${directory}/`, includeBroken: true });
      const refs = listed.filter(({ broken, target }) => broken === undefined || target !== undefined);
      this.#directories.set(directory, this.#directories.get(directory) ?? new Set());
      for (const ref of refs) if (!this.#known.has(ref.name)) this.#known.set(ref.name, Promise.resolve(refValue(ref)));
      for (const { name } of refs) this.#enter(name);
      for (const [name, value] of this.#written) if (value !== null) this.#enter(name);
    }
    const names = [...(this.#directories.get(directory) ?? [])];
    return names.filter(
      (name) => this.#written.get(`${directory}/${name}`) !== null || this.isDirectory(`${directory}/${name}`),
    );
  }

  isDirectory(name: string): boolean {
    return this.#directories.has(name);
  }

  /** Hands over the writes so far, and forgets what was read: from here on, the draft knows better. */
  async take(): Promise<Written[]> {
    const written = await Promise.all(
      [...this.#written].map(async ([ref, to]) => {
        const known = this.#known.get(ref);
        const from = await (known ?? this.#fetch(ref).catch(ignore('BROKEN_REF')));
        return { ref, to, from: from ?? null, wasRead: known !== undefined };
      }),
    );
    for (const map of [this.#written, this.#known, this.#directories]) map.clear();
    return written;
  }

  async #fetch(name: string): Promise<RefValue | null> {
    return isValidName(name) && !this.#wasListed(name) ? refValue(await this.source().readRef(name)) : null;
  }

  #wasListed(name: string): boolean {
    return ancestorsOf(name).some((directory) => this.#directories.has(directory));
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
