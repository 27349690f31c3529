import { FilesBackend } from '../backends/files/files-backend.js';
import { ReftableBackend } from '../backends/reftable/reftable-backend.js';
import { RefkeepError } from '../base/errors.js';
import { Config, type ConfigEntry } from '../config/config.js';
import type { ObjectFormat } from '../objects/ids.js';
import type { BackendHost, RefBackend } from '../refs/backend.js';
import type { RefFormat } from '../refs/types.js';

export interface RepositoryFormat {
  refFormat: RefFormat;
  objectFormat: ObjectFormat;
  /** Whether each worktree has a `config.worktree`. */
  worktreeConfig: boolean;
}

/** Extensions that change nothing about refs, or about reading objects and writing loose ones. */
const HARMLESS = ['noop', 'noop-v1', 'preciousobjects', 'partialclone', 'relativeworktrees', 'submodulepathconfig'];
const NEED_VERSION_1 = ['objectformat', 'refstorage', 'compatobjectformat'];

export function oneOfSetting<T extends string>(config: Config, key: string, choices: readonly T[]): T {
  const value = config.string(key) ?? choices[0];
  if (choices.includes(value as T)) return value as T;
  throw new RefkeepError('UNSUPPORTED', `${key} is '${value}', and only ${choices.join(' and ')} are known`, { key });
}

export const REF_FORMATS = ['files', 'reftable'] as const;
export const OBJECT_FORMATS = ['sha1', 'sha256'] as const;

/** From the entries of the repository's own config file: git lets no include or override decide these. */
export function repositoryFormat(entries: readonly ConfigEntry[]): RepositoryFormat {
  const config = new Config(entries);
  const refuse = (key: string, message: string): never => {
    throw new RefkeepError('UNSUPPORTED', `${message}; the repository was left untouched`, { key });
  };
  const version = config.integer('core.repositoryFormatVersion') ?? 0;
  if (version > 1) refuse('core.repositoryformatversion', `repository format version ${version} is unknown`);
  for (const { key } of entries) {
    const extension = /^extensions\.(.*)$/s.exec(key)?.[1];
    if (extension === undefined) continue;
    if (version < 1) {
      // Version 0 is older than extensions, and git passes over the unknown ones there.
      if (NEED_VERSION_1.includes(extension))
        refuse(key, `the extension '${extension}' needs repository format version 1`);
    } else if (![...HARMLESS, 'worktreeconfig', 'objectformat', 'refstorage'].includes(extension)) {
      refuse(key, `the repository extension '${extension}' is unknown`);
    }
  }
  return {
    refFormat: oneOfSetting(config, 'extensions.refStorage', REF_FORMATS),
    objectFormat: oneOfSetting(config, 'extensions.objectFormat', OBJECT_FORMATS),
    worktreeConfig: config.boolean('extensions.worktreeConfig') ?? false,
  };
}

export function openBackend(format: RefFormat, host: BackendHost, directory: string): RefBackend {
  return format === 'files' ? new FilesBackend(host, directory) : new ReftableBackend(host, directory);
}
