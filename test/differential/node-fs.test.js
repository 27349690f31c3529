import * as disk from 'node:fs/promises';
import { expect, test } from 'vitest';
import { openRepo } from '../../src/node/index.js';
import { MemoryStore } from '../../src/storage/memory-store.js';
import { seeded } from '../support/fixtures.js';
import { scratchDir } from '../support/scratch.js';
import { openJournaled } from '../support/volumes.js';

// `repo.fs` does what Node's `fs` does, or refuses and changes nothing.

const NAMES = ['a', 'b', 'd', 'd/a', 'd/e', 'd/e/a', 'link', 'link/a', 'a/b'];
/** Where Node's code depends on the kernel's order of checks, any failure will do. */
const ODD = ['a/', 'd/', 'b/', 'link/', 'link/../a', 'd/e/../a', 'a/../b', 'b/../a', 'd/.', 'd/e/..', './a', 'd//a'];
const REFUSED = /^(INVALID_ARGUMENT|UNSUPPORTED)$/;

function randomCall(random, step) {
  const path = () => random.pick(random.below(4) ? NAMES : ODD);
  const writing = () =>
    random.pick([
      undefined,
      'utf8',
      'base64',
      { mode: 0o755 },
      ...['a', 'ax', 'w', 'wx', 'r'].map((flag) => ({ flag })),
    ]);
  const removing = () => random.pick([undefined, { recursive: true }, { recursive: true, force: true }]);
  return random.pick([
    () => ['writeFile', path(), `text${step}`, writing()],
    () => ['appendFile', path(), `more${step}`, writing()],
    () => ['readFile', path(), random.pick([undefined, 'utf8', 'hex'])],
    () => ['mkdir', path(), random.pick([undefined, { recursive: true }, { mode: 0o700 }])],
    () => ['mkdir', random.pick(['d', 'd/e'])],
    () => ['rm', path(), removing()],
    () => ['rmdir', path(), removing()],
    () => [random.pick(['unlink', 'readdir', 'readlink', 'stat', 'lstat']), path()],
    () => ['readlink', path(), { encoding: 'buffer' }],
    () => ['rename', path(), path()],
    () => ['symlink', random.pick(['d/e', 'a', 'd', 'link', 'link/../a']), random.pick(['link', 'b'])],
    () => ['chmod', path(), random.pick([0o700, 0o755])],
  ])();
}

async function outcome(fs, root, [name, ...args]) {
  const placed = args.map((arg, i) =>
    i === (name === 'symlink' ? 1 : 0) || name === 'rename' ? `${root}/${arg}` : arg,
  );
  try {
    const value = await fs[name](...placed);
    if (name.endsWith('stat')) return { value: [value.mode & 0o170700, value.isDirectory() || value.size] };
    return { value: name === 'mkdir' ? value !== undefined : value?.toString() };
  } catch (error) {
    return { code: error.code.replace('ERR_FS_', '') };
  }
}

async function contents(fs, path) {
  const stats = await fs.lstat(path);
  if (stats.isSymbolicLink()) return { link: await fs.readlink(path) };
  if (stats.isFile()) return [stats.mode & 0o711, await fs.readFile(path, 'utf8')];
  const names = await fs.readdir(path);
  return [
    stats.mode & 0o711,
    await Promise.all(names.map(async (name) => [name, await contents(fs, `${path}/${name}`)])),
  ];
}

const STORES = {
  'the journal': async () => (await openJournaled(new MemoryStore(), { dir: scratchDir() })).repo,
  'a disk': () => openRepo({ dir: scratchDir() }),
};

test.each(Object.keys(STORES))("repo.fs on %s agrees with Node's fs", async (store) => {
  for (let seed = 1; seed <= Number(process.env.REFKEEP_SEEDS ?? 30); seed++) {
    const repo = await STORES[store]();
    const fs = repo.fs.promises;
    // Deep enough that no `..` leads out.
    const [ours, theirs] = [(await repo.info()).dir, scratchDir()].map((dir) => `${dir}/x/y/z`);
    await Promise.all([fs.mkdir(ours, { recursive: true }), disk.mkdir(theirs, { recursive: true })]);
    const random = seeded(seed);
    for (let step = 0; step < 80; step++) {
      const call = randomCall(random, step);
      const where = `seed ${seed}, step ${step}: ${JSON.stringify(call)}`;
      const actual = await outcome(fs, ours, call);
      // Node's recursive `rmdir` is deprecated, and takes a link for a folder.
      const isOdd =
        call.some((arg) => ODD.includes(arg)) || (call[0] === 'rmdir' && call[2] && actual.code === 'ENOTDIR');
      const changes = !/^read|stat$/.test(call[0]);
      if (actual.code && call[0].match(/rename|mkdir/) && !isOdd) {
        // These can have two faults at once, of which either may be named.
        expect(await outcome(disk, theirs, call), where).toHaveProperty('code');
      } else if (!REFUSED.test(actual.code) && !(actual.code && isOdd && changes))
        expect(actual, where).toEqual(await outcome(disk, theirs, call));
      expect(await contents(fs, `${ours}/../..`), where).toEqual(await contents(disk, `${theirs}/../..`));
    }
    await repo.close();
  }
});
