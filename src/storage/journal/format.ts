import { concat, NO_BYTES, viewOf } from '../../base/bytes.js';
import { crc32 } from '../../base/checksums.js';
import { RefkeepError } from '../../base/errors.js';
import { binaryOf, bytesOf, decode, encode } from '../../base/text.js';
import type { FileType } from '../../fs/file-system.js';

// The bytes of the journal, as docs/formats.md describes them. Numbers are big-endian.

const MAGIC = 'RKJL';
const VERSION = 1;
export const HEADER_SIZE = 28;
const FRAME_HEAD = 16;

export interface Header {
  /** Random, and the same for the life of the store: it changes only if the store is wiped. */
  lineage: number;
  /** Random, and new whenever the log is cut. Records are checksummed with it, so older ones cannot pass. */
  epoch: number;
  /** How many commits came before the log's first record. */
  commits: number;
}

export function encodeHeader({ lineage, epoch, commits }: Header): Uint8Array {
  const bytes = new Uint8Array(HEADER_SIZE);
  const view = viewOf(bytes);
  bytes.set(bytesOf(MAGIC));
  view.setUint32(4, VERSION);
  view.setUint32(8, lineage);
  view.setUint32(12, epoch);
  view.setBigUint64(16, BigInt(commits));
  view.setUint32(24, crc32(bytes.subarray(0, 24)));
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
  if (bytes.length < HEADER_SIZE || view.getUint32(24) !== crc32(bytes.subarray(0, 24))) return null;
  return { lineage: view.getUint32(8), epoch: view.getUint32(12), commits: Number(view.getBigUint64(16)) };
}

/** `base` is the version that the store had for the path when the journal first changed it. */
export type Step =
  | { op: 'put'; path: string; base: string; type: FileType; mode: number; mtimeMs: number; ino: number; size: number }
  | { op: 'append'; path: string; mtimeMs: number }
  | { op: 'remove'; path: string; base: string }
  /** A checkpoint is about to write this path. `replaces` is the CRC-32 of the contents that it will overwrite. */
  | { op: 'attempt'; path: string; base: string; replaces?: number }
  /** The store has this path's final word. */
  | { op: 'settle'; path: string };

export interface JournalRecord {
  /** Whether it is the commit point of operations, and not a checkpoint's bookkeeping. */
  commit: boolean;
  steps: (Step & { data?: Uint8Array })[];
}

export function encodeRecord({ commit, steps }: JournalRecord, epoch: number, number: number): Uint8Array {
  const outline = encode(
    JSON.stringify({ commit, steps: steps.map((step) => ({ ...step, data: step.data?.length })) }),
  );
  const frame = concat([new Uint8Array(FRAME_HEAD + 4), outline, ...steps.map((step) => step.data ?? NO_BYTES)]);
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
  const outline: { commit: boolean; steps: (Step & { data?: number })[] } = JSON.parse(decode(payload.subarray(4, at)));
  const steps = outline.steps.map((step) => {
    const start = at;
    at += step.data ?? 0;
    return { ...step, data: payload.slice(start, at) };
  });
  return { commit: outline.commit, steps };
}

export interface Scan {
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
