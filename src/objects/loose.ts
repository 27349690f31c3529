import { corrupt } from '../base/errors.js';
import { LIMITS, limitExceeded } from '../base/limits.js';
import { binaryOf } from '../base/text.js';
import { inflateExactly, inflateStart } from '../base/zlib.js';
import type { GitObject, ObjectType } from './ids.js';

const LONGEST_HEADER = 32;

/** What is hashed, and deflated into a loose object: `<type> <size>\0<data>`. */
export function looseHeader(file: Uint8Array, path: string): { type: ObjectType; size: number; length: number } {
  const start = binaryOf(inflateStart(file, LONGEST_HEADER));
  const match = /^(commit|tree|blob|tag) (\d+)\0/.exec(start);
  if (!match) throw corrupt(path, 'it has no valid object header');
  return { type: match[1] as ObjectType, size: Number(match[2]), length: match[0].length };
}

export function parseLoose(file: Uint8Array, path: string): GitObject {
  const { type, size, length } = looseHeader(file, path);
  if (size > LIMITS.objectSize) throw limitExceeded(`the size of ${path}`, LIMITS.objectSize);
  const inflated = inflateExactly(file, length + size);
  if (!inflated) throw corrupt(path, 'it does not inflate to the size that it states');
  return { type, data: inflated.data.subarray(length) };
}
