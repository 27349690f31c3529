import { concat, exactBytes, NO_BYTES } from '../../base/bytes.js';
import { HEADER_SIZE } from '../journal/format.js';
import type { Log } from '../store.js';
import type { ObjectStore } from './database.js';

/** The log shares the files' object store, so that whatever wipes or deletes them takes the log along. */
const keyAt = (offset: number): IDBValidKey => ['refkeep-journal', offset];
const keysFrom = (offset: number): IDBKeyRange => IDBKeyRange.bound(keyAt(offset), keyAt(Number.POSITIVE_INFINITY));

export const HEADER_KEY: IDBValidKey = ['refkeep-journal', 0];

/** As part of a transaction. */
export function dropRecords(store: IDBObjectStore): void {
  store.delete(keysFrom(HEADER_SIZE));
}

export function logIn(database: ObjectStore): Log {
  return {
    readHeader: async () => (await database.read<Uint8Array | undefined>((store) => store.get(HEADER_KEY))) ?? NO_BYTES,
    readFrom: async (offset) => concat(await database.read<Uint8Array[]>((store) => store.getAll(keysFrom(offset)))),
    write: (offset, bytes) => database.write((store) => store.put(exactBytes(bytes), keyAt(offset))),
    truncate: (offset) => database.write((store) => store.delete(keysFrom(offset))),
    reset: (header) =>
      database.write((store) => {
        dropRecords(store);
        store.put(header, HEADER_KEY);
      }),
  };
}
