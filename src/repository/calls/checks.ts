import {
  boolean,
  type Check,
  callback,
  count,
  listOf,
  oneOf,
  optional,
  path,
  record,
  satisfying,
  shape,
  string,
} from '../../base/arguments.js';
import { IDENTITY_FIELDS, timestamp, timezone } from '../../refs/edits.js';

// The checks that several calls share. Plain JavaScript can pass anything.

export const strings: Check = listOf(string);
export const oneOrMore: Check = (value, what) => (Array.isArray(value) ? strings : string)(value, what);
export const optionsOf = (fields: Record<string, Check>): Check => optional(shape(fields));
export const refFormat: Check = oneOf('files', 'reftable');
export const cutoff: Check = (value, what) => (typeof value === 'string' ? string : count)(value, what);
export const milliseconds: Check = satisfying('a number of milliseconds', (n) => typeof n === 'number' && n >= 0);

export const LONG_WORK: Record<string, Check> = {
  onProgress: callback,
  signal: satisfying('an AbortSignal', (signal) => signal instanceof AbortSignal),
};

export const SCOPE: Record<string, Check> = {
  identity: shape({}, IDENTITY_FIELDS),
  clock: shape({ timestamp, timezone }),
  config: (value, what) => {
    record(value, what);
    for (const [key, setting] of Object.entries(value as object)) oneOrMore(setting, `${what}['${key}']`);
  },
};

export const REPO_OPTIONS: Record<string, Check> = {
  ...SCOPE,
  dir: path,
  gitdir: path,
  create: boolean,
  refFormat,
  objectFormat: oneOf('sha1', 'sha256'),
  defaultBranch: string,
  bare: boolean,
  onWarning: callback,
};
