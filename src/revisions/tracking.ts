import { RefkeepError } from '../base/errors.js';
import type { Config } from '../config/config.js';
import type { Session } from '../refs/session.js';
import { expandName } from './short-names.js';

/** The local ref that follows a branch's counterpart on a remote. */
export interface Tracking {
  /** Such as `refs/remotes/origin/main`. It need not exist. */
  ref: string;
  /** `'.'` for this repository. */
  remote: string;
  /** The branch's name over there. */
  remoteRef: string;
}

function matchSide(pattern: string, name: string): string | undefined {
  const [before, after] = pattern.split('*');
  if (after === undefined) return pattern === name ? '' : undefined;
  const fits = name.length >= before.length + after.length && name.startsWith(before) && name.endsWith(after);
  return fits ? name.slice(before.length, name.length - after.length) : undefined;
}

/** Where refspecs send a ref; with `backwards`, where they would have taken it from. */
export function applyRefspecs(
  refspecs: readonly (string | null)[],
  name: string,
  backwards = false,
): string | undefined {
  const specs = refspecs.map((spec) => spec ?? '');
  const isExcluded = (source: string): boolean =>
    specs.some((spec) => spec.startsWith('^') && matchSide(spec.slice(1), source) !== undefined);
  for (const spec of specs) {
    const sides = spec.replace(/^\+/, '').split(':');
    const [from, to] = backwards ? sides.toReversed() : sides;
    const middle = sides.length === 2 && to ? matchSide(from, name) : undefined;
    if (middle === undefined) continue;
    const result = to.replace('*', () => middle);
    return isExcluded(backwards ? result : name) ? undefined : result;
  }
  return undefined;
}

export function remoteNames(config: Config): string[] {
  return [...new Set(config.entries.flatMap(({ key }) => /^remote\.(.+)\.[^.]+$/s.exec(key)?.[1] ?? []))];
}

function fail(branch: string, message: string): never {
  throw new RefkeepError('NOT_FOUND', message, { ref: `refs/heads/${branch}` });
}

/** `<branch>@{upstream}`, for a branch's short name. */
export async function upstreamOf(session: Session, branch: string): Promise<Tracking> {
  const { config, refs } = session;
  const remote = config.string(`branch.${branch}.remote`);
  const [remoteRef] = config.all(`branch.${branch}.merge`);
  if (!remote || !remoteRef) {
    const exists = await refs.oidOf(`refs/heads/${branch}`);
    fail(branch, exists ? `no upstream configured for branch '${branch}'` : `no such branch: '${branch}'`);
  }
  let ref = applyRefspecs(config.all(`remote.${remote}.fetch`), remoteRef);
  if (!ref && remote === '.') {
    const matches = await expandName(session, remoteRef);
    ref = matches.length === 1 ? matches[0].resolved : remoteRef;
  }
  return {
    remote,
    remoteRef,
    ref: ref ?? fail(branch, `upstream branch '${remoteRef}' not stored as a remote-tracking branch`),
  };
}

/** `<branch>@{push}`: where `git push` would send it. */
export async function pushTargetOf(session: Session, branch: string): Promise<Tracking> {
  const { config } = session;
  const remotes = remoteNames(config);
  const remote =
    config.string(`branch.${branch}.pushRemote`) ??
    config.string('remote.pushDefault') ??
    config.string(`branch.${branch}.remote`) ??
    (remotes.length === 1 ? remotes[0] : 'origin');
  const name = `refs/heads/${branch}`;
  const tracking = (remoteRef: string): Tracking => {
    const ref = applyRefspecs(config.all(`remote.${remote}.fetch`), remoteRef);
    return {
      remote,
      remoteRef,
      ref: ref ?? fail(branch, `push destination '${remoteRef}' on remote '${remote}' has no local tracking branch`),
    };
  };
  const refspecs = config.all(`remote.${remote}.push`);
  if (refspecs.length > 0) {
    return tracking(
      applyRefspecs(refspecs, name) ?? fail(branch, `push refspecs for '${remote}' do not include '${branch}'`),
    );
  }
  const mode = config.boolean(`remote.${remote}.mirror`) ? 'current' : config.string('push.default');
  if (mode === 'nothing') fail(branch, "push has no destination (push.default is 'nothing')");
  if (mode === 'current' || mode === 'matching') return tracking(name);
  const upstream = await upstreamOf(session, branch);
  if (mode === 'upstream' || mode === 'tracking' || upstream.ref === tracking(name).ref) return upstream;
  return fail(branch, "cannot resolve 'simple' push to a single destination");
}
