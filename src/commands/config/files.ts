import { ignore } from '../../base/errors.js';
import { decode } from '../../base/text.js';
import type { ConfigEntry } from '../../config/config.js';
import { parseConfig } from '../../config/parse.js';
import { resolvePath } from '../../fs/path.js';
import type { Shell } from '../context.js';
import { die, Exit, unsupported } from '../exit.js';
import type { Options } from '../options.js';

const PLACES = ['global', 'system', 'local', 'worktree', 'file'] as const;

/** The one file that the options name, if they do. */
export async function chosenFile(
  shell: Shell,
  options: Options,
): Promise<{ path: string; scope: ConfigEntry['scope'] } | undefined> {
  const [place, another] = PLACES.filter((name) => options.has(name));
  if (another) throw new Exit(129, 'error: only one config file at a time\n');
  if (place === 'file') return { path: resolvePath(shell.cwd, options.string('file') as string), scope: 'command' };
  if (place === 'global' || place === 'system') {
    return {
      path: shell.configPaths?.[place] ?? unsupported(`--${place}, where there is no such file,`),
      scope: place,
    };
  }
  if (!place) return undefined;
  const { info, config, repo } = await shell
    .context()
    .catch((error: unknown) =>
      error instanceof Exit ? die(`--${place} can only be used inside a git repository`) : Promise.reject(error),
    );
  if (place === 'worktree' && config.boolean('extensions.worktreeConfig'))
    return { path: `${info.gitdir}/config.worktree`, scope: place };
  if (place === 'worktree' && (await repo.listWorktrees()).length > 1) {
    die(
      '--worktree cannot be used with multiple working trees unless the config\nextension worktreeConfig is enabled.',
    );
  }
  return { path: `${info.commondir}/config`, scope: 'local' };
}

/** A file's own entries, without what it includes. Null if there is no such file. */
export async function entriesIn(
  shell: Shell,
  path: string,
  scope: ConfigEntry['scope'],
): Promise<ConfigEntry[] | null> {
  const bytes = await (await shell.files()).fs.promises.readFile(path).catch(ignore('ENOENT', 'ENOTDIR', 'EISDIR'));
  if (!bytes) return null;
  return parseConfig(decode(bytes), path).assignments.map(({ key, value }) => ({ key, value, scope, path }));
}
