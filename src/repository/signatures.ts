import * as is from '../base/arguments.js';
import { boolean, count, listOf, oneOf, optional, shape, string } from '../base/arguments.js';
import { OBJECT_TYPES } from '../objects/ids.js';
import {
  EDIT_FIELDS,
  edit,
  IDENTITY_FIELDS,
  LOG_FIELDS,
  refValue,
  signature,
  timestamp,
  timezone,
} from '../refs/edits.js';
import type { Repo } from './api.js';

// What the public calls accept, checked in one place, because plain JavaScript can pass anything.

const strings = listOf(string);
const oneOrMore: is.Check = (value, what) => (Array.isArray(value) ? strings : string)(value, what);
const options = (fields: Record<string, is.Check>): is.Check => optional(shape(fields));
const refFormat = oneOf('files', 'reftable');
const cutoff: is.Check = (value, what) => (typeof value === 'string' ? string : count)(value, what);
export const milliseconds: is.Check = is.satisfying('a number of milliseconds', (n) => typeof n === 'number' && n >= 0);

const LONG_WORK = { onProgress: is.callback, signal: is.satisfying('an AbortSignal', (s) => s instanceof AbortSignal) };
const PRUNE = { rewrite: boolean, updateRef: boolean, dryRun: boolean };
const SCOPE = {
  identity: shape({}, IDENTITY_FIELDS),
  clock: shape({ timestamp, timezone }),
  config: (value: unknown, what: string): void => {
    is.record(value, what);
    for (const [key, setting] of Object.entries(value as object)) oneOrMore(setting, `${what}['${key}']`);
  },
};

export const REPO_OPTIONS: Record<string, is.Check> = {
  ...SCOPE,
  dir: is.path,
  gitdir: is.path,
  create: boolean,
  refFormat,
  objectFormat: oneOf('sha1', 'sha256'),
  defaultBranch: string,
  bare: boolean,
  onWarning: is.callback,
};

const configEdit: is.Check = (value, what) => {
  is.record(value, what);
  const { op } = value as { op: string };
  oneOf('set', 'add', 'unset', 'remove-section', 'rename-section', 'copy-section')(op, `${what}.op`);
  const subject: Record<string, is.Check> = op.endsWith('section') ? { section: string } : { key: string };
  const rest =
    op === 'set' || op === 'add' ? { value: string } : /^(rename|copy)/.test(op) ? { to: string } : undefined;
  shape({ only: strings }, { op: string, ...subject, ...rest } as Record<string, is.Check>)(value, what);
};

const name = string;
const moving = { from: name, to: name, options: options({ message: string, force: boolean, expect: string }) };
const transaction = {
  edits: listOf(edit),
  options: options({ ...LOG_FIELDS, ...LONG_WORK, partial: boolean, plumbing: boolean }),
};

const PARAMETERS = {
  with: { scope: shape(SCOPE) },
  atomically: { work: is.callback, options: options({ message: string, checks: oneOf('writes', 'writes and refs') }) },
  readRef: { name },
  listRefs: {
    options: options({
      prefix: string,
      exclude: strings,
      after: string,
      limit: count,
      includeRootRefs: boolean,
      includeBroken: boolean,
    }),
  },
  updateRef: { name, to: refValue, options: options(EDIT_FIELDS) },
  deleteRef: { name: oneOrMore, options: options(EDIT_FIELDS) },
  renameRef: moving,
  copyRef: moving,
  setHead: { to: refValue, options: options({ ...LOG_FIELDS, expect: refValue }) },
  transaction,
  prepare: transaction,
  watch: { watcher: is.callback },
  onTransaction: { hook: is.callback, options: options({ timeout: milliseconds }) },
  trace: { listener: is.callback },
  readReflog: { name, options: options({ limit: count, oldestFirst: boolean }) },
  findReflog: { name },
  hasReflog: { name },
  listReflogs: { options: options({ allWorktrees: boolean }) },
  createReflog: { name },
  dropReflog: { name: oneOrMore },
  appendReflog: { name, entry: shape({ message: string, committer: signature }, { oldOid: string, newOid: string }) },
  deleteReflogEntries: { name, indexes: listOf(count), options: options(PRUNE) },
  expireReflogs: {
    options: options({
      ...PRUNE,
      ...LONG_WORK,
      refs: strings,
      singleWorktree: boolean,
      expire: cutoff,
      expireUnreachable: cutoff,
      staleFix: boolean,
    }),
  },
  resolve: { revision: string },
  parseRevision: { revision: string },
  shortenRef: { name, options: options({ strict: boolean }) },
  abbreviate: { oid: string, options: options({ length: count }) },
  readTracking: { branch: string, kind: optional(oneOf('upstream', 'push')) },
  readObject: { oid: string },
  writeObject: { type: oneOf(...OBJECT_TYPES), data: is.content },
  listCommits: { options: shape({ ...LONG_WORK, exclude: strings, limit: count }, { from: strings }) },
  aheadBehind: { tips: strings, base: string, options: options(LONG_WORK) },
  getConfig: { key: string },
  setConfig: {
    key: string,
    value: is.satisfying('a string or null', (value) => value === null || typeof value === 'string'),
  },
  editConfig: { edits: listOf(configEdit), options: options({ path: is.path }) },
  addWorktree: { dir: is.path, head: refValue, options: options({ id: string }) },
  optimize: {
    options: options({ ...LONG_WORK, auto: boolean, all: boolean, include: strings, exclude: strings, prune: boolean }),
  },
  listOperations: { options: options({ limit: count }) },
  restoreOperation: { id: string },
  findLost: { options: options(LONG_WORK) },
  gc: { options: options({ ...LONG_WORK, prune: cutoff, auto: boolean, dryRun: boolean, looseOnly: boolean }) },
  exportFiles: { options: options({ worktree: boolean }) },
  importFiles: {
    files: listOf(
      shape({ data: is.content, executable: boolean }, { path: string, type: oneOf('file', 'dir', 'symlink') }),
    ),
    options: options({ ...LONG_WORK, replace: boolean }),
  },
  migrate: {
    options: shape(
      {
        ...LONG_WORK,
        reflogs: boolean,
        dryRun: is.satisfying("true, false or 'keep'", (v) => typeof v === 'boolean' || v === 'keep'),
      },
      { to: refFormat },
    ),
  },
} satisfies Partial<Record<keyof Repo, Record<string, is.Check>>>;

/** Fails with `INVALID_ARGUMENT`, naming the call and the parameter. */
export function checkArguments(method: keyof typeof PARAMETERS, ...args: unknown[]): void {
  for (const [i, [parameter, check]] of Object.entries(PARAMETERS[method]).entries())
    check(args[i], `${method}: ${parameter}`);
}
