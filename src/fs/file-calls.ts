import * as is from '../base/arguments.js';
import { toBytes } from '../base/bytes.js';
import { RefkeepError } from '../base/errors.js';
import { compareBytes } from '../base/text.js';
import { type FileSystem, fileError } from './file-system.js';
import { makeDirectories, removeTree } from './files.js';
import { resolvePath } from './path.js';
import type { FileCall } from './promises.js';

interface Options {
  encoding?: string | null;
  mode?: number;
  flag?: string;
  recursive?: boolean;
  force?: boolean;
  withFileTypes?: boolean;
}

function optionsOf(given: unknown): Options {
  const options: Options = typeof given === 'string' ? { encoding: given } : ((given ?? {}) as Options);
  is.optional(is.oneOf('utf8', 'utf-8'))(options.encoding ?? undefined, 'the encoding');
  is.optional(is.oneOf('w', 'wx', 'a', 'r'))(options.flag, 'the flag');
  is.optional(is.count)(options.mode, 'the mode');
  return options;
}

/** A copy, because the caller may go on to change its array. */
function contentOf(data: unknown): Uint8Array {
  is.content(data, 'the contents');
  return typeof data === 'string' ? toBytes(data) : toBytes(data as Uint8Array).slice();
}

export const pathArgument: is.Check = is.satisfying(
  'a path',
  (path) => typeof path === 'string' && path !== '' && !path.includes('\0'),
);

/** Carries out one of `repo.fs.promises`' calls. Relative paths start at `cwd`. */
export async function runFileCall(fs: FileSystem, cwd: string, call: FileCall, args: unknown[]): Promise<unknown> {
  const pathAt = (index: number): string => {
    pathArgument(args[index], `argument ${index + 1} of ${call}`);
    return resolvePath(cwd, args[index] as string);
  };
  const path = pathAt(0);
  const absent = (): never => {
    throw fileError('ENOENT', path);
  };
  switch (call) {
    case 'readFile': {
      const { encoding } = optionsOf(args[1]);
      const bytes = (await fs.readFile(path)) ?? absent();
      return encoding ? new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes) : bytes.slice();
    }
    case 'writeFile': {
      const { mode, flag } = optionsOf(args[2]);
      if (flag === 'a') return fs.appendFile(path, contentOf(args[1]));
      return fs.writeFile(path, contentOf(args[1]), { mode: mode && mode & 0o777, exclusive: flag === 'wx' });
    }
    case 'appendFile':
      return fs.appendFile(path, contentOf(args[1]));
    case 'readdir': {
      const { recursive, withFileTypes } = optionsOf(args[1]);
      if (recursive || withFileTypes)
        throw new RefkeepError('UNSUPPORTED', "readdir gives one folder's names only: use lstat on each");
      const entries = await fs.readdir(path);
      if (!entries) throw fileError((await fs.stat(path)) ? 'ENOTDIR' : 'ENOENT', path);
      return entries.map(({ name }) => name).sort(compareBytes);
    }
    case 'mkdir':
      return typeof args[1] === 'object' && optionsOf(args[1]).recursive ? makeDirectories(fs, path) : fs.mkdir(path);
    case 'rmdir':
    case 'rm': {
      const { recursive, force } = optionsOf(args[1]);
      if (!(await fs.lstat(path))) return force ? undefined : absent();
      return recursive ? removeTree(fs, path) : call === 'rm' ? fs.unlink(path) : fs.rmdir(path);
    }
    case 'stat':
    case 'lstat': {
      const { type, size, mode, ino, mtimeMs } = (await fs[call](path)) ?? absent();
      return { type, size, mode, ino, mtimeMs };
    }
    case 'rename':
      return fs.rename(path, pathAt(1));
    case 'symlink':
      return fs.symlink(args[0] as string, pathAt(1));
    case 'chmod':
      is.count(args[1], 'the mode');
      return fs.chmod(path, (args[1] as number) & 0o777);
    default:
      return fs[call](path);
  }
}
