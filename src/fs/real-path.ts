import { LIMITS } from '../base/limits.js';
import { type FileSystem, type FileType, fileError } from './file-system.js';
import { dirname, join, resolvePath } from './path.js';

interface Links extends Pick<FileSystem, 'readlink'> {
  lstat(path: string): Promise<{ type: FileType } | null>;
}

/** The folder that `path` leads to from the real folder `from`, by a path with no link in it. */
export async function realFolder(fs: Links, from: string, path: string, links = { followed: 0 }): Promise<string> {
  let at = path.startsWith('/') ? '/' : from;
  for (const name of path.split('/')) {
    if (name === '..') at = dirname(at);
    if (name === '' || name === '.' || name === '..') continue;
    const next = join(at, name);
    const type = (await fs.lstat(next))?.type;
    if (!type || type === 'file') throw fileError(type ? 'ENOTDIR' : 'ENOENT', next);
    if (type === 'symlink' && ++links.followed > LIMITS.symlinkDepth) throw fileError('ELOOP', next);
    at = type === 'dir' ? next : await realFolder(fs, at, await fs.readlink(next), links);
  }
  return at;
}

/** Like `resolvePath`, but as a kernel has it: `..` leaves the folder that a link led to, which must exist. */
export async function withoutDots(fs: Links, base: string, path: string): Promise<string> {
  const head = path.includes('..') ? /^(.*\/)?\.\.(?=\/|$)/s.exec(path)?.[0] : undefined;
  if (head === undefined) return resolvePath(base, path);
  const folder = await realFolder(fs, '/', head.startsWith('/') ? head : `${base}/${head}`);
  return resolvePath(folder, `.${path.slice(head.length)}`);
}
