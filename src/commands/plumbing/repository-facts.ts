import { ignore } from '../../base/errors.js';
import { dirname, isInside, join, resolvePath } from '../../fs/path.js';
import { realFolder } from '../../fs/real-path.js';
import { SUBMODULE_MODE } from '../../objects/parse.js';
import { parseWholeIndex } from '../../objects/shared-index.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';

/** The working tree of the nearest repository above, if its index has ours as a submodule. */
async function superproject({ repo, info }: Context, dir: string): Promise<string | null> {
  const fs = repo.fs.promises;
  for (let above = dir; above !== '/'; ) {
    above = dirname(above);
    const dotGit = join(above, '.git');
    const stats = await fs.stat(dotGit).catch(ignore('ENOENT'));
    if (!stats) continue;
    const gitdir = stats.isFile()
      ? resolvePath(above, (await fs.readFile(dotGit, 'utf8')).slice('gitdir: '.length).trim())
      : dotGit;
    const read = (path: string): Promise<Uint8Array | undefined> => fs.readFile(path).catch(ignore('ENOENT'));
    const file = join(gitdir, 'index');
    const bytes = await read(file);
    const index = bytes && (await parseWholeIndex(bytes, file, info.objectFormat, read).catch(ignore('CORRUPT')));
    return index?.entries.some(({ path, mode }) => mode === SUBMODULE_MODE && join(above, path) === dir) ? above : null;
  }
  return null;
}

/** `rev-parse`'s answer to a question about the repository; `null` prints nothing, `undefined` is no such question. */
export async function repositoryFact(context: Context, option: string): Promise<string | null | undefined> {
  if (!/^--(show-|is-|(absolute-)?git-)/.test(option)) return undefined;
  const { info, shell, repo, config } = context;
  const { cwd, env } = shell;
  const { dir } = info;
  const [gitdir, commondir] = await Promise.all(
    [info.gitdir, info.commondir].map((path) => realFolder(repo.fs.promises, '/', path)),
  );
  const within = (path: string): boolean => cwd === path || isInside(cwd, path);
  const inWorktree = dir !== null && within(dir) && !within(gitdir);
  // From inside the git directory, git knows of a working tree only if it was told of one.
  const top = within(gitdir) && !env.GIT_WORK_TREE && config.string('core.worktree') === undefined ? null : dir;
  const prefix = inWorktree && cwd !== dir ? `${cwd.slice(dir.length).replace(/^\//, '')}/` : '';
  const up = prefix.replace(/[^/]+/g, '..');
  const isUsual = inWorktree && info.gitdir === join(dir, '.git');
  switch (option) {
    case '--git-dir':
      return env.GIT_DIR ?? (cwd === gitdir ? '.' : isUsual && !prefix ? '.git' : gitdir);
    case '--git-common-dir':
      if (gitdir === commondir && env.GIT_DIR) return env.GIT_DIR;
      return cwd === commondir ? '.' : isUsual ? `${up}.git` : commondir;
    case '--absolute-git-dir':
      return gitdir;
    case '--show-toplevel':
      return top ?? die('this operation must be run in a work tree');
    case '--show-prefix':
      return prefix;
    case '--show-cdup':
      return inWorktree ? up : top;
    case '--show-superproject-working-tree':
      return inWorktree ? superproject(context, dir) : null;
    case '--is-inside-work-tree':
      return String(inWorktree);
    case '--is-inside-git-dir':
      return String(within(gitdir));
    case '--is-bare-repository':
      return String(dir === null && (config.boolean('core.bare') ?? true));
    case '--is-shallow-repository':
      return String(Boolean(await repo.fs.promises.stat(join(commondir, 'shallow')).catch(ignore('ENOENT'))));
    case '--show-ref-format':
      return info.refFormat;
    default:
      return /^--show-object-format(=(storage|input|output))?$/.test(option) ? info.objectFormat : undefined;
  }
}
