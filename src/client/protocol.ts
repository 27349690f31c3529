import { asRefkeepError, type ErrorCode, type ErrorFacts, RefkeepError } from '../base/errors.js';
import type { Ref } from '../refs/types.js';
import type { Scope } from '../repository/api.js';

// What a page and its worker say to each other through Comlink. All of it is plain data.

/** Both sides must be from one release. A host that serves the worker script itself can forget to update it. */
export const PROTOCOL = 4;

/** Under this global name, the worker's script leaves a function that serves a port, and gives the way to stop. */
export const SERVE = Symbol.for('refkeep.serve');
export type Serve = (port: MessagePort) => () => void;

export interface WireError extends ErrorFacts {
  code: ErrorCode;
  message: string;
}

export function toWire(thrown: unknown): WireError {
  const error = asRefkeepError(thrown);
  return { ...error, message: error.message };
}

export function fromWire({ code, message, ...facts }: WireError): RefkeepError {
  return new RefkeepError(code, message, facts);
}

export interface Request {
  /** The open repository, prepared transaction or subscription. Pages make up these numbers. */
  target: number;
  method: string;
  args: unknown[];
  /** From `with`, outermost first. */
  scopes?: Scope[];
  /** The number for what the call makes: a repository, a prepared transaction, a subscription, a command. */
  id?: number;
  /** The number under which the call reports progress, and can be aborted. */
  progress?: number;
  /** Whether other calls are under way. The worker then lets them arrive, so that they share a write. */
  crowded?: boolean;
}

export type Reply = { value: unknown; error?: undefined } | { error: WireError };

/** Calls the page's listener of that number, and gives its answer. */
export type Callback = (id: number, args: unknown[]) => Promise<Reply>;

export interface WorkerApi {
  connect(protocol: number, callback: Callback): Promise<Reply>;
  call(request: Request): Promise<Reply>;
  callAll(requests: Request[]): Promise<Reply[]>;
}

/** The results that have errors inside, which structured cloning would strip of class and fields. */
export function mapErrors<A, B>(result: unknown, map: (error: A) => B): unknown {
  const { rejected, failures } = (result ?? {}) as { rejected?: { error: A }[]; failures?: A[] };
  if (rejected) return { rejected: rejected.map((rejection) => ({ ...rejection, error: map(rejection.error) })) };
  return failures ? { ...(result as object), failures: failures.map(map) } : result;
}

/** A listing as two strings: cloning 100,000 small objects takes several times longer than making them. */
export interface RefColumns {
  names: string;
  /** Empty where a ref has the id of the one before it. */
  oids: string;
  /** The refs that are more than a name and an id, by position. */
  others: [number, Ref][];
}

export function toColumns(refs: Ref[]): RefColumns {
  const others: RefColumns['others'] = [];
  const oids = refs.map((ref, i) => {
    if (ref.oid === null || ref.target !== undefined || ref.peeled) others.push([i, ref]);
    return ref.oid === refs[i - 1]?.oid ? '' : ref.oid;
  });
  return { names: refs.map(({ name }) => name).join('\0'), oids: oids.join('\0'), others };
}

export function fromColumns({ names, oids, others }: RefColumns): Ref[] {
  const ids = oids.split('\0');
  for (let i = 1; i < ids.length; i++) ids[i] ||= ids[i - 1];
  const refs = names === '' ? [] : names.split('\0').map((name, i): Ref => ({ name, oid: ids[i] }));
  for (const [i, ref] of others) refs[i] = ref;
  return refs;
}
