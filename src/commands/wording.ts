import type { ErrorCode } from '../base/errors.js';
import { hasCode, RefkeepError } from '../base/errors.js';
import { isInside, join } from '../fs/path.js';
import { cannotLock } from '../refs/expectations.js';
import type { Layout } from '../repository/layout.js';
import type { Shell } from './context.js';

export const STACK_LOCKED = 'cannot lock references';
const STALE_LOCK = 'Another git process seems to be running in this repository, or the lock file may be stale';

/** What git says for an error of the engine's. Most of the engine's messages are git's already. */
export function inGitsWords(error: RefkeepError): string {
  const { code, ref, path = '', reason } = error;
  if (code === 'LOCKED' && reason !== 'gc') {
    if (path.endsWith('/tables.list.lock')) return STACK_LOCKED;
    const message = `Unable to create '${path}': File exists.\n\n${STALE_LOCK}`;
    return ref ? cannotLock(ref, message) : message;
  }
  if (code === 'CORRUPT' && typeof error.actual === 'string' && path.endsWith('/packed-refs')) {
    const line = error.actual.length < 80 ? error.actual : `${error.actual.slice(0, 75)}...`;
    return `${reason} line in ${path}: ${line}\nhint: ${error.message.replace(/^.*? is corrupt: /, '')}`;
  }
  // The advice after it is for users of the API.
  if (code === 'BROKEN_REF') return error.message.split('\n')[0];
  if (code === 'INVALID_NAME' && reason !== 'head-target') {
    return reason === 'pseudoref'
      ? `refusing to update pseudoref '${ref}'`
      : `refusing to update ref with bad name '${ref}'`;
  }
  // The engine adds the cause, on the same line; scripts know git's line, so here it gets one of its own.
  return code === 'BAD_CONFIG' && error.line ? error.message.replace(`${path}: `, `${path}\nhint: `) : error.message;
}

/**
 * Git names its own files by the way that it came to the git directory, which is mostly `.git`. Only a file that it
 * could not create gets its full path.
 */
export function withGitsPaths(
  print: (text: string) => void,
  { dir, gitdir, commondir }: Layout,
  { cwd, env }: Pick<Shell, 'cwd' | 'env'>,
): (text: string) => void {
  const found = cwd === gitdir ? '.' : dir && gitdir === join(dir, '.git') && !isInside(cwd, gitdir) ? '.git' : gitdir;
  const [full, shown] = [join(gitdir, ''), `${gitdir === commondir ? (env.GIT_DIR ?? found) : gitdir}/`];
  const isCreating = (before: string): boolean => /(Unable to create '|unable to create file )$/.test(before);
  return (text) => print(text.replaceAll(full, (_, at: number) => (isCreating(text.slice(0, at)) ? full : shown)));
}

/** These end a command the same way whatever it was doing. */
const ALWAYS_FATAL: ErrorCode[] = [
  'VETOED',
  'BAD_CONFIG',
  'CORRUPT',
  'UNSUPPORTED',
  'CLOSED',
  'WORKER_FAILED',
  'INTERNAL',
];

/** Why a change was refused, in git's words; `undefined` if it was made. */
export async function refusal(change: Promise<unknown>): Promise<string | undefined> {
  try {
    await change;
    return undefined;
  } catch (error) {
    if (!(error instanceof RefkeepError) || hasCode(error as unknown, ...ALWAYS_FATAL)) throw error;
    return inGitsWords(error);
  }
}
