import { collect } from '../../base/batches.js';
import { NO_BYTES, randomHex, toBytes } from '../../base/bytes.js';
import { RefkeepError } from '../../base/errors.js';
import { type LongWork, type Tick, ticker } from '../../base/progress.js';
import { decode, encode } from '../../base/text.js';
import { readConfigFile } from '../../config/load.js';
import type { FileSystem } from '../../fs/file-system.js';
import { makeDirectories, removeTree, walk } from '../../fs/files.js';
import { createMemoryFileSystem } from '../../fs/memory.js';
import { dirname, join } from '../../fs/path.js';
import type { RepoFile } from '../api.js';
import { editConfigFile } from '../config-file.js';
import type { Operation } from '../engine.js';
import { openBackend, repositoryFormat } from '../format.js';
import { notARepository } from '../layout.js';
import { CLAIMS_FOLDER } from '../writes/held-locks.js';
import { checkPaths, inGitDirectory, isHook, withLinksChecked } from './import-checks.js';

/** Locks belong to a moment and a process, and would block the copy for good. */
const isTransient = (path: string): boolean =>
  path.startsWith('.git/') &&
  (/\.lock$|^\.git\/(packed-refs\.new|gc\.pid)$/.test(path) || path.startsWith(`.git/${CLAIMS_FOLDER}`));

function requireMainWorktree({ layout }: Operation): void {
  if (layout.gitdir !== layout.commondir)
    throw new RefkeepError('UNSUPPORTED', 'import and export take the main worktree, not a linked one');
}

export async function exportFiles(operation: Operation, worktree: boolean): Promise<RepoFile[]> {
  requireMainWorktree(operation);
  const { fs, layout, bare } = operation;
  const files: RepoFile[] = [{ path: '.git', type: 'dir' }];
  const add = async (root: string, prefix: string): Promise<void> => {
    const isOwn = ({ name }: { name: string }): boolean =>
      prefix !== '' || (name !== '.git' && join(root, name) !== layout.gitdir);
    for (const { name, type, special } of await walk(fs, root, isOwn)) {
      const [path, source] = [prefix + name, join(root, name)];
      if (special || isTransient(path)) continue;
      if (type === 'dir') files.push({ path, type });
      else if (type === 'symlink') files.push({ path, type, data: encode(await fs.readlink(source)) });
      else
        files.push({
          path,
          type,
          data: (await fs.readFile(source))?.slice(),
          executable: (((await fs.stat(source))?.mode ?? 0) & 0o100) > 0,
        });
    }
  };
  await add(layout.gitdir, '.git/');
  if (worktree && layout.dir && !bare) await add(layout.dir, '');
  return files;
}

async function writeFiles(
  fs: FileSystem,
  files: RepoFile[],
  place: (path: string) => string,
  tick: Tick,
): Promise<void> {
  for (const [done, { path, type, data = NO_BYTES, executable }] of files.entries()) {
    await tick('files', done, files.length);
    const target = place(path);
    await makeDirectories(fs, type === 'dir' ? target : dirname(target));
    if (type === 'file') await fs.writeFile(target, toBytes(data), { mode: executable ? 0o777 : undefined });
  }
  // Links come last. So nothing is written through one, even on a disk that takes two spellings for one name.
  for (const { path, type, data = NO_BYTES } of files)
    if (type === 'symlink') await fs.symlink(decode(toBytes(data)), place(path));
  for (const folder of ['objects/pack', 'objects/info', 'refs']) await makeDirectories(fs, place(`.git/${folder}`));
}

/** Reads the repository on the side first, so that a bad one is refused before anything is touched. */
async function checkRepository({ host }: Operation, files: RepoFile[]): Promise<void> {
  const fs = createMemoryFileSystem();
  await writeFiles(
    fs,
    files.filter(({ path }) => inGitDirectory(path) && !path.startsWith('.git/objects/')),
    (path) => `/${path}`,
    ticker({}),
  );
  const { refFormat, objectFormat } = repositoryFormat(
    await readConfigFile(fs, { path: '/.git/config', scope: 'local' }),
  );
  const backend = openBackend(refFormat, { ...host, fs, objectFormat }, '/.git');
  const head = await backend.read('HEAD');
  if (!head || head.broken) throw notARepository('.git', 'the imported files have no readable HEAD');
  await collect(backend.list(''));
}

/** A disk cannot take a failed import back. A trial shows whether it accepts the names, and has room. */
async function tryOnDisk({ fs, layout }: Operation, files: RepoFile[]): Promise<void> {
  const folder = join(layout.gitdir, `refkeep-import-${randomHex(4)}`);
  await writeFiles(fs, files, (path) => join(folder, path), ticker({})).finally(() => removeTree(fs, folder));
}

async function isUnused({ fs, layout, refs }: Operation): Promise<boolean> {
  const hasObjects = (await walk(fs, join(layout.gitdir, 'objects'))).some(({ type }) => type !== 'dir');
  return !hasObjects && (await collect(refs.list('refs/'), 1)).length === 0;
}

/** The existing files that the new ones would replace, or have to pass through. */
async function collisions(fs: FileSystem, dir: string, files: RepoFile[]): Promise<string[]> {
  const found = new Set<string>();
  const isFolder = new Map([[dir, true]]);
  for (const { path, type } of files) {
    const target = join(dir, path);
    const unknown: string[] = [];
    for (let at = target; !isFolder.has(at); at = dirname(at)) unknown.push(at);
    // From the top down, since what seems to be below an existing link is somewhere else, and must stay.
    for (const at of unknown.reverse()) {
      const stat = isFolder.get(dirname(at)) ? await fs.lstat(at) : null;
      isFolder.set(at, stat?.type === 'dir');
      if (stat && (stat.type !== 'dir' || (at === target && type !== 'dir'))) found.add(at);
    }
  }
  return [...found].sort();
}

export async function importFiles(
  operation: Operation,
  given: RepoFile[],
  options: { replace?: boolean } & LongWork,
): Promise<void> {
  requireMainWorktree(operation);
  const { fs, layout, bare } = operation;
  const dir = bare ? null : layout.dir;
  // Without a working tree, a hook that links into it would lead to whatever lies beside the repository.
  const hasPlace = ({ path, type }: RepoFile): boolean =>
    dir !== null || (inGitDirectory(path) && !(type === 'symlink' && isHook(path)));
  checkPaths(given);
  const files = withLinksChecked(given.filter((file) => !isTransient(file.path) && hasPlace(file)));
  await checkRepository(operation, files);
  const inTheWay =
    dir === null
      ? []
      : await collisions(
          fs,
          dir,
          files.filter(({ path }) => !inGitDirectory(path)),
        );
  const precious = (await isUnused(operation)) ? inTheWay[0] : layout.gitdir;
  if (precious && !options.replace) {
    throw new RefkeepError(
      'EXISTS',
      `the import would replace '${precious}': pass \`replace: true\` if that is meant`,
      { path: precious },
    );
  }
  // Only an operation that is all or nothing can be aborted once it has begun to replace files.
  const tick = ticker(operation.host.exclusive ? options : { onProgress: options.onProgress });
  await ticker(options)('files', 0, files.length);
  if (!operation.host.exclusive) await tryOnDisk(operation, files);
  for (const path of [layout.gitdir, ...inTheWay]) await removeTree(fs, path);
  await writeFiles(
    fs,
    files,
    (path) => (inGitDirectory(path) ? layout.gitdir + path.slice('.git'.length) : join(dir as string, path)),
    tick,
  );
  await editConfigFile(fs, join(layout.gitdir, 'config'), [
    { op: 'set', key: 'core.bare', value: String(dir === null) },
    { op: 'unset', key: 'core.worktree' },
  ]);
  await tick('files', files.length, files.length);
  operation.announce(null);
}
