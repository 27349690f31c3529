import { tagLogMessage } from '../commands/tag-log-message.js';
import type { Edit, RefValue } from '../refs/types.js';
import type { Arguments, Handler, Invocation } from './invocation.js';
import { isRevision } from './ref-facade.js';
import type { Staged } from './staged-refs.js';

const HEADS = 'refs/heads/';

export const shortValue = (value: RefValue | null): string =>
  typeof value === 'string' ? value : (value?.symbolic.replace(/^refs\/heads\//, '') ?? 'HEAD');
const moving = ({ from }: Staged, to: string): string => `checkout: moving from ${shortValue(from)} to ${to}`;

/** The repository's identity and clock, for each role that the caller has not filled. */
export function people(call: Invocation, ...roles: string[]): Arguments {
  if (roles.includes('author') && call.args.author) return {};
  return Object.fromEntries(roles.map((role) => [role, { ...call.person, ...(call.args[role] as Arguments) }]));
}

async function describeCommit(
  { repo }: Invocation,
  oid: RefValue | null,
): Promise<{ subject: string; parents: number }> {
  const [{ message, parents }] = await repo.listCommits({ from: [oid as string], limit: 1 });
  return { subject: message.trimStart().split('\n')[0], parents: parents.length };
}

/** `ORIG_HEAD`, if the checked-out branch is among the changes. */
export async function origHead(call: Invocation, changes: Staged[]): Promise<Edit[]> {
  const head = await call.facade.refs.read('HEAD');
  const from = changes.find(({ ref }) => ref === (typeof head === 'object' ? head?.symbolic : 'HEAD'))?.from;
  return typeof from === 'string' ? [{ op: 'update', ref: 'ORIG_HEAD', to: from, deref: false }] : [];
}

export const mergeOutcome = (fastForward: boolean): string =>
  fastForward ? 'Fast-forward' : "Merge made by the 'ort' strategy.";

const commit: Handler = async (call) => {
  const given = call.text('ref');
  // Given `HEAD` or a short name, isomorphic-git would detach HEAD, or write a stray file.
  const ref = given === 'HEAD' ? undefined : given && !given.startsWith('refs/') ? HEADS + given : given;
  const describe = async ({ from, to }: Staged): Promise<{ message: string }> => {
    const { subject, parents } = await describeCommit(call, to);
    const kind = call.args.amend ? ' (amend)' : from === null ? ' (initial)' : parents > 1 ? ' (merge)' : '';
    return { message: `commit${kind}: ${subject}` };
  };
  return call.runAndCommit(describe, {
    ref,
    ...(call.args.amend ? people(call, 'committer') : people(call, 'author', 'committer')),
  });
};

const branch: Handler = async (call) => {
  const start =
    call.text('object') ??
    (call.args.checkout ? 'HEAD' : shortValue(await call.facade.refs.read('HEAD')).replace(/^[0-9a-f]{40}$/, 'HEAD'));
  return call.runAndCommit((change) => ({
    message:
      change.ref === 'HEAD'
        ? moving(change, shortValue(change.to))
        : `branch: ${change.from ? 'Reset to' : 'Created from'} ${start}`,
  }));
};

const checkout: Handler = async (call) => {
  let ref = call.text('ref');
  // `@{-1}` is a branch to get on, and not a commit to detach at.
  const meant = ref && isRevision(ref) ? (await call.repo.parseRevision(ref)).refs[0]?.name : undefined;
  if (meant?.startsWith(HEADS)) ref = meant.slice(HEADS.length);
  await call.facade.refs.read('HEAD');
  await call.run({ ref });
  const changes = await call.changes('HEAD');
  // A branch that is born under `HEAD` logs there by itself.
  const born = changes.filter(
    (change) => change.ref !== 'HEAD' || !changes.some((other) => other.ref === HEADS + shortValue(change.from)),
  );
  const describe = (change: Staged): { message: string } => ({
    message:
      change.ref === 'HEAD'
        ? moving(change, typeof change.to === 'string' ? (ref as string) : shortValue(change.to))
        : `branch: Created from refs/remotes/${call.text('remote') ?? 'origin'}/${ref}`,
  });
  try {
    await call.commit(born, describe);
  } catch (error) {
    // The files have been switched and `HEAD` has not. Left so, the next commit would undo this branch's work.
    const head = await call.repo.resolve('HEAD');
    if (head) await call.run({ ref: head, noUpdateHead: true });
    throw error;
  }
};

const renameBranch: Handler = async (call) => {
  await call.run();
  const [from, to] = [call.text('oldref') as string, call.text('ref') as string];
  const changes = await call.changes();
  const oid = changes.find(({ ref }) => ref === HEADS + from)?.from;
  await call.writer.renameRef(HEADS + from, HEADS + to, { expect: typeof oid === 'string' ? oid : undefined });
  await call.repo.editConfig([{ op: 'rename-section', section: `branch.${from}`, to: `branch.${to}` }]);
  if (changes.some(({ ref, from: old }) => ref === 'HEAD' && shortValue(old) !== from))
    await call.writer.setHead({ symbolic: HEADS + to });
};

const deleteBranch: Handler = async (call) => {
  await call.run();
  const changes = await call.changes();
  // isomorphic-git detaches `HEAD` from a branch that it deletes. Git allows no transaction on both.
  await call.commit(
    changes.filter(({ ref }) => ref === 'HEAD'),
    (change) => ({ message: moving(change, shortValue(change.to)) }),
  );
  await call.commit(
    changes.filter(({ ref }) => ref !== 'HEAD'),
    () => ({}),
  );
};

const merge: Handler = async (call) => {
  const result = (await call.run(people(call, 'author', 'committer'))) as { fastForward?: boolean };
  const changes = await call.changes();
  await call.commit(
    changes,
    () => ({ message: `merge ${call.text('theirs')}: ${mergeOutcome(result.fastForward === true)}` }),
    await origHead(call, changes),
  );
  return result;
};

const cherryPick: Handler = (call) =>
  call.runAndCommit(
    async ({ to }) => ({ message: `cherry-pick: ${(await describeCommit(call, to)).subject}` }),
    people(call, 'committer'),
  );

const tagging =
  (...roles: string[]): Handler =>
  (call) =>
    call.runAndCommit(
      async () => {
        const object = await call.repo.resolve(call.text('object') ?? 'HEAD');
        return { message: object ? await tagLogMessage(call.repo, object) : undefined };
      },
      people(call, ...roles),
    );

const noting =
  (message: string): Handler =>
  (call) =>
    call.runAndCommit(() => ({ message }), people(call, 'author', 'committer'));

export const LOCAL_COMMANDS: Record<string, Handler> = {
  ...{ commit, branch, checkout, renameBranch, deleteBranch, merge, cherryPick },
  tag: tagging(),
  annotatedTag: tagging('tagger'),
  addNote: noting("notes: Notes added by 'git notes add'"),
  removeNote: noting("notes: Notes removed by 'git notes remove'"),
};
