import { toBytes } from '../base/bytes.js';
import { ignore } from '../base/errors.js';
import { decode } from '../base/text.js';
import { Config } from '../config/config.js';
import { parseConfig } from '../config/parse.js';
import { ancestorsOf } from '../fs/path.js';
import { parseWholeIndex } from '../objects/shared-index.js';
import type { RepoFile } from '../repository/api.js';

// A Mac's or Windows's disk adds files of its own, and may spell a name otherwise than git's index does.

const CLUTTER = /(^|\/)(__MACOSX(\/|$)|\.DS_Store$)|(^|\/)\.git\/(.*\/)?(\._[^/]*|Thumbs\.db|desktop\.ini)$/;

export const isClutter = (path: string): boolean => CLUTTER.test(path);

/** The files and folders that the index has. A damaged index is for the commands that need it to report. */
async function trackedPaths(read: (path: string) => Uint8Array | undefined, config: Config): Promise<Set<string>> {
  const bytes = read('.git/index');
  const format = config.string('extensions.objectFormat') === 'sha256' ? 'sha256' : 'sha1';
  const parsing = bytes && parseWholeIndex(bytes, '.git/index', format, async (path) => read(path));
  const index = await parsing?.catch(ignore('CORRUPT', 'UNSUPPORTED'));
  return new Set(index?.entries.flatMap(({ path }) => [path, ...ancestorsOf(path)]));
}

/** The files without the clutter that is not tracked, and under the names by which git knew them where they were zipped. */
export async function asTracked(files: RepoFile[]): Promise<RepoFile[]> {
  const contents = new Map(files.map(({ path, data }) => [path, data]));
  const read = (path: string): Uint8Array | undefined => {
    const data = contents.get(path);
    return data === undefined ? undefined : toBytes(data);
  };
  const { assignments } = parseConfig(decode(read('.git/config') ?? new Uint8Array()), '.git/config');
  const config = new Config(assignments.map(({ key, value }) => ({ key, value, scope: 'local' })));
  const tracked = await trackedPaths(read, config);
  const composes = config.boolean('core.precomposeUnicode');
  const ignoresCase = config.boolean('core.ignoreCase');
  const composed = (path: string): string => (composes ? path.normalize('NFC') : path);
  const keyOf = (path: string): string => (ignoresCase ? composed(path).toLowerCase() : composed(path));
  const spellings = new Map([...tracked].map((path) => [keyOf(path), path]));
  const taken = new Set(contents.keys());
  const chosen = new Map<string, string>();
  const spell = (path: string): string => {
    if (tracked.has(path) || chosen.has(path)) return chosen.get(path) ?? path;
    const slash = path.lastIndexOf('/');
    const folder = slash < 0 ? '' : `${spell(path.slice(0, slash))}/`;
    const wanted = spellings.get(keyOf(path)) ?? folder + composed(path.slice(slash + 1));
    // Where the archive has both spellings, they are two files.
    const spelling = taken.has(wanted) ? path : wanted;
    taken.add(spelling);
    chosen.set(path, spelling);
    return spelling;
  };
  const kept = files.filter(({ path }) => tracked.has(path) || !isClutter(path));
  return kept.map((file) => ({ ...file, path: spell(file.path) }));
}
