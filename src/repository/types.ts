// The types that every entry point exports.

export type { ErrorCode } from '../base/errors.js';
export type { LongWork, Progress } from '../base/progress.js';
export type { ConfigEntry } from '../config/config.js';
export type { ConfigEdit } from '../config/edit.js';
export type { FsPromises, Stats } from '../fs/promises.js';
export type { FileStep } from '../fs/traced.js';
export type { Identity, Moment, Signature } from '../objects/identity.js';
export type { GitObject, ObjectFormat, ObjectType } from '../objects/ids.js';
export type { Commit } from '../objects/parse.js';
export type { PruneOptions, PruneReport } from '../refs/expiry.js';
export type { RefNameOptions, RefNameProblem } from '../refs/names.js';
export type { ReadReflogOptions } from '../refs/reflogs.js';
export type { RenameOptions } from '../refs/rename.js';
export type * from '../refs/types.js';
export type { Revision } from '../revisions/revision.js';
export type { Tracking } from '../revisions/tracking.js';
export type * from './api.js';
export type { GcOptions, GcReport, Holder, LostCommit } from './gc/types.js';
export type { HistoryEntry, Reversal } from './operations/types.js';
