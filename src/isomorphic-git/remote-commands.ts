import type { EditOptions } from '../refs/types.js';
import type { Describe, Handler, Invocation } from './invocation.js';
import { mergeOutcome, origHead, people, shortValue } from './local-commands.js';
import type { Staged } from './staged-refs.js';

const isFetched = ({ ref }: Staged): boolean => ref !== 'HEAD' && !ref.startsWith('refs/heads/');

/** Git starts these messages with its command line. */
function action(call: Invocation, command: string): string {
  return [command, call.text('remote')].filter(Boolean).join(' ');
}

function describeFetch(call: Invocation, command: string): Describe {
  const answers = new Map<string, Promise<boolean>>();
  const isFastForward = (from: string, to: string): Promise<boolean> => {
    const ask = async (): Promise<boolean> =>
      (await call.repo.listCommits({ from: [from], exclude: [to], limit: 1 })).length === 0;
    return answers.get(from + to) ?? (answers.set(from + to, ask()).get(from + to) as Promise<boolean>);
  };
  return async ({ ref, from, to }) => {
    if (to === null || typeof to === 'object') return { message: to ? 'fetch' : 'fetch: prune' };
    let what = ref.startsWith('refs/tags/') ? `${from ? 'updating' : 'storing'} tag` : 'storing head';
    if (typeof from === 'string' && !ref.startsWith('refs/tags/'))
      what = (await isFastForward(from, to)) ? 'fast-forward' : 'forced-update';
    return { message: `${action(call, command)}: ${what}` };
  };
}

const clone: Handler = async (call) => {
  const section = `remote.${call.text('remote') ?? 'origin'}`;
  const existed = (await call.repo.getConfig(`${section}.url`)) !== null;
  // A reflog is no place for a password.
  const message = `clone: from ${call.text('url')?.replace(/\/\/[^/]*@/, '//')}`;
  // Git gives the refs that come with a clone no log in the files format, and no message in a reftable.
  const describe = ({ ref, to }: Staged): EditOptions =>
    ref === 'HEAD' || ref.startsWith('refs/heads/') || typeof to !== 'string'
      ? { message }
      : { skipReflog: call.info.refFormat === 'files' };
  try {
    return await call.runAndCommit(describe);
  } catch (error) {
    if (!existed) await call.repo.editConfig([{ op: 'remove-section', section }]).catch(() => {});
    throw error;
  }
};

const pulling =
  (flag: string): Handler =>
  async (call) => {
    const command = `pull${flag}`;
    const fetched = describeFetch(call, command);
    try {
      await call.run(flag ? {} : people(call, 'author', 'committer'));
    } catch (error) {
      // As in git, what was fetched stays when the merge fails.
      if (!call.facade.failure && /Merge|FastForward|Checkout/.test((error as { code?: string }).code ?? '')) {
        await call.commit((await call.changes()).filter(isFetched), fetched);
      }
      throw error;
    }
    const changes = await call.changes();
    const describe: Describe = async (change) => {
      if (isFetched(change)) return fetched(change);
      if (typeof change.to !== 'string')
        return { message: `checkout: moving from ${shortValue(change.from)} to ${shortValue(change.to)}` };
      const [{ parents }] = await call.repo.listCommits({ from: [change.to], limit: 1 });
      const upstream = await call.repo.readTracking(change.ref.replace(/^refs\/heads\//, ''));
      const theirs = upstream && (await call.facade.refs.read(upstream.ref));
      const isOwnMerge = parents.length > 1 && parents[0] === change.from && change.to !== theirs;
      return { message: `${action(call, command)}: ${mergeOutcome(!isOwnMerge)}` };
    };
    await call.commit(changes, describe, await origHead(call, changes));
  };

export const REMOTE_COMMANDS: Record<string, Handler> = {
  clone,
  fetch: (call) => call.runAndCommit(describeFetch(call, 'fetch')),
  pull: pulling(''),
  fastForward: pulling(' --ff-only'),
  // The remote has the commits by now, whatever has become of our record of it.
  push: (call) => call.runAndCommit(() => ({ message: 'update by push', expect: undefined })),
};
