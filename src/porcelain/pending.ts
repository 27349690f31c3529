import { ignore } from '../base/errors.js';
import { decode } from '../base/text.js';
import { join } from '../fs/path.js';
import { sorted } from './items.js';
import { unstagedChanges } from './status.js';
import { readData } from './trees.js';
import type { Workspace } from './workspace.js';

/** A merge or cherry-pick that stopped at a conflict, kept in the files that git keeps it in. */
export interface Pending {
  kind: 'merge' | 'cherry-pick';
  oid: string;
  message: string;
  conflicts: string[];
}

type Place = Pick<Workspace, 'repo' | 'gitdir'>;

const CONFLICTS = '\n# Conflicts:\n';

export async function readPending({ repo, gitdir }: Place): Promise<Pending | undefined> {
  const [merging, picking] = await Promise.all([repo.readRef('MERGE_HEAD'), repo.readRef('CHERRY_PICK_HEAD')]);
  const oid = (merging ?? picking)?.oid;
  if (!oid) return undefined;
  const text = await repo.fs.promises.readFile(join(gitdir, 'MERGE_MSG'), 'utf8').catch(ignore('ENOENT'));
  const [message, list = ''] = (text ?? '').split(CONFLICTS);
  const conflicts = list.split('\n').flatMap((line) => line.slice(2) || []);
  return { kind: merging ? 'merge' : 'cherry-pick', oid, message, conflicts };
}

export async function writePending(
  { repo, gitdir }: Workspace,
  { kind, oid, message, conflicts }: Pending,
): Promise<void> {
  const fs = repo.fs.promises;
  await fs.writeFile(join(gitdir, 'MERGE_MSG'), message + CONFLICTS + conflicts.map((path) => `#\t${path}\n`).join(''));
  await (kind === 'merge'
    ? fs.writeFile(join(gitdir, 'MERGE_HEAD'), `${oid}\n`)
    : repo.updateRef('CHERRY_PICK_HEAD', oid));
}

export async function clearPending({ repo, gitdir }: Place): Promise<void> {
  const names = ['MERGE_HEAD', 'MERGE_MSG', 'MERGE_MODE'];
  const removals = names.map((name) => repo.fs.promises.rm(join(gitdir, name), { force: true }));
  const [picking] = await Promise.all([repo.readRef('CHERRY_PICK_HEAD'), ...removals]);
  if (picking) await repo.deleteRef('CHERRY_PICK_HEAD');
}

/**
 * The paths whose conflicts are still open. A playground that refkeep 0.1 stored has them in `MERGE_MSG` alone, and
 * not in the index. There, one is open while its file has markers and has not been added.
 */
export async function unresolved(workspace: Workspace): Promise<string[]> {
  const { repo, stage, tree } = workspace;
  const paths = [...stage.conflicts.keys()];
  for (const path of (await unstagedChanges(workspace, (await readPending(workspace))?.conflicts ?? [])).keys()) {
    const item = await tree.item(path, true);
    if (item && /^<{7} /m.test(decode(await readData(repo, item.oid, 'blob')))) paths.push(path);
  }
  return sorted(paths);
}
