import { toBytes } from '../../base/bytes.js';
import { RefkeepError } from '../../base/errors.js';
import { LIMITS, requirePathWithinLimits } from '../../base/limits.js';
import { decode } from '../../base/text.js';
import { ancestorsOf } from '../../fs/path.js';
import type { RepoFile } from '../api.js';

// An import stays inside its project. These checks look at all of its files before any is written.

export const inGitDirectory = (path: string): boolean => path === '.git' || path.startsWith('.git/');
export const isHook = (path: string): boolean => /(^|\/)\.git\/(modules\/.+\/)?hooks(\/[^/]+)?$/.test(path);

function refuse(path: string, problem: string): never {
  throw new RefkeepError('INVALID_ARGUMENT', `the path '${path}' ${problem}`, { path, reason: 'unsafe-path' });
}

export function checkPaths(files: RepoFile[]): void {
  const types = new Map<string, RepoFile['type']>();
  for (const { path, type } of files) {
    requirePathWithinLimits(path);
    if (/(^|\/)\.{0,2}(\/|$)|\0/.test(path))
      refuse(path, 'is not a plain relative path, and could lead out of the repository');
    if (path === '.git/commondir') refuse(path, 'would make this a worktree of another repository');
    // A later file replaces an earlier one of its name, as in an archive that was added to.
    if (types.has(path) && (types.get(path) !== type || type === 'symlink'))
      refuse(path, 'is there twice, and not as two files or two folders');
    types.set(path, type);
  }
  for (const path of types.keys())
    if (ancestorsOf(path).some((folder) => (types.get(folder) ?? 'dir') !== 'dir'))
      refuse(path, 'leads through a link or a file');
}

/** Each place that following a link passes, as a file system would follow it. `null` is outside the project. */
function* placesOnTheWay(link: string, targets: Map<string, string>): Generator<string | null> {
  const at = link.split('/');
  const ahead: string[] = [];
  for (let followed = 0; ; ) {
    const target = targets.get(at.join('/'));
    if (target !== undefined) {
      // Links that go in a circle lead nowhere.
      if (++followed > LIMITS.symlinkDepth) return;
      if (target.startsWith('/')) return yield null;
      at.pop();
      ahead.push(...target.split('/').reverse());
    }
    const name = ahead.pop();
    if (name === undefined) return;
    if (name === '..' && at.pop() === undefined) return yield null;
    if (!/^\.{0,2}$/.test(name)) at.push(name);
    // A way may turn round in the project's top folder, but not end there.
    if (at.length > 0 || ahead.length === 0) yield at.join('/');
  }
}

/**
 * Git writes through the links in a git directory, so ours must stay in it, and a nested repository's in the project. A
 * hook may link to anywhere in the project, and is left out if it leads further. Links among the working files are free.
 */
export function withLinksChecked(files: RepoFile[]): RepoFile[] {
  const links = files.filter(({ type }) => type === 'symlink');
  const targets = new Map(links.map(({ path, data = '' }) => [path, decode(toBytes(data))]));
  for (const target of targets.values()) requirePathWithinLimits(target);
  const strays = (path: string): boolean => {
    const staysInside = inGitDirectory(path.toLowerCase()) && !isHook(path);
    for (const place of placesOnTheWay(path, targets)) {
      if (place === null || (staysInside && !inGitDirectory(place))) return true;
      requirePathWithinLimits(place);
    }
    return false;
  };
  return files.filter(({ path, type }) => {
    if (type !== 'symlink' || !/(^|\/)\.git(\/|$)/i.test(path) || !strays(path)) return true;
    return isHook(path) ? false : refuse(path, 'is a link out of the git directory');
  });
}
