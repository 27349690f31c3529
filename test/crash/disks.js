import 'fake-indexeddb/auto';
import { isDeepStrictEqual } from 'node:util';
import { IDBFactory } from 'fake-indexeddb';

/**
 * Counts storage writes, and makes one of them fail. In the modes `fail` and `full` that write is refused and life goes
 * on, and `read` does the same to a read. In the others the process is dead from then on: `kill` leaves the write half
 * done, `power` loses all that was not flushed, and `zeros` keeps the length of what was not flushed but not its last
 * bytes. `death` stands for all three, on OPFS, where they differ only in what they leave.
 */
class Disk {
  steps = 0;
  tripped = false;
  #at = -1;
  mode;

  arm(at, mode) {
    [this.steps, this.#at, this.mode, this.tripped] = [0, at, mode, false];
  }

  get dead() {
    return this.tripped && isFatal(this.mode);
  }

  /** What the next process can find, after the crash that has happened. */
  async aftermaths() {
    return [await this.reboot()];
  }

  /** Runs `whole`, or at the armed write `torn`. */
  write(whole, torn = () => {}) {
    if (this.dead) throw new DOMException('the process is dead', 'InvalidStateError');
    if (this.mode === 'read' || this.steps++ !== this.#at) return whole();
    this.tripped = true;
    const error = new DOMException('the write failed', this.mode === 'full' ? 'QuotaExceededError' : 'UnknownError');
    const outcome = torn();
    if (outcome instanceof Promise) return outcome.then(() => Promise.reject(error));
    throw error;
  }

  read(whole) {
    if (this.mode !== 'read' || this.steps++ !== this.#at) return whole();
    this.tripped = true;
    throw new DOMException('the read failed', 'NotReadableError');
  }
}

export const isFatal = (mode) => !['fail', 'full', 'read'].includes(mode);

const resized = (bytes, length) => {
  const copy = new Uint8Array(length);
  copy.set(bytes.subarray(0, length));
  return copy;
};
const domError = (name) => Promise.reject(new DOMException(name, name));
let clock = 1;

/** OPFS, with a difference between what was written and what was flushed. */
export class OpfsDisk extends Disk {
  static modes = ['death', 'fail', 'full', 'read'];
  /** How many writes a call and its checkpoint take at the least. */
  static leastSteps = 4;
  root = new Map();
  /** Stands for a journal that never calls `flush`. */
  journalFlushes = true;

  /** What the next process finds. */
  reboot(mode = this.mode) {
    const survivor = ({ data, flushed }) => {
      if (!this.dead || mode === 'kill' || data === flushed) return data;
      return mode === 'power' ? flushed : data.slice().fill(0, Math.max(flushed.length, data.length - 9));
    };
    const copy = (node, name) => {
      if (node instanceof Map) return new Map([...node].map(([name, child]) => [name, copy(child, name)]));
      const data = name === 'reserve' ? node.data : survivor(node);
      return { data, flushed: data, modified: node.modified };
    };
    return Object.assign(new OpfsDisk(), { root: copy(this.root), journalFlushes: this.journalFlushes });
  }

  /** Each different disk once: with nothing unflushed, all three deaths leave the same. */
  async aftermaths() {
    const disks = (this.mode === 'death' ? ['kill', 'power', 'zeros'] : [this.mode]).map((mode) => this.reboot(mode));
    return disks.filter(({ root }, i) => !disks.slice(0, i).some((earlier) => isDeepStrictEqual(earlier.root, root)));
  }

  /** What another program does: writes a file, in place of whatever is in the way. */
  intrude(path, text) {
    const names = `store${path}`.split('/');
    let folder = this.root;
    for (const name of names.slice(0, -1)) {
      if (!(folder.get(name) instanceof Map)) folder.set(name, new Map());
      folder = folder.get(name);
    }
    const data = new TextEncoder().encode(text);
    folder.set(names.at(-1), { data, flushed: data, modified: clock++ });
  }

  async openStore(modules) {
    globalThis.navigator = { storage: { getDirectory: async () => this.#folder('', this.root) } };
    return new modules.OpfsStore('store');
  }

  #folder(name, entries) {
    const handle = (child, node) =>
      node instanceof Map ? this.#folder(child, node) : this.#file(child, node, entries);
    const get = async (child, isFolder, options) => {
      if (!entries.has(child) && options?.create) {
        const empty = new Uint8Array(0);
        this.write(() => entries.set(child, isFolder ? new Map() : { data: empty, flushed: empty, modified: clock++ }));
      }
      if (!this.read(() => entries.has(child))) return domError('NotFoundError');
      return entries.get(child) instanceof Map === isFolder
        ? handle(child, entries.get(child))
        : domError('TypeMismatchError');
    };
    return {
      ...{ kind: 'directory', name, entries },
      getFileHandle: (child, options) => get(child, false, options),
      getDirectoryHandle: (child, options) => get(child, true, options),
      removeEntry: async (child, options) => {
        if (!entries.has(child)) return domError('NotFoundError');
        if (entries.get(child).size > 0 && !options?.recursive) return domError('InvalidModificationError');
        this.write(() => entries.delete(child));
      },
      values: () => this.read(() => [...entries].map(([child, node]) => handle(child, node))),
    };
  }

  /** A handle is a name, so it goes on to a file that is moved there. */
  #file(name, found, entries) {
    let file = found;
    const current = () => (file = entries.get(name) ?? file);
    const change = (data) => Object.assign(file, { data, modified: clock++ });
    const put = (bytes, at) => {
      const data = resized(file.data, Math.max(file.data.length, at + bytes.length));
      data.set(bytes, at);
      change(data);
      return bytes.length;
    };
    const access = {
      getSize: () => file.data.length,
      read: (into, { at }) => {
        const bytes = this.read(() => file.data.subarray(at, at + into.length));
        into.set(bytes);
        return bytes.length;
      },
      write: (bytes, { at }) =>
        this.write(
          () => put(bytes, at),
          () => put(bytes.subarray(0, bytes.length >> 1), at),
        ),
      truncate: (size) => this.write(() => change(resized(file.data, size))),
      flush: () =>
        this.write(() => (name !== 'journal' || this.journalFlushes) && Object.assign(file, { flushed: file.data })),
      close() {},
    };
    const blob = (bytes) => ({
      arrayBuffer: async () => this.read(() => bytes.slice().buffer),
      text: async () => this.read(() => new TextDecoder().decode(bytes)),
    });
    const snapshot = ({ data, modified }) => ({
      ...blob(data),
      size: data.length,
      lastModified: modified,
      slice: (start, end) => blob(data.subarray(start, end)),
    });
    return {
      ...{ kind: 'file', name },
      getFile: async () => this.read(() => snapshot(current())),
      createSyncAccessHandle: async () => this.read(() => current() && access),
      move: async (folder, to) => this.write(() => entries.delete(name) && folder.entries.set(to, file)),
    };
  }
}

const settled = (request) =>
  new Promise((onsuccess, onerror) => Object.assign(request, { onsuccess, onerror })).then(() => request.result);

/** IndexedDB, whose transactions are whole: a crash comes just before one (`power`) or just after it (`kill`). */
export class IndexedDbDisk extends Disk {
  static modes = ['kill', 'power', 'fail', 'full', 'read'];
  static leastSteps = 2;
  #factory = new IDBFactory();

  async #objects(mode) {
    const request = this.#factory.open('store');
    request.onupgradeneeded = () => request.result.createObjectStore('store_files');
    return (await settled(request)).transaction('store_files', mode).objectStore('store_files');
  }

  async reboot() {
    const source = await this.#objects('readonly');
    const [keys, values] = await Promise.all([settled(source.getAllKeys()), settled(source.getAll())]);
    const next = new IndexedDbDisk();
    const target = await next.#objects('readwrite');
    await Promise.all(keys.map((key, i) => settled(target.put(values[i], key))));
    return next;
  }

  async openStore(modules, warn) {
    globalThis.indexedDB = this.#factory;
    const store = new modules.LightningStore('store', warn);
    // Connections are private, so each is known by the disk that was in use when it was opened.
    const { prototype } = modules.ObjectStore;
    prototype.real ??= { open: prototype.open, read: prototype.read, write: prototype.write };
    const [disk, { real }] = [this, prototype];
    const typed = (work) => (async () => work())().catch(modules.rethrowStorageError);
    prototype.open = function () {
      this.disk ??= disk;
      return real.open.call(this);
    };
    prototype.read = function (...args) {
      return typed(() => this.disk.read(() => real.read.apply(this, args)));
    };
    prototype.write = function (...args) {
      const whole = () => real.write.apply(this, args);
      return typed(() => this.disk.write(whole, () => this.disk.mode === 'kill' && whole()));
    };
    return store;
  }
}
