import type { FetchResult, MergeResult } from 'isomorphic-git';
import { headBranch, readCommit, readHead, requireNotElsewhere } from '../porcelain/commits.js';
import { HEADS } from '../refs/names.js';
import { PUSH_MESSAGE } from '../refs/reflog-rules.js';
import type { EditOptions } from '../refs/types.js';
import { followHead } from './checkout.js';
import { announceCheckout } from './file-commands.js';
import type { Handler, Invocation } from './invocation.js';
import { mergeInto, recordMerge } from './merge-commands.js';
import type { Written } from './ref-files.js';
import { storeFetched } from './tracking-refs.js';

const REFUSALS = /^(LOCAL_CHANGES|CONFLICT|IN_USE|(Merge\w+|FastForward|UnmergedPaths|NotFound|MissingName)Error)$/;

/** Git starts its reflog messages with its command line. */
function action(call: Invocation, command: string): string {
  return [command, call.text('remote')].filter(Boolean).join(' ');
}

const clone: Handler = async (call) => {
  const { repo, info, args } = call;
  if (info.dir === null && !args.noCheckout) throw new call.Errors.MissingParameterError('dir');
  // A reflog is no place for a password.
  const message = `clone: from ${call.text('url')?.replace(/\/\/[^/]*@/, '//')}`;
  // Git gives the refs that come with a clone no log in the files format, and no message in a reftable.
  const describe = ({ ref, to }: Written): EditOptions =>
    ref === 'HEAD' || ref.startsWith(HEADS) || typeof to !== 'string'
      ? { message }
      : { skipReflog: info.refFormat === 'files' };
  const before = await readHead(repo);
  await call.runAndApply(describe, { noCheckout: true, onPostCheckout: undefined });
  const head = await readHead(repo);
  if (!head || args.noCheckout) return;
  await call.withFiles((workspace) => followHead(workspace, before, head));
  announceCheckout(call, before, head.oid, 'branch');
};

/** If a tracking ref could not be written, the command fails as git's does, and the error has its `result`. */
async function fetchAs(call: Invocation, command: string, overrides = {}): Promise<FetchResult> {
  const result = await call.ask<FetchResult>('fetch', { ...call.args, ...overrides });
  const refusal = await storeFetched(call, command);
  if (refusal) call.failAfterwards(Object.assign(refusal, { result }));
  return result;
}

/** Merges what was fetched into the branch, and checks that out. All that can refuse it comes before the first write. */
async function integrate(
  call: Invocation,
  branch: string,
  { fetchHead, fetchHeadDescription }: FetchResult,
  command: string,
  fastForwardOnly: unknown,
): Promise<void> {
  const { repo } = call;
  if (!fetchHead) throw new call.Errors.NotFoundError(`${branch} on the remote`);
  const ref = branch.startsWith(HEADS) ? branch : HEADS + branch;
  const [head, tip] = [await readHead(repo), (await repo.readRef(ref))?.oid];
  const switches = HEADS + (await headBranch(repo)) !== ref;
  if (switches && !tip) throw new call.Errors.NotFoundError(branch);
  if (switches) await requireNotElsewhere(repo, ref);
  const message = `Merge ${fetchHeadDescription}`;
  const options = { ...call.args, theirs: fetchHead, message, fastForwardOnly, abortOnConflict: true };
  const result: MergeResult | undefined = tip ? await mergeInto(call, ref, options, fetchHead) : { oid: fetchHead };
  if (!result) return;
  const target = await readCommit(repo, result.oid as string);
  await call.withFiles((workspace) => followHead(workspace, head, target, !switches && head?.oid === target.oid));
  if (tip) await recordMerge(call, ref, await readCommit(repo, tip), result, command);
  else await repo.updateRef(ref, target.oid, { expect: 'absent', message: 'initial pull' });
  if (result.alreadyMerged) await repo.transaction([{ op: 'verify', ref, expect: target.oid }]);
  if (switches) await repo.setHead({ symbolic: ref });
}

const pulling =
  (flag: string): Handler =>
  async (call) => {
    const branch = call.text('ref') ?? (await headBranch(call.repo)) ?? call.required('ref');
    const command = action(call, `pull${flag}`);
    const fetched = await fetchAs(call, command, { ref: branch });
    if (call.afterwards) return;
    await integrate(call, branch, fetched, command, flag !== '' || call.args.fastForwardOnly).catch(
      (error: unknown) => {
        // As in git, what was fetched stays when the merge is refused.
        if (call.facade.failure || !REFUSALS.test(String((error as { code?: string })?.code))) throw error;
        call.failAfterwards(error);
      },
    );
  };

const push: Handler = async (call) => {
  const result = await call.run();
  try {
    await call.apply(await call.changes(), () => ({ message: PUSH_MESSAGE, expect: undefined }));
    return result;
  } catch (error) {
    return withWarning(result, error);
  }
};

/** The remote has the commits, whatever has become of our record of that. */
export function withWarning(result: unknown, error: unknown): unknown {
  return { ...(result as object), warnings: [error] };
}

export const REMOTE_COMMANDS: Record<string, Handler> = {
  clone,
  fetch: (call) => fetchAs(call, action(call, 'fetch')),
  pull: pulling(''),
  fastForward: pulling(' --ff-only'),
  push,
};
