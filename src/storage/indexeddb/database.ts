import { messageOf, RefkeepError } from '../../base/errors.js';
import { rethrowStorageError } from '../store.js';

function openDatabase(name: string, storeName: string): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    // No version is asked for: lightning-fs asks for none, and an upgrade would block on its connections.
    const request = indexedDB.open(name);
    request.onupgradeneeded = (): void => void request.result.createObjectStore(storeName);
    request.onsuccess = (): void => resolve(request.result);
    request.onerror = (): void => reject(request.error);
  });
}

/** A connection to one object store of one IndexedDB database, with promises and strict durability. */
export class ObjectStore {
  #database: IDBDatabase | undefined;

  constructor(
    private readonly name: string,
    private readonly storeName: string,
  ) {}

  get isOpen(): boolean {
    return this.#database !== undefined;
  }

  async open(): Promise<void> {
    if (this.#database) return;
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

  read<T>(ask: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const request = ask(this.#begin('readonly').objectStore(this.storeName));
      request.onsuccess = (): void => resolve(request.result);
      request.onerror = (): void => reject(request.error);
    }).catch(rethrowStorageError);
  }

  /** One transaction. With `guard`, it is aborted unless that key exists. */
  write(change: (store: IDBObjectStore) => void, guard?: IDBValidKey): Promise<void> {
    return new Promise<void>((resolve, reject) => {
      const transaction = this.#begin('readwrite');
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

  #begin(mode: IDBTransactionMode): IDBTransaction {
    try {
      if (this.#database) return this.#database.transaction(this.storeName, mode, { durability: 'strict' });
    } catch {
      this.close();
    }
    throw new RefkeepError('STORAGE', `the database '${this.name}' was closed or deleted during the operation`);
  }
}

/** IndexedDB stores an array's whole buffer, not only the part in view. */
export function exactBytes(bytes: Uint8Array): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice();
}
