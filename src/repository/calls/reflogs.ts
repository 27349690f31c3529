import { boolean, count, listOf, shape, string } from '../../base/arguments.js';
import { ticker } from '../../base/progress.js';
import { requireWritableName, signature } from '../../refs/edits.js';
import { pruneReflogs } from '../../refs/expiry.js';
import { requireValidName } from '../../refs/names.js';
import { listReflogs, readReflog, writeReflogs } from '../../refs/reflogs.js';
import { findReflog, logNameFor, requireReflog } from '../../revisions/reflog-names.js';
import { expireReflogs } from '../upkeep/expiry.js';
import type { Calls } from './call.js';
import { cutoff, LONG_WORK, oneOrMore, optionsOf, strings } from './checks.js';

const PRUNE = { rewrite: boolean, updateRef: boolean, dryRun: boolean };

export const REFLOG_CALLS = {
  readReflog: {
    takes: { name: string, options: optionsOf({ limit: count, oldestFirst: boolean }) },
    run: (view, name, options = {}) =>
      view.read(async (operation) => {
        const log = await findReflog(operation, name);
        return log === null ? [] : readReflog(operation, log, options);
      }),
  },
  findReflog: {
    takes: { name: string },
    run: (view, name) => view.read((operation) => findReflog(operation, name)),
  },
  hasReflog: {
    takes: { name: string },
    run: (view, name) =>
      view.read(({ refs }) => {
        requireValidName(name);
        return refs.hasLog(name);
      }),
  },
  listReflogs: {
    takes: { options: optionsOf({ allWorktrees: boolean }) },
    run: (view, options) => view.read((operation) => listReflogs(operation, options?.allWorktrees)),
  },
  createReflog: {
    takes: { name: string },
    run: (view, name) =>
      view.write(async (operation) => {
        const log = await logNameFor(operation, name);
        requireWritableName(log);
        await writeReflogs(operation, [log], { entries: [] });
      }),
  },
  dropReflog: {
    takes: { name: oneOrMore },
    run: (view, name) =>
      view.write(async (operation) => {
        const logs: string[] = [];
        for (const given of [name].flat()) logs.push(await requireReflog(operation, given));
        await writeReflogs(operation, logs, null);
      }),
  },
  appendReflog: {
    takes: {
      name: string,
      entry: shape({ message: string, committer: signature }, { oldOid: string, newOid: string }),
    },
    async run(view, name, entry) {
      await view.transact(async (operation) => ({
        edits: [{ ...entry, op: 'log', ref: await logNameFor(operation, name) }],
      }));
    },
  },
  deleteReflogEntries: {
    takes: { name: string, indexes: listOf(count), options: optionsOf(PRUNE) },
    run: (view, name, indexes, options = {}) =>
      view.write(async (operation) => {
        const doomed = new Set(indexes);
        const isDoomed = (_: unknown, index: number): boolean => doomed.has(index);
        const log = await requireReflog(operation, name);
        const [report] = await pruneReflogs(operation, [log], async () => isDoomed, options, ticker({}));
        return report;
      }),
  },
  expireReflogs: {
    takes: {
      options: optionsOf({
        ...PRUNE,
        ...LONG_WORK,
        refs: strings,
        singleWorktree: boolean,
        expire: cutoff,
        expireUnreachable: cutoff,
        staleFix: boolean,
        history: boolean,
      }),
    },
    run: (view, options = {}) => view.write((operation) => expireReflogs(operation, options)),
  },
} satisfies Calls;
