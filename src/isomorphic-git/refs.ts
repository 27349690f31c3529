import { trimEnd } from '../base/text.js';
import { parseBoolean, parseInteger } from '../config/config.js';
import { indexPath } from '../porcelain/files/pathspecs.js';
import type { Handler, Invocation } from './invocation.js';
import { toSignature } from './shapes.js';

// The functions for branches, tags, other refs and the config.

/** The settings whose values isomorphic-git gives as booleans. */
const BOOLEANS = /^core\.(filemode|bare|logallrefupdates|symlinks|ignorecase)$/i;

async function configValues(call: Invocation): Promise<unknown[]> {
  const key = call.required('path');
  const values = await call.send('getConfig', { key });
  if (BOOLEANS.test(key)) return values.map((value) => parseBoolean(value) ?? value);
  return /^core\.bigFileThreshold$/i.test(key) ? values.map((value) => parseInteger(value) ?? value) : values;
}

const annotatedTag: Handler = (call) => {
  const ref = call.required('ref');
  const message = (call.args.message as string | undefined) ?? ref;
  // What is signed ends in a blank line, as in isomorphic-git.
  const body = call.args.signingKey
    ? `${trimEnd(message.replaceAll('\r', ''), '\n')}\n\n`
    : `${message}\n${call.text('gpgsig') ?? ''}`;
  const annotation = { tagger: toSignature(call.args.tagger), message: body };
  return call.send('tag', { ref, object: call.text('object'), force: call.flag('force'), annotation });
};

const listRefs = (call: Invocation, folder: string): Promise<string[]> =>
  call.send('listRefs', { folder: indexPath(folder) });

export const REF_FUNCTIONS: Record<string, Handler> = {
  branch: (call) =>
    call.send('branch', {
      ref: call.required('ref'),
      object: call.text('object'),
      checkout: call.flag('checkout'),
      force: call.flag('force'),
    }),
  renameBranch: (call) =>
    call.send('renameBranch', {
      ref: call.required('ref'),
      oldref: call.required('oldref'),
      checkout: call.flag('checkout'),
    }),
  deleteBranch: (call) => call.send('deleteBranch', { ref: call.required('ref') }),
  currentBranch: (call) => call.send('currentBranch', { fullname: call.flag('fullname'), test: call.flag('test') }),
  listBranches: (call) => listRefs(call, call.text('remote') ? `refs/remotes/${call.text('remote')}` : 'refs/heads'),

  tag: (call) =>
    call.send('tag', { ref: call.required('ref'), object: call.text('object'), force: call.flag('force') }),
  annotatedTag,
  deleteTag: (call) => call.send('deleteTag', { ref: call.required('ref') }),
  listTags: (call) => listRefs(call, 'refs/tags'),

  writeRef(call) {
    const [ref, [value]] = [call.required('ref'), call.texts('value')];
    return call.send('writeRef', { ref, value, force: call.flag('force'), symbolic: call.flag('symbolic') });
  },
  deleteRef: (call) => call.send('deleteRef', { ref: call.required('ref') }),
  resolveRef: (call) =>
    call.send('resolveRef', { ref: call.required('ref'), depth: call.args.depth as number | undefined }),
  expandRef: (call) => call.send('expandRef', { ref: call.required('ref') }),
  listRefs: (call) => listRefs(call, call.text('filepath') ?? ''),

  getConfig: async (call) => (await configValues(call)).at(-1),
  getConfigAll: configValues,
  setConfig(call) {
    const value = call.args.value === undefined || call.args.value === null ? undefined : String(call.args.value);
    return call.send('setConfig', { key: call.required('path'), value, append: call.flag('append') });
  },
  addRemote: (call) =>
    call.send('addRemote', { remote: call.required('remote'), url: call.required('url'), force: call.flag('force') }),
  deleteRemote: (call) => call.send('deleteRemote', { remote: call.required('remote') }),
  listRemotes: (call) => call.send('listRemotes', undefined),
};
