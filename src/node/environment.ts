import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseBoolean } from '../config/config.js';
import type { ConfigSource } from '../config/load.js';
import { withDiskSettings } from '../repository/disk-settings.js';
import type { Environment } from '../repository/engine.js';

type Variables = Record<string, string | undefined>;

function userFolder({ XDG_CONFIG_HOME, HOME }: Variables): string | undefined {
  const folder = XDG_CONFIG_HOME || (HOME && `${HOME}/.config`);
  return folder ? resolve(folder, 'git') : undefined;
}

function globalFiles(variables: Variables): string[] {
  const { GIT_CONFIG_GLOBAL, HOME } = variables;
  if (GIT_CONFIG_GLOBAL !== undefined) return GIT_CONFIG_GLOBAL ? [resolve(GIT_CONFIG_GLOBAL)] : [];
  const folder = userFolder(variables);
  return [folder && `${folder}/config`, HOME && `${HOME}/.gitconfig`].flatMap((path) => (path ? [resolve(path)] : []));
}

/** The file that `git config --global` writes: the XDG one only if it alone exists. */
export function writableGlobalFile(variables: Variables): string | undefined {
  const files = globalFiles(variables);
  return files.findLast((path) => existsSync(path)) ?? files.at(-1);
}

/** The config files outside a repository that git would read, by the variables of `git help config`. */
export function environmentOf(variables: Variables): Environment {
  const system = parseBoolean(variables.GIT_CONFIG_NOSYSTEM ?? '')
    ? ''
    : (variables.GIT_CONFIG_SYSTEM ?? '/etc/gitconfig');
  const configFiles: ConfigSource[] = globalFiles(variables).map((path) => ({ path, scope: 'global' }));
  if (system) configFiles.unshift({ path: resolve(system), scope: 'system' });
  return { withSettings: withDiskSettings, configFiles, home: variables.HOME, userFolder: userFolder(variables) };
}
