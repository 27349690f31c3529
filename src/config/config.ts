import { RefkeepError } from '../base/errors.js';
import { parseKey } from './keys.js';

export interface ConfigEntry {
  /** Section and name in lower case: `branch.Topic.remote`. */
  key: string;
  /** `null` for a key with no `=`, which means true. */
  value: string | null;
  scope: 'system' | 'global' | 'local' | 'worktree' | 'command';
  /** The file that has it. */
  path?: string;
}

const UNITS: Record<string, number> = { '': 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

export function parseInteger(value: string | null): number | undefined {
  const [, sign, digits, unit] = /^\s*([+-]?)(0x[0-9a-f]+|0[0-7]*|[1-9]\d*)([kmg]?)$/i.exec(value ?? '') ?? [];
  if (digits === undefined) return undefined;
  const size = (/^0\d/.test(digits) ? Number.parseInt(digits, 8) : Number(digits)) * UNITS[unit.toLowerCase()];
  return sign === '-' ? 0 - size : size;
}

export function parseBoolean(value: string | null): boolean | undefined {
  if (value === null || /^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  const number = parseInteger(value);
  return number === undefined ? undefined : number !== 0;
}

export function badValue(key: string, value: string | null, expected: string): RefkeepError {
  return new RefkeepError('BAD_CONFIG', `bad config value '${value ?? ''}' for '${key}': expected ${expected}`, {
    key,
  });
}

/** Settings at one moment, from the weakest to the strongest. It never changes. */
export class Config {
  readonly #values = new Map<string, (string | null)[]>();
  readonly #derived = new Map<(config: Config) => unknown, unknown>();

  constructor(readonly entries: readonly ConfigEntry[]) {
    for (const { key, value } of entries) {
      if (!this.#values.get(key)?.push(value)) this.#values.set(key, [value]);
    }
  }

  all(key: string): readonly (string | null)[] {
    return this.#values.get(parseKey(key).canonical) ?? [];
  }

  string(key: string): string | undefined {
    const value = this.all(key).at(-1);
    if (value === null) throw badValue(key, value, "a value after '='");
    return value;
  }

  boolean(key: string): boolean | undefined {
    return this.#typed(key, parseBoolean, 'true or false');
  }

  integer(key: string): number | undefined {
    return this.#typed(key, parseInteger, 'a number');
  }

  /** `derive(this)`, worked out once. */
  derived<T>(derive: (config: Config) => T): T {
    if (!this.#derived.has(derive)) this.#derived.set(derive, derive(this));
    return this.#derived.get(derive) as T;
  }

  #typed<T>(key: string, parse: (value: string | null) => T | undefined, expected: string): T | undefined {
    const value = this.all(key).at(-1);
    if (value === undefined) return undefined;
    const parsed = parse(value);
    if (parsed === undefined) throw badValue(key, value, expected);
    return parsed;
  }
}
