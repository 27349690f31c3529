import type LightningFS from '@isomorphic-git/lightning-fs';
import * as is from '../base/arguments.js';
import { toBytes } from '../base/bytes.js';
import { RefkeepError } from '../base/errors.js';
import type { FileStat } from '../fs/file-system.js';
import { isInside, join, resolvePath } from '../fs/path.js';
import { printable } from '../fs/promises.js';
import type { LightningCalls, Owner } from './calls.js';
import type { Store } from './store.js';

/**
 * lightning-fs delays each call by a few microtasks, and longer around `init`. To keep its place among them, a git
 * command travels as a `readFile` with this option, a function that is called in place of the read.
 */
export const IN_TURN = Symbol('in turn');

type Options = { encoding?: string | null; mode?: number; [IN_TURN]?: () => void } | null;
type Filter = NonNullable<LightningFS.CpOptions['filter']>;

export function absolute(path: string): string {
  is.path(path, 'the path');
  return resolvePath('/', path);
}

function isText(options: Options): boolean {
  is.optional(is.oneOf('utf8', 'utf-8'))(options?.encoding || undefined, 'the encoding');
  return Boolean(options?.encoding);
}

/** What lightning-fs's `backend` option takes. Each call is one operation in the store's worker. */
export class Backend {
  constructor(
    private readonly store: Store,
    private readonly owner: Owner,
  ) {}

  async readFile(path: string, options: Options): Promise<unknown> {
    if (options?.[IN_TURN]) return options[IN_TURN]();
    return printable(await this.#call('readFile', absolute(path), isText(options)));
  }

  async writeFile(path: string, data: unknown, options: Options): Promise<unknown> {
    if (typeof data === 'string') isText(options);
    const bytes = data instanceof ArrayBuffer ? new Uint8Array(data) : ArrayBuffer.isView(data) ? toBytes(data) : data;
    return this.#call('writeFile', absolute(path), bytes, options?.mode);
  }

  unlink = (path: string): Promise<unknown> => this.#call('unlink', absolute(path));
  readdir = (path: string): Promise<string[]> => this.#call('readdir', absolute(path));
  mkdir = (path: string, options: Options): Promise<unknown> => this.#call('mkdir', absolute(path), options?.mode);
  rmdir = (path: string): Promise<unknown> => this.#call('rmdir', absolute(path));
  rename = (from: string, to: string): Promise<unknown> => this.#call('rename', absolute(from), absolute(to));
  stat = (path: string): Promise<FileStat> => this.#call('stat', absolute(path));
  lstat = (path: string): Promise<FileStat> => this.#call('stat', absolute(path), 'lstat');
  readlink = (path: string): Promise<unknown> => this.#call('readlink', absolute(path));
  symlink = (target: string, path: string): Promise<unknown> => this.#call('symlink', target, absolute(path));
  du = (path: string): Promise<unknown> => this.#call('du', absolute(path));
  chmod = (path: string, mode: number): Promise<unknown> => this.#call('mark', absolute(path), {}, true, mode);
  chown = (path: string, uid: number, gid: number): Promise<unknown> =>
    this.#call('mark', absolute(path), { uid, gid }, true);
  utimes = (path: string, atimeMs: number, mtimeMs: number): Promise<unknown> =>
    this.#call('mark', absolute(path), { atimeMs, mtimeMs }, true);
  lutimes = (path: string, atimeMs: number, mtimeMs: number): Promise<unknown> =>
    this.#call('mark', absolute(path), { atimeMs, mtimeMs }, false);

  /** The filter is asked first, so that the copy is still all or nothing. */
  async cp(source: string, target: string, options: LightningFS.CpOptions | null): Promise<unknown> {
    const { filter, recursive, force, errorOnExist, dereference } = options ?? {};
    const [from, to, accepted] = [absolute(source), absolute(target), new Set<string>()];
    const sift = async (accepts: Filter, path: string, copy: string): Promise<void> => {
      if ((await accepts(path, copy)) === false) return;
      accepted.add(path);
      if (!recursive || (await (dereference ? this.stat : this.lstat)(path)).type !== 'dir') return;
      for (const name of await this.readdir(path)) await sift(accepts, join(path, name), join(copy, name));
    };
    if (filter && from !== to && !isInside(to, from)) await sift(filter, from, to);
    return this.#call('cp', from, to, { recursive, force, errorOnExist, dereference, only: filter && accepted });
  }

  backFile(): never {
    throw new RefkeepError('UNSUPPORTED', 'backFile needs the option `url`, which cannot work here: use writeFile');
  }

  /** A call that has resolved is stored already. */
  saveSuperblock(): void {}

  async #call<T>(name: keyof LightningCalls, ...args: unknown[]): Promise<T> {
    return (await this.store.session()).ask('call', name, args, this.owner) as Promise<T>;
  }
}
