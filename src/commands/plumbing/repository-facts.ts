import { isInside } from '../../fs/path.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';

/** `rev-parse`'s answer to a question about the repository; `null` prints nothing, `undefined` is no such question. */
export function repositoryFact({ info, shell }: Context, option: string): string | null | undefined {
  const { dir, gitdir, commondir } = info;
  const { cwd, env } = shell;
  const within = (path: string): boolean => cwd === path || isInside(cwd, path);
  const inWorktree = dir !== null && within(dir) && !within(gitdir);
  const prefix = inWorktree && cwd !== dir ? `${cwd.slice(dir.length).replace(/^\//, '')}/` : '';
  const up = prefix.replace(/[^/]+/g, '..');
  const isUsual = inWorktree && gitdir === `${dir === '/' ? '' : dir}/.git`;
  switch (option) {
    case '--git-dir':
      return env.GIT_DIR ?? (cwd === gitdir ? '.' : isUsual && !prefix ? '.git' : gitdir);
    case '--git-common-dir':
      return gitdir === commondir && env.GIT_DIR
        ? env.GIT_DIR
        : cwd === commondir
          ? '.'
          : isUsual
            ? `${up}.git`
            : commondir;
    case '--absolute-git-dir':
      return gitdir;
    case '--show-toplevel':
      return dir !== null && !within(gitdir) ? dir : die('this operation must be run in a work tree');
    case '--show-prefix':
      return prefix;
    case '--show-cdup':
      return inWorktree ? up : null;
    case '--is-inside-work-tree':
      return String(inWorktree);
    case '--is-inside-git-dir':
      return String(within(gitdir));
    case '--is-bare-repository':
      return String(dir === null && !gitdir.endsWith('/.git') && gitdir === commondir);
    case '--show-ref-format':
      return info.refFormat;
    default:
      return /^--show-object-format(=(storage|input|output))?$/.test(option) ? info.objectFormat : undefined;
  }
}
