import { ignore } from '../../base/errors.js';
import { walkCommits } from '../../objects/history.js';
import { type Commit, parseCommit, type TreeEntry } from '../../objects/parse.js';
import { changesIn } from '../commits.js';
import { inWalkOrder, isSame } from '../items.js';
import { readData, readFiles } from '../trees.js';
import { type Call, reading } from './call.js';
import { notFound } from './errors.js';
import { entryAt, peelTo, resolveRef } from './lookup.js';

// isomorphic-git's `log`. Apps rely on its order, and on which commits it gives for a file, so both are kept.

export interface LogArguments {
  ref: string;
  depth?: number;
  /** Seconds since 1970. The walk ends at the first commit that is no newer. */
  since?: number;
  /** A regular expression for `Name <email>`, in any case. */
  author?: string;
  filepath?: string;
  /** Goes on through commits that lack the file. */
  force: boolean;
  /** Goes on under the file's former name, if it was renamed unchanged. */
  follow: boolean;
  includeChanges: boolean;
}

export interface LogEntry {
  oid: string;
  text: string;
  changes?: [newOid: string | null, oldOid: string | null, path: string][];
}

interface LoggedCommit extends Commit {
  data: Uint8Array;
}

/** Newest first. With `revisits`, a commit comes again if a child of it comes later, as it does for a file's log. */
async function* history(call: Call, { ref, since }: LogArguments, revisits: boolean): AsyncGenerator<LoggedCommit> {
  const objects = await call.job.objects();
  const shallow = await objects.shallow();
  const readCommit = async (start: string): Promise<LoggedCommit> => {
    const { oid, data } = await peelTo(objects, start, 'commit');
    return { ...parseCommit(oid, data), ...(shallow.has(oid) && { parents: [] }), data };
  };
  const tip = await readCommit(await resolveRef(call, ref));
  const seen = new Set<string>();
  for await (const commit of walkCommits({ readCommit, peel: async () => null }, [tip.oid], seen)) {
    if (since !== undefined && commit.committer.timestamp <= since) return;
    if (revisits) seen.delete(commit.oid);
    yield commit as LoggedCommit;
    await call.job.letOthersIn();
  }
}

/** Where an older commit has the blob that `newer` has at another path. `null` if that cannot be told. */
async function formerPath(
  { repo }: Call,
  older: Commit,
  newer: Commit,
  blob: string,
): Promise<string | null | undefined> {
  const pathsIn = async ({ tree }: Commit): Promise<string[]> =>
    [...(await readFiles(repo, tree))].flatMap(([path, { oid }]) => (oid === blob ? [path] : []));
  const paths = (await readData(repo, blob, 'blob').catch(ignore('WRONG_TYPE')))?.length ? await pathsIn(older) : [];
  if (paths.length < 2) return paths[0];
  const kept = await pathsIn(newer);
  const gone = paths.filter((path) => !kept.includes(path));
  return gone.length === 1 ? gone[0] : null;
}

/** The commits at which a file differs from the next one in the walk. A commit may come twice. */
async function* fileHistory(
  call: Call,
  args: LogArguments,
  filepath: string,
  isFull: () => boolean,
): AsyncGenerator<LoggedCommit> {
  const objects = await call.job.objects();
  let path = filepath;
  let previous: LoggedCommit | undefined;
  /** The file as it was last seen, and whether that was in `previous`. */
  let version: TreeEntry | undefined;
  let previousHasFile = false;
  for await (const commit of history(call, args, true)) {
    const entry = await entryAt(objects, commit.tree, path).catch(ignore('NOT_FOUND'));
    if (entry) {
      if (previous && !isSame(entry, version)) yield previous;
      version = entry;
    } else {
      const former =
        args.follow && previous && version ? await formerPath(call, commit, previous, version.oid) : undefined;
      if (previous && (previousHasFile || former !== undefined)) yield previous;
      if (former) path = former;
      else if (former === null || (previousHasFile && !args.force)) return;
      else if (!args.force && !args.follow) throw notFound(`file or directory found at "${commit.tree}:${path}"`);
    }
    previous = commit;
    previousHasFile = entry !== undefined;
    if (!isFull()) continue;
    // At its `depth`, isomorphic-git adds the commit that it has reached, as if the history began there.
    if (previousHasFile) yield commit;
    return;
  }
  // The walk has reached a first commit, unless `since` has ended it.
  if (previous && previousHasFile && previous.parents.length === 0) yield previous;
}

async function changesOf({ repo }: Call, commit: Commit): Promise<LogEntry['changes']> {
  const changes = await changesIn(repo, commit);
  return inWalkOrder(changes.keys()).flatMap((path): NonNullable<LogEntry['changes']> => {
    const { from, to } = changes.get(path) ?? {};
    return from?.oid === to?.oid ? [] : [[to?.oid ?? null, from?.oid ?? null, path]];
  });
}

export const log = reading(async (call, args: LogArguments): Promise<LogEntry[]> => {
  const pattern = args.author === undefined ? undefined : new RegExp(args.author, 'i');
  const entries = new Map<string, LogEntry>();
  const isFull = (): boolean => entries.size === args.depth;
  const { filepath } = args;
  for await (const commit of filepath ? fileHistory(call, args, filepath, isFull) : history(call, args, false)) {
    const { oid, author, data } = commit;
    if (entries.has(oid) || pattern?.test(`${author.name} <${author.email}>`) === false) continue;
    const changes = args.includeChanges ? await changesOf(call, commit) : undefined;
    entries.set(oid, { oid, text: new TextDecoder().decode(data), changes });
    if (!filepath && isFull()) break;
  }
  return [...entries.values()];
});
