import { currentBranch } from '../../commands/branches/names.js';
import type { Context, Shell } from '../../commands/context.js';
import { die, Exit, unsupported } from '../../commands/exit.js';
import { resolvePath } from '../../fs/path.js';
import type { Repo } from '../../repository/api.js';
import { remoteNames } from '../../revisions/tracking.js';
import { openAt } from '../frame.js';

/** Another repository in the same file system. */
export interface Remote {
  /** Its name in the settings, or else the path that was given. */
  name: string;
  url: string;
  repo: Repo;
  /** Its `remote.<name>.fetch`. */
  refspecs: string[];
  /** By full name, with `HEAD` if that leads anywhere. */
  refs: Map<string, string>;
  /** The branch that its `HEAD` is on. */
  head: string | undefined;
}

export async function openUrl(
  shell: Shell,
  base: string,
  url: string,
): Promise<(Pick<Remote, 'repo' | 'refs' | 'head'> & { path: string }) | undefined> {
  if (/^(?!file:)[^/]*:/.test(url))
    unsupported(`a remote on a network (try "git init --bare ../origin.git"), such as '${url}',`);
  const given = resolvePath(base, url.replace(/^file:\/\//, ''));
  for (const path of [given, `${given}.git`]) {
    const repo = await openAt(shell, path);
    if (!repo) continue;
    const [head, listed] = [await repo.readRef('HEAD'), await repo.listRefs()];
    const refs = new Map(
      [...(head ? [head] : []), ...listed].flatMap(({ name, oid }) => (oid ? [[name, oid] as const] : [])),
    );
    return { repo, refs, head: head?.target, path };
  }
}

export async function connect(context: Context, name: string): Promise<Remote> {
  const { config, info, shell } = context;
  const url = config.string(`remote.${name}.url`) ?? name;
  const found = await openUrl(shell, info.dir ?? info.gitdir, url);
  if (!found)
    throw new Exit(
      128,
      `fatal: '${url}' does not appear to be a git repository\nfatal: Could not read from remote repository.\n`,
    );
  if ((await found.repo.info()).objectFormat !== info.objectFormat)
    die('the two repositories have different hash algorithms');
  return { ...found, name, url, refspecs: config.all(`remote.${name}.fetch`).map(String) };
}

/** The remote of the current branch, or the only one, or `origin`. `undefined` if there is no such remote. */
export async function defaultRemote(context: Context): Promise<string | undefined> {
  const [{ config }, branch] = [context, await currentBranch(context)];
  const names = remoteNames(config);
  return (
    (branch !== undefined && config.string(`branch.${branch}.remote`)) ||
    (names.length === 1 ? names[0] : names.find((name) => name === 'origin'))
  );
}

/** The ref among `refs` that a short name means. */
export function refNamed(refs: Map<string, string>, name: string): string | undefined {
  return ['', 'refs/', 'refs/tags/', 'refs/heads/', 'refs/remotes/']
    .map((folder) => folder + name)
    .find((full) => refs.has(full));
}

export const shortName = (ref: string): string => ref.replace(/^refs\/(heads|tags|remotes)\//, '');

/** How fetch and pull name a remote. */
export const shownUrl = ({ url }: Remote): string => url.replace(/(\.git)?\/*$/, '');

/** A line of what fetch and push print, without its end. */
export function updateLine(flag: string, summary: string, names: string): string {
  return ` ${flag} ${summary.padEnd(17)} ${names}`;
}

export async function rangeOf({ repo }: Context, from: string, to: string, isForced: boolean): Promise<string> {
  return `${await repo.abbreviate(from)}${isForced ? '...' : '..'}${await repo.abbreviate(to)}`;
}
