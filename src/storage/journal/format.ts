import { concat, NO_BYTES, viewOf } from '../../base/bytes.js';
import { crc32 } from '../../base/checksums.js';
import { type ErrorCode, RefkeepError } from '../../base/errors.js';
import { binaryOf, bytesOf, decode, encode } from '../../base/text.js';
import type { FileStat } from '../../fs/file-system.js';

// The bytes of the journal, as docs/formats.md describes them. Numbers are big-endian.

const MAGIC = 'RKJL';
export const VERSION = 2;
export const HEADER_SIZE = 28;
const FRAME_HEAD = 16;

export interface Header {
  version: number;
  /** Random, and the same for the life of the store: it changes only if the store is wiped. */
  lineage: number;
  /** Random, and new whenever the log is cut. Records are checksummed with it, so older ones cannot pass. */
  epoch: number;
  /** How many commits came before the log's first record. */
  commits: number;
}

/** Taken as if the version were 1, so that raising the version changes one byte, and cannot be torn. */
function headerChecksum(bytes: Uint8Array): number {
  return crc32(bytes.subarray(0, 24).with(7, 1));
}

/** Always of today's version. */
export function encodeHeader({ lineage, epoch, commits }: Header): Uint8Array {
  const bytes = new Uint8Array(HEADER_SIZE);
  const view = viewOf(bytes);
  bytes.set(bytesOf(MAGIC));
  view.setUint32(4, VERSION);
  view.setUint32(8, lineage);
  view.setUint32(12, epoch);
  view.setBigUint64(16, BigInt(commits));
  view.setUint32(24, headerChecksum(bytes));
  return bytes;
}

/** Null if the header is missing, torn or damaged. */
export function decodeHeader(bytes: Uint8Array): Header | null {
  if (bytes.length < 8 || binaryOf(bytes.subarray(0, 4)) !== MAGIC) return null;
  const view = viewOf(bytes);
  const version = view.getUint32(4);
  if (version > VERSION) {
    const advice = `this refkeep reads version ${VERSION}; upgrade it`;
    throw new RefkeepError('UNSUPPORTED', `the store's journal has format version ${version}, and ${advice}`);
  }
  if (version === 0 || bytes.length < HEADER_SIZE || view.getUint32(24) !== headerChecksum(bytes)) return null;
  return { version, lineage: view.getUint32(8), epoch: view.getUint32(12), commits: Number(view.getBigUint64(16)) };
}

/** What the store had for a path when the journal first changed it: its stamp, and perhaps its contents' CRC-32. */
export interface Base {
  base: string;
  sum?: number;
}

export type Step = (
  | ({ op: 'put'; staged?: string } & Base & Pick<FileStat, 'type' | 'mode' | 'mtimeMs' | 'ino' | 'size' | 'marks'>)
  | { op: 'append'; mtimeMs: number }
  | ({ op: 'remove' } & Base)
  /** A checkpoint is about to write this path. `replaces` is the CRC-32 of the contents that it will overwrite. */
  | { op: 'attempt'; base: string; replaces?: number }
  /** The store has this path's final word. */
  | { op: 'settle' }
) & {
  path: string;
  /** Which of the record's calls took the step. Default 0. */
  call?: number;
  data?: Uint8Array;
};

/** A warning for every tab, which each passes on once. */
export interface Notice {
  id: string;
  code: ErrorCode;
  message: string;
  path?: string;
  paths?: string[];
}

export interface JournalRecord {
  /** Whether it is the commit point of operations, and not our own bookkeeping. */
  commit: boolean;
  /** For each call in the record, the numbers of the calls that it needs. */
  calls?: number[][];
  steps: Step[];
  /** Earlier calls that no longer count, and what users are to be told of that. */
  withdrawn?: number[];
  notices?: Notice[];
}

/** In version 1, a commit was one call that named no others. */
export function callsIn({ commit, calls }: JournalRecord): number[][] {
  return calls ?? (commit ? [[]] : []);
}

export function encodeRecord(record: JournalRecord, epoch: number, number: number): Uint8Array {
  const contents = record.steps.map((step) => (step.op === 'put' && step.staged ? undefined : step.data));
  const steps = record.steps.map((step, i) => ({ ...step, data: contents[i]?.length }));
  const outline = encode(JSON.stringify({ ...record, steps }));
  const frame = concat([new Uint8Array(FRAME_HEAD + 4), outline, ...contents.map((data) => data ?? NO_BYTES)]);
  const view = viewOf(frame);
  view.setUint32(FRAME_HEAD, outline.length);
  view.setUint32(0, number);
  view.setUint32(4, frame.length - FRAME_HEAD);
  view.setUint32(8, crc32(frame.subarray(FRAME_HEAD), epoch));
  view.setUint32(12, crc32(frame.subarray(0, 12), epoch));
  return frame;
}

function decodePayload(payload: Uint8Array): JournalRecord {
  let at = 4 + viewOf(payload).getUint32(0);
  const record: JournalRecord = JSON.parse(decode(payload.subarray(4, at)));
  for (const step of record.steps) {
    const start = at;
    at += Number(step.data ?? 0);
    step.data = payload.slice(start, at);
  }
  return record;
}

interface Scan {
  records: JournalRecord[];
  /** The bytes that those records take. What follows is a torn record, or damage. */
  length: number;
  /** Whether more was written after the first bad record, which therefore was not torn but acknowledged. */
  damaged: boolean;
}

/** Reads records numbered from `first`. */
export function scanRecords(bytes: Uint8Array, epoch: number, first: number): Scan {
  const view = viewOf(bytes);
  const headIsSound = (at: number): boolean => view.getUint32(at + 12) === crc32(bytes.subarray(at, at + 12), epoch);
  const records: JournalRecord[] = [];
  let at = 0;
  while (at + FRAME_HEAD <= bytes.length) {
    const number = first + records.length;
    if (!headIsSound(at)) {
      for (let later = at + 1; later + FRAME_HEAD <= bytes.length; later++) {
        const ahead = view.getUint32(later) - number;
        if (ahead > 0 && ahead <= later - at && headIsSound(later)) return { records, length: at, damaged: true };
      }
      break;
    }
    const end = at + FRAME_HEAD + view.getUint32(at + 4);
    const payload = bytes.subarray(at + FRAME_HEAD, end);
    if (view.getUint32(at) !== number) return { records, length: at, damaged: true };
    if (end > bytes.length || view.getUint32(at + 8) !== crc32(payload, epoch)) {
      return { records, length: at, damaged: end < bytes.length };
    }
    records.push(decodePayload(payload));
    at = end;
  }
  return { records, length: at, damaged: false };
}
