import { ignore } from '../../base/errors.js';
import { Config } from '../../config/config.js';
import { isValidName } from '../../refs/names.js';
import { remoteNames } from '../../revisions/tracking.js';
import { remoteSettings } from '../remotes/fetching.js';
import { type Call, reading, writing } from './call.js';
import { nameTaken, unusableName } from './errors.js';

/** The repository's own settings. isomorphic-git knows no others. */
export async function ownConfig({ repo }: Call): Promise<Config> {
  return new Config((await repo.listConfig()).filter(({ scope }) => scope === 'local'));
}

/** A key that git would refuse has no values. */
const getConfig = reading(async (call, { key }: { key: string }) => {
  const config = await ownConfig(call);
  const values = await (async () => config.all(key))().catch(ignore('INVALID_ARGUMENT'));
  return values?.map((value) => value ?? 'true') ?? [];
});

/** As in isomorphic-git, only the last of several values is replaced or removed. */
const setConfig = writing(async (call, { key, value, append }: { key: string; value?: string; append: boolean }) => {
  const only = (await ownConfig(call))
    .all(key)
    .slice(-1)
    .map((last) => last ?? '');
  if (value === undefined) await call.repo.editConfig([{ op: 'unset', key, only }]);
  else await call.repo.editConfig([append ? { op: 'add', key, value } : { op: 'set', key, value, only }]);
});

/** Adding a remote again with the same URL is no error. */
export async function addRemote(
  call: Call,
  { remote, url, force }: { remote: string; url: string; force: boolean },
): Promise<void> {
  if (!isValidName(remote)) throw unusableName(remote);
  const config = await ownConfig(call);
  const isKnown = remoteNames(config).includes(remote);
  if (isKnown && !force && config.string(`remote.${remote}.url`) !== url) throw nameTaken('remote', remote);
  const [setUrl, setRefspec] = remoteSettings(remote, url);
  const hasRefspec = config.all(`remote.${remote}.fetch`).length > 0;
  await call.repo.editConfig(hasRefspec ? [setUrl] : [setUrl, setRefspec]);
}

export const CONFIG_COMMANDS = {
  getConfig,
  setConfig,
  addRemote: writing(addRemote),
  deleteRemote: writing(({ repo }, { remote }: { remote: string }) =>
    repo.editConfig([{ op: 'remove-section', section: `remote.${remote}` }]),
  ),
  listRemotes: reading(async (call) => {
    const config = await ownConfig(call);
    return remoteNames(config).map((remote) => ({ remote, url: config.string(`remote.${remote}.url`) }));
  }),
};
