import { RefkeepError } from '../base/errors.js';
import { trimEnd } from '../base/text.js';
import type { FileSystem } from '../fs/file-system.js';
import { readText } from '../fs/files.js';
import { dirname, join, resolvePath } from '../fs/path.js';

/** Where a repository's parts are (`git help repository-layout`). */
export interface Layout {
  /** `null` if it was opened by its git directory alone. */
  dir: string | null;
  gitdir: string;
  commondir: string;
}

export function notARepository(path: string, why = ''): RefkeepError {
  return new RefkeepError('NOT_A_REPOSITORY', `not a git repository: '${path}'${why && ` (${why})`}`, { path });
}

/** Copies that drop empty folders lose `refs/` and `objects/`, so either of these two files is enough. */
export async function isGitDirectory(fs: FileSystem, path: string): Promise<boolean> {
  return (await fs.lstat(join(path, 'HEAD'))) !== null || (await fs.stat(join(path, 'config')))?.type === 'file';
}

/** Git's own, stricter test, for a directory that is not called `.git` and may well be a working tree. */
export async function looksBare(fs: FileSystem, path: string): Promise<boolean> {
  const has = async (name: string): Promise<boolean> => (await fs.lstat(join(path, name))) !== null;
  return (await has('HEAD')) && ((await has('commondir')) || ((await has('objects')) && (await has('refs'))));
}

/** Follows a `.git` file and `commondir`. Null if there is no repository at `path`. */
export async function layoutAt(fs: FileSystem, path: string, dir: string | null): Promise<Layout | null> {
  let gitdir = path;
  if ((await fs.stat(path))?.type === 'file') {
    const link = /^gitdir: (.+)/.exec((await readText(fs, path)) ?? '')?.[1];
    if (!link) throw notARepository(path, "it is a file, and does not start with 'gitdir: '");
    gitdir = resolvePath(dirname(path), link);
    if (!(await isGitDirectory(fs, gitdir))) throw notARepository(gitdir, `named by ${path}`);
  }
  if (!(await isGitDirectory(fs, gitdir))) return null;
  const common = await readText(fs, join(gitdir, 'commondir'));
  return { dir, gitdir, commondir: common === null ? gitdir : resolvePath(gitdir, trimEnd(common, '\r\n')) };
}

/** The repository whose working tree is `dir`, or which is `dir`. */
export async function layoutIn(fs: FileSystem, dir: string): Promise<Layout | null> {
  return (await layoutAt(fs, join(dir, '.git'), dir)) ?? ((await looksBare(fs, dir)) ? layoutAt(fs, dir, null) : null);
}

/** The ids of the linked worktrees. */
export async function linkedWorktrees(fs: FileSystem, commondir: string): Promise<string[]> {
  const ids: string[] = [];
  for (const { name } of (await fs.readdir(join(commondir, 'worktrees'))) ?? []) {
    if (await fs.stat(join(commondir, `worktrees/${name}/gitdir`))) ids.push(name);
  }
  return ids.sort();
}
