import { hasCode, messageOf, RefkeepError } from '../../base/errors.js';
import { rethrowStorageError } from '../store.js';
import { reclaimSpace, resultOf } from './compaction.js';

async function openDatabase(name: string, storeName: string): Promise<IDBDatabase> {
  // No version is asked for: lightning-fs asks for none, and an upgrade would block on its connections.
  const request = indexedDB.open(name);
  request.onupgradeneeded = (): void => void request.result.createObjectStore(storeName);
  return resultOf(request);
}

/** A connection to one object store of one IndexedDB database, with promises and strict durability. */
export class ObjectStore {
  #database: IDBDatabase | undefined;
  #opening: Promise<void> | undefined;

  constructor(
    private readonly name: string,
    private readonly storeName: string,
  ) {}

  get isOpen(): boolean {
    return this.#database !== undefined;
  }

  /** It waits for as long as a deletion of the database does, and cannot be called off. */
  open(): Promise<void> {
    this.#opening ??= this.#connect().finally(() => {
      this.#opening = undefined;
    });
    return this.#opening;
  }

  async #connect(): Promise<void> {
    const database = await openDatabase(this.name, this.storeName).catch((error: unknown) => {
      throw new RefkeepError('UNAVAILABLE', `IndexedDB was refused (${messageOf(error)}): use storage: 'memory'`);
    });
    if (!database.objectStoreNames.contains(this.storeName)) {
      database.close();
      const problem = `it has no object store '${this.storeName}'; choose another name`;
      throw new RefkeepError('UNSUPPORTED', `the database '${this.name}' is not lightning-fs's: ${problem}`);
    }
    // Whoever deletes the database must not wait for us.
    database.onversionchange = database.onclose = (): void => this.close();
    this.#database = database;
  }

  close(): void {
    this.#database?.close();
    this.#database = undefined;
  }

  async read<T>(ask: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
    try {
      return await resultOf(ask(this.#reading()));
    } catch (error) {
      return rethrowStorageError(error);
    }
  }

  /** One transaction. With `guard`, it is aborted unless that key exists. `change` may be called twice. */
  write(change: (store: IDBObjectStore) => void, guard?: IDBValidKey, durability?: 'relaxed'): Promise<void> {
    return this.#transact(change, guard, durability).catch(async (error: unknown) => {
      if (!hasCode(error, 'QUOTA') || !(await reclaimSpace(() => this.#reading()))) throw error;
      return this.#transact(change, guard, durability);
    });
  }

  #reading(): IDBObjectStore {
    return this.#begin('readonly').objectStore(this.storeName);
  }

  #transact(change: (store: IDBObjectStore) => void, guard?: IDBValidKey, durability?: 'relaxed'): Promise<void> {
    return new Promise<void>((resolve, reject) => {
      const transaction = this.#begin('readwrite', durability);
      transaction.oncomplete = (): void => resolve();
      transaction.onabort = (): void => reject(transaction.error ?? new Error('the database was wiped'));
      const store = transaction.objectStore(this.storeName);
      try {
        if (guard !== undefined) {
          const request = store.count(guard);
          request.onsuccess = (): void => {
            if (request.result === 0) transaction.abort();
          };
        }
        change(store);
        if (guard === undefined) transaction.commit();
      } catch (error) {
        reject(error);
        transaction.abort();
      }
    }).catch(rethrowStorageError);
  }

  #begin(mode: IDBTransactionMode, durability: IDBTransactionDurability = 'strict'): IDBTransaction {
    try {
      if (this.#database) return this.#database.transaction(this.storeName, mode, { durability });
    } catch {
      this.close();
    }
    throw new RefkeepError('STORAGE', `the database '${this.name}' was closed or deleted during the operation`);
  }
}
