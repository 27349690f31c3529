import { runFileCall } from '../../fs/file-calls.js';
import type { FileStat } from '../../fs/file-system.js';
import { ancestorsOf, basename } from '../../fs/path.js';
import type { Stats } from '../../fs/promises.js';
import { refValue } from '../../refs/reading.js';
import type { RefValue } from '../../refs/types.js';
import type { RepoInfo } from '../../repository/api.js';
import { Stage } from '../files/stage.js';
import { readShallow } from '../remotes/shallow.js';
import { readState } from '../state-files.js';
import type { Workspace } from '../workspace.js';
import { reading } from './call.js';

// isomorphic-git's own code, which does the network and `walk`, runs in the page. It reads from a snapshot, so it sees
// one moment with nothing held. Objects never change, and are read as they are wanted.

/** A changed file that is larger than this is read when it is wanted, and may be newer than the snapshot. */
const LARGEST_COPY = 16 * 1024 * 1024;

export interface SnapshotFile {
  stat: FileStat;
  /** The blob that has its contents. */
  oid?: string;
  /** Its contents, if no blob has them. An ignored file has neither. */
  data?: Uint8Array;
}

export interface Snapshot {
  info: RepoInfo;
  /** `HEAD` and the other root refs too. */
  refs: Map<string, RefValue>;
  /** The text of the repository's config file. */
  config: string;
  shallow: string[];
  index?: Uint8Array;
  /** By path, for each folder of the working tree that is not ignored: its entries by name. */
  folders?: Map<string, Map<string, SnapshotFile>>;
}

async function copyOf({ stage, tree }: Workspace, path: string, stats: Stats): Promise<Omit<SnapshotFile, 'stat'>> {
  if (stats.size > LARGEST_COPY && !stage.has(path)) return {};
  const { oid, data } = (await tree.withData(path)) ?? {};
  if (!data) return { oid };
  return data.length > LARGEST_COPY ? {} : { data };
}

async function copyFolders(workspace: Workspace): Promise<Snapshot['folders']> {
  const { stage, tree } = workspace;
  const tracked = new Set(stage.paths().flatMap((path) => [path, ...ancestorsOf(path)]));
  const folders = new Map([['', new Map<string, SnapshotFile>()]]);
  await tree.filesIn('', async (path, isFolder) => {
    const stats = (await tree.stat(path)) as Stats;
    const { type, size, mode, ino, mtimeMs, ctimeMs, uid, gid } = stats;
    const isCopied = basename(path) !== '.git' && (tracked.has(path) || !(await tree.ignored.covers(path, isFolder)));
    const contents = isCopied && !isFolder ? await copyOf(workspace, path, stats) : {};
    const stat = { type, size, mode, ino, mtimeMs, marks: { ctimeMs, uid, gid } };
    folders.get(ancestorsOf(path).at(-1) ?? '')?.set(basename(path), { stat, ...contents });
    if (isCopied && isFolder) folders.set(path, new Map());
    return isCopied && isFolder;
  });
  return folders;
}

const snapshot = reading(async (call, wanted: { withIndex?: boolean; withFiles?: boolean }): Promise<Snapshot> => {
  const { repo, info } = call;
  const listed = await repo.listRefs({ includeRootRefs: true, includeBroken: true });
  const refs = new Map<string, RefValue>();
  for (const ref of listed) {
    const value = refValue(ref);
    if (value) refs.set(ref.name, value);
  }
  const stage = wanted.withIndex ? await Stage.read(repo, info) : undefined;
  return {
    info,
    refs,
    config: (await readState({ repo, gitdir: info.commondir }, 'config')) ?? '',
    shallow: await readShallow(repo),
    index: stage?.exists ? await stage.formatPlainly() : undefined,
    folders: wanted.withFiles && info.dir !== null ? await call.withFiles(copyFolders) : undefined,
  };
});

export type FileRead = 'readFile' | 'readdir' | 'stat' | 'lstat' | 'readlink';

export const SNAPSHOT_COMMANDS = {
  snapshot,
  hasObject: reading(async ({ job }, { oid }: { oid: string }) => (await (await job.objects()).typeOf(oid)) !== null),
  /** For a file that no snapshot has. */
  readOutside: reading(({ job }, { read, path }: { read: FileRead; path: string }) =>
    job.files((fs) => runFileCall(fs, '/', read, [path])),
  ),
};
