import type { FetchResult } from 'isomorphic-git';
import { hasCode, RefkeepError } from '../base/errors.js';
import { unlessAborted, withBackoff } from '../base/timing.js';
import { editConfig } from '../config/edit.js';
import { parseConfig } from '../config/parse.js';
import { join } from '../fs/path.js';
import { type CommandFacts, noParameter, unusableName } from '../porcelain/commands/errors.js';
import { abbreviateRef } from '../porcelain/commands/lookup.js';
import type { Received } from '../porcelain/commands/network.js';
import type { Snapshot } from '../porcelain/commands/snapshot.js';
import { remoteSettings } from '../porcelain/remotes/fetching.js';
import { HEADS, isValidName } from '../refs/names.js';
import { announceCheckout } from './files.js';
import type { Arguments, Handler, Invocation } from './invocation.js';
import { SnapshotFs } from './snapshot-fs.js';

// isomorphic-git talks to the remote, with nothing held. What it brings is then stored by one command.

/** For how long a fetch starts over while other fetches get their changes in first. */
const RETRY_MS = 30_000;

/** The parameters that a clone and a pull pass on to their fetch. */
const CONNECTION = 'http onProgress onMessage onAuth onAuthSuccess onAuthFailure corsProxy headers ref singleBranch';
const FOR_CLONE = `${CONNECTION} depth since exclude relative`.split(' ');
const FOR_PULL = `${CONNECTION} url remote remoteRef prune pruneTags`.split(' ');

const only = ({ args }: Invocation, keys: string[]): Arguments =>
  Object.fromEntries(keys.map((key) => [key, args[key]]));

/** The short name of the branch that `HEAD` is on. */
function branchIn({ refs }: Snapshot): string | undefined {
  const head = refs.get('HEAD');
  return typeof head === 'object' ? abbreviateRef(head.symbolic) : undefined;
}

function headIn({ refs }: Snapshot): string | undefined {
  const head = refs.get('HEAD');
  const value = typeof head === 'object' ? refs.get(head.symbolic) : head;
  return typeof value === 'string' ? value : undefined;
}

/** Git starts its reflog messages with its command line. */
const actionOf = (call: Invocation, command: string): string =>
  [command, call.text('remote')].filter(Boolean).join(' ');

/** Settles as `work` does, unless the repository is deleted first. The remote may never answer. */
async function unlessRemoved<T>({ channel }: Invocation, gitdir: string, work: Promise<T>): Promise<T> {
  const removal = new AbortController();
  const message = `the repository at '${gitdir}' was deleted while the remote was being asked`;
  const stop = channel.watchRemoval?.(gitdir, () =>
    removal.abort(new RefkeepError('NOT_A_REPOSITORY', message, { path: gitdir, reason: 'removed' })),
  );
  return unlessAborted(work, removal.signal).finally(stop);
}

async function receive(
  call: Invocation,
  snapshot: Snapshot,
  args: Arguments,
): Promise<{ result: FetchResult; received: Received }> {
  const { gitdir, commondir } = snapshot.info;
  const settings = parseConfig(snapshot.config, join(commondir, 'config')).assignments;
  const setting = (key: string): string | undefined => settings.findLast((one) => one.key === key)?.value ?? undefined;
  const branch = (args.ref as string | undefined) || branchIn(snapshot);
  const remote = (args.remote as string | undefined) || setting(`branch.${branch}.remote`) || 'origin';
  const fs = new SnapshotFs(call, snapshot);
  // isomorphic-git would prune every tag, and bring none back unless it fetches tags.
  const tags = args.tags || (args.pruneTags && !args.singleBranch);
  const result = await unlessRemoved(call, gitdir, fs.run<FetchResult>('fetch', { ...args, tags: Boolean(tags) }));
  const received: Received = {
    files: fs.files,
    refs: fs.refChanges(),
    shallowBefore: snapshot.shallow,
    shallow: fs.shallow,
    present: [...fs.present],
    remote,
    url: setting(`remote.${remote}.url`),
  };
  return { result, received };
}

/** Runs `attempt` on a new snapshot, and again if another fetch has got in first. */
function fetching<T>(call: Invocation, attempt: (snapshot: Snapshot) => Promise<T>): Promise<T> {
  call.required('http');
  return withBackoff(
    async () => attempt(await call.send('snapshot', {})),
    (error) => (hasCode(error, 'STALE') && error.reason === 'overtaken' ? RETRY_MS : 0),
  );
}

/** If a tracking ref could not be written, the command fails as git's does, and the error has the fetch's `result`. */
function withResult(result: FetchResult): (error: unknown) => never {
  return (error) => {
    throw (error as CommandFacts | undefined)?.stored ? Object.assign(error as object, { result }) : error;
  };
}

const fetch: Handler = (call) =>
  fetching(call, async (snapshot) => {
    const { result, received } = await receive(call, snapshot, call.args);
    await call.send('fetch', { received, action: actionOf(call, 'fetch') }).catch(withResult(result));
    return result;
  });

const pulling =
  (isFastForward: boolean): Handler =>
  (call) => {
    let target: { ref: string; switches: boolean } | undefined;
    return fetching(call, async (snapshot) => {
      // The branch is the one of the call's moment, whatever is checked out while the remote is being asked.
      const current = branchIn(snapshot);
      const ref = call.text('ref') ?? current ?? call.required<string>('ref');
      target ??= { ref, switches: abbreviateRef(ref) !== current };
      const { result, received } = await receive(call, snapshot, { ...only(call, FOR_PULL), ref: target.ref });
      const pull = call.send('pull', {
        ...call.people(),
        ...target,
        received,
        action: actionOf(call, isFastForward ? 'pull --ff-only' : 'pull'),
        fetchHead: result.fetchHead,
        message: `Merge ${result.fetchHeadDescription}\n`,
        fastForward: isFastForward || call.flag('fastForward', true),
        fastForwardOnly: isFastForward || call.flag('fastForwardOnly'),
      });
      await pull.catch(withResult(result));
    });
  };

const clone: Handler = (call) =>
  fetching(call, async (snapshot) => {
    const [url, remote, noConfig] = [call.required('url'), call.text('remote') ?? 'origin', call.flag('noConfig')];
    const noCheckout = call.flag('noCheckout');
    if (snapshot.info.dir === null && !noCheckout) throw noParameter('dir');
    if (!isValidName(remote)) throw unusableName(remote);
    // The remote's settings are stored with all the rest. Until then only isomorphic-git sees them.
    const config = remoteSettings(remote, url).reduce(
      (text, edit) => editConfig(text, 'config', edit),
      snapshot.config,
    );
    const args = { ...only(call, FOR_CLONE), remote, tags: !call.flag('noTags') };
    const { result, received } = await receive(call, { ...snapshot, config }, args);
    const ref = result.fetchHead
      ? (call.text('ref') ?? result.defaultBranch ?? result.fetchHead).replace(HEADS, '')
      : undefined;
    const corsProxy = call.text('corsProxy');
    const checkedOut = await call.send('clone', {
      received: { ...received, url: undefined },
      url,
      startHead: headIn(snapshot),
      ref,
      corsProxy,
      noCheckout,
      noConfig,
    });
    if (checkedOut) await announceCheckout(call, checkedOut, 'branch');
  });

const push: Handler = async (call) => {
  call.required('http');
  const fs = new SnapshotFs(call, await call.send('snapshot', {}));
  const result = await fs.run<object>('push', call.args);
  const refs = fs.refChanges();
  try {
    if (refs.length > 0) await call.send('push', { refs });
    return result;
  } catch (error) {
    // The remote has the commits, whatever has become of our record of that.
    return { ...result, warnings: [error] };
  }
};

export const NETWORK_FUNCTIONS: Record<string, Handler> = {
  clone,
  fetch,
  pull: pulling(false),
  fastForward: pulling(true),
  push,
};
