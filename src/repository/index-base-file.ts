import { RefkeepError } from '../base/errors.js';

// The file in a git directory that says which commit the index is based on (docs/formats.md).

export const INDEX_BASE_FILE = 'refkeep-index-base';
const VERSION = 1;

export interface IndexBaseRecord {
  /** `null` if nothing was ever checked out. */
  commit: string | null;
  /** The result of a merge that the files have not followed. */
  merge?: string;
  /** Other commits from which single paths have been put in the index. */
  sources?: string[];
  /** That of the index file, or `null` if there is none. It tells whether somebody else has written the index. */
  checksum: string | null;
  /** A hash of the index's entries without their stats. It is left out while the base is simply `HEAD`. */
  entries?: string;
  /** `HEAD` and `ORIG_HEAD` when this was written. */
  head: string | null;
  origHead: string | null;
}

export function formatIndexBase(record: IndexBaseRecord): string {
  return `${JSON.stringify({ version: VERSION, ...record })}\n`;
}

/** `undefined` if there is no record, or only a part of one. */
export function parseIndexBase(text: string | null | undefined, path: string): IndexBaseRecord | undefined {
  let record: (IndexBaseRecord & { version?: unknown }) | null;
  try {
    record = JSON.parse(text ?? '');
  } catch {
    return undefined;
  }
  if (record?.version === undefined) return undefined;
  if (record.version === VERSION) return record;
  const message = `${path} has format version ${record.version}, and this refkeep reads ${VERSION}`;
  throw new RefkeepError('UNSUPPORTED', message, { path });
}
