import { ignore } from '../../base/errors.js';
import { compareBytes, decode, sortByName, trimEnd } from '../../base/text.js';
import { walk } from '../../fs/files.js';
import { basename, dirname, isInside, resolvePath } from '../../fs/path.js';
import { idSize, isFullId } from '../../objects/ids.js';
import { parseLooseRef } from '../../refs/loose-format.js';
import { checkRefName, isRootRef } from '../../refs/names.js';
import type { Problem } from '../../refs/types.js';
import { problem, valueProblems } from '../../refs/verification.js';
import { PACKED_HEADER } from './packed-refs.js';
import type { RefFiles } from './ref-files.js';

async function looseProblems(files: RefFiles, name: string): Promise<Problem[]> {
  const { fs, directory } = files;
  const path = files.refPath(name);
  const found = checkRefName(name) && !isRootRef(name) ? [problem(name, 'badRefName', 'invalid refname format')] : [];
  if ((await fs.lstat(path))?.type === 'symlink') {
    const destination = resolvePath(dirname(path), await fs.readlink(path));
    const target = isInside(destination, directory) ? destination.slice(directory.length + 1) : destination;
    return [
      ...found,
      problem(name, 'symlinkRef', 'use deprecated symbolic link for symref'),
      ...valueProblems({ name, target }),
    ];
  }
  const bytes = await fs.readFile(path).catch(ignore('EISDIR'));
  if (!bytes) return found;
  const { ref, rest } = parseLooseRef(name, bytes, files.host.objectFormat);
  if (ref.broken !== undefined) return [...found, problem(name, 'badRefContent', trimEnd(decode(bytes)))];
  if (ref.target === undefined ? rest === '' : !rest.endsWith('\n'))
    found.push(problem(name, 'refMissingNewline', 'misses LF at the end'));
  if (rest !== '' && rest !== '\n') {
    const message =
      ref.target === undefined ? `has trailing garbage: '${rest}'` : 'has trailing whitespaces or newlines';
    found.push(problem(name, 'trailingRefContent', message));
  }
  return [...found, ...valueProblems(ref)];
}

async function packedProblems({ fs, packedPath, host }: RefFiles): Promise<Problem[]> {
  const stat = await fs.lstat(packedPath);
  if (!stat) return [];
  if (stat.type !== 'file') {
    return [
      problem('packed-refs', 'badRefFiletype', `not a regular file${stat.type === 'symlink' ? ' but a symlink' : ''}`),
    ];
  }
  if (stat.size === 0) return [problem('packed-refs', 'emptyPackedRefsFile', 'file is empty')];
  const found: Problem[] = [];
  const lines = decode((await fs.readFile(packedPath)) ?? new Uint8Array(0)).split('\n');
  const length = idSize(host.objectFormat) * 2;
  let disorder: Problem | undefined;
  let previous = '';
  for (const [i, line] of lines.entries()) {
    const subject = `packed-refs line ${i + 1}`;
    const bad = (message: string): number => found.push(problem(subject, 'badPackedRefEntry', message));
    if (i === lines.length - 1) {
      if (line === '') break;
      found.push(problem(subject, 'packedRefEntryNotTerminated', `'${line}' is not terminated with a newline`));
    }
    if (i === 0 && line.startsWith('#')) {
      const message = `'${line}' does not start with '${PACKED_HEADER} '`;
      if (!line.startsWith(`${PACKED_HEADER} `))
        found.push(problem('packed-refs.header', 'badPackedRefHeader', message));
    } else if (line.startsWith('^') && i > 0 && !/^[#^]/.test(lines[i - 1])) {
      if (!isFullId(line.slice(1, length + 1), host.objectFormat)) bad(`'${line.slice(1)}' has invalid peeled oid`);
      else if (line.length > length + 1) bad(`has trailing garbage after peeled oid '${line.slice(length + 1)}'`);
    } else if (!isFullId(line.slice(0, length), host.objectFormat)) bad(`'${line}' has invalid oid`);
    else if (!/[ \t\r]/.test(line[length] ?? ''))
      bad(`has no space after oid '${line.slice(0, length)}' but with '${line.slice(length)}'`);
    else {
      const name = line.slice(length + 1);
      if (checkRefName(name)) found.push(problem(subject, 'badRefName', `has bad refname '${name}'`));
      if (compareBytes(previous, name) >= 0) {
        disorder ??= problem(
          subject,
          'packedRefUnsorted',
          `refname '${name}' is less than previous refname '${previous}'`,
        );
      }
      previous = name;
    }
  }
  const claimsOrder = lines[0].startsWith('#') && lines[0].split(' ').includes('sorted');
  return disorder && claimsOrder && found.length === 0 ? [disorder] : found;
}

export async function verifyFiles(files: RefFiles): Promise<Problem[]> {
  const isLock = (name: string): boolean => name.endsWith('.lock') && !basename(name).startsWith('.');
  const entries = (await walk(files.fs, files.refPath('refs'))).filter(
    ({ name, type }) => type !== 'dir' && !isLock(name),
  );
  const roots = (await files.looseNames('')).filter(isRootRef);
  const found: Problem[] = [];
  for (const name of [
    ...sortByName(
      entries.map(({ name }) => `refs/${name}`),
      (name) => name,
    ),
    ...roots,
  ]) {
    found.push(...(await looseProblems(files, name)));
  }
  return [...found, ...(await packedProblems(files))];
}
