import * as is from '../base/arguments.js';
import { toBytes } from '../base/bytes.js';
import { RefkeepError } from '../base/errors.js';
import { plainStat, runFileCall } from '../fs/file-calls.js';
import { type FileStat, fileError, type Marks } from '../fs/file-system.js';
import { removeTree } from '../fs/files.js';
import { ancestorsOf, basename, dirname, isInside, join } from '../fs/path.js';
import { realFolder } from '../fs/real-path.js';
import type { TreeFileSystem } from '../fs/tree-file-system.js';

export type Owner = Pick<Marks, 'uid' | 'gid'>;

interface CopyOptions {
  recursive?: boolean;
  force?: boolean;
  errorOnExist?: boolean;
  dereference?: boolean;
  /** The sources that the caller's filter has accepted. */
  only?: Set<string>;
}

const LINK_MODE = 0o120000;
/** A git directory, and in it what the files format would take for a ref. */
const REF_FILE = /^(.*?)\/(refs\/.+|packed-refs|HEAD|ORIG_HEAD)$/;

function permissions(given: number | string | null | undefined): number | undefined {
  const mode = typeof given === 'string' ? Number(`0o${given}`) : given;
  is.optional(is.count)(mode ?? undefined, 'the mode');
  return mode === undefined || mode === null ? undefined : mode & 0o777;
}

/**
 * lightning-fs's calls, with its results, for use inside one operation. It is more lenient than POSIX, and apps have
 * come to rely on that: `unlink` takes a whole folder, and `rename` and `symlink` replace whatever is there.
 */
export class LightningCalls {
  constructor(
    private readonly fs: TreeFileSystem,
    private readonly owner: Owner,
  ) {}

  async readFile(path: string, asText: boolean): Promise<string | Uint8Array | undefined> {
    if ((await this.#existing(path)).type === 'dir') return undefined;
    const bytes = (await this.fs.readFile(path)) as Uint8Array;
    return asText ? new TextDecoder().decode(bytes) : bytes.slice();
  }

  async writeFile(path: string, given: string | Uint8Array | Blob, mode?: number): Promise<void> {
    const data = given instanceof Blob ? new Uint8Array(await given.arrayBuffer()) : given;
    is.content(data, 'the contents');
    await this.#requireNoRef(path);
    const isNew = !(await this.fs.stat(path));
    // A link that leads nowhere gives way.
    if (isNew) await removeTree(this.fs, path);
    await this.fs.writeFile(path, toBytes(data), { mode: permissions(mode) });
    if (isNew) await this.#own(path);
  }

  async unlink(path: string): Promise<void> {
    if (!(await this.fs.lstat(path))) await this.#requireNoRef(path);
    await this.#existing(path, 'lstat');
    await this.#clear(path);
  }

  async readdir(path: string): Promise<string[]> {
    await this.#existing(path);
    return runFileCall(this.fs, '/', 'readdir', [path]) as Promise<string[]>;
  }

  async mkdir(path: string, mode?: number): Promise<void> {
    await this.fs.mkdir(path, permissions(mode));
    await this.#own(path);
  }

  async rmdir(path: string): Promise<void> {
    await this.#existing(path);
    await this.fs.rmdir(path);
  }

  async rename(from: string, to: string): Promise<void> {
    for (const path of [from, to]) await this.#requireNoRef(path);
    // A link takes the place of no folder: it may be leading there.
    const replaces = (await this.#existing(from, 'lstat')).type !== 'symlink';
    const [source, target] = [await this.#real(from), await this.#real(to)];
    if (replaces && source !== target && !isInside(source, target)) await this.#clear(target);
    await this.fs.rename(source, target);
  }

  async stat(path: string, how: 'stat' | 'lstat' = 'stat'): Promise<FileStat & Marks> {
    const { marks, ...stat } = plainStat(await this.#existing(path, how));
    const { uid = this.owner.uid, gid = this.owner.gid, atimeMs, ctimeMs } = marks ?? {};
    return { ...stat, uid, gid, atimeMs, ctimeMs, ...(stat.type === 'symlink' && { mode: LINK_MODE, size: 0 }) };
  }

  async readlink(path: string): Promise<string | undefined> {
    return (await this.#existing(path, 'lstat')).type === 'symlink' ? this.fs.readlink(path) : undefined;
  }

  async symlink(target: string, path: string): Promise<void> {
    is.string(target, "the link's target");
    await this.#clear(path);
    await this.fs.symlink(target, path);
    await this.#own(path);
  }

  async mark(path: string, marks: Marks, follow: boolean, mode?: number): Promise<void> {
    await this.#existing(path, follow ? 'stat' : 'lstat');
    await this.fs.mark(path, { ...marks, ctimeMs: Date.now() }, { follow, mode: permissions(mode) });
  }

  async du(path: string, how: 'stat' | 'lstat' = 'stat'): Promise<number> {
    const { type, size } = await this.stat(path, how);
    let sum = size;
    for (const name of type === 'dir' ? await this.readdir(path) : []) sum += await this.du(join(path, name), 'lstat');
    return sum;
  }

  async cp(from: string, to: string, options: CopyOptions): Promise<void> {
    const { recursive, force = true, errorOnExist, dereference, only } = options;
    if (from === to || isInside(to, from)) throw intoItself(from, to);
    if (only && !only.has(from)) return;
    const { type, mode } = await this.#existing(from, dereference ? 'stat' : 'lstat');
    const isTaken = await this.fs.lstat(to);
    if (type !== 'dir') {
      if (isTaken && !force && errorOnExist) throw fileError('EEXIST', to);
      if (isTaken && !force) return;
      if (type === 'symlink') return this.symlink(await this.fs.readlink(from), to);
      return this.writeFile(to, (await this.fs.readFile(from)) as Uint8Array, mode);
    }
    if (!recursive) throw fileError('EISDIR', from);
    for (const folder of ancestorsOf(to)) if (!(await this.fs.lstat(folder))) await this.mkdir(folder);
    if (!isTaken) await this.mkdir(to, mode);
    if (isInside(await realFolder(this.fs, '/', to), await realFolder(this.fs, '/', from))) throw intoItself(from, to);
    for (const name of await this.readdir(from)) await this.cp(join(from, name), join(to, name), options);
  }

  async #existing(path: string, how: 'stat' | 'lstat' = 'stat'): Promise<FileStat> {
    const stat = await this.fs[how](path);
    if (!stat) throw fileError('ENOENT', path);
    return stat;
  }

  async #real(path: string): Promise<string> {
    await this.#existing(dirname(path));
    return join(await realFolder(this.fs, '/', dirname(path)), basename(path));
  }

  async #clear(path: string): Promise<void> {
    if (path === '/') throw fileError('EINVAL', path);
    await removeTree(this.fs, path);
  }

  async #own(path: string): Promise<void> {
    if (this.owner.uid !== undefined || this.owner.gid !== undefined)
      await this.fs.mark(path, this.owner, { follow: false });
  }

  /** In a reftable repository, git would never look at the file. */
  async #requireNoRef(path: string): Promise<void> {
    const gitdir = REF_FILE.exec(path)?.[1];
    if (gitdir === undefined || !(await this.fs.lstat(`${gitdir}/reftable/tables.list`))) return;
    // An app that copies a project file by file has git's own placeholders to make.
    if ([`${gitdir}/HEAD`, `${gitdir}/refs/heads`].includes(path) && !(await this.fs.lstat(path))) return;
    const advice = 'use git.reset, git.writeRef or git.deleteRef';
    throw new RefkeepError('UNSUPPORTED', `'${path}' is no file in a reftable repository: ${advice}`, { path });
  }
}

function intoItself(from: string, to: string): RefkeepError {
  return new RefkeepError('EINVAL', `ERR_FS_CP_EINVAL: '${to}' is inside '${from}'`, {
    path: to,
  });
}
