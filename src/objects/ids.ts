import { concat, toHex } from '../base/bytes.js';
import { encode } from '../base/text.js';

export type ObjectFormat = 'sha1' | 'sha256';
export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

export const OBJECT_TYPES: readonly ObjectType[] = ['commit', 'tree', 'blob', 'tag'];

export interface GitObject {
  type: ObjectType;
  data: Uint8Array;
}

/** Bytes in an id. */
export function idSize(format: ObjectFormat): number {
  return format === 'sha1' ? 20 : 32;
}

const ZERO_IDS = { sha1: '0'.repeat(40), sha256: '0'.repeat(64) };

export function zeroId(format: ObjectFormat): string {
  return ZERO_IDS[format];
}

export function isZeroId(oid: string): boolean {
  return oid === ZERO_IDS.sha1 || oid === ZERO_IDS.sha256;
}

export function isFullId(text: string, format: ObjectFormat): boolean {
  return text.length === idSize(format) * 2 && /^[0-9a-fA-F]+$/.test(text);
}

/** The bytes of which an object's id is the hash. */
export function withHeader({ type, data }: GitObject): Uint8Array {
  return concat([encode(`${type} ${data.length}\0`), data]);
}

export async function hashBytes(bytes: Uint8Array, format: ObjectFormat): Promise<string> {
  const digest = await crypto.subtle.digest(format === 'sha1' ? 'SHA-1' : 'SHA-256', bytes as Uint8Array<ArrayBuffer>);
  return toHex(new Uint8Array(digest));
}

/** The tree with no entries, which git knows without its being stored. */
export const EMPTY_TREE: Record<ObjectFormat, string> = {
  sha1: '4b825dc642cb6eb9a060e54bf8d69288fbee4904',
  sha256: '6ef19b41225c5369f1c104d45d8d85efa9b057b53b14b4b9b939dd74decc5321',
};
