import { RefkeepError } from './errors.js';

/** A check on a value that plain JavaScript passed in. `what` names it in the error. */
export type Check = (value: unknown, what: string) => void;

function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 80));
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'an array' : 'an object';
}

export function invalidArgument(what: string, expected: string, value: unknown): RefkeepError {
  return new RefkeepError('INVALID_ARGUMENT', `${what} must be ${expected}, not ${describe(value)}`);
}

export function satisfying(expected: string, test: (value: unknown) => boolean): Check {
  return (value, what) => {
    if (!test(value)) throw invalidArgument(what, expected, value);
  };
}

export const string: Check = satisfying('a string', (value) => typeof value === 'string');
export const boolean: Check = satisfying('true or false', (value) => typeof value === 'boolean');
export const callback: Check = satisfying('a function', (value) => typeof value === 'function');
export const count: Check = satisfying('a whole number from 0 up', (n) => Number.isSafeInteger(n) && Number(n) >= 0);
export const path: Check = satisfying(
  'a path',
  (text) => typeof text === 'string' && text !== '' && !text.includes('\0'),
);
export const content: Check = satisfying(
  'a string or a Uint8Array',
  (value) => typeof value === 'string' || ArrayBuffer.isView(value),
);
export const record: Check = satisfying(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);

/** An object that is known by one of its methods. */
export function having(method: string, expected: string): Check {
  return satisfying(
    expected,
    (value) => typeof (value as Record<string, unknown> | undefined)?.[method] === 'function',
  );
}

export function oneOf(...choices: readonly string[]): Check {
  const expected = choices.map((choice) => `'${choice}'`).join(' or ');
  return satisfying(expected, (value) => choices.includes(value as string));
}

export function listOf(check: Check): Check {
  return (value, what) => {
    if (!Array.isArray(value)) throw invalidArgument(what, 'an array', value);
    for (let i = 0; i < value.length; i++) check(value[i], `${what}[${i}]`);
  };
}

/** An object with these fields and no others: a misspelled `expect` must not turn into a forced update. */
export function shape(optional: Record<string, Check>, required: Record<string, Check> = {}): Check {
  const checks = new Map(Object.entries({ ...required, ...optional }));
  const requiredKeys = Object.keys(required);
  return (value, what) => {
    record(value, what);
    const fields = value as Record<string, unknown>;
    for (const key of requiredKeys) if (fields[key] === undefined) required[key](undefined, `${what}.${key}`);
    for (const key of Object.keys(fields)) {
      const check = checks.get(key);
      if (fields[key] === undefined) continue;
      if (!check) {
        const known = [...checks.keys()].join(', ');
        throw new RefkeepError('INVALID_ARGUMENT', `${what} has an unknown field '${key}'; known are ${known}`);
      }
      check(fields[key], `${what}.${key}`);
    }
  };
}

export function optional(check: Check): Check {
  return (value, what) => {
    if (value !== undefined) check(value, what);
  };
}
