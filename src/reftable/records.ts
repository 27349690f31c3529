import type { ObjectFormat } from '../objects/ids.js';

/** `oid` for a direct ref, `target` for a symref, neither for a deletion. */
export interface RefRecord {
  name: string;
  updateIndex: number;
  oid?: string;
  /** What `oid` finally points at, if it is an annotated tag. */
  peeled?: string;
  target?: string;
}

export interface LogUpdate {
  oldOid: string;
  newOid: string;
  name: string;
  email: string;
  /** Seconds since 1970. */
  timestamp: number;
  /** `'+0530'`. Git stores it as the decimal number 530, not as the minutes that the specification says. */
  timezone: string;
  /** As stored, which is normally with a final newline. */
  message: string;
}

/** Without `update`, it deletes the record of that name and index. */
export interface LogRecord {
  name: string;
  updateIndex: number;
  update?: LogUpdate;
}

/** Where the ref blocks start that mention an object. No positions means too many to list. */
export interface ObjectRecord {
  /** The first bytes of the id, as a binary string. */
  prefix: string;
  positions: number[];
}

/** The last key of a block, as a binary string, and where the block starts. */
export interface IndexRecord {
  key: string;
  position: number;
}

export function isDeletion(record: RefRecord | LogRecord): boolean {
  const { oid, target, update } = record as RefRecord & LogRecord;
  return oid === undefined && target === undefined && update === undefined;
}

/**
 * Sorted records: one table, or several seen as one. Iteration gives arrays, about a block's worth each.
 * Refs are in byte order of name; logs by name, then newest first.
 */
export interface TableView {
  readonly objectFormat: ObjectFormat;
  readonly minUpdateIndex: number;
  readonly maxUpdateIndex: number;
  ref(name: string): Promise<RefRecord | null>;
  /** From the first name that is not before `from`. */
  refs(from?: string): AsyncIterable<RefRecord[]>;
  /** From the newest record of `name` whose index is at most `updateIndex`, on through later names. */
  logs(name?: string, updateIndex?: number): AsyncIterable<LogRecord[]>;
  /** The refs that have `oid` as their value or their peeled value. */
  refsFor(oid: string): Promise<RefRecord[]>;
}

export interface Deletions {
  /** Leaves out the deletion records themselves. They hide older records either way. */
  hideDeletions?: boolean;
}
