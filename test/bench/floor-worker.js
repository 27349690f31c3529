// The least that any design must pay: a Comlink round trip, and one durable write.
import { expose } from '/node_modules/comlink/dist/esm/comlink.mjs';

const bytes = new Uint8Array(200);
let database;
let file;
let count = 0;

expose({
  async open() {
    const request = indexedDB.open(`floor-${Math.random()}`);
    request.onupgradeneeded = () => request.result.createObjectStore('s');
    await new Promise((onsuccess) => Object.assign(request, { onsuccess }));
    database = request.result;
    const root = await navigator.storage.getDirectory();
    file = await (await root.getFileHandle(`floor-${Math.random()}`, { create: true })).createSyncAccessHandle();
  },
  ping: () => 1,
  indexeddb() {
    const transaction = database.transaction('s', 'readwrite', { durability: 'strict' });
    transaction.objectStore('s').put(bytes, count++);
    return new Promise((resolve) => Object.assign(transaction, { oncomplete: () => resolve() }));
  },
  opfs() {
    file.write(bytes, { at: file.getSize() });
    file.flush();
  },
});
