import { badValue, type Config } from '../config/config.js';
import { checkRefName } from './names.js';
import type { Session } from './session.js';

/** Git's words for a push, by which an undo also knows one. */
export const PUSH_MESSAGE = 'update by push';

const USUALLY_LOGGED = ['heads', 'remotes', 'notes'];

/** `core.autoLogRef`: the folders under `refs/`, or `undefined` if the key is not there. */
function autoLogged(config: Config): string[] | undefined {
  const key = 'core.autoLogRef';
  let folders: string[] | undefined;
  for (const value of config.all(key)) {
    if (value !== '' && (value === null || checkRefName(`refs/${value}/x`))) {
      throw badValue(key, value, "a folder under refs/, such as 'tags', with no wildcard and no slash at either end");
    }
    folders = value === '' ? [] : [...(folders ?? USUALLY_LOGGED), value];
  }
  return folders;
}

type Policy = (name: string, bare: boolean) => boolean;

function logsUnder(folders: string[]): (name: string) => boolean {
  const prefixes = folders.map((folder) => `refs/${folder}/`);
  return (name) => (name === 'HEAD' ? prefixes.length > 0 : prefixes.some((prefix) => name.startsWith(prefix)));
}

function policyOf(config: Config): Policy {
  const folders = autoLogged(config);
  if (folders) return logsUnder(folders);
  const key = 'core.logAllRefUpdates';
  if (config.all(key).at(-1)?.toLowerCase() === 'always') return () => true;
  const enabled = config.boolean(key);
  const usual = logsUnder(USUALLY_LOGGED);
  return (name, bare) => (enabled ?? !bare) && usual(name);
}

/** Whether a change of `name` gets an entry: by the settings, or because its log exists. */
export function isLogged({ config, bare, refs }: Session, name: string): true | Promise<boolean> {
  return config.derived(policyOf)(name, bare) || refs.hasLog(name);
}

/** One line with single spaces, so that no message can forge an entry. */
export function normalizeMessage(message: string): string {
  return message.replace(/[ \t\r\n\0]+/g, ' ').replace(/^ | $/g, '');
}
