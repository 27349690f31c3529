import { RefkeepError, withFacts } from '../base/errors.js';
import { fileError } from '../fs/file-system.js';
import { fsPromises } from '../fs/promises.js';
import type { CommandFacts, Reason } from '../porcelain/commands/errors.js';
import type { GitModule } from './invocation.js';

type Errors = GitModule['Errors'];
type Failure = RefkeepError & Required<CommandFacts>;
type ObjectType = 'blob';

/** Some of isomorphic-git's messages are wrong for the case, or are no whole sentence. These errors get ours. */
function saying(error: Error, { message }: RefkeepError): Error {
  const sentence = `${message[0].toUpperCase()}${message.slice(1)}.`;
  return Object.assign(error, { message: sentence, stack: error.stack?.replace(error.message, () => sentence) });
}

function mergeConflictError(Errors: Errors, { paths, deletedByUs, deletedByThem }: Failure): Error {
  const bothModified = paths.filter((path) => !deletedByUs.includes(path) && !deletedByThem.includes(path));
  return new Errors.MergeConflictError(paths, bothModified, deletedByUs, deletedByThem);
}

const BY_REASON: Record<Reason, (Errors: Errors, error: Failure) => Error> = {
  unknown: (Errors, { subject }) => new Errors.NotFoundError(subject),
  'several-unknown': (Errors, error) =>
    saying(new Errors.MultipleGitError(error.paths.map((path) => new Errors.NotFoundError(path))), error),
  'several-objects': (Errors, { subject, matches }) => new Errors.AmbiguousError('oids', subject, matches),
  'not-fetched': (Errors, { ref, oid }) => new Errors.CommitNotFetchedError(ref, oid),
  'object-type': (Errors, error) =>
    saying(
      new Errors.ObjectTypeError(error.oid, error.actual as ObjectType, error.expected as ObjectType, error.path),
      error,
    ),
  'too-deep': (Errors, { count }) => new Errors.MaxDepthError(count),
  'name-taken': (Errors, { subject, ref }) =>
    new Errors.AlreadyExistsError(subject as 'tag', ref, subject !== 'branch'),
  'unusable-name': (Errors, { ref, subject }) => new Errors.InvalidRefNameError(ref, subject),
  'no-name': (Errors, { subject }) => new Errors.MissingNameError(subject as 'author'),
  'no-parameter': (Errors, { subject }) => new Errors.MissingParameterError(subject),
  'bad-filepath': (Errors, { subject }) => new Errors.InvalidFilepathError(subject as 'directory'),
  'no-commit': (Errors, { ref }) => new Errors.NoCommitError(ref),
  'empty-commit': (Errors) => new Errors.EmptyCommitError(),
  unrelated: (Errors, error) => saying(new Errors.MergeNotSupportedError(), error),
  diverged: (Errors) => new Errors.FastForwardError(),
  'merge-conflict': mergeConflictError,
  'pick-merge': (Errors, { oid, count }) => new Errors.CherryPickMergeCommitError(oid, count),
  'pick-root': (Errors, { oid }) => new Errors.CherryPickRootCommitError(oid),
};

function localChangesError(Errors: Errors, name: string, error: Failure): Error {
  const { paths, reason } = error;
  if (reason === 'unmerged') return saying(new Errors.UnmergedPathsError(paths), error);
  if (name === 'abortMerge') return new Errors.IndexResetError(paths[0]);
  if (name === 'cherryPick') return new Errors.CherryPickLocalChangesError(paths);
  const conflict = new Errors.CheckoutConflictError(paths);
  return reason === 'changed' && name === 'checkout' ? conflict : saying(conflict, error);
}

/** A file system with nothing in it. */
const NO_FILES = { promises: fsPromises(async (_, [path]) => Promise.reject(fileError('ENOENT', String(path)))) };

/** isomorphic-git suggests a valid name in its own way, and does so before it looks at any repository. */
async function withSuggestion(git: GitModule, error: Failure): Promise<Failure> {
  const theirs = await git.branch({ fs: NO_FILES, gitdir: '/', ref: error.ref }).catch((thrown: unknown) => thrown);
  const suggestion = (theirs as { data?: { suggestion?: string } } | undefined)?.data?.suggestion;
  return withFacts(error, { subject: suggestion ?? error.ref } as CommandFacts) as Failure;
}

async function equivalent(git: GitModule, name: string, error: Failure): Promise<Error> {
  const { Errors } = git;
  const { code, reason } = error;
  if (code === 'LOCAL_CHANGES') return localChangesError(Errors, name, error);
  if (reason === 'unsafe-path') return new Errors.UnsafeFilepathError(error.path);
  if (reason === 'no-worktree') return new Errors.MissingParameterError('dir');
  if (reason === 'unusable-name' && !error.subject) return BY_REASON[reason](Errors, await withSuggestion(git, error));
  if (Object.hasOwn(BY_REASON, reason)) return BY_REASON[reason as Reason](Errors, error);
  return code === 'CONFLICT' ? saying(new Errors.MergeNotSupportedError(), error) : error;
}

/** isomorphic-git's own error for the case, if it has one. Every error says which function it came from. */
export async function asIsomorphicGitError(git: GitModule, name: string, thrown: unknown): Promise<unknown> {
  const error = thrown instanceof RefkeepError ? await equivalent(git, name, thrown as Failure) : thrown;
  // isomorphic-git's `resetIndex` calls itself so.
  if (error instanceof Error) Reflect.set(error, 'caller', name === 'resetIndex' ? 'git.reset' : `git.${name}`);
  return error;
}
