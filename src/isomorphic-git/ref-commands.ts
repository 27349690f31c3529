import { ignore, RefkeepError } from '../base/errors.js';
import { firstLine, readCommit, requireNotElsewhere } from '../porcelain/commits.js';
import { Stage } from '../porcelain/files/stage.js';
import { clearPending, readPending } from '../porcelain/pending.js';
import { tagLogMessage } from '../porcelain/tag-log-message.js';
import { writeTree } from '../porcelain/trees.js';
import { HEADS } from '../refs/names.js';
import type { RefValue } from '../refs/types.js';
import type { Handler, Invocation } from './invocation.js';
import type { Written } from './ref-files.js';

// The commands that isomorphic-git does well, and that need only git's reflog messages and safeguards.

export const shortValue = (value: RefValue | null): string =>
  typeof value === 'string' ? value : (value?.symbolic.replace(/^refs\/heads\//, '') ?? 'HEAD');
export const moving = ({ from }: Pick<Written, 'from'>, to: string): string =>
  `checkout: moving from ${shortValue(from)} to ${to}`;

/** `openRepo` has made the repository, so all that is left to do is to honour the options, or to say why not. */
const init: Handler = async (call) => {
  const { repo, info, args } = call;
  if (args.bare && info.dir !== null) {
    const message = `the repository at '${info.dir}' has a working tree: open it with openRepo({ bare: true })`;
    throw new RefkeepError('EXISTS', message, { path: info.gitdir });
  }
  const branch = call.text('defaultBranch');
  const isEmpty = (await repo.listRefs({ limit: 1 })).length === 0 && !(await repo.resolve('HEAD'));
  if (branch !== undefined && isEmpty) await repo.updateRef('HEAD', { symbolic: HEADS + branch });
};

/** isomorphic-git would deflate and write every tree of the project. An index that has a fault is left for it to report. */
async function stagedTree({ repo, info, args }: Invocation): Promise<string | undefined> {
  if (args.dryRun) return undefined;
  try {
    const stage = await Stage.read(repo, info);
    return stage.conflicts.size > 0 ? undefined : await writeTree(repo, stage.files());
  } catch (error) {
    return ignore('CONFLICT', 'CORRUPT', 'UNSUPPORTED', 'INVALID_ARGUMENT')(error);
  }
}

const commit: Handler = async (call) => {
  const given = call.text('ref');
  // Given `HEAD` or a short name, isomorphic-git would detach HEAD, or write a stray file.
  const ref = given === 'HEAD' ? undefined : given && !given.startsWith('refs/') ? HEADS + given : given;
  const { repo, info, args } = call;
  const place = { repo, gitdir: info.gitdir };
  const waiting = await readPending(place);
  const head = waiting && (await repo.readRef('HEAD'));
  // A commit on the current branch concludes a merge, cherry-pick or revert that had stopped.
  const pending = (ref ?? head?.target) === head?.target && !args.amend ? waiting : undefined;
  const picking = pending?.kind === 'cherry-pick' ? pending.kind : undefined;
  const describe = async ({ from, to }: Written): Promise<{ message: string }> => {
    const { message, parents } = await readCommit(repo, to as string);
    const kind = args.amend ? 'amend' : from === null ? 'initial' : parents.length > 1 ? 'merge' : picking;
    return { message: `commit${kind ? ` (${kind})` : ''}: ${firstLine(message.trimStart())}` };
  };
  const oid = await call.runAndApply(describe, {
    ref,
    tree: args.tree || (await stagedTree(call)),
    parent: args.parent ?? (pending?.kind === 'merge' ? [head?.oid, pending.oid] : undefined),
    ...(args.amend ? call.people('committer') : call.people('author', 'committer')),
  });
  if (pending && !args.dryRun && !args.noUpdateBranch) await clearPending(place);
  return oid;
};

const branch: Handler = async (call) => {
  const current = shortValue(await call.facade.refs.read('HEAD')).replace(/^[0-9a-f]{40}$/, 'HEAD');
  const start = call.text('object') ?? (call.args.checkout ? 'HEAD' : current);
  if (call.args.force) await requireNotElsewhere(call.repo, HEADS + call.text('ref'));
  await call.run();
  const describe = (change: Written): { message: string } => ({
    message:
      change.ref === 'HEAD'
        ? moving(change, shortValue(change.to))
        : `branch: ${change.from ? 'Reset to' : 'Created from'} ${start}`,
  });
  for (const change of await call.changes()) await call.apply([change], describe);
};

const renameBranch: Handler = async (call) => {
  const { repo } = call;
  await call.run();
  const [from, to] = [call.text('oldref') as string, call.text('ref') as string];
  const changes = await call.changes();
  await repo.renameRef(HEADS + from, HEADS + to);
  await repo.editConfig([{ op: 'rename-section', section: `branch.${from}`, to: `branch.${to}` }]);
  if (changes.some(({ ref, from: old }) => ref === 'HEAD' && shortValue(old) !== from))
    await repo.setHead({ symbolic: HEADS + to });
};

const deleteBranch: Handler = async (call) => {
  await call.run();
  // isomorphic-git first detaches `HEAD` from a branch that it deletes. Git allows no transaction on both.
  for (const change of await call.changes()) {
    if (change.ref !== 'HEAD') await requireNotElsewhere(call.repo, change.ref);
    await call.apply([change], () => (change.ref === 'HEAD' ? { message: moving(change, shortValue(change.to)) } : {}));
  }
};

const tagging =
  (...roles: string[]): Handler =>
  (call) =>
    call.runAndApply(
      async () => {
        const object = await call.repo.resolve(call.text('object') ?? 'HEAD');
        return { message: object ? await tagLogMessage(call.repo, object) : undefined };
      },
      call.people(...roles),
    );

const noting =
  (message: string): Handler =>
  (call) =>
    call.runAndApply(() => ({ message }), call.people('author', 'committer'));

export const REF_COMMANDS: Record<string, Handler> = {
  ...{ init, commit, branch, renameBranch, deleteBranch },
  tag: tagging(),
  annotatedTag: tagging('tagger'),
  addNote: noting("notes: Notes added by 'git notes add'"),
  removeNote: noting("notes: Notes removed by 'git notes remove'"),
};
