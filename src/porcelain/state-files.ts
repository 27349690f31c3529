import { ignore } from '../base/errors.js';
import { decode, encode } from '../base/text.js';
import { dirname, join } from '../fs/path.js';
import type { Draft } from '../repository/api.js';

// The small files in which git keeps what is under way.

export interface Place {
  repo: Draft;
  gitdir: string;
}

export const REBASE_FOLDER = 'rebase-merge';

/** A file in the git directory; `undefined` if it is not there. */
export function readState({ repo, gitdir }: Place, name: string): Promise<string | undefined> {
  return repo.fs.promises.readFile(join(gitdir, name)).then(decode, ignore('ENOENT', 'ENOTDIR'));
}

/** With `undefined`, removes the file or folder. */
export async function writeState({ repo, gitdir }: Place, name: string, text: string | undefined): Promise<void> {
  const [fs, path] = [repo.fs.promises, join(gitdir, name)];
  if (text === undefined) return fs.rm(path, { force: true, recursive: true });
  if (name.includes('/')) await fs.mkdir(dirname(path), { recursive: true });
  await fs.writeFile(path, encode(text));
}

/** Without its last newline. With no rebase under way, there is no `head-name`. */
export async function readRebaseFile(place: Place, name: string): Promise<string | undefined> {
  return (await readState(place, `${REBASE_FOLDER}/${name}`))?.replace(/\n$/, '');
}
