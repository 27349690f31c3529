import { ticker } from '../base/progress.js';
import type { Config } from '../config/config.js';
import type { FileSystem } from '../fs/file-system.js';
import { makeDirectories, writeText } from '../fs/files.js';
import { join } from '../fs/path.js';
import type { BackendHost } from '../refs/backend.js';
import { requireValidName } from '../refs/names.js';
import type { RepoOptions } from './api.js';
import { editConfigFile } from './config-file.js';
import { OBJECT_FORMATS, oneOfSetting, openBackend, REF_FORMATS } from './format.js';
import type { Layout } from './layout.js';

/** Lays out a repository as `git init` does with no template. `config` has the settings from outside it. */
export async function initRepository(
  fs: FileSystem,
  layout: Layout,
  options: RepoOptions,
  config: Config,
): Promise<void> {
  const { dir, gitdir } = layout;
  const refFormat = options.refFormat ?? oneOfSetting(config, 'init.defaultRefFormat', REF_FORMATS);
  const objectFormat = options.objectFormat ?? oneOfSetting(config, 'init.defaultObjectFormat', OBJECT_FORMATS);
  const target = `refs/heads/${options.defaultBranch ?? config.string('init.defaultBranch') ?? 'main'}`;
  requireValidName(target);

  for (const folder of ['objects/info', 'objects/pack']) await makeDirectories(fs, join(gitdir, folder));
  if (dir) await makeDirectories(fs, dir);
  const host: BackendHost = {
    fs,
    objectFormat,
    exclusive: false,
    config: () => config,
    peel: async () => null,
    warn: () => {},
  };
  const backend = openBackend(refFormat, host, gitdir);
  await backend.create([{ name: 'HEAD', value: { target } }], ticker({}));

  const settings = {
    'core.repositoryformatversion': refFormat === 'files' && objectFormat === 'sha1' ? '0' : '1',
    'core.filemode': 'true',
    'core.bare': String(dir === null),
    'core.logallrefupdates': dir !== null && config.all('core.logAllRefUpdates').length === 0 && 'true',
    'extensions.objectformat': objectFormat !== 'sha1' && objectFormat,
    'extensions.refstorage': refFormat !== 'files' && refFormat,
  };
  const edits = Object.entries(settings).flatMap(([key, value]) => (value ? [{ op: 'set' as const, key, value }] : []));
  await editConfigFile(fs, join(gitdir, 'config'), edits);
  await backend.claim();
}

/** The `.git` file of a working tree whose git directory is elsewhere. */
export function writeGitFile(fs: FileSystem, dir: string, gitdir: string): Promise<void> {
  return writeText(fs, join(dir, '.git'), `gitdir: ${gitdir}\n`);
}
