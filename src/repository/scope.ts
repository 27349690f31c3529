import { RefkeepError } from '../base/errors.js';
import { Config, type ConfigEntry } from '../config/config.js';
import { parseKey } from '../config/keys.js';
import { cleanIdentityPart, type Identity, localTimezone, type Moment, plainTimezone } from '../objects/identity.js';
import type { Scope } from './api.js';

/** `inner` on top of `outer`. Values of a setting add up, as repeated `git -c` options do. */
export function nestScopes(outer: Scope, inner: Scope): Scope {
  const config = { ...outer.config };
  for (const [key, values] of Object.entries(inner.config ?? {})) config[key] = [config[key] ?? [], values].flat();
  const clock = {
    timestamp: inner.clock?.timestamp ?? outer.clock?.timestamp,
    timezone: inner.clock?.timezone ?? outer.clock?.timezone,
  };
  return { identity: inner.identity ?? outer.identity, clock, config };
}

const lastMerged = new WeakMap<Scope, { files: Config; merged: Config }>();

/** The config files' settings, with the scope's on top. */
export function configIn(scope: Scope, files: Config): Config {
  const last = lastMerged.get(scope);
  if (last?.files === files) return last.merged;
  const overrides = Object.entries(scope.config ?? {}).flatMap(([key, values]) =>
    [values].flat().map((value): ConfigEntry => ({ key: parseKey(key).canonical, value, scope: 'command' })),
  );
  const merged = overrides.length === 0 ? files : new Config([...files.entries, ...overrides]);
  lastMerged.set(scope, { files, merged });
  return merged;
}

export function nowIn({ clock }: Scope): Moment & { local: boolean } {
  const timestamp = clock?.timestamp ?? Math.floor(Date.now() / 1000);
  return {
    timestamp,
    timezone: plainTimezone(clock?.timezone ?? localTimezone(timestamp)),
    local: clock?.timezone === undefined,
  };
}

function configuredIdentity(config: Config): Partial<Identity> {
  const setting = (part: string): string | undefined =>
    config.string(`committer.${part}`) || config.string(`user.${part}`);
  return { name: setting('name'), email: setting('email') };
}

export function identityIn(scope: Scope, config: Config, fallback?: Identity): Identity | null {
  const { name = fallback?.name, email = fallback?.email } = scope.identity ?? config.derived(configuredIdentity);
  const cleanName = cleanIdentityPart(name ?? '');
  return cleanName === '' || email === undefined ? null : { name: cleanName, email: cleanIdentityPart(email) };
}

/** Git logs under the login name if it knows no better. A page has none. */
export const NOBODY: Identity = { name: 'unknown', email: '' };

export function noIdentity(): never {
  const fix = 'pass `identity: { name, email }` to openRepo, or set user.name and user.email in the config';
  throw new RefkeepError('NO_IDENTITY', `a reflog entry is due, and no committer is known: ${fix}`);
}
