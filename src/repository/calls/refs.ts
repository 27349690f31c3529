import { boolean, count, listOf, string } from '../../base/arguments.js';
import { EDIT_FIELDS, edit, LOG_FIELDS, refValue } from '../../refs/edits.js';
import { notFullName } from '../../refs/names.js';
import { listRefs, readRef } from '../../refs/reading.js';
import { planSetHead } from '../writes/set-head.js';
import type { Calls } from './call.js';
import { LONG_WORK, oneOrMore, optionsOf, strings } from './checks.js';

const MOVE = { from: string, to: string, options: optionsOf({ message: string, force: boolean, expect: string }) };
const TRANSACTION = {
  edits: listOf(edit),
  options: optionsOf({ ...LOG_FIELDS, ...LONG_WORK, partial: boolean, plumbing: boolean }),
};

export const REF_CALLS = {
  readRef: {
    takes: { name: string },
    run: (view, name) =>
      view.read(async (operation) => {
        const ref = await readRef(operation, name);
        const problem = !ref && notFullName(name);
        if (problem) operation.warn(problem);
        return ref;
      }),
  },
  tryRef: {
    run(view, name) {
      // Under the name of the call that users know.
      string(name, 'readRef: name');
      return view.read((operation) => readRef(operation, name));
    },
  },
  listRefs: {
    takes: {
      options: optionsOf({
        prefix: string,
        exclude: strings,
        after: string,
        limit: count,
        includeRootRefs: boolean,
        includeBroken: boolean,
      }),
    },
    run: (view, options = {}) => view.read((operation) => listRefs(operation, options)),
  },
  updateRef: {
    takes: { name: string, to: refValue, options: optionsOf(EDIT_FIELDS) },
    async run(view, ref, to, options) {
      await view.transact(() => ({ edits: [{ ...options, op: 'update', ref, to }] }));
    },
  },
  deleteRef: {
    takes: { name: oneOrMore, options: optionsOf(EDIT_FIELDS) },
    async run(view, name, options) {
      await view.transact(() => ({ edits: [name].flat().map((ref) => ({ ...options, op: 'delete', ref })) }));
    },
  },
  renameRef: {
    takes: MOVE,
    run: ({ runner, scope }, from, to, options = {}) => runner.move(scope, 'rename', from, to, options),
  },
  copyRef: {
    takes: MOVE,
    run: ({ runner, scope }, from, to, options = {}) => runner.move(scope, 'copy', from, to, options),
  },
  setHead: {
    takes: { to: refValue, options: optionsOf({ ...LOG_FIELDS, expect: refValue }) },
    async run(view, to, options = {}) {
      await view.transact((operation) => planSetHead(operation, to, options));
    },
  },
  transaction: {
    takes: TRANSACTION,
    run: (view, edits, options) => view.transact(() => ({ edits }), options),
  },
  prepare: {
    takes: TRANSACTION,
    run: ({ shared, scope }, edits, options = {}) => shared.writes.prepare(scope, edits, options),
  },
  tellAborted: { run: ({ shared }, edits) => shared.writes.hooks.tell('aborted', edits) },
} satisfies Calls;
