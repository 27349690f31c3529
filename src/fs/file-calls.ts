import * as is from '../base/arguments.js';
import { toBytes } from '../base/bytes.js';
import { hasCode, ignore, RefkeepError } from '../base/errors.js';
import { compareBytes } from '../base/text.js';
import { type FileStat, type FileSystem, fileError } from './file-system.js';
import { makeDirectories, removeTree } from './files.js';
import { ancestorsOf } from './path.js';
import type { FileCall } from './promises.js';
import { realFolder, withoutDots } from './real-path.js';

interface Options {
  encoding?: string | null;
  mode?: number;
  flag?: string;
  recursive?: boolean;
  force?: boolean;
  withFileTypes?: boolean;
  bigint?: boolean;
}

const WRITING_FLAGS = ['w', 'wx', 'a', 'ax'];
/** These act on a name, and not on what it leads to. */
const ON_NAMES = /^(unlink|rm|rmdir|rename|symlink)$/;

function optionsOf(given: unknown, flags = ['r']): Options {
  const options: Options = typeof given === 'string' ? { encoding: given } : ((given ?? {}) as Options);
  is.optional(is.oneOf('utf8', 'utf-8'))(options.encoding ?? undefined, 'the encoding');
  is.optional(is.oneOf(...flags))(options.flag, 'the flag');
  is.optional(is.count)(options.mode, 'the mode');
  if (options.bigint) throw new RefkeepError('UNSUPPORTED', 'the option bigint is not supported');
  return { ...options, mode: options.mode && options.mode & 0o777 };
}

/** A copy, because the caller may go on to change its array. */
function contentOf(data: unknown): Uint8Array {
  is.content(data, 'the contents');
  return typeof data === 'string' ? toBytes(data) : toBytes(data as Uint8Array).slice();
}

/** Fails with `ENOTDIR` if a file is in the way, and otherwise with `ENOENT`. */
async function absent(fs: FileSystem, path: string): Promise<never> {
  await realFolder(fs, '/', path).catch((error: unknown) => {
    if (hasCode(error, 'ENOTDIR')) throw fileError('ENOTDIR', path);
  });
  throw fileError('ENOENT', path);
}

/** A path that ends in a slash or a dot names a folder. Only `mkdir` and a folder's `rename` can do without one. */
async function pathFor(
  fs: FileSystem,
  cwd: string,
  call: FileCall,
  given: string,
  isNewFolder: boolean,
): Promise<string> {
  const path = await withoutDots(fs, cwd, given);
  const ending = /(^|\/)\.\.?\/*$|\/$/.exec(given)?.[0];
  if (ending === undefined || path === '/' || (call === 'mkdir' && ending === '/')) return path;
  if (!ON_NAMES.test(call)) return isNewFolder ? path : realFolder(fs, '/', path);
  const type = (await fs.lstat(path))?.type;
  if (ending !== '/') throw fileError('EINVAL', given);
  if (type ? type !== 'dir' : !isNewFolder && call !== 'rm') throw fileError(type ? 'ENOTDIR' : 'ENOENT', given);
  return path;
}

async function write(fs: FileSystem, path: string, data: Uint8Array, { flag, mode }: Options): Promise<void> {
  const exclusive = flag?.endsWith('x');
  const isNew = mode !== undefined && !(await fs.stat(path));
  if (flag === 'a' && !isNew) return fs.appendFile(path, data);
  return fs.writeFile(path, data, { mode: isNew ? mode : undefined, exclusive });
}

/** With `recursive`, gives the first folder that it made. */
async function mkdir(fs: FileSystem, path: string, { recursive, mode }: Options): Promise<string | undefined> {
  const stat = recursive ? await fs.stat(path) : null;
  if (!recursive || (stat && stat.type !== 'dir')) return void (await fs.mkdir(path, mode));
  if (stat) return;
  let first = path;
  for (const folder of ancestorsOf(path).reverse()) {
    if (await fs.stat(folder)) break;
    first = folder;
  }
  await makeDirectories(fs, path, mode);
  return first;
}

async function remove(fs: FileSystem, call: FileCall, path: string, { recursive, force }: Options): Promise<void> {
  const stat = await fs.lstat(path);
  if (!stat) return absent(fs, path).catch(force && call === 'rm' ? ignore('ENOENT') : undefined);
  if (call === 'rmdir' && !(recursive && stat.type === 'dir')) return fs.rmdir(path);
  return recursive ? removeTree(fs, path) : fs.unlink(path);
}

/** As plain data, without what a file system keeps for itself. */
export function plainStat({ type, size, mode, ino, mtimeMs, marks, born }: FileStat): FileStat {
  return { type, size, mode, ino: born?.ino ?? ino, mtimeMs: marks?.mtimeMs ?? born?.mtimeMs ?? mtimeMs, marks };
}

async function redate(fs: FileSystem, paths: string[], mtimeMs: number): Promise<void> {
  for (const path of paths) await fs.mark?.(path, { mtimeMs }).catch(ignore('ENOENT'));
}

/** Carries out one of `repo.fs.promises`' calls, as Node would or not at all. Relative paths start at `cwd`. */
export async function runFileCall(fs: FileSystem, cwd: string, call: FileCall, args: unknown[]): Promise<unknown> {
  if (call === 'redate') return redate(fs, args[0] as string[], args[1] as number);
  const textAt = (index: number): string => {
    is.path(args[index], `argument ${index + 1} of ${call}`);
    return args[index] as string;
  };
  const path = await pathFor(
    fs,
    cwd,
    call,
    textAt(call === 'symlink' ? 1 : 0),
    call === 'mkdir' && Boolean((args[1] as Options)?.recursive),
  );
  switch (call) {
    case 'readFile': {
      const { encoding } = optionsOf(args[1]);
      const bytes = (await fs.readFile(path)) ?? (await absent(fs, path));
      return encoding ? new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes) : bytes.slice();
    }
    case 'writeFile':
    case 'appendFile': {
      const options = optionsOf(args[2], WRITING_FLAGS);
      return write(fs, path, contentOf(args[1]), { ...options, flag: options.flag ?? call[0] });
    }
    case 'readdir': {
      const { recursive, withFileTypes } = optionsOf(args[1]);
      if (recursive || withFileTypes)
        throw new RefkeepError('UNSUPPORTED', "readdir gives one folder's names only: use lstat on each");
      return ((await fs.readdir(path)) ?? (await absent(fs, path))).map(({ name }) => name).sort(compareBytes);
    }
    case 'mkdir':
      return mkdir(fs, path, optionsOf(typeof args[1] === 'object' ? args[1] : { mode: args[1] }));
    case 'rmdir':
    case 'rm':
      return remove(fs, call, path, optionsOf(args[1]));
    case 'stat':
    case 'lstat':
      optionsOf(args[1]);
      return plainStat((await fs[call](path)) ?? (await absent(fs, path)));
    case 'rename': {
      const isFolder = textAt(1).endsWith('/') && (await fs.lstat(path))?.type === 'dir';
      return fs.rename(path, await pathFor(fs, cwd, call, textAt(1), isFolder));
    }
    case 'symlink':
      return fs.symlink(textAt(0), path);
    case 'readlink':
      // isomorphic-git asks so.
      if (((args[1] as Options)?.encoding ?? args[1]) === 'buffer') return toBytes(await fs.readlink(path));
      optionsOf(args[1]);
      return fs.readlink(path);
    case 'chmod':
      is.count(args[1], 'the mode');
      return fs.chmod(path, (args[1] as number) & 0o777);
    default:
      return fs[call](path);
  }
}
