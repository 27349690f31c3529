import { die } from '../../commands/exit.js';
import type { Workspace } from './workspace.js';

/** A merge or cherry-pick that stopped at a conflict, kept in the files that git keeps it in. */
export interface Pending {
  kind: 'merge' | 'cherry-pick';
  oid: string;
  message: string;
  conflicts: string[];
}

const CONFLICTS = '\n# Conflicts:\n';

export async function readPending({ context }: Workspace): Promise<Pending | undefined> {
  const merging = await context.refOid('MERGE_HEAD');
  const oid = merging ?? (await context.refOid('CHERRY_PICK_HEAD'));
  if (!oid) return undefined;
  const text = await context.repo.fs.promises.readFile(`${context.info.gitdir}/MERGE_MSG`, 'utf8').catch(() => '');
  const [message, list = ''] = text.split(CONFLICTS);
  return {
    kind: merging ? 'merge' : 'cherry-pick',
    oid,
    message,
    conflicts: list.split('\n').flatMap((line) => line.slice(2) || []),
  };
}

export async function writePending({ context }: Workspace, { kind, oid, message, conflicts }: Pending): Promise<void> {
  const { repo, writer, info } = context;
  await repo.fs.promises.writeFile(
    `${info.gitdir}/MERGE_MSG`,
    message + CONFLICTS + conflicts.map((path) => `#\t${path}\n`).join(''),
  );
  await (kind === 'merge'
    ? repo.fs.promises.writeFile(`${info.gitdir}/MERGE_HEAD`, `${oid}\n`)
    : writer.updateRef('CHERRY_PICK_HEAD', oid));
}

export async function clearPending({ context: { repo, writer, info } }: Workspace): Promise<void> {
  for (const name of ['MERGE_HEAD', 'MERGE_MSG']) await repo.fs.promises.rm(`${info.gitdir}/${name}`, { force: true });
  if (await repo.readRef('CHERRY_PICK_HEAD')) await writer.deleteRef('CHERRY_PICK_HEAD');
}

/** A conflict counts as resolved once its file has been added. */
export async function unresolved(workspace: Workspace, pending: Pending | undefined): Promise<string[]> {
  return pending ? (await workspace.status()).unstaged.filter((path) => pending.conflicts.includes(path)) : [];
}

export async function requireNonePending(workspace: Workspace, action: string): Promise<void> {
  const { kind } = (await readPending(workspace)) ?? {};
  if (kind)
    die(
      `cannot ${action} in the middle of a ${kind}\nFinish it with "git commit", or give it up with "git ${kind} --abort".`,
    );
}
