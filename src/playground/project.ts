import { hasCode, ignore } from '../base/errors.js';
import { resolvePath } from '../fs/path.js';
import type { FileStep } from '../fs/traced.js';
import type { Repo, RepoOptions } from '../repository/api.js';
import { HISTORY_SETTING } from '../repository/operations/history.js';
import { type ImportOptions, importZip } from '../zip/index.js';
import { PROJECT, STATE_FILE } from './shell/paths.js';

// What the playground itself does to its repositories.

export const LEARNER = { name: 'Learner', email: 'learner@example.com' };

export type Open = (options: RepoOptions) => Promise<Repo>;

/** The identity is a setting, so that `git config user.name` can change it. */
async function ensureIdentity(repo: Repo): Promise<void> {
  if ((await repo.info()).identity) return;
  await repo.editConfig(Object.entries(LEARNER).map(([part, value]) => ({ op: 'set', key: `user.${part}`, value })));
}

/** Opens a repository, and tells of what is done to it. Commands word their own warnings. */
export async function openWatched(
  open: Open,
  options: RepoOptions,
  { onStep, onMove }: { onStep(step: FileStep): void; onMove(): void },
): Promise<Repo> {
  const repo = await open({ ...options, onWarning: () => {} });
  if (options.create !== false) await ensureIdentity(repo);
  repo.trace(onStep);
  // A hook hears of this tab's transactions only, and before their calls return.
  repo.onTransaction((state, edits) => {
    if (state === 'committed' && edits.length > 0) onMove();
  });
  return repo;
}

/** Unless the settings say otherwise, or cannot be written just now. The next command may be the one that mends them. */
export async function ensureHistory(repo: Repo): Promise<void> {
  try {
    if ((await repo.getConfig(HISTORY_SETTING)) === null) await repo.setConfig(HISTORY_SETTING, 'true');
  } catch (error) {
    if (!hasCode(error, 'BAD_CONFIG', 'LOCKED', 'UNSUPPORTED')) throw error;
  }
}

/** With no repository open there is no shell to mend its config in, so a line that cannot be read is made a comment. */
export async function openProject(open: Open): Promise<Repo> {
  try {
    return await open({ dir: PROJECT });
  } catch (error) {
    if (!hasCode(error, 'BAD_CONFIG') || !error.path || !error.line) throw error;
    const [dir, at] = [`${STATE_FILE}.mending`, error.line - 1];
    const spare = await open({ dir });
    const fs = spare.fs.promises;
    try {
      const lines = (await fs.readFile(error.path, 'utf8')).split('\n');
      if (lines[at]?.startsWith('#') !== false) throw error;
      await fs.writeFile(error.path, lines.with(at, `# unreadable: ${lines[at]}`).join('\n'));
    } finally {
      await fs.rm(dir, { recursive: true }).finally(() => spare.close());
    }
    return openProject(open);
  }
}

/** Looks at the project, or at one of its remotes. `undefined` if there is no such remote. */
export async function within<T>(
  project: Repo,
  open: Open,
  remote: string | undefined,
  work: (repo: Repo) => Promise<T>,
): Promise<T | undefined> {
  if (remote === undefined) return work(project);
  const url = await project.getConfig(`remote.${remote}.url`);
  const repo = url && (await open({ dir: resolvePath(PROJECT, url), create: false }).catch(ignore('NOT_A_REPOSITORY')));
  return repo ? work(repo).finally(() => repo.close()) : undefined;
}

export type Zip = Parameters<typeof importZip>[1];

/** Replaces the repository and its working tree. */
export async function replaceProject(repo: Repo, zip: Zip, options: ImportOptions): Promise<void> {
  const importFiles: Repo['importFiles'] = async (files, more) => {
    await repo.importFiles(files, more);
    const imported = new Set(files.map(({ path }) => path.split('/')[0]));
    for (const name of await repo.fs.promises.readdir(PROJECT)) {
      if (!imported.has(name)) await repo.fs.promises.rm(`${PROJECT}/${name}`, { recursive: true });
    }
  };
  await importZip({ importFiles }, zip, { ...options, replace: true });
  await ensureIdentity(repo);
}
