import type { RefkeepError } from '../../base/errors.js';
import type { Identity } from '../../objects/identity.js';
import type { Draft, RepoInfo } from '../../repository/api.js';
import type { CommandJob } from '../../repository/drafts/command-job.js';
import type { CommandKind } from '../../repository/operations/types.js';
import type { Signer } from '../commits.js';
import type { Workspace } from '../workspace.js';

// The commands in this folder are what `withRefs` asks of the worker. Their arguments and results are plain data.

/** What a command wants from one of the app's callbacks. */
export type Question =
  /** The answer is the signature. */
  | { type: 'sign'; payload: string }
  /** The answer is a `MergeAnswer`. */
  | { type: 'merge'; path: string; branches: string[]; contents: string[] }
  /** The files from number `first` to `last` have been written. */
  | { type: 'progress'; first: number; last: number; total: number };

export interface MergeAnswer {
  mergedText: string;
  cleanMerge: boolean;
}

export type Ask = (question: Question) => Promise<unknown>;

/** What a command runs on. */
export interface Call {
  job: CommandJob;
  repo: Draft;
  info: RepoInfo;
  /** What the repository knows of its user. isomorphic-git is content with a name alone. */
  user: Identity | null;
  /** Waits for an answer with nothing held. The index may not be open meanwhile. */
  ask: Ask;
  /** `undefined` unless the app signs. */
  sign: Signer | undefined;
  hasMergeDriver: boolean;
  /** Opens the index and the working tree, and reports the files that are written. */
  withFiles<T>(work: (workspace: Workspace) => Promise<T>): Promise<T>;
  /** Has the command fail, once what it has done so far is stored. */
  failAfterStoring(error: RefkeepError): void;
}

export interface Command<Args = never, Result = unknown> {
  /** What the operation log records it as. Default `refs`. */
  kind?: CommandKind;
  /** Whether it changes nothing that the caller could see. */
  isRead?: boolean;
  /** Whether it has been told to discard work. */
  discards?(args: Args): boolean;
  run(call: Call, args: Args): Promise<Result>;
}

/** This only infers a command's types. */
export const command = <Args, Result>(definition: Command<Args, Result>): Command<Args, Result> => definition;

export const reading = <Args, Result>(run: Command<Args, Result>['run']): Command<Args, Result> => ({
  isRead: true,
  run,
});

export const writing = <Args, Result>(run: Command<Args, Result>['run']): Command<Args, Result> => ({ run });
