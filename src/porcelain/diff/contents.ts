import { NO_BYTES } from '../../base/bytes.js';
import { encode } from '../../base/text.js';
import type { Draft } from '../../repository/api.js';
import { type Item, MODES } from '../items.js';
import { readData } from '../trees.js';

/** Git's test for diffs and merges: a NUL among the first 8,000 bytes. */
export const isBinary = (bytes: Uint8Array): boolean => bytes.subarray(0, 8000).includes(0);

export async function contentsOf(repo: Draft, item: Item | undefined): Promise<Uint8Array> {
  if (item?.mode === MODES.submodule) return encode(`Subproject commit ${item.oid}\n`);
  return item ? (item.data ?? readData(repo, item.oid, 'blob')) : NO_BYTES;
}
