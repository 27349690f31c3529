/** The codes that Node gives to the same file system failures. */
export type FileErrorCode = 'ENOENT' | 'EEXIST' | 'EISDIR' | 'ENOTDIR' | 'ENOTEMPTY' | 'EINVAL' | 'ELOOP';

/** docs/errors.md says what each code means and what to do about it. */
export type ErrorCode =
  | 'STALE'
  | 'LOCKED'
  | 'NAME_CONFLICT'
  | 'DUPLICATE'
  | 'INVALID_NAME'
  | 'INVALID_ARGUMENT'
  | 'MISSING_OBJECT'
  | 'WRONG_TYPE'
  | 'BROKEN_REF'
  | 'NOT_FOUND'
  | 'EXISTS'
  | 'NO_IDENTITY'
  | 'BAD_CONFIG'
  | 'BAD_REVISION'
  | 'VETOED'
  | 'LOCAL_CHANGES'
  | 'CONFLICT'
  | 'IN_USE'
  | 'NOT_A_REPOSITORY'
  | 'UNSUPPORTED'
  | 'CORRUPT'
  | 'LIMIT'
  | 'OUTDATED'
  | 'MISUSE'
  | 'TIMEOUT'
  | 'ABORTED'
  | 'CLOSED'
  | 'QUOTA'
  | 'STORAGE'
  | 'FOREIGN_CHANGE'
  | 'UNAVAILABLE'
  | 'WORKER_FAILED'
  | 'INTERNAL'
  | FileErrorCode;

/** What an error knows besides its message. Plain data, so that it can leave a worker. */
export interface ErrorFacts {
  /** The ref as the caller named it. */
  ref?: string;
  /** The ref that `ref` led to, through symrefs. */
  referent?: string;
  expected?: string | { symbolic: string };
  /** `null` when the ref does not exist. For a corrupt `packed-refs`, the start of the line. */
  actual?: string | { symbolic: string } | null;
  /** The other ref of a `NAME_CONFLICT` or `DUPLICATE`. */
  conflict?: string;
  oid?: string;
  /** The file concerned; for `LOCKED`, the lock. */
  path?: string;
  /** The files concerned, where there are several. */
  paths?: string[];
  line?: number;
  /** The config key concerned. */
  key?: string;
  /** A stable word for the rule that was broken, where one code covers several. */
  reason?: string;
}

// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: every fact is optional, and the constructor assigns them
export class RefkeepError extends Error {
  override readonly name = 'RefkeepError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, facts: ErrorFacts = {}) {
    super(message);
    this.code = code;
    // Not `Object.assign`: WebKit gives every error a hidden `line` of its own, which would stay hidden.
    Object.defineProperties(this, Object.getOwnPropertyDescriptors(facts));
  }
}
export interface RefkeepError extends Readonly<ErrorFacts> {}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is RefkeepError {
  return error instanceof RefkeepError && codes.includes(error.code);
}

/** For `.catch`: the listed codes become `undefined`, and all else is thrown on. */
export function ignore(...codes: ErrorCode[]): (error: unknown) => undefined {
  return (error) => {
    if (!hasCode(error, ...codes)) throw error;
  };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function asRefkeepError(error: unknown): RefkeepError {
  if (error instanceof RefkeepError) return error;
  return Object.assign(new RefkeepError('INTERNAL', messageOf(error)), { cause: error });
}

/** A copy of the error that knows more. */
export function withFacts(error: RefkeepError, facts: ErrorFacts): RefkeepError {
  return new RefkeepError(error.code, error.message, { ...error, ...facts });
}

export function corrupt(path: string, problem: string, facts: ErrorFacts = {}): RefkeepError {
  return new RefkeepError('CORRUPT', `${path} is corrupt: ${problem}`, { path, ...facts });
}
