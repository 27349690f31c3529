import { toBytes } from '../base/bytes.js';
import { hasCode, RefkeepError } from '../base/errors.js';
import { decode, encode } from '../base/text.js';
import { fileError, isFileErrorCode } from '../fs/file-system.js';
import { join, resolvePath } from '../fs/path.js';
import { type FileCall, type FsPromises, fsPromises } from '../fs/promises.js';
import { isRootRef } from '../refs/names.js';
import type { Draft, Repo, RepoInfo } from '../repository/api.js';
import { RefFiles } from './ref-files.js';

export const isRevision = (text: string): boolean => /[~^]|@\{|^@$/.test(text);
const SHARED_BY_WORKTREES = /^(objects|config|shallow|info|hooks)(\/|$)/;
const READS: FileCall[] = ['readFile', 'readdir', 'stat', 'lstat', 'readlink'];

/** A file of the git directory that a command gets from us, and not from storage. */
interface VirtualFile {
  read(): Promise<string | null>;
  write?(text: string): Promise<void>;
}

/**
 * The `fs` that isomorphic-git gets for one command. isomorphic-git knows refs only as loose files, so here every ref
 * of either format looks like one, and so does every revision.
 */
export class Facade {
  readonly fs: { promises: FsPromises } = { promises: fsPromises((call, args) => this.#guard(call, args)) };
  readonly refs = new RefFiles(() => this.repo);
  /** isomorphic-git takes some failed reads for missing files, and carries on. This is the first such failure. */
  failure: unknown;
  /** The files that it has been told are in the folder of packs. */
  readonly #packs = new Set<string>();
  #isOver = false;

  constructor(
    private repo: Draft,
    private readonly info: RepoInfo,
  ) {}

  /** The draft has ended. What the command has returned, such as a walk's entries, may go on reading from `repo`. */
  end(repo: Repo): void {
    this.repo = repo;
    this.#isOver = true;
  }

  async #guard(call: FileCall, args: unknown[]): Promise<unknown> {
    // isomorphic-git calls `readFile()` with nothing, to see whether it gets a promise.
    if (args[0] === undefined) throw fileError('ENOENT', '');
    if (this.failure) throw this.failure;
    if (this.#isOver && !READS.includes(call)) return;
    try {
      return await this.#route(call, args);
    } catch (error) {
      // Below a file that was a folder, isomorphic-git expects what lightning-fs says.
      if (hasCode(error, 'ENOTDIR') && call === 'lstat') throw fileError('ENOENT', String(args[0]));
      if (!(error instanceof RefkeepError && isFileErrorCode(error.code))) this.failure ??= error;
      throw error;
    }
  }

  async #route(call: FileCall, args: unknown[]): Promise<unknown> {
    const { gitdir, commondir, dir } = this.info;
    const path = resolvePath(dir ?? gitdir, String(args[0]));
    const name = call !== 'symlink' && path.startsWith(join(gitdir, '')) ? path.slice(join(gitdir, '').length) : '';
    // A failed clone removes the whole git directory. The draft is dropped anyway.
    if (path === gitdir && (call === 'rm' || call === 'rmdir')) return;
    // A walk of the working tree goes down into `.git` too, where it has no business.
    if (path === gitdir && call === 'readdir') return [];
    if (name === 'packed-refs') return asFile({ read: async () => null }, call, path, args);
    if (isRevision(name)) return asFile({ read: () => this.repo.resolve(name) }, call, path, args);
    if (name === 'refs' || name.startsWith('refs/') || isRootRef(name)) return this.#onRef(call, name, path, args);
    const stored = SHARED_BY_WORKTREES.test(name) ? [join(commondir, name), ...args.slice(1)] : args;
    const result = (this.repo.fs.promises[call] as (...all: unknown[]) => Promise<unknown>)(...stored);
    return name.startsWith('objects/pack') ? this.#onPacks(call, name, result) : result;
  }

  /** A pack that was listed and is gone has been replaced by a gc, and the command had better start over. */
  async #onPacks(call: FileCall, name: string, result: Promise<unknown>): Promise<unknown> {
    if (call === 'readdir') for (const file of (await result) as string[]) this.#packs.add(`${name}/${file}`);
    return result.catch((error: unknown) => {
      if (call !== 'readFile' || !hasCode(error, 'ENOENT') || !this.#packs.has(name)) throw error;
      const path = join(this.info.commondir, name);
      throw new RefkeepError('STALE', `a gc has replaced '${path}'`, { path, reason: 'gc' });
    });
  }

  async #onRef(call: FileCall, name: string, path: string, args: unknown[]): Promise<unknown> {
    const { refs } = this;
    if (call === 'mkdir') return;
    if (call === 'readdir') return refs.list(name);
    if (call === 'unlink') return refs.write(name, null);
    if (call.endsWith('stat') && refs.isDirectory(name) && (await refs.read(name)) === null)
      return { ...NO_STAT, type: 'dir' };
    const file: VirtualFile = {
      read: () =>
        refs.read(name).then((value) => value && `${typeof value === 'string' ? value : `ref: ${value.symbolic}`}\n`),
      write: async (text) =>
        refs.write(name, text.startsWith('ref: ') ? { symbolic: text.slice(5).trim() } : text.trim()),
    };
    return asFile(file, call, path, args);
  }
}

const NO_STAT = { type: 'file', size: 0, mode: 0o644, ino: 0, mtimeMs: 0 };

async function asFile(file: VirtualFile, call: FileCall, path: string, [, argument]: unknown[]): Promise<unknown> {
  if (call === 'writeFile' && file.write) return file.write(decode(toBytes(argument as string | Uint8Array)));
  const text = await file.read();
  if (text === null) throw fileError('ENOENT', path);
  if (call === 'stat' || call === 'lstat') return NO_STAT;
  if (call !== 'readFile') throw new RefkeepError('UNSUPPORTED', `isomorphic-git may not ${call} '${path}'`, { path });
  return typeof argument === 'string' || (argument as { encoding?: string } | undefined)?.encoding
    ? text
    : encode(text);
}
