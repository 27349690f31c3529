import * as is from '../base/arguments.js';
import { ignore } from '../base/errors.js';
import { zeroId } from '../objects/ids.js';
import type { Commit } from '../objects/parse.js';
import { moveBranch, readCommit, readHead, requireNotElsewhere } from '../porcelain/commits.js';
import { clearPending } from '../porcelain/pending.js';
import { type ResetMode, reset as resetTo } from '../porcelain/reset.js';
import { stepWithFiles } from '../porcelain/undo.js';
import { HEADS } from '../refs/names.js';
import { isSameValue } from '../refs/reading.js';
import { checkOut } from './checkout.js';
import { isRevision } from './facade.js';
import { DryRun, type Handler, type Invocation } from './invocation.js';
import { moving, shortValue } from './ref-commands.js';
import type { Written } from './ref-files.js';

/** The commit that a name means to isomorphic-git, or else that a revision means to git. */
export async function commitAt(call: Invocation, ref: string): Promise<Commit> {
  const oid = await call.ask<string>('resolveRef', { ref }).catch(async (error: { code?: string }) => {
    const found = error.code === 'NotFoundError' && (await call.repo.resolve(ref));
    return found || Promise.reject(error);
  });
  const commit = await readCommit(call.repo, oid).catch(ignore('MISSING_OBJECT'));
  if (!commit) throw new call.Errors.CommitNotFetchedError(ref, oid);
  return commit;
}

/** The caller's `onPostCheckout` sees the finished state. */
export function announceCheckout(
  call: Invocation,
  head: Commit | undefined,
  newHead: string,
  type: 'file' | 'branch',
): void {
  const tell = call.args.onPostCheckout as ((event: object) => unknown) | undefined;
  call.afterwards = () => tell?.({ previousHead: head?.oid ?? zeroId('sha1'), newHead, type });
}

/** isomorphic-git finds or makes the branch, and the porcelain does the files. */
const checkout: Handler = async (call) => {
  const { repo, args } = call;
  let ref = call.text('ref') || undefined;
  // `@{-1}` is a branch to get on, and not a commit to detach at.
  const meant = ref && isRevision(ref) ? (await repo.parseRevision(ref)).refs[0]?.name : undefined;
  if (meant?.startsWith(HEADS)) ref = meant.slice(HEADS.length);
  const movesHead = ref !== undefined && ref !== 'HEAD' && !args.noUpdateHead;
  const head = await readHead(repo);
  await call.facade.refs.read('HEAD');
  await call.run({ ref, noCheckout: true, noUpdateHead: !movesHead, onPostCheckout: undefined });
  const target = await commitAt(call, ref ?? 'HEAD');
  const changes = await call.changes('HEAD');
  const { from = null, to: branch = null } = changes.find((change) => change.ref === 'HEAD') ?? {};
  const headGoes = !isSameValue(from, branch)
    ? 'along'
    : head?.oid === target.oid
      ? 'nowhere'
      : head
        ? 'apart'
        : 'along';
  if (branch && typeof branch === 'object') await requireNotElsewhere(repo, branch.symbolic);
  if (!args.noCheckout) {
    const filepaths = (args.filepaths ?? undefined) as string[] | undefined;
    const isFromIndex = ref === undefined && Boolean(filepaths?.length);
    await call.withFiles(async (workspace) => {
      await checkOut(workspace, head, isFromIndex ? undefined : target, {
        force: Boolean(args.force),
        filepaths,
        headGoes,
      });
      if (!filepaths && (movesHead || args.force)) await clearPending(workspace);
    });
    announceCheckout(call, head, target.oid, filepaths?.length ? 'file' : 'branch');
  }
  if (args.dryRun) throw new DryRun({ afterwards: call.afterwards });
  const describe = (change: Written): { message: string } => ({
    message:
      change.ref === 'HEAD'
        ? moving(change, typeof change.to === 'string' ? (ref as string) : shortValue(change.to))
        : `branch: Created from refs/remotes/${call.text('remote') ?? 'origin'}/${ref}`,
  });
  // A branch that is born under `HEAD` logs there by itself.
  const isBorn = ({ from }: Written): boolean => changes.some((other) => other.ref === HEADS + shortValue(from));
  await call.apply(
    changes.filter((change) => change.ref !== 'HEAD' || !isBorn(change)),
    describe,
  );
};

const reset: Handler = async (call) => {
  const { repo, info } = call;
  const { ref = 'HEAD', mode = 'mixed' } = call.args as { ref?: string; mode?: ResetMode };
  is.string(ref, 'reset: ref');
  is.oneOf('soft', 'mixed', 'hard')(mode, 'reset: mode');
  const head = await readHead(repo);
  const target = ref === 'HEAD' ? head : await commitAt(call, ref);
  if (target && mode === 'soft' && info.dir === null)
    await moveBranch(repo, head, target.oid, `reset: moving to ${ref}`);
  else await call.withFiles((workspace) => resetTo(workspace, target, mode, ref));
};

export const FILE_COMMANDS: Record<string, Handler> = {
  checkout,
  reset,
  undo: ({ repo }) => stepWithFiles(repo, 'undo'),
  redo: ({ repo }) => stepWithFiles(repo, 'redo'),
};
