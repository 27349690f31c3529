import { Zip, ZipDeflate, ZipPassThrough } from 'fflate';
import * as is from '../base/arguments.js';
import { concat, copyBytes, NO_BYTES } from '../base/bytes.js';
import { RefkeepError } from '../base/errors.js';
import { limitExceeded, requirePathWithinLimits } from '../base/limits.js';
import { type LongWork, ticker } from '../base/progress.js';
import { encode, hasEscapedBytes } from '../base/text.js';
import type { Repo, RepoFile } from '../repository/api.js';
import { readArchive } from './archive.js';
import { findGitDirectory } from './git-directory.js';
import { asTracked, isClutter } from './tracked-names.js';

export interface ImportOptions extends LongWork {
  /** Replaces a repository that is in use, and working files that are in the way. */
  replace?: boolean;
  /** The most bytes that the archive may unpack to. Default 512 MiB. */
  maxSize?: number;
}

export interface ExportOptions extends LongWork {
  /** The one folder in the archive. Default `'repository'`. */
  folder?: string;
  /** Whether the working tree goes in too. Default true. */
  worktree?: boolean;
}

const MAX_SIZE = 512 * 1024 * 1024;
/** What a zip without the 64-bit extension, which fflate does not write, can list. */
const MAX_ENTRIES = 65_535;
const MODES = { file: 0o100644, executable: 0o100755, dir: 0o040755, symlink: 0o120777 };
const TYPE_BITS = 0o170000;
/** Makes `repo` the repository in a zip: a `.git` folder, its contents, a project folder, or a bare repository. */
export async function importZip(
  repo: Pick<Repo, 'importFiles'>,
  zip: Uint8Array | ArrayBuffer | Blob,
  options: ImportOptions = {},
): Promise<void> {
  is.having('importFiles', 'an open repository')(repo, 'importZip: repo');
  is.record(options, 'importZip: options');
  const { replace, maxSize = MAX_SIZE, ...work } = options;
  is.satisfying('bytes or a Blob', (z) => z instanceof Blob || z instanceof ArrayBuffer || ArrayBuffer.isView(z))(
    zip,
    'importZip: zip',
  );
  is.count(maxSize, 'importZip: options.maxSize');
  const tooLarge = (): RefkeepError => limitExceeded('the size of the archive in bytes (the option maxSize)', maxSize);
  if ((zip instanceof Blob ? zip.size : zip.byteLength) > maxSize) throw tooLarge();
  const bytes = ArrayBuffer.isView(zip)
    ? copyBytes(zip)
    : new Uint8Array(zip instanceof Blob ? await zip.arrayBuffer() : zip);
  const entries = readArchive(bytes)
    // Only on Unix can a backslash be part of a name.
    .map((entry) => ({
      ...entry,
      name: (entry.mode ? entry.name : entry.name.replaceAll('\\', '/')).replace(/^(\.\/)+/, ''),
    }))
    .filter(({ name }) => name !== '');
  if (entries.reduce((sum, { size }) => sum + size, 0) > maxSize) throw tooLarge();
  const escaping = entries.find(({ name }) => /^[\\/]|^[a-z]:|(^|[\\/])\.\.([\\/]|$)/i.test(name))?.name;
  if (escaping)
    throw new RefkeepError('INVALID_ARGUMENT', `the path '${escaping}' leads out of the archive`, {
      path: escaping,
      reason: 'unsafe-path',
    });

  for (const { name } of entries) requirePathWithinLimits(name);
  const gitdir = findGitDirectory(entries.map(({ name }) => name).filter((name) => !isClutter(name)));
  const [root, prefix] = /(^|\/)\.git\/$/.test(gitdir) ? [gitdir.slice(0, -'.git/'.length), ''] : [gitdir, '.git/'];
  const tick = ticker(work);
  const files: RepoFile[] = [];
  for (const [done, { name, mode, read }] of entries.entries()) {
    await tick('unpacking', done, entries.length);
    if (!name.startsWith(root) || name === root) continue;
    const path = prefix + name.slice(root.length).replace(/\/$/, '');
    if (name.endsWith('/') || (mode & TYPE_BITS) === (MODES.dir & TYPE_BITS)) files.push({ path, type: 'dir' });
    else
      files.push({
        path,
        type: (mode & TYPE_BITS) === (MODES.symlink & TYPE_BITS) ? 'symlink' : 'file',
        data: read(),
        executable: (mode & 0o100) > 0,
      });
  }
  await repo.importFiles(await asTracked(files), { ...work, replace });
}

/** The repository as it is at one moment, as a zip that native git can work in once it is unpacked. */
export async function exportZip(repo: Repo, options: ExportOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
  is.having('exportFiles', 'an open repository')(repo, 'exportZip: repo');
  is.record(options, 'exportZip: options');
  const { folder = 'repository', worktree } = options;
  is.satisfying("one folder's name", (name) => typeof name === 'string' && /^(?!\.\.?$)[^\\/]+$/.test(name))(
    folder,
    'exportZip: options.folder',
  );
  const files = await repo.exportFiles({ worktree });
  if (files.length > MAX_ENTRIES)
    throw limitExceeded('the number of files in a zip (optimize() packs refs into fewer)', MAX_ENTRIES);
  const parts: Uint8Array[] = [];
  const zip = new Zip((error, part) => {
    if (error) throw error;
    parts.push(part);
  });
  const tick = ticker(options);
  const rawNames = new Map<number, Uint8Array>();
  for (const [done, { path, type, data = NO_BYTES, executable }] of files.entries()) {
    await tick('packing', done, files.length);
    const exact = `${folder}/${path}${type === 'dir' ? '/' : ''}`;
    // fflate writes names as UTF-8. One that is not gets a placeholder of its length, and its own bytes afterwards.
    const raw = hasEscapedBytes(exact) ? encode(exact) : undefined;
    if (raw) rawNames.set(done, raw);
    const name = raw ? '_'.repeat(raw.length) : exact;
    // Objects are compressed already.
    const entry =
      data.length < 128 || path.startsWith('.git/objects/') ? new ZipPassThrough(name) : new ZipDeflate(name);
    Object.assign(entry, { os: 3, attrs: MODES[executable ? 'executable' : type] << 16 });
    zip.add(entry);
    entry.push(data, true);
  }
  zip.end();
  await tick('packing', files.length, files.length);
  const bytes = concat(parts) as Uint8Array<ArrayBuffer>;
  const entries = rawNames.size > 0 ? readArchive(bytes) : [];
  for (const [index, raw] of rawNames) for (const place of entries[index].namePlaces) bytes.set(raw, place);
  return bytes;
}
