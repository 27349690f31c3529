import { realpathSync } from 'node:fs';
import type { Variables } from '../commands/context.js';
import { die } from '../commands/exit.js';
import { dirname, resolvePath } from '../fs/path.js';
import { type Layout, layoutAt, layoutIn, looksBare } from '../repository/layout.js';
import { diskFileSystem as fs } from './disk.js';

/** Finds the repository as git does: by `GIT_DIR`, or else upward from `cwd`. */
export async function discover(cwd: string, env: Variables): Promise<Layout> {
  const worktree = env.GIT_WORK_TREE && resolvePath(cwd, env.GIT_WORK_TREE);
  if (env.GIT_DIR) {
    const layout = await layoutAt(fs, resolvePath(cwd, env.GIT_DIR), worktree || cwd);
    return layout && (await looksBare(fs, layout.gitdir)) ? layout : die(`not a git repository: '${env.GIT_DIR}'`);
  }
  const ceilings =
    env.GIT_CEILING_DIRECTORIES?.split(':').flatMap((path) => (path.startsWith('/') ? [resolvePath('/', path)] : [])) ??
    [];
  for (let dir = realpathSync(cwd); ; dir = dirname(dir)) {
    const layout = await layoutIn(fs, dir);
    if (layout && (await looksBare(fs, layout.gitdir))) return worktree ? { ...layout, dir: worktree } : layout;
    if (dir === '/' || ceilings.includes(dirname(dir)))
      die('not a git repository (or any of the parent directories): .git');
  }
}
