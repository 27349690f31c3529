import { invalidArgument } from '../../base/arguments.js';
import { RefkeepError } from '../../base/errors.js';
import { ticker } from '../../base/progress.js';
import { trimEnd } from '../../base/text.js';
import { readText, writeText } from '../../fs/files.js';
import { basename, dirname, join, resolvePath } from '../../fs/path.js';
import { zeroId } from '../../objects/ids.js';
import type { Write } from '../../refs/backend.js';
import { requireFullId } from '../../refs/edits.js';
import { isValidName, nameInWorktree, requireFullName } from '../../refs/names.js';
import { readRef } from '../../refs/reading.js';
import { isLogged } from '../../refs/reflog-rules.js';
import type { RefValue } from '../../refs/types.js';
import type { Worktree } from '../api.js';
import type { Operation } from '../engine.js';
import { writeGitFile } from '../init.js';
import { linkedWorktrees } from '../layout.js';

async function mainDir({ layout, config }: Operation): Promise<string | null> {
  if (config.boolean('core.bare')) return null;
  if (layout.gitdir === layout.commondir && layout.dir) return layout.dir;
  return basename(layout.commondir) === '.git' ? dirname(layout.commondir) : null;
}

async function describeWorktree(operation: Operation, id: string | null): Promise<Worktree> {
  const { commondir } = operation.layout;
  const gitdir = id === null ? commondir : join(commondir, `worktrees/${id}`);
  const link = id === null ? null : await readText(operation.fs, join(gitdir, 'gitdir'));
  const dir = link === null ? await mainDir(operation) : dirname(resolvePath(gitdir, trimEnd(link, '\r\n')));
  const head = await readRef(operation, nameInWorktree(id, 'HEAD')).catch(() => null);
  return { id, dir, gitdir, head: head && { ...head, name: 'HEAD' } };
}

export async function listWorktrees(operation: Operation): Promise<Worktree[]> {
  const worktrees: Worktree[] = [];
  for (const id of [null, ...(await linkedWorktrees(operation.fs, operation.layout.commondir))]) {
    worktrees.push(await describeWorktree(operation, id));
  }
  return worktrees;
}

async function headWrite(operation: Operation, head: RefValue): Promise<Write> {
  const { objects, refs } = operation;
  let oid: string | undefined;
  if (typeof head === 'string') {
    oid = requireFullId(head, objects.format, 'head');
    const type = await objects.typeOf(oid);
    if (type !== 'commit')
      throw new RefkeepError(type ? 'WRONG_TYPE' : 'MISSING_OBJECT', `${oid} is not a commit`, { oid });
  } else {
    requireFullName(head.symbolic);
    if (!head.symbolic.startsWith('refs/'))
      throw invalidArgument('head.symbolic', "a name under 'refs/'", head.symbolic);
    const user = (await listWorktrees(operation)).find((other) => other.dir && other.head?.target === head.symbolic);
    if (user)
      throw new RefkeepError('EXISTS', `'${head.symbolic}' is already used by worktree at '${user.dir}'`, {
        ref: head.symbolic,
      });
    oid = await refs.oidOf(head.symbolic);
  }
  const write: Write = {
    name: 'HEAD',
    value: typeof head === 'string' ? { oid: oid as string, peeled: null } : { target: head.symbolic },
  };
  if (oid && (await isLogged({ ...operation, bare: false }, 'HEAD'))) {
    write.log = {
      entries: [{ oldOid: zeroId(objects.format), newOid: oid, committer: operation.committer(), message: '' }],
    };
  }
  return write;
}

export async function addWorktree(
  operation: Operation,
  dir: string,
  head: RefValue,
  id = basename(dir),
): Promise<Worktree> {
  const { fs, layout, refs } = operation;
  if (id.includes('/') || !isValidName(id))
    throw invalidArgument("a worktree's id", 'valid as one part of a ref name', id);
  const gitdir = join(layout.commondir, `worktrees/${id}`);
  for (const path of [gitdir, join(dir, '.git')]) {
    if (await fs.lstat(path)) throw new RefkeepError('EXISTS', `'${path}' already exists`, { path });
  }
  const write = await headWrite(operation, head);
  await writeText(fs, join(gitdir, 'commondir'), '../..\n');
  const backend = refs.backendOfWorktree(id);
  await backend.create([write], ticker({}));
  await backend.claim();
  await writeGitFile(fs, dir, gitdir);
  // Last, because by this file git knows that the worktree exists.
  await writeText(fs, join(gitdir, 'gitdir'), `${join(dir, '.git')}\n`);
  return describeWorktree(operation, id);
}
