import { Exit } from '../../commands/exit.js';
import { isInside, resolvePath } from '../../fs/path.js';

/** The working tree that the panes show. Remotes, clones and worktrees stand beside it. */
export const PROJECT = '/project';
/** The playground's own, which no command reaches. */
export const STATE_FILE = '/playground.json';

export const isInProject = (path: string): boolean => path === PROJECT || isInside(path, PROJECT);

export function shellPath(cwd: string, given: string): string {
  if (given === '') throw new Exit(1, "sh: '': no such file or directory\n");
  const path = resolvePath(cwd, given);
  if (path === STATE_FILE) throw new Exit(1, `sh: ${given}: outside the project\n`);
  return path;
}
