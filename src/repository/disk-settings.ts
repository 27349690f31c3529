import { badValue, type Config, parseBoolean } from '../config/config.js';
import type { FileSystem } from '../fs/file-system.js';
import { isInside, join } from '../fs/path.js';
import { delegating } from '../fs/traced.js';

// `core.sharedRepository` and `core.fsync` (`git help config`), applied to all that is written in the git directory.

const SET_GROUP_ID = 0o2000;
const SHARING = new Map(
  Object.entries({ group: 0o660, 1: 0o660, all: 0o664, world: 0o664, everybody: 0o664, 2: 0o664 }),
);

/** Permissions to add to what the umask gave, or to have `exactly`. */
function sharing(config: Config): { bits: number; exactly: boolean } | undefined {
  const key = 'core.sharedRepository';
  const value = config.all(key).at(-1);
  if (value === undefined || value === 'umask') return undefined;
  const named = SHARING.get(value ?? 'group');
  if (named) return { bits: named, exactly: false };
  const mode = /^[0-7]+$/.test(value ?? '') ? Number.parseInt(value as string, 8) : 0;
  if ((mode & 0o600) === 0o600) return { bits: mode & 0o666, exactly: true };
  const isOn = mode === 0 ? parseBoolean(value) : undefined;
  if (isOn === undefined) throw badValue(key, value, "'group', 'all', or a mode that lets the owner read and write");
  return isOn ? { bits: 0o660, exactly: false } : undefined;
}

const COMPONENTS: [name: string, paths: RegExp, groups: string[]][] = [
  ['loose-object', /^objects\/[0-9a-f]{2}\//, ['objects', 'committed', 'added', 'all']],
  ['reference', /^(worktrees\/[^/]+\/)?(refs\/|reftable\/|packed-refs$|[A-Z_]+$)/, ['committed', 'added', 'all']],
  ['index', /^(worktrees\/[^/]+\/)?index$/, ['added', 'all']],
];

/** The paths to sync. A name with a minus takes away from the default, in which none of these is. */
function synced(config: Config): RegExp[] {
  const named = config.string('core.fsync')?.split(/[\s,]+/) ?? [];
  return COMPONENTS.flatMap(([name, paths, groups]) =>
    [name, ...groups].some((word) => named.includes(word)) ? [paths] : [],
  );
}

export function withDiskSettings(fs: FileSystem, commondir: string, config: () => Config): FileSystem {
  const sharingAt = (path: string): ReturnType<typeof sharing> =>
    isInside(path, commondir) ? config().derived(sharing) : undefined;
  const share = async (path: string): Promise<void> => {
    const wanted = sharingAt(path);
    const stat = wanted && (await fs.stat(path));
    if (!stat) return;
    const isObject = stat.type === 'file' && /\/tmp_(obj|pack)_\w+$/.test(path);
    const readable = (wanted.exactly ? wanted.bits : stat.mode | wanted.bits) & (isObject ? 0o444 : 0o777);
    const mode = stat.mode & 0o100 ? readable | ((readable & 0o444) >> 2) : readable;
    if (stat.type === 'dir') await fs.chmod(path, mode & 0o060 ? mode | SET_GROUP_ID : mode);
    else if (mode !== stat.mode) await fs.chmod(path, mode);
  };
  /** A file that is there may be a teammate's, whose mode only they can set. */
  const creating = async (path: string, write: () => Promise<void>): Promise<void> => {
    const isNew = sharingAt(path) && !(await fs.lstat(path));
    await write();
    if (isNew) await share(path);
  };
  const sync = async (path: string, final: string): Promise<void> => {
    const name = isInside(final, commondir) ? final.slice(join(commondir, '').length) : '';
    if (
      config()
        .derived(synced)
        .some((paths) => paths.test(name))
    )
      await fs.sync?.(path);
  };
  return {
    ...delegating(fs),
    mkdir: (path, mode) => creating(path, () => fs.mkdir(path, mode)),
    appendFile: (path, data) => creating(path, () => fs.appendFile(path, data)),
    async writeFile(path, data, options) {
      await creating(path, () => fs.writeFile(path, data, options));
      // A migration writes its files in place.
      if (data.length > 0) await sync(path, path);
    },
    rename: (from, to) => sync(from, to).then(() => fs.rename(from, to)),
  };
}
