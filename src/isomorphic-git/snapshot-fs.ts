import { zlibSync } from 'fflate';
import { exactBytes, NO_BYTES, toBytes } from '../base/bytes.js';
import { hasCode, ignore, RefkeepError } from '../base/errors.js';
import { decode } from '../base/text.js';
import { type FileStat, fileError, isFileErrorCode } from '../fs/file-system.js';
import { ancestorsOf, basename, isInside, join, resolvePath } from '../fs/path.js';
import { type FileCall, fsPromises } from '../fs/promises.js';
import { withHeader } from '../objects/ids.js';
import { isRevision } from '../porcelain/commands/lookup.js';
import type { FileRead, Snapshot } from '../porcelain/commands/snapshot.js';
import { isSameValue } from '../refs/reading.js';
import type { RefChange, RefValue } from '../refs/types.js';
import type { Arguments, Invocation } from './invocation.js';

const LOOSE_OBJECT = /^objects\/([0-9a-f]{2})\/([0-9a-f]{38})$/;
const READS = new Set<FileCall>(['readFile', 'readdir', 'stat', 'lstat', 'readlink']);
const FILE: FileStat = { type: 'file', size: 0, mode: 0o644, ino: 0, mtimeMs: 0 };
const FOLDER: FileStat = { ...FILE, type: 'dir', mode: 0o755 };

/** A file or a folder that isomorphic-git is shown. Its contents are made only if they are asked for. */
interface Shown {
  stat: FileStat;
  read?(): Promise<string | Uint8Array> | string | Uint8Array;
  names?: Iterable<string>;
}

const file = (contents: string | Uint8Array | null | undefined): Shown | null =>
  contents === null || contents === undefined ? null : { stat: FILE, read: () => contents };

/**
 * The `fs` on which isomorphic-git's own code runs. It shows a snapshot, with every ref and every object as a loose
 * file. What is written stays in memory, for a command to store, and a write of the index is dropped.
 */
export class SnapshotFs {
  /** Packs and their indexes, by path. */
  readonly files = new Map<string, Uint8Array>();
  shallow: string[];
  /** The objects that it was told are here. */
  readonly present = new Set<string>();
  readonly #fs = { promises: fsPromises((call, args) => this.#guard(call, args)) };
  readonly #refs: Map<string, RefValue>;
  /** For each folder of refs, the names in it. */
  #refFolders: Map<string, Set<string>> | undefined;
  /** isomorphic-git takes some failed reads for missing files, and carries on. This is the first such failure. */
  #failure: unknown;

  constructor(
    private readonly call: Invocation,
    readonly snapshot: Snapshot,
  ) {
    this.#refs = new Map(snapshot.refs);
    this.shallow = snapshot.shallow;
  }

  /** Runs one of isomorphic-git's functions. The app's `cache` is not passed on, since it could be out of date. */
  async run<T>(name: string, args: Arguments): Promise<T> {
    const { dir, gitdir } = this.snapshot.info;
    const place = { fs: this.#fs, dir: dir ?? gitdir, gitdir, cache: {} };
    const [outcome] = await Promise.allSettled([this.call.git[name]({ ...args, ...place })]);
    if (this.#failure) throw this.#failure;
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value as T;
  }

  refChanges(): RefChange[] {
    const before = this.snapshot.refs;
    return [...new Set([...before.keys(), ...this.#refs.keys()])]
      .map((ref) => ({ ref, from: before.get(ref) ?? null, to: this.#refs.get(ref) ?? null }))
      .filter(({ from, to }) => !isSameValue(from, to));
  }

  async #guard(call: FileCall, [given, argument]: unknown[]): Promise<unknown> {
    // isomorphic-git calls `readFile()` with nothing, to see whether it gets a promise.
    if (given === undefined) throw fileError('ENOENT', '');
    if (this.#failure) throw this.#failure;
    const path = resolvePath('/', String(given));
    try {
      return await (READS.has(call) ? this.#read(call as FileRead, path, argument) : this.#write(call, path, argument));
    } catch (error) {
      // Below a file that was a folder, isomorphic-git expects what lightning-fs says.
      if (hasCode(error, 'ENOTDIR')) throw fileError('ENOENT', path);
      if (!(error instanceof RefkeepError && isFileErrorCode(error.code))) this.#failure ??= error;
      throw error;
    }
  }

  /** The name of a path in the git directory; `undefined` for any other path. */
  #nameOf(path: string): string | undefined {
    const { gitdir } = this.snapshot.info;
    return path === gitdir || isInside(path, gitdir) ? path.slice(join(gitdir, '').length) : undefined;
  }

  /** All worktrees share their objects. */
  #storedPath(path: string): string {
    const name = this.#nameOf(path);
    return name?.startsWith('objects/') ? join(this.snapshot.info.commondir, name) : path;
  }

  async #read(read: FileRead, path: string, options: unknown): Promise<unknown> {
    const name = this.#nameOf(path);
    const written = file(this.files.get(this.#storedPath(path)));
    const shown = written ?? (name === undefined ? this.#inWorkingTree(path) : await this.#inGitDirectory(name, read));
    if (shown === null) throw fileError('ENOENT', path);
    const isOutside = !shown || (read === 'readdir' && !shown.names) || (/^read[Fl]/.test(read) && !shown.read);
    let result: unknown;
    if (isOutside) result = await this.call.send('readOutside', { read, path: this.#storedPath(path) });
    else if (read === 'readdir') result = [...(shown.names ?? [])];
    else result = read === 'stat' || read === 'lstat' ? shown.stat : await shown.read?.();
    if (read !== 'readFile' && read !== 'readlink') return result;
    const encoding = typeof options === 'string' ? options : (options as Arguments | undefined)?.encoding;
    const bytes = toBytes(result as string | Uint8Array);
    return encoding && encoding !== 'buffer' ? decode(bytes) : bytes;
  }

  /** `null` if nothing is there, and `undefined` if the snapshot does not say. */
  async #inGitDirectory(name: string, read: FileRead): Promise<Shown | null | undefined> {
    const { config, index } = this.snapshot;
    // A walk of the working tree goes down into `.git` too, where it has no business.
    if (name === '' || name === 'objects/pack') return { stat: FOLDER, names: [] };
    if (name === 'config') return file(config);
    if (name === 'index') return file(index);
    if (name === 'shallow') return file(this.shallow.length > 0 ? `${this.shallow.join('\n')}\n` : null);
    const oid = LOOSE_OBJECT.exec(name)?.slice(1).join('');
    if (oid) return this.#looseObject(oid, read);
    if (isRevision(name)) return file(await this.call.send('resolveRef', { ref: name }).catch(ignore('NOT_FOUND')));
    const value = this.#refs.get(name);
    if (value) return file(typeof value === 'string' ? `${value}\n` : `ref: ${value.symbolic}\n`);
    // Folders matter only while refs are listed, which starts with a `readdir`. This spares a new map for each write.
    const names = read === 'readdir' || (this.#refFolders && read !== 'readFile') ? this.#namesIn(name) : undefined;
    if (names) return { stat: FOLDER, names };
    return name.endsWith('.pack') || name === 'FETCH_HEAD' || name === 'MERGE_HEAD' ? undefined : null;
  }

  async #looseObject(oid: string, read: FileRead): Promise<Shown | null> {
    if (read !== 'readFile') {
      if (!this.present.has(oid) && !(await this.call.send('hasObject', { oid }))) return null;
      this.present.add(oid);
      return { stat: FILE };
    }
    const object = await this.call.send('readObject', { oid }).catch(ignore('NOT_FOUND'));
    return file(object && zlibSync(withHeader(object), { level: 0 }));
  }

  #namesIn(folder: string): Set<string> | undefined {
    if (!this.#refFolders) {
      this.#refFolders = new Map();
      for (const ref of this.#refs.keys()) {
        for (const up of ancestorsOf(ref)) {
          const names = this.#refFolders.get(up) ?? new Set();
          this.#refFolders.set(up, names.add(ref.slice(up.length + 1).split('/')[0]));
        }
      }
    }
    return this.#refFolders.get(folder);
  }

  #inWorkingTree(path: string): Shown | null | undefined {
    const { folders, info } = this.snapshot;
    if (!folders || info.dir === null) return undefined;
    if (path === info.dir) return { stat: FOLDER, names: folders.get('')?.keys() };
    const relative = path.slice(join(info.dir, '').length);
    const folder = isInside(path, info.dir) ? folders.get(ancestorsOf(relative).at(-1) ?? '') : undefined;
    const entry = folder?.get(basename(path));
    if (!entry) return folder && null;
    const { stat, oid, data } = entry;
    const read = async (): Promise<Uint8Array> =>
      data ?? (await this.call.send('readObject', { oid: oid as string })).data;
    return { stat, names: folders.get(relative)?.keys(), read: data || oid ? read : undefined };
  }

  #write(call: FileCall, path: string, data: unknown): void {
    const name = this.#nameOf(path);
    if (call === 'mkdir' || name === 'index') return;
    const isRemoval = call === 'unlink' || call === 'rm';
    if (call !== 'writeFile' && !isRemoval) throw this.#refusal(call, path);
    const bytes = isRemoval ? NO_BYTES : toBytes(data as string | Uint8Array);
    if (name === 'shallow') this.shallow = decode(bytes).match(/\w+/g) ?? [];
    else if (name?.startsWith('refs/')) this.#writeRef(name, decode(bytes).trim());
    else if (/\.(pack|idx)$/.test(path) && !isRemoval) this.files.set(this.#storedPath(path), exactBytes(bytes));
    else throw this.#refusal(call, path);
  }

  #writeRef(name: string, text: string): void {
    this.#refFolders = undefined;
    if (text === '') this.#refs.delete(name);
    else this.#refs.set(name, text.startsWith('ref: ') ? { symbolic: text.slice('ref: '.length) } : text);
  }

  #refusal(call: FileCall, path: string): RefkeepError {
    return new RefkeepError('UNSUPPORTED', `isomorphic-git's ${this.call.name} may not ${call} '${path}'`, { path });
  }
}
